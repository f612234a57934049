//! The pass over a script's tokens that makes rhai read mathematics as people write it.
//!
//! `^` and superscripts become `**`, `-x**2` becomes `-(x**2)`, `.5` and `1.e-4` get their zeros, and typographic
//! operators and quotes become plain. A variable may be called, `?name` asks for help, and `"\omega"` keeps its backslash.
//! Lines are kept, and each new character remembers where it came from.

use super::scopes::Surroundings;
use super::tokens::{Kind, Token, Tokens, starts_command, tokenize};
use crate::formula::superscript;
use crate::support::limits;

/// The tokens without comments, as far as their structure is needed to find where an operand ends.
pub struct Outline<'a> {
    tokens: &'a [Token],
    texts: Vec<String>,
    /// For each opening bracket, its closing one.
    partners: Vec<Option<usize>>,
}

impl<'a> Outline<'a> {
    fn new(all: &'a Tokens) -> Self {
        let (tokens, mut open) = (&all.tokens[..], Vec::new());
        let mut partners = vec![None; tokens.len()];
        for (index, token) in tokens.iter().enumerate() {
            match token.kind {
                Kind::Open => open.push(index),
                Kind::Close => open.pop().into_iter().for_each(|opener| partners[opener] = Some(index)),
                _ => {}
            }
        }
        Self { tokens, texts: tokens.iter().map(|token| all.text(token)).collect(), partners }
    }

    pub fn len(&self) -> usize {
        self.tokens.len()
    }

    pub fn kind(&self, index: usize) -> Option<Kind> {
        self.tokens.get(index).map(|token| token.kind)
    }

    pub fn text(&self, index: usize) -> &str {
        self.texts.get(index).map_or("", String::as_str)
    }

    /// Just past a token, or past all that a bracket holds.
    pub fn after(&self, index: usize) -> Option<usize> {
        match self.kind(index)? {
            Kind::Open => Some(self.partners[index]? + 1),
            Kind::Close => None,
            _ => Some(index + 1),
        }
    }

    /// Just past the block of an `if`, a `switch` or a loop, and past each `else`.
    fn after_blocks(&self, keyword: usize) -> Option<usize> {
        let mut index = if self.text(keyword) == "loop" { keyword + 1 } else { self.after(keyword + 1)? };
        loop {
            let is_block = self.text(index) == "{" && !self.text(index - 1).ends_with('$');
            index = self.after(index).filter(|_| self.text(index) != ";")?;
            if is_block && self.text(index) != "else" {
                return Some(index);
            }
        }
    }

    /// Just past an operand with its signs, calls, indices and properties.
    fn after_operand(&self, start: usize) -> Option<usize> {
        let start = (start..start + limits::NESTING * 5).find(|&index| !matches!(self.text(index), "+" | "-"))?;
        let mut end = match (self.kind(start)?, self.text(start)) {
            (Kind::Name, "if" | "switch" | "while" | "for" | "loop") => self.after_blocks(start)?,
            (Kind::Name | Kind::Number | Kind::Text | Kind::CurlyText | Kind::Open, _) => self.after(start)?,
            _ => return None,
        };
        loop {
            end = match self.text(end) {
                "(" | "[" | "?[" => self.after(end)?,
                "!" if self.text(end + 1) == "(" => end + 1,
                "." | "?." | "::" if self.kind(end + 1) == Some(Kind::Name) => end + 2,
                // An interpolation, and the text after it.
                "{" if self.text(end - 1).ends_with('$') => self.after(end)? + 1,
                _ => return Some(end),
            };
        }
    }

    /// The last token of the power that a minus stands before, if it does.
    fn negated_power(&self, minus: usize) -> Option<usize> {
        let base = self.after_operand(minus + 1)?;
        let mut end = base;
        for _ in 0..limits::NESTING * 5 {
            end = match self.kind(end) {
                Some(Kind::Superscript) => end + 1,
                Some(Kind::Power) => self.after_operand(end + 1)?,
                _ => break,
            };
        }
        (end > base && end <= self.tokens.len()).then_some(end - 1)
    }
}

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
