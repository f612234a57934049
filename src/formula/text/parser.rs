//! Tokens → graph.
//!
//! ```text
//! formula = { name "=" sum ";" } sum        sum   = product { ("+" | "-") product }
//! product = signed { ("*" | "/") signed }   signed = { "+" | "-" } atom [ superscript ] [ "^" signed ]
//! ```

use std::collections::HashMap;
use std::sync::Arc;

use super::lexer::{Token, plain_name, tokens};
use crate::formula::{Function, Graph, Id, Interpolant};
use crate::support::text::{nearest, number, suggestion};
use crate::support::{error::Error, error::Result, limits};

/// What the names in a formula stand for.
pub trait Scope {
    fn names(&self) -> Vec<String>;
    fn variable(&mut self, graph: &mut Graph, name: &str) -> Option<Id>;
    /// A name that a formula's own definitions may take for themselves, as they may `pi`.
    fn implicit(&mut self, _graph: &mut Graph, _name: &str) -> Option<Id> {
        None
    }
    /// Whether a formula's own definitions may hide any name, as those that the user never sees must.
    fn lets_hide(&self) -> bool {
        false
    }
    fn tables(&self) -> &[Arc<Interpolant>] {
        &[]
    }
    /// A call that is no elementary function.
    fn call(&mut self, _graph: &mut Graph, _name: &str, _argument: Id) -> Option<Result<Id, String>> {
        None
    }
}

/// A scope in which name `i` is input `i`.
pub struct Names<'a>(pub &'a [String]);

impl Scope for Names<'_> {
    fn names(&self) -> Vec<String> {
        self.0.to_vec()
    }

    fn variable(&mut self, graph: &mut Graph, name: &str) -> Option<Id> {
        let alike = || {
            let mut matches = (0..self.0.len()).filter(|&index| plain_name(&self.0[index]) == plain_name(name));
            matches.next().filter(|_| matches.next().is_none())
        };
        self.0.iter().position(|known| known == name).or_else(alike).map(|index| graph.input(index))
    }
}

pub fn parse(graph: &mut Graph, text: &str, scope: &mut dyn Scope) -> Result<Id> {
    let mut parser = Parser::new(graph, text, scope)?;
    parser.definitions()?;
    let value = parser.sum()?;
    parser.finish(value)
}

/// The left side of an equation less its right side. Without `=`, the right side is zero.
pub fn parse_equation(graph: &mut Graph, text: &str, scope: &mut dyn Scope) -> Result<Id> {
    let mut parser = Parser::new(graph, text, scope)?;
    let mut value = parser.sum()?;
    if parser.take('=') {
        let right = parser.sum()?;
        value = parser.graph.sub(value, right);
    }
    parser.finish(value)
}

struct Parser<'a> {
    graph: &'a mut Graph,
    scope: &'a mut dyn Scope,
    text: &'a str,
    tokens: Vec<(Token, usize)>,
    next: usize,
    depth: usize,
    defined: HashMap<String, Id>,
}

/// An error that shows the place in the formula.
fn located(text: &str, message: &str, index: usize) -> Error {
    let first = index.saturating_sub(40);
    let shown: String = text.chars().skip(first).take(70).map(|c| if c.is_control() { ' ' } else { c }).collect();
    Error::input(format!("{message}\n    {}\n    {}^", shown.trim_end(), " ".repeat(index - first)))
}

/// The power or the product that has run together into an unknown name.
fn with_lost_operator(name: &str, known: &[String]) -> Option<String> {
    known.iter().find_map(|first| match name.strip_prefix(first.as_str())? {
        rest if rest.parse::<u8>().is_ok() => Some(format!("{first}^{rest}")),
        rest => known.iter().any(|second| second == rest).then(|| format!("{first}*{rest}")),
    })
}

impl<'a> Parser<'a> {
    fn new(graph: &'a mut Graph, text: &'a str, scope: &'a mut dyn Scope) -> Result<Self> {
        if text.len() > limits::FORMULA_BYTES {
            return Err(Error::input(format!(
                "the formula is longer than the limit of {} bytes",
                limits::FORMULA_BYTES
            )));
        }
        let tokens = tokens(text).map_err(|(message, index)| located(text, &message, index))?;
        Ok(Self { graph, scope, text, tokens, next: 0, depth: 0, defined: HashMap::new() })
    }

    fn peek(&self) -> &Token {
        &self.tokens[self.next].0
    }

    fn take(&mut self, symbol: char) -> bool {
        let found = *self.peek() == Token::Symbol(symbol);
        self.next += usize::from(found);
        found
    }

    fn error_at(&self, token: usize, message: &str) -> Error {
        located(self.text, message, self.tokens[token].1)
    }

    fn unexpected(&self, wanted: &str) -> Error {
        match self.peek() {
            Token::End => self.error_at(self.next, &format!("the formula ends where {wanted} should follow")),
            Token::Number(_) | Token::Name(_) | Token::Symbol('(' | '[') => {
                self.error_at(self.next, "an operator is missing").with_hint("write a product with `*`, as in `2*x`")
            }
            Token::Symbol(c) => self.error_at(self.next, &format!("`{c}` stands where {wanted} should")),
            Token::Exponent(_) => self.error_at(self.next, &format!("a superscript stands where {wanted} should")),
        }
    }

    fn finish(self, value: Id) -> Result<Id> {
        if *self.peek() != Token::End {
            return Err(self.unexpected("an operator"));
        }
        if self.graph.needed(&[value]).into_iter().any(|id| self.graph.value(id).is_some_and(|v| !v.is_finite())) {
            return Err(Error::input("a constant part of the formula is infinite or undefined, as 1/0 and ln(-1) are"));
        }
        Ok(self.graph.without_overflow(value))
    }

    fn definitions(&mut self) -> Result<()> {
        while let [(Token::Name(name), _), (Token::Symbol('='), _), ..] = &self.tokens[self.next..] {
            let (name, start) = (name.clone(), self.next);
            if self.defined.contains_key(&name)
                || !self.scope.lets_hide() && self.scope.variable(self.graph, &name).is_some()
            {
                return Err(self.error_at(start, &format!("`{name}` already has a meaning")));
            }
            self.next += 2;
            let value = self.sum()?;
            if *self.peek() == Token::End {
                return Err(self
                    .error_at(start, &format!("the formula defines `{name}`, and then has no value"))
                    .with_hint(format!("leave out `{name} =`")));
            }
            if !self.take(';') {
                return Err(self.unexpected("`;`"));
            }
            self.defined.insert(name, value);
        }
        Ok(())
    }

    fn sum(&mut self) -> Result<Id> {
        self.chain(Self::product, [('+', Graph::add), ('-', Graph::sub)])
    }

    fn product(&mut self) -> Result<Id> {
        self.chain(Self::signed, [('*', Graph::mul), ('/', Graph::div)])
    }

    fn chain(&mut self, operand: fn(&mut Self) -> Result<Id>, operators: [(char, Binary); 2]) -> Result<Id> {
        let mut value = operand(self)?;
        while let Some((_, combine)) = operators.iter().find(|(symbol, _)| self.take(*symbol)) {
            let right = operand(self)?;
            value = combine(self.graph, value, right);
        }
        Ok(value)
    }

    fn signed(&mut self) -> Result<Id> {
        self.depth += 1;
        if self.depth > limits::NESTING {
            return Err(
                self.error_at(self.next, &format!("the formula nests deeper than the limit of {}", limits::NESTING))
            );
        }
        let mut sign = 1.0;
        while let Some(symbol) = ['+', '-'].into_iter().find(|&symbol| self.take(symbol)) {
            sign *= if symbol == '-' { -1.0 } else { 1.0 };
        }
        let mut value = self.atom()?;
        if let Token::Exponent(exponent) = *self.peek() {
            self.next += 1;
            value = self.graph.powf(value, exponent);
        } else if self.take('^') {
            let exponent = self.signed()?;
            value = self.graph.pow(value, exponent);
        }
        self.depth -= 1;
        Ok(self.graph.scale(sign, value))
    }

    fn bracketed(&mut self, close: char) -> Result<Id> {
        self.next += 1;
        let value = self.sum()?;
        if self.take(close) { Ok(value) } else { Err(self.unexpected(&format!("`{close}`"))) }
    }

    fn atom(&mut self) -> Result<Id> {
        let start = self.next;
        match self.peek().clone() {
            Token::Number(value) => {
                self.next += 1;
                Ok(self.graph.constant(value))
            }
            Token::Symbol('(') => self.bracketed(')'),
            Token::Symbol('[') => self.bracketed(']'),
            Token::Name(name) => {
                self.next += 1;
                if *self.peek() == Token::Symbol('(') { self.call(&name, start) } else { self.variable(&name, start) }
            }
            _ => Err(self.unexpected("a number, a name or a bracket")),
        }
    }

    fn variable(&mut self, name: &str, start: usize) -> Result<Id> {
        if let Some(id) = self.defined.get(name).copied().or_else(|| self.scope.variable(self.graph, name)) {
            return Ok(id);
        }
        if let Some(id) = self.scope.implicit(self.graph, &plain_name(name)) {
            return Ok(id);
        }
        let is_function = self.functions().iter().any(|known| known == name);
        let hint = match name {
            "pi" | "π" => return Ok(self.graph.constant(std::f64::consts::PI)),
            "e" => "write the exponential as `exp(x)`".into(),
            _ if is_function && matches!(self.peek(), Token::Exponent(_) | Token::Symbol('^')) => {
                format!("a power goes after the brackets: `{name}(x)^2`")
            }
            _ if is_function => format!("a function needs brackets: `{name}(x)`"),
            _ => {
                let known = self.scope.names();
                with_lost_operator(name, &known)
                    .map_or_else(|| suggestion(name, &known, "known names"), |meant| format!("did you mean `{meant}`?"))
            }
        };
        Err(self.error_at(start, &format!("unknown name `{name}`")).with_hint(hint))
    }

    fn functions(&self) -> Vec<String> {
        self.scope
            .tables()
            .iter()
            .map(|table| table.name.clone())
            .chain(Function::all_names().map(String::from))
            .collect()
    }

    fn call(&mut self, name: &str, start: usize) -> Result<Id> {
        self.next += 1;
        let mut arguments = vec![self.sum()?];
        while self.take(',') {
            arguments.push(self.sum()?);
        }
        if !self.take(')') {
            return Err(self.unexpected("`)`"));
        }
        let tables: Vec<_> = self.scope.tables().iter().filter(|table| table.name == name).cloned().collect();
        if let [argument] = arguments[..]
            && let Some(value) = self.scope.call(self.graph, name, argument)
        {
            return value.map_err(|message| self.error_at(start, &message));
        }
        let is_grid = tables.first().is_some_and(|table| table.is_factor);
        if !tables.is_empty() && arguments.len() == 1 + usize::from(is_grid) {
            let mut sum = self.graph.constant(0.0);
            for factors in tables.chunks(arguments.len()) {
                let mut product = self.graph.constant(1.0);
                for (table, &argument) in factors.iter().zip(&arguments) {
                    if let Some(at) = self.graph.value(argument).filter(|&at| table.is_undefined(table.piece_at(at))) {
                        return Err(table.range_error(&format!("{} is outside", number(at)), ""));
                    }
                    let factor = self.graph.look_up(table, 0, argument);
                    product = self.graph.mul(product, factor);
                }
                sum = self.graph.add(sum, product);
            }
            return Ok(sum);
        }
        self.graph.call_named(name, &arguments).ok_or_else(|| {
            if !self.functions().iter().any(|known| known == name) {
                return self.error_at(start, &format!("unknown function `{name}`")).with_hint(self.hint_for_call(name));
            }
            let wanted = match name {
                "min" | "max" => "two or more arguments",
                "step" => "one argument, or three",
                _ if is_grid || Function::BINARY_NAMES.contains(&name) => "two arguments",
                _ => "one argument",
            };
            self.error_at(start, &format!("`{name}` takes {wanted}, and has {}", arguments.len()))
        })
    }

    fn hint_for_call(&self, name: &str) -> String {
        if self.scope.names().iter().any(|known| known == name) {
            return format!("write a product with `*`: `{name}*(…)`");
        }
        match name.trim_start_matches("arc").trim_start_matches('a').trim_end_matches('h') {
            "sec" | "csc" | "cot" => return "write it by the reciprocal, as `acos(1/x)` is for `asec(x)`".into(),
            "floor" | "ceil" | "round" | "mod" => {
                return "write jumps with `step` or `sign`, as `sign(sin(t))` is for a square wave".into();
            }
            _ => {}
        }
        let spelled = match name.to_lowercase().as_str() {
            "heaviside" => Some("step".into()),
            "sgn" => Some("sign".into()),
            _ => nearest(name, &self.functions()),
        };
        spelled.map_or_else(
            || {
                let main = [&Function::NAMES[..Function::MAIN_NAMES], &Function::SWITCH_NAMES, &Function::BINARY_NAMES];
                let tables = self.scope.tables().iter().map(|table| table.name.as_str());
                format!("the functions are {}", tables.chain(main.concat()).collect::<Vec<_>>().join(", "))
            },
            |known| format!("did you mean `{known}`?"),
        )
    }
}

type Binary = fn(&mut Graph, Id, Id) -> Id;
