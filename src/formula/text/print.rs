//! Graph → text that parses back to the same values.

use crate::formula::{Graph, Id, Node};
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

/// A call that is kept as it was written, and stands in a graph as an input after the named ones.
#[derive(Clone, PartialEq, Eq, Hash)]
pub struct NamedCall {
    pub name: String,
    pub arguments: Vec<Id>,
}

impl Graph {
    pub fn print(&self, root: Id, names: &[String]) -> String {
        self.print_with_calls(root, names, &[])
    }

    /// The expression for a message, cut short if it is long.
    pub fn excerpt(&self, root: Id, names: &[String]) -> String {
        let text = self.print(root, names);
        let last = text.rsplit("; ").next().unwrap_or_default();
        if last.chars().count() > 60 { last.chars().take(60).chain(['…']).collect() } else { last.into() }
    }

    pub fn print_with_calls(&self, root: Id, names: &[String], calls: &[NamedCall]) -> String {
        let mut prefix = String::from("_");
        while names.iter().any(|name| name.starts_with(&prefix)) {
            prefix.push('_');
        }
        let call = |id: Id| match self.node(id) {
            Node::Input(index) => index.checked_sub(names.len()).map(|call| &calls[call]),
            _ => None,
        };
        let mut wanted = vec![false; root + 1];
        wanted[root] = true;
        for id in (0..=root).rev() {
            if wanted[id] {
                let arguments = call(id).into_iter().flat_map(|call| call.arguments.iter().copied());
                self.node(id).operands().chain(arguments).for_each(|operand| wanted[operand] = true);
            }
        }
        let mut pieces = vec![(String::new(), Binding::Atom); root + 1];
        let mut definitions = String::new();
        for id in (0..=root).filter(|&id| wanted[id]) {
            let piece = |id: Id, least: Binding| match &pieces[id] {
                (text, binding) if *binding < least => format!("({text})"),
                (text, _) => text.clone(),
            };
            let called = |name: &str, arguments: &[Id]| {
                let arguments: Vec<String> = arguments.iter().map(|&id| piece(id, Binding::Sum)).collect();
                (format!("{name}({})", arguments.join(", ")), Binding::Atom)
            };
            let (text, binding) = match self.node(id) {
                Node::Constant(bits) => {
                    let value = f64::from_bits(bits);
                    let text = if value.is_finite() { exact(value) } else { "(1/0)".into() };
                    (text, if value < 0.0 { Binding::Product } else { Binding::Atom })
                }
                Node::Input(index) => match call(id) {
                    Some(call) => called(&call.name, &call.arguments),
                    None => (names[index].clone(), Binding::Atom),
                },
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
                Node::Call(function, a) => (function.printed(&piece(a, Binding::Sum)), Binding::Atom),
                Node::Select { on, .. } if self.under_abs(id).is_some() => called("abs", &[on]),
                Node::Select { on, below, above, .. } => called("step", &[on, below, above]),
                // A table's derivative is printed only in messages.
                Node::Table { table, order, at } => {
                    called(&(self.table(table).name.clone() + "'".repeat(order).as_str()), &[at])
                }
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
