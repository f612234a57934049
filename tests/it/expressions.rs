//! Random expressions as text, against their values worked out from the tree that each was printed from.

use saddlepass::Session;

use crate::common::*;

/// How tightly a piece of text holds together, in the order of mathematics.
#[derive(Clone, Copy, PartialEq, PartialOrd)]
enum Binding {
    Sum,
    Product,
    Sign,
    Power,
    Atom,
}

struct Expression {
    text: String,
    value: f64,
    binding: Binding,
}

impl Expression {
    fn within(&self, least: Binding) -> String {
        if self.binding < least { format!("({})", self.text) } else { self.text.clone() }
    }
}

const PRELUDE: &str = "let x = 1.5; let θ̇ = 3; let a = [1, 2]; let m = #{ k: 0.5 }; fn half(u) { u/2 }\n";

const ATOMS: [(&str, f64); 21] = [
    ("2", 2.0),
    ("3.0", 3.0),
    (".5", 0.5),
    ("1.e-1", 0.1),
    ("25e-1", 2.5),
    ("0x2", 2.0),
    ("1_0", 10.0),
    ("x", 1.5),
    ("θ̇", 3.0),
    ("a[1]", 2.0),
    ("a?[1]", 2.0),
    ("a.len()", 2.0),
    ("m.k", 0.5),
    ("m?.k", 0.5),
    ("#{ k: -2^2 + 6 }.k", 2.0),
    ("\"-^\\\"\".len()", 3.0),
    ("#\"\\^\\\"#.len()", 3.0),
    ("##\"\"#^\"##.len()", 3.0),
    ("`^${-1^2}`.len()", 3.0),
    ("['^', '\"'].len()", 2.0),
    ("[2^1, -2][0]", 2.0),
];

const GAPS: [&str; 6] = ["", " ", " ", "\n", " /* -^ \" /* ` */ */ ", " // -1^2 '\n"];

fn pick<T: Copy>(items: &[T], random: &mut dyn FnMut() -> f64) -> T {
    items[(random() * items.len() as f64) as usize]
}

fn generate(depth: usize, random: &mut dyn FnMut() -> f64) -> Expression {
    use Binding::*;
    if depth == 0 {
        let (text, value) = pick(&ATOMS, random);
        return Expression { text: text.into(), value, binding: Atom };
    }
    let (a, b, gap) = (generate(depth - 1, random), generate(depth / 2, random), pick(&GAPS, random));
    let (minus, power) = (pick(&["-", "-", "−"], random), pick(&["^", "^", "**"], random));
    let (text, value, binding) = match (random() * 11.0) as usize {
        0 => (format!("{}{gap}+ {}", a.within(Sum), b.within(Product)), a.value + b.value, Sum),
        1 => (format!("{}{gap}{minus} {}", a.within(Sum), b.within(Product)), a.value - b.value, Sum),
        2 => (format!("{}{gap}*{gap}{}", a.within(Product), b.within(Sign)), a.value * b.value, Product),
        3 => (format!("{}/ {}", a.within(Product), b.within(Sign)), a.value / b.value, Product),
        4 | 5 => (format!("{minus}{gap}{}", a.within(Power)), -a.value, Sign),
        6 | 7 => (format!("{}{gap}{power}{gap}{}", a.within(Atom), b.within(Sign)), a.value.powf(b.value), Power),
        8 => (format!("{}²", a.within(Atom)), a.value * a.value, Power),
        9 => (format!("half({})", a.text), a.value / 2.0, Atom),
        _ => (format!("{{ let k = {}; k }}", a.text), a.value, Atom),
    };
    // Such values overflow whole numbers, or lose their digits in a later sum.
    if (1e-3..1e4).contains(&value.abs()) { Expression { text, value, binding } } else { a }
}

#[test]
fn generated_expressions_have_the_values_of_their_trees() {
    let (mut random, mut session) = (uniform(7), Session::new());
    session.run(PRELUDE).unwrap();
    for count in 0..3000 {
        let Expression { text, value, .. } = generate(1 + count % 5, &mut random);
        let found = session.run(&format!("let it = {text}; it")).unwrap_or_else(|error| panic!("{text}: {error}"));
        let found = found.number().unwrap();
        assert!((found - value).abs() <= 1e-9 * value.abs(), "{text} is {found}, not {value}");
    }
}
