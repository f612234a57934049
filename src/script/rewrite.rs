//! The pass over a script's tokens that makes rhai read mathematics as people write it.
//!
//! `^` and superscripts become `**`, `-x**2` becomes `-(x**2)`, `.5` and `1.e-4` get their zeros, and typographic
//! operators and quotes become plain. Lines are kept, and each new character remembers where it came from.

use std::ops::Range;

use crate::formula::{plain_operator, superscript};

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Kind {
    Name,
    Number,
    /// A string, or the literal part of an interpolated one.
    Text,
    Comment,
    /// A bracket, or the `${` of an interpolation.
    Open,
    Close,
    Power,
    Superscript,
    Symbol,
}

#[derive(Clone, Debug)]
pub struct Token {
    pub kind: Kind,
    /// In characters.
    pub span: Range<usize>,
}

pub struct Tokens {
    pub chars: Vec<char>,
    pub tokens: Vec<Token>,
    /// Whether a bracket, an interpolated string or a comment is still open at the end.
    unfinished: bool,
}

fn is_double_quote(c: char) -> bool {
    matches!(c, '"' | '“' | '”' | '„')
}

struct Scanner {
    chars: Vec<char>,
    unfinished: bool,
}

impl Scanner {
    fn at(&self, index: usize) -> char {
        self.chars.get(index).copied().unwrap_or('\n')
    }

    fn run(&self, from: usize, wanted: impl Fn(char) -> bool) -> usize {
        (from..self.chars.len()).find(|&index| !wanted(self.chars[index])).unwrap_or(self.chars.len().max(from))
    }

    /// Just past the closing quote, or at the end of the line.
    fn quoted(&self, start: usize, closes: impl Fn(char) -> bool) -> usize {
        let mut index = start + 1;
        while self.at(index) != '\n' && !closes(self.at(index)) {
            index += 1 + usize::from(self.at(index) == '\\');
        }
        (index + usize::from(self.at(index) != '\n')).min(self.chars.len())
    }

    /// To the closing backtick, or to the next `${`, which is reported.
    fn template(&mut self, from: usize) -> (usize, bool) {
        let stop = (from..self.chars.len())
            .find(|&i| self.at(i) == '`' || self.at(i) == '$' && self.at(i + 1) == '{' && self.at(i - 1) != '\\');
        self.unfinished |= stop.is_none();
        stop.map_or(
            (self.chars.len(), false),
            |stop| if self.at(stop) == '`' { (stop + 1, false) } else { (stop, true) },
        )
    }

    fn block_comment(&mut self, start: usize) -> usize {
        let (mut depth, mut index) = (1, start + 2);
        while depth > 0 && index < self.chars.len() {
            let change = i32::from((self.at(index), self.at(index + 1)) == ('/', '*'))
                - i32::from((self.at(index), self.at(index + 1)) == ('*', '/'));
            (depth, index) = (depth + change, index + 1 + usize::from(change != 0));
        }
        self.unfinished |= depth > 0;
        index
    }

    fn number(&self, start: usize) -> usize {
        if self.at(start) == '0' && matches!(self.at(start + 1), 'x' | 'o' | 'b') {
            return self.run(start, |c| c.is_ascii_alphanumeric() || c == '_');
        }
        let digits = |from: usize| self.run(from, |c| c.is_ascii_digit() || c == '_');
        let exponent = |at: usize| {
            let first = at + 1 + usize::from(matches!(plain_operator(self.at(at + 1)), '+' | '-'));
            (matches!(self.at(at), 'e' | 'E') && self.at(first).is_ascii_digit()).then(|| digits(first))
        };
        let mut end = digits(start);
        // In `1..3` and `2.max(3)` the point is no decimal point.
        if self.at(end) == '.'
            && self.at(end + 1) != '.'
            && (!self.at(end + 1).is_alphabetic() || exponent(end + 1).is_some())
        {
            end = digits(end + 1);
        }
        exponent(end).unwrap_or(end)
    }
}

pub fn tokenize(text: &str) -> Tokens {
    let mut scanner = Scanner { chars: text.chars().collect(), unfinished: false };
    // For each open bracket, whether it is an interpolation.
    let (mut tokens, mut open, mut start) = (Vec::new(), Vec::new(), 0);
    while start < scanner.chars.len() {
        let (c, next) = (scanner.at(start), scanner.at(start + 1));
        let resumes_text = c == '}' && open.last() == Some(&true);
        if c == '`' || resumes_text {
            if resumes_text {
                open.pop();
                tokens.push(Token { kind: Kind::Close, span: start..start + 1 });
            }
            let (end, interpolates) = scanner.template(start + 1);
            tokens.push(Token { kind: Kind::Text, span: start + usize::from(resumes_text)..end });
            tokens.extend(interpolates.then_some(Token { kind: Kind::Open, span: end..end + 2 }));
            open.extend(interpolates.then_some(true));
            start = end + 2 * usize::from(interpolates);
            continue;
        }
        let (kind, end) = match (c, next) {
            _ if c.is_whitespace() || matches!(c, '\u{feff}' | '\u{200b}') => {
                start += 1;
                continue;
            }
            ('/', '/') => (Kind::Comment, scanner.run(start, |c| c != '\n')),
            ('#', '!') if start == 0 => (Kind::Comment, scanner.run(start, |c| c != '\n')),
            ('/', '*') => (Kind::Comment, scanner.block_comment(start)),
            ('"', _) => (Kind::Text, scanner.quoted(start, |c| c == '"')),
            ('\'', _) => (Kind::Text, scanner.quoted(start, |c| c == '\'')),
            ('‘', _) => (Kind::Text, scanner.quoted(start, |c| c == '’')),
            _ if is_double_quote(c) => (Kind::Text, scanner.quoted(start, is_double_quote)),
            ('.', '.') | ('-', '=' | '>') => (Kind::Symbol, start + 2),
            ('0'..='9', _) | ('.', '0'..='9') => (Kind::Number, scanner.number(start)),
            ('*', '*') => (Kind::Power, start + 2),
            ('^', _) => (Kind::Power, start + 1),
            ('(' | '[' | '{', _) => (Kind::Open, start + 1),
            (')' | ']' | '}', _) => (Kind::Close, start + 1),
            _ if superscript(c).is_some() => (Kind::Superscript, scanner.run(start, |c| superscript(c).is_some())),
            _ if c.is_alphabetic() || c == '_' => {
                (Kind::Name, scanner.run(start, |c| c.is_alphabetic() || c.is_ascii_digit() || c == '_'))
            }
            _ => (Kind::Symbol, start + 1),
        };
        match kind {
            Kind::Open => open.push(false),
            Kind::Close => drop(open.pop()),
            _ => {}
        }
        tokens.push(Token { kind, span: start..end });
        start = end;
    }
    Tokens { unfinished: scanner.unfinished || !open.is_empty(), chars: scanner.chars, tokens }
}

/// False where more lines must follow: inside a bracket, or after an operator.
pub fn is_complete(text: &str) -> bool {
    let Tokens { chars, tokens, unfinished } = tokenize(text);
    let last = tokens.iter().rev().find(|token| token.kind != Kind::Comment);
    let dangles = last.is_some_and(|last| {
        last.kind == Kind::Power || last.kind == Kind::Symbol && "+-*/=,.&|".contains(chars[last.span.start])
    });
    // An empty line gives up, and shows the error.
    !(unfinished || dangles) || text.ends_with("\n\n")
}

/// For each minus that stands before a power, the last token of that power.
fn negated_powers(chars: &[char], tokens: &[Token]) -> Vec<(usize, usize)> {
    let (mut partner, mut open) = (vec![None; tokens.len()], Vec::new());
    for (index, token) in tokens.iter().enumerate() {
        match token.kind {
            Kind::Open => open.push(index),
            Kind::Close => open.pop().into_iter().for_each(|opener| partner[opener] = Some(index)),
            _ => {}
        }
    }
    let kind = |index: usize| tokens.get(index).map(|token| token.kind);
    let is = |index: usize, symbols: &str| {
        tokens
            .get(index)
            .is_some_and(|token| token.span.len() == 1 && symbols.contains(plain_operator(chars[token.span.start])))
    };
    // Just past an operand with its calls, indices and properties.
    let operand = |start: usize| {
        let mut end = if matches!(kind(start)?, Kind::Name | Kind::Number) {
            start + 1
        } else {
            partner[start].filter(|_| is(start, "(["))? + 1
        };
        loop {
            end = match kind(end) {
                Some(Kind::Open) if is(end, "([") => partner[end]? + 1,
                Some(Kind::Symbol) if is(end, ".") && kind(end + 1) == Some(Kind::Name) => end + 2,
                Some(Kind::Symbol)
                    if (is(end, ":") && is(end + 1, ":") || is(end, "?") && is(end + 1, "."))
                        && kind(end + 2) == Some(Kind::Name) =>
                {
                    end + 3
                }
                _ => return Some(end),
            };
        }
    };
    let power = |minus: usize| {
        let base = operand(minus + 1)?;
        let mut end = base;
        for _ in 0..crate::support::limits::NESTING * 5 {
            end = match kind(end) {
                Some(Kind::Superscript) => end + 1,
                Some(Kind::Power) => operand((end + 1..).find(|&index| !is(index, "+-"))?)?,
                _ => break,
            };
        }
        (end > base).then_some((minus, end - 1))
    };
    (0..tokens.len()).filter(|&index| is(index, "-")).filter_map(power).collect()
}

/// A string in curly quotes with plain ones. One that is left open stays open, for rhai to report.
fn plain_quotes(text: &[char]) -> String {
    match text {
        ['“' | '”' | '„', inner @ .., '“' | '”' | '„' | '"'] | ['‘', inner @ .., '’'] => {
            format!("\"{}\"", String::from_iter(inner))
        }
        ['“' | '”' | '„' | '‘', inner @ ..] => format!("\"{}", String::from_iter(inner)),
        _ => String::from_iter(text),
    }
}

/// The text for rhai, and for each of its characters the index of the one that it stands for.
pub fn rewrite(text: &str) -> (String, Vec<usize>) {
    let Tokens { chars, mut tokens, .. } = tokenize(text);
    tokens.retain(|token| token.kind != Kind::Comment);
    let (mut opens, mut closes) = (vec![false; tokens.len()], vec![0; tokens.len()]);
    for (minus, last) in negated_powers(&chars, &tokens) {
        opens[minus] = true;
        closes[last] += 1;
    }
    let (mut out, mut origins, mut done) = (String::new(), Vec::new(), 0);
    for (index, Token { kind, span }) in tokens.into_iter().enumerate() {
        out.extend(chars[done..span.start].iter().map(|&c| if c == '\n' { c } else { ' ' }));
        origins.extend(done..span.start);
        let own = &chars[span.clone()];
        let mut piece: String = match kind {
            Kind::Power => "**".into(),
            Kind::Superscript => format!("**({})", own.iter().filter_map(|&c| superscript(c)).collect::<String>()),
            Kind::Symbol => own.iter().map(|&c| plain_operator(c)).collect(),
            Kind::Number if !own.contains(&'x') => {
                let digits = own
                    .iter()
                    .map(|&c| plain_operator(c).to_ascii_lowercase())
                    .collect::<String>()
                    .replace(".e", ".0e");
                format!(
                    "{}{digits}{}",
                    if digits.starts_with('.') { "0" } else { "" },
                    if digits.ends_with('.') { "0" } else { "" }
                )
            }
            Kind::Text if chars[span.start.saturating_sub(1)] != '}' => plain_quotes(own),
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

    #[test]
    fn an_open_curly_quote_stays_open_and_loses_nothing() {
        assert_eq!(rewrite("“abc\n‘a\\\n").0, "\"abc\n\"a\\\n");
    }

    proptest! {
        #![proptest_config(crate::formula::tests::seeded(3000))]

        #[test]
        fn any_text_is_rewritten_with_an_origin_for_each_character(text in "[-^*.e1x(){}\\[\\]`$\"'/\\\\ \n²−“”#!]{0,24}") {
            let (out, origins) = rewrite(&text);
            prop_assert_eq!(out.chars().count(), origins.len());
            prop_assert!(origins.is_sorted());
        }
    }
}
