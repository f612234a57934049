//! Graph → text that parses back to the same values.

use super::{Graph, Id, Node};
use crate::support::text::exact;

/// How tightly a piece of text binds.
#[derive(Clone, Copy, PartialEq, PartialOrd)]
enum Binding {
    Sum,
    Product,
    Power,
    Atom,
}

/// Longer pieces become definitions, which bounds both the nesting and the growth of shared parts.
const LONGEST_PIECE: usize = 120;

impl Graph {
    pub fn print(&self, root: Id, names: &[String]) -> String {
        let mut prefix = String::from("_");
        while names.iter().any(|name| name.starts_with(&prefix)) {
            prefix.push('_');
        }
        let mut pieces = vec![(String::new(), Binding::Atom); root + 1];
        let mut definitions = String::new();
        for id in self.needed(&[root]) {
            let piece = |id: Id, least: Binding| match &pieces[id] {
                (text, binding) if *binding < least => format!("({text})"),
                (text, _) => text.clone(),
            };
            let (text, binding) = match self.node(id) {
                Node::Constant(bits) => {
                    let value = f64::from_bits(bits);
                    let text = if value.is_finite() { exact(value) } else { "(1/0)".into() };
                    (text, if value < 0.0 { Binding::Product } else { Binding::Atom })
                }
                Node::Input(index) => (names[index].clone(), Binding::Atom),
                Node::Add(a, b) => match (piece(a, Binding::Sum), piece(b, Binding::Product)) {
                    (a, b) if b.starts_with('-') => (format!("{a} - {}", &b[1..]), Binding::Sum),
                    (a, b) => (format!("{a} + {b}"), Binding::Sum),
                },
                Node::Mul(a, b) if self.value(a) == Some(-1.0) => {
                    (format!("-{}", piece(b, Binding::Power)), Binding::Product)
                }
                Node::Mul(a, b) => {
                    (format!("{}*{}", piece(a, Binding::Product), piece(b, Binding::Power)), Binding::Product)
                }
                Node::Pow(a, b) => (format!("{}^{}", piece(a, Binding::Atom), piece(b, Binding::Atom)), Binding::Power),
                Node::Call(function, a) => (format!("{}({})", function.name(), piece(a, Binding::Sum)), Binding::Atom),
            };
            pieces[id] = if text.len() > LONGEST_PIECE && id != root {
                definitions += &format!("{prefix}{id} = {text}; ");
                (format!("{prefix}{id}"), Binding::Atom)
            } else {
                (text, binding)
            };
        }
        definitions + pieces[root].0.as_str()
    }
}
