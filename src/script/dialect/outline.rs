//! Where the operands and brackets of a script end.

use super::tokens::{Kind, Token, Tokens};
use crate::support::limits;

/// The tokens without comments, as far as their structure is needed to find where an operand ends.
pub struct Outline<'a> {
    pub tokens: &'a [Token],
    pub texts: Vec<String>,
    /// For each opening bracket, its closing one.
    pub partners: Vec<Option<usize>>,
}

impl<'a> Outline<'a> {
    pub fn new(all: &'a Tokens) -> Self {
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
    pub fn after_blocks(&self, keyword: usize) -> Option<usize> {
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
    pub fn after_operand(&self, start: usize) -> Option<usize> {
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
    pub fn negated_power(&self, minus: usize) -> Option<usize> {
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
