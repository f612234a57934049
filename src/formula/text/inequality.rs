//! Inequalities as text, taken apart into the comparisons that they are made of.

use crate::support::error::{Error, Result};
use crate::support::limits;

/// The formulas of a smaller and a larger side.
pub type Comparison = [String; 2];

/// The pieces between the places at which a mark stands outside all brackets.
fn outside_brackets<'a>(text: &'a str, mark: &str) -> Vec<&'a str> {
    let (mut pieces, mut depth, mut from) = (Vec::new(), 0, 0);
    for (at, letter) in text.char_indices() {
        depth += i32::from("([".contains(letter)) - i32::from(")]".contains(letter));
        if depth == 0 && at >= from && text[at..].starts_with(mark) {
            pieces.push(&text[from..at]);
            from = at + mark.len();
        }
    }
    pieces.push(&text[from..]);
    pieces
}

/// Those of a chain such as `0 < x < 1`, or of whatever stands in brackets.
fn of_chain(text: &str, depth: usize) -> Option<Vec<Vec<Comparison>>> {
    if outside_brackets(text, "<").len() + outside_brackets(text, ">").len() == 2 {
        return of_text(text.trim().strip_prefix('(')?.strip_suffix(')')?, depth.checked_sub(1)?);
    }
    let sides: Vec<&str> = text.split(['<', '>']).collect();
    let ordered =
        |(k, sign): (usize, &str)| if sign == "<" { [sides[k], sides[k + 1]] } else { [sides[k + 1], sides[k]] };
    let pairs = text.matches(['<', '>']).enumerate().map(ordered).map(|pair| pair.map(String::from));
    (!text.contains(['=', '&', '|', '!'])).then(|| vec![pairs.collect()])
}

fn of_text(text: &str, depth: usize) -> Option<Vec<Vec<Comparison>>> {
    let mut all = Vec::new();
    for alternative in outside_brackets(text, "||") {
        let mut joined = vec![Vec::new()];
        for chain in outside_brackets(alternative, "&&") {
            let own = of_chain(chain, depth).filter(|own| own.len() * joined.len() <= limits::STOPS)?;
            joined = joined.iter().flat_map(|before| own.iter().map(move |own| [&before[..], own].concat())).collect();
        }
        all.extend(joined);
    }
    Some(all)
}

/// The alternatives of an inequality such as `0 < x <= 1 && y > 0 || x < -1`. In each, all comparisons must hold.
pub fn alternatives(text: &str) -> Result<Vec<Vec<Comparison>>> {
    let plain = text.replace("<=", "<").replace(">=", ">").replace('≤', "<").replace('≥', ">");
    if text.contains(" and ") || text.contains(" or ") {
        return Err(Error::input(format!("\"{text}\" is no inequality")).with_hint("write `and` as &&, and `or` as ||"));
    }
    let (definitions, rest) = plain.split_at(plain.rfind(';').map_or(0, |at| at + 1));
    let mut all = of_text(rest, limits::NESTING).ok_or_else(|| {
        let error = Error::input(format!("\"{text}\" is no inequality"));
        error.with_hint(match rest.contains('=') {
            true => "an equation is a section, as in `section(model, \"x\", 0)`",
            false => "write one such as \"x < 0\", or join several with &&",
        })
    })?;
    all.iter_mut().flatten().flatten().for_each(|side| side.insert_str(0, definitions));
    Ok(all)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn brackets_chains_and_alternatives_are_multiplied_out() {
        let shown = |text: &str| {
            let one = |all: &Vec<Comparison>| all.iter().map(|pair| pair.join("<")).collect::<Vec<_>>().join(",");
            alternatives(text).map(|all| all.iter().map(one).collect::<Vec<_>>().join("|").replace(' ', "")).ok()
        };
        assert_eq!(shown("0 < x <= 1").unwrap(), "0<x,x<1");
        assert_eq!(shown("(x > 1 || (y) < (2)) && (z ≥ 0)").unwrap(), "1<x,0<z|(y)<(2),0<z");
        assert_eq!(shown("r = x^2; r > 4").unwrap(), "r=x^2;4<r=x^2;r");
        assert!(["x", "x = 1", "x == 1", "x > 1 & y > 1", "(x > 1", ""].iter().all(|text| shown(text).is_none()));
    }
}
