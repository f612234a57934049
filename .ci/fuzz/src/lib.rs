//! What must hold for any input to the parsers. They are private, so their files are compiled here once more.
#![allow(dead_code, unused_imports)]

#[path = "../../../src/support"]
#[macro_use]
mod support {
    #[macro_use]
    mod macros;
    pub mod error;
    pub mod hash;
    pub mod limits;
    pub mod monitor;
    pub mod simd;
    pub mod text;
    pub mod wide;
}
#[path = "../../../src/numerics"]
mod numerics {
    pub const GENERIC_FRACTION: f64 = 0.37;
    pub mod affine;
    pub mod array;
    pub mod balance;
    pub mod interval;
    pub mod root;
    pub mod rounding;
    pub mod search;
    pub mod series;
    pub mod spectrum;
    pub mod vector;
}
#[path = "../../../src/store/arrays/mod.rs"]
mod arrays;
#[path = "../../../src/store/disk.rs"]
mod disk;
#[path = "../../../src/formula/mod.rs"]
mod formula;
#[path = "../../../src/script/dialect/habits.rs"]
mod habits;
#[path = "../../../src/figure/layout/markup.rs"]
mod markup;
#[path = "../../../src/api/number_format.rs"]
mod number_format;
#[path = "../../../src/script/dialect/outline.rs"]
mod outline;
#[path = "../../../src/script/dialect/rewrite.rs"]
mod rewrite;
#[path = "../../../src/script/dialect/scopes.rs"]
mod scopes;
#[path = "../../../src/store/tables/mod.rs"]
mod tables;
#[path = "../../../src/script/dialect/tokens.rs"]
mod tokens;

mod figure {
    pub use crate::markup::is_command;
}

use formula::{Graph, Names, Tape, parse};

/// A formula that is accepted can be differentiated, and prints as text that has the same value.
pub fn check_formula(text: &str) {
    let (names, mut graph) = (["x", "y"].map(String::from), Graph::default());
    let Ok(root) = parse(&mut graph, text, &mut Names(&names)) else { return };
    let printed = graph.print(root, &names);
    let again = parse(&mut graph, &printed, &mut Names(&names)).unwrap_or_else(|error| panic!("{printed}: {error}"));
    let gradient = graph.gradient(root, 2);
    let values = Tape::new(&graph, &[&[root, again], &gradient[..]].concat()).eval_with_error(&[0.7, 1.3]);
    let ((first, first_error), (second, second_error)) = (values[0], values[1]);
    if (first + second + first_error + second_error).is_finite() && first_error < 1e-6 * first.abs() {
        assert!((first - second).abs() <= 1e-4 * first.abs(), "{printed}: {first} became {second}");
    }
}

/// The pass keeps lines and knows each character's origin, and its tokens lie in order within the text.
pub fn check_tokens(text: &str) {
    let rival = |name: &str, _| if name == "g" { scopes::Rival::Wins } else { scopes::Rival::None };
    let around = scopes::Surroundings { variables: vec![("f".into(), true), ("g".into(), true)], rival: &rival };
    let (tokens, (out, origins)) = (tokens::tokenize(text), rewrite::rewrite(text, &around));
    assert!(tokens.tokens.windows(2).all(|pair| pair[0].span.end <= pair[1].span.start));
    assert!(tokens.tokens.iter().all(|token| token.span.end <= tokens.chars.len()));
    assert!(out.chars().count() == origins.len() && origins.is_sorted());
    let lines_before = |end: usize| tokens.chars[..end].iter().filter(|&&c| c == '\n').count();
    assert_eq!(out.matches('\n').count(), origins.last().map_or(0, |last| lines_before(last + 1)));
    tokens::is_complete(text);
    for place in [0, tokens.chars.len() / 2, tokens.chars.len()] {
        habits::for_syntax(tokens::tokenize(text), place);
    }
}

/// A label gains no letters, and a format that is accepted gives text that holds a digit.
pub fn check_label(text: &str) {
    let label = markup::Text::new(text);
    assert!(label.runs().map(|run| run.0.chars().count()).sum::<usize>() <= text.chars().count());
    let Ok(format) = number_format::NumberFormat::new(text) else { return };
    format.text(text);
    for (value, whole) in [(-1234.5678, None), (1e-300, None), (1e300, None), (0.0, Some(0)), (-7.0, Some(-7))] {
        assert!(format.number(value, whole).ok().is_none_or(|shown| shown.contains(|c: char| c.is_ascii_digit())));
    }
    drop(format.number(f64::NAN, None));
}

/// A table is refused, or gives whole, finite states that can be written and read again.
pub fn check_table(bytes: &[u8]) {
    drop(tables::parse_columns(&disk::decode(bytes)));
    let names = ["x", "px"].map(String::from);
    let Ok((rows, _)) = tables::parse_states(&disk::decode(bytes), &names) else { return };
    assert!(rows.iter().all(|row| row.len() == 2 && row.iter().all(|value| value.is_finite())));
    let clean: String = rows.iter().map(|row| format!("{:e},{:e}\n", row[0], row[1])).collect();
    assert_eq!(tables::parse_states(&format!("x,px\n{clean}"), &names).unwrap().0, rows);
}

/// A file of arrays is refused, or each of its arrays fills its shape, and together they keep to the limit.
pub fn check_arrays(bytes: &[u8]) {
    let Ok(contents) = arrays::Contents::of(bytes, "only") else { return };
    assert!(contents.arrays.values().all(|own| own.shape().iter().product::<usize>() == own.values().len()));
    assert!(contents.arrays.values().map(|own| own.values().len()).sum::<usize>() <= support::limits::ARRAY_ITEMS);
}
