use proptest::prelude::*;
use proptest::test_runner::{Config, RngSeed};

use super::*;

pub fn seeded(cases: u32) -> Config {
    Config { cases, rng_seed: RngSeed::Fixed(7), failure_persistence: None, ..Config::default() }
}

fn names() -> Vec<String> {
    vec!["x".into(), "y".into()]
}

fn value_of(text: &str, at: [f64; 2]) -> f64 {
    let mut graph = Graph::default();
    let root = parse(&mut graph, text, &mut Names(&names())).unwrap();
    Tape::new(&graph, &[root]).value(&at)
}

/// Formulas that are smooth and moderate for x and y between 0.2 and 0.9.
fn formula() -> impl Strategy<Value = String> {
    let leaf = prop::sample::select(vec!["x", "y", "0.7", "2", "-1.5", "x^y"]).prop_map(String::from);
    leaf.prop_recursive(4, 24, 2, |inner| {
        let shapes = vec![
            "(A) + (B)",
            "(A) - (B)",
            "(A)*(B)",
            "(A)/(2 + (B)^2)",
            "-(A)^2",
            "sin(A)*cos(B)",
            "exp(tanh(A))",
            "atan(A)",
            "ln(2 + (A)^2)",
            "sqrt(1 + (A)^2)",
            "asin(sin(A)/2) + acos(cos(B)/2)",
            "asinh(A)",
            "acosh(2 + (A)^2)",
            "atanh(sin(A)/2)",
            "tan(sin(A))",
            "sinh(sin(A))/cosh(cos(B))",
            "(2 + sin(A))^cos(B)",
            "log10(3 + cos(A))",
        ];
        (prop::sample::select(shapes), inner.clone(), inner)
            .prop_map(|(shape, a, b)| shape.replace('A', &a).replace('B', &b))
    })
}

#[test]
fn reads_formulas_as_people_write_them() {
    let cases = [
        ("-x^2", -9.0),
        ("2^3^2", 512.0),
        ("2^-2*x", 0.75),
        ("1/2", 0.5),
        (".5*x", 1.5),
        ("x**2", 9.0),
        ("1.e-1", 0.1),
        ("log(exp(x))", 3.0),
        ("log10(1000)", 3.0),
        ("cos(pi)", -1.0),
        ("x - y - 1", 0.0),
        ("x/y/2", 0.75),
        ("--x", 3.0),
        ("−x² + 2·y⁻¹", -8.0),
        ("r = x + y; r*r", 25.0),
        ("(-x)^3", -27.0),
        ("[x + 1]*y", 8.0),
        ("((-x)^2)^0.5", 3.0),
    ];
    for (text, expected) in cases {
        assert!((value_of(text, [3.0, 2.0]) - expected).abs() < 1e-14, "{text}");
    }
}

#[test]
fn a_pasted_name_finds_its_plain_twin_unless_both_are_known() {
    let (names, mut graph) = (["x1", "μ", "l", "y1", "y₁"].map(String::from), Graph::default());
    let mut read = |text| parse(&mut graph, text, &mut Names(&names)).ok();
    assert!(read("𝑥₁*\u{b5}").is_some() && read("𝑥₁*\u{b5}") == read("x1*μ"));
    assert!(read("y₁") != read("y1") && read("𝑦1").is_none() && read("ℓ").is_none());
}

#[test]
fn errors_name_the_cause() {
    let deep = "(".repeat(100_000);
    let cases = [
        ("2x", "operator is missing"),
        ("x +", "ends where"),
        ("sinn(x)", "`sin`"),
        ("z", "unknown name `z`"),
        ("x + 1/0", "infinite"),
        ("(x", "`)`"),
        (deep.as_str(), "nests deeper"),
        ("x $ y", "`$`"),
        ("sin²(x)", "`sin(x)^2`"),
        ("xy", "`x*y`"),
        ("x4/4", "`x^4`"),
        ("x.^2", "only in a number"),
        ("x⁻½", "whole number"),
        ("asec(x)", "reciprocal"),
    ];
    for (text, cause) in cases {
        let error = parse(&mut Graph::default(), text, &mut Names(&names())).unwrap_err().to_string();
        assert!(error.contains(cause), "{error}");
    }
}

proptest! {
    #![proptest_config(seeded(300))]

    #[test]
    fn derivatives_match_differences(text in formula(), x in 0.2..0.9, y in 0.2..0.9) {
        let mut graph = Graph::default();
        let root = parse(&mut graph, &text, &mut Names(&names())).unwrap();
        let (reverse, forward) = (graph.gradient(root, 2), graph.jacobian(&[root], 0..2));
        let tape = Tape::new(&graph, &[root]);
        for (i, (dx, dy)) in [(1e-4, 0.0), (0.0, 1e-4)].into_iter().enumerate() {
            let f = |k: f64| tape.value(&[x + k * dx, y + k * dy]);
            let difference = (8.0 * (f(1.0) - f(-1.0)) - f(2.0) + f(-2.0)) / 12e-4;
            for derivative in Tape::new(&graph, &[reverse[i], forward[i]]).eval(&[x, y]) {
                prop_assert!((derivative - difference).abs() < 1e-7 * (1.0 + difference.abs() + f(0.0).abs()));
            }
        }
    }

    #[test]
    fn printed_formulas_parse_back(text in formula(), x in 0.2..0.9, y in 0.2..0.9) {
        let mut graph = Graph::default();
        let root = parse(&mut graph, &text, &mut Names(&names())).unwrap();
        let (before, after) = (value_of(&text, [x, y]), value_of(&graph.print(root, &names()), [x, y]));
        prop_assert!((before - after).abs() <= 1e-13 * (1.0 + before.abs()));
    }
}
