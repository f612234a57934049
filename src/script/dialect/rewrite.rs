//! The pass over a script's tokens that makes rhai read mathematics as people write it.
//!
//! `^` and superscripts become `**`, `-x**2` becomes `-(x**2)`, `.5` and `1.e-4` get their zeros, and typographic
//! operators and quotes become plain. A variable may be called, `?name` asks for help, and `"\omega"` keeps its backslash.
//! Lines are kept, and each new character remembers where it came from.

use super::outline::Outline;
use super::scopes::Surroundings;
use super::tokens::{Kind, Token, starts_command, tokenize};
use crate::formula::superscript;

/// A string in curly quotes with plain ones. One that is left open stays open, for rhai to report.
fn plain_quotes(text: &[char]) -> String {
    match text {
        ['“' | '”' | '„', inner @ .., '“' | '”' | '„' | '"'] | ['‘', inner @ .., '’'] => {
            format!("\"{}\"", String::from_iter(inner))
        }
        _ => format!("\"{}", String::from_iter(&text[1..])),
    }
}

/// A string in which the backslash of `\omega` and its like is escaped.
fn with_commands(text: &[char]) -> Vec<char> {
    (0..text.len())
        .flat_map(|index| std::iter::repeat_n(text[index], 1 + usize::from(starts_command(text, index))))
        .collect()
}

/// The text for rhai, and for each of its characters the index of the one that it stands for.
pub fn rewrite(text: &str, around: &Surroundings) -> (String, Vec<usize>) {
    let mut all = tokenize(text);
    all.tokens.retain(|token| token.kind != Kind::Comment);
    let (outline, chars) = (Outline::new(&all), &all.chars);
    let (mut opens, mut closes) = (vec![false; all.tokens.len()], vec![0; all.tokens.len()]);
    for minus in (0..all.tokens.len()).filter(|&index| outline.text(index) == "-") {
        if let Some(last) = outline.negated_power(minus) {
            opens[minus] = true;
            closes[last] += 1;
        }
    }
    let mut renamed: std::collections::HashMap<usize, String> = match &outline.texts[..] {
        [mark] if mark == "?" => [(0, "help()".into())].into(),
        [mark, name] | [name, mark] if mark == "?" && rhai::is_valid_identifier(name) => {
            let is_variable = around.variables.iter().any(|variable| variable.0 == *name);
            [(0, "help".into()), (1, if is_variable { format!("({name})") } else { format!("(\"{name}\")") })].into()
        }
        _ => outline.renamed(around).into_iter().collect(),
    };
    let (mut out, mut origins, mut done) = (String::new(), Vec::new(), 0);
    for (index, Token { kind, span }) in all.tokens.iter().enumerate() {
        out.extend(chars[done..span.start].iter().map(|&c| if c == '\n' { c } else { ' ' }));
        origins.extend(done..span.start);
        let own = &chars[span.clone()];
        let mut piece: String = match kind {
            _ if renamed.contains_key(&index) => renamed.remove(&index).unwrap_or_default(),
            Kind::Power => "**".into(),
            Kind::Superscript => format!("**({})", own.iter().filter_map(|&c| superscript(c)).collect::<String>()),
            Kind::Symbol => outline.text(index).replace("^=", "**="),
            Kind::Number if !own.contains(&'x') && !own.contains(&'X') => {
                let digits = outline.text(index).to_ascii_lowercase().replace(".e", ".0e");
                format!(
                    "{}{digits}{}",
                    if digits.starts_with('.') { "0" } else { "" },
                    if digits.ends_with('.') { "0" } else { "" }
                )
            }
            // rhai cannot read a minus that touches a hexadecimal number.
            Kind::Number if index > 0 && outline.text(index - 1) == "-" => format!(" {}", String::from_iter(own)),
            Kind::CurlyText => plain_quotes(&with_commands(own)),
            Kind::Text if own.starts_with(&['"']) => with_commands(own).into_iter().collect(),
            _ => own.iter().collect(),
        };
        piece += &if opens[index] { "(".into() } else { ")".repeat(closes[index]) };
        origins.extend(
            (0..piece.chars().count()).map(|offset| (span.start + offset).min(span.end.max(span.start + 1) - 1)),
        );
        out += &piece;
        done = span.end;
    }
    (out, origins)
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    fn rewrite(text: &str) -> (String, Vec<usize>) {
        super::rewrite(
            text,
            &Surroundings { variables: vec![("x".into(), true)], rival: &|_, _| super::super::scopes::Rival::None },
        )
    }

    #[test]
    fn an_open_curly_quote_stays_open_and_loses_nothing() {
        assert_eq!(rewrite("“abc\n‘a\\\n").0, "\"abc\n\"a\\\n");
    }

    proptest! {
        #![proptest_config(crate::formula::tests::seeded(3000))]

        #[test]
        fn any_text_is_rewritten_with_an_origin_for_each_character(
            chars in prop::collection::vec(prop::sample::select(Vec::from_iter("-^*.e1x(){}[]`$\"'/\\ \n²−“”#!|,;?ifn".chars())), 0..24)
        ) {
            let text = String::from_iter(chars);
            let (out, origins) = rewrite(&text);
            prop_assert_eq!(out.chars().count(), origins.len());
            prop_assert!(origins.is_sorted());
        }
    }
}
