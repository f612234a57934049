//! The texts that a session has compiled, and errors shown at their place in them.
//!
//! rhai knows a position only as a line and a column. Each text is therefore compiled below the lines of all before it,
//! so that an error inside a function from an earlier text still finds its source.

use codespan_reporting::diagnostic::{Diagnostic, Label};
use codespan_reporting::files::SimpleFile;
use codespan_reporting::term;
use rhai::{EvalAltResult, LexError, ParseErrorType, Position};

use super::habits;
use super::rewrite::rewrite;
use super::scopes::Surroundings;
use super::tokens::{Kind, tokenize};
use crate::support::error::{Error, ErrorKind};
use crate::support::limits;
use crate::support::text::nearest;

struct Source {
    name: String,
    text: String,
    rewritten: String,
    origins: Vec<usize>,
    lines_before: usize,
}

#[derive(Default)]
pub struct Sources(Vec<Source>);

impl Sources {
    /// Keeps a text, and gives what rhai should compile.
    pub fn add(&mut self, name: &str, text: &str, around: &Surroundings) -> String {
        let mut lines_before = self.0.last().map_or(0, |last| last.lines_before + last.text.lines().count() + 1);
        // rhai counts lines in 16 bits.
        if lines_before + text.lines().count() > 60_000 {
            self.0.clear();
            lines_before = 0;
        }
        let (rewritten, origins) = rewrite(text, around);
        let shifted = "\n".repeat(lines_before) + rewritten.as_str();
        self.0.push(Source { name: name.into(), text: text.into(), rewritten, origins, lines_before });
        shifted
    }

    /// The text of a position, and the index of the character in it.
    fn locate(&self, position: Position) -> Option<(&Source, usize)> {
        let line = position.line()?;
        let source = self.0.iter().rev().find(|source| source.lines_before < line)?;
        let line_start: usize = source
            .rewritten
            .split('\n')
            .take(line - source.lines_before - 1)
            .map(|line| line.chars().count() + 1)
            .sum();
        let start = *source.origins.get(line_start + position.position().unwrap_or(1) - 1).or(source.origins.last())?;
        Some((source, start))
    }

    /// The excerpt that shows a position, with a note under it.
    pub fn excerpt(&self, position: Position, message: &str, hint: Option<String>) -> Option<String> {
        let ((source, start), line) = (self.locate(position)?, position.line()?);
        let tokens = tokenize(&source.text);
        let token = tokens.tokens.iter().find(|token| token.span.contains(&start) && token.kind != Kind::Comment);
        let end = token.map_or(start + 1, |token| token.span.end);
        let byte = |index: usize| tokens.chars.iter().take(index).map(|c| c.len_utf8()).sum::<usize>();
        let (start, end) = (byte(start), byte(end));
        if source.text.lines().nth(line - source.lines_before - 1).is_some_and(|line| line.len() > 500) {
            let hint = hint.map(|hint| format!("\n  = {hint}")).unwrap_or_default();
            return Some(format!("{message}\n  ┌─ {}:{}{hint}", source.name, line - source.lines_before));
        }
        let diagnostic = Diagnostic::error()
            .with_message(message)
            .with_label(Label::primary((), start..end))
            .with_notes(hint.into_iter().collect());
        let shown =
            term::emit_into_string(&term::Config::default(), &SimpleFile::new(&source.name, &source.text), &diagnostic)
                .ok()?;
        Some(shown.trim_end().strip_prefix("error: ")?.to_owned())
    }

    /// `variables` and `functions` are the names from which a misspelt one gets its suggestion.
    pub fn explain(&self, mut error: EvalAltResult, variables: &[String], functions: &[String]) -> Error {
        let mut position = error.position();
        while let EvalAltResult::ErrorInFunctionCall(.., inner, _) | EvalAltResult::ErrorInModule(_, inner, _) = error {
            error = *inner;
            position = error.position().or_else(position);
        }
        let did_you_mean =
            |name: &str, known: &[String]| nearest(name, known).map(|name| format!("did you mean `{name}`?"));
        let declared: Vec<String> = self.0.last().map_or(Vec::new(), |source| {
            let tokens = tokenize(&source.text);
            let words: Vec<String> =
                tokens.tokens.iter().map(|token| tokens.chars[token.span.clone()].iter().collect()).collect();
            words
                .windows(2)
                .filter(|pair| ["let", "const", "for"].contains(&pair[0].as_str()))
                .map(|pair| pair[1].clone())
                .collect()
        });
        let habit = self.locate(position).filter(|_| matches!(error, EvalAltResult::ErrorParsing(..)));
        let habit = habit.and_then(|(source, place)| habits::for_syntax(tokenize(&source.text), place));
        let (message, hint) = match error.clear_position() {
            _ if let Some((message, hint)) = habit => (message, Some(hint)),
            EvalAltResult::ErrorTerminated(reason, _) if reason.is_unit() => {
                return Error::new(ErrorKind::Interrupted, "interrupted");
            }
            EvalAltResult::ErrorRuntime(value, _) | EvalAltResult::ErrorTerminated(value, _) => {
                let text = crate::script::values::without_rust_paths(&value.to_string());
                text.rsplit_once("\n  = ")
                    .map_or((text.clone(), None), |(message, hint)| (message.into(), Some(hint.into())))
            }
            EvalAltResult::ErrorVariableNotFound(name, _) if variables.contains(name) || declared.contains(name) => (
                format!("the variable `{name}` is not in scope here"),
                Some("a `fn` sees only its arguments; pass it in, or use a closure".into()),
            ),
            EvalAltResult::ErrorVariableNotFound(name, _) => (
                format!("unknown variable `{name}`"),
                habits::for_name(name)
                    .or(functions.contains(name).then(|| format!("it is a function: call it, or pass `|x| {name}(x)`")))
                    .or(did_you_mean(name, &[variables, &declared].concat()))
                    .or(Some(format!("a new variable starts with `let {name} = …`"))),
            ),
            EvalAltResult::ErrorFunctionNotFound(signature, _) if signature.starts_with("anon$") => (
                "the closure cannot be called with these arguments".into(),
                Some("it takes as many as stand between its bars, and only in the script that made it".into()),
            ),
            EvalAltResult::ErrorParsing(ParseErrorType::BadInput(LexError::MalformedEscapeSequence(escape)), _) => (
                format!("`{escape}` means nothing in text"),
                Some("a backslash itself is `\\\\`; of LaTeX, labels take Greek letters, common signs, `\\dot{x}`, `_{…}` and `^{…}`".into()),
            ),
            EvalAltResult::ErrorFunctionNotFound(signature, _) => {
                let (name, types) = signature.split_once(" (").unwrap_or((signature, ")"));
                let types = friendly_types(types.trim_end_matches(')'));
                let habit = habits::for_call(name, &types.split(", ").collect::<Vec<_>>());
                let is_variable = variables.iter().chain(&declared).any(|known| known == name);
                match did_you_mean(name, functions) {
                    _ if !name.starts_with(char::is_alphabetic) => {
                        (format!("`{name}` does not apply to ({types})"), habit)
                    }
                    _ if habit.is_some() || functions.iter().any(|known| known == name) => {
                        (format!("`{name}` does not take ({types})"), habit)
                    }
                    _ if is_variable => (
                        format!("there is no function `{name}` for ({types})"),
                        Some(format!(
                            "the variable `{name}` is not seen inside a `fn`, nor in its own definition"
                        )),
                    ),
                    hint => (
                        format!("there is no function `{name}` for ({types})"),
                        habits::for_name(name).or(hint).or(Some("`help()` lists the functions".into())),
                    ),
                }
            }
            EvalAltResult::ErrorMismatchDataType(wanted, given, _) if wanted == "Fn" => (
                format!("this is called, and holds no closure but {}", friendly_types(given)),
                matches!(given.as_str(), "array" | "vector")
                    .then(|| "an index stands in square brackets, and counts from 0: `a[0]`".into()),
            ),
            EvalAltResult::ErrorArrayBounds(length, index, _) => (
                format!("there is no item {index} in an array of length {length}"),
                (*length == 0).then(|| "the array is empty".into()),
            ),
            EvalAltResult::ErrorPropertyNotFound(name, _) => (format!("the map has no key `{name}`"), None),
            EvalAltResult::ErrorMismatchDataType(wanted, given, _) if wanted == "i64" && given == "f64" => (
                "a whole number is needed here".into(),
                Some("`/` always gives a float; use `div(a, b)` or `to_int(x)`".into()),
            ),
            EvalAltResult::ErrorMismatchDataType(wanted, given, _) if wanted == "i64" && given.contains("Range") => {
                ("an index is one whole number".into(), Some("a part of an array is `a.extract(0..2)`".into()))
            }
            EvalAltResult::ErrorNonPureMethodCallOnConstant(name, _) => (
                format!("`{name}` would change a constant, or the array of a result"),
                Some("take a copy first, as in `let times = orbit.times;`".into()),
            ),
            EvalAltResult::ErrorDataRace(..) => (
                "a closure uses the variable on which its own method is called".into(),
                Some("take a copy first, as in `let points = cut.points;`, and call the method on that".into()),
            ),
            EvalAltResult::ErrorStackOverflow(_) => {
                (format!("calls nest deeper than the limit of {}", limits::CALL_DEPTH), None)
            }
            EvalAltResult::ErrorParsing(ParseErrorType::ExprTooDeep, _) => {
                ("the script nests deeper than the limit".into(), Some("split the expression with `let`".into()))
            }
            other => (lower_first(&friendly_types(&other.to_string())), None),
        };
        match self.excerpt(position, &message, hint.clone()) {
            Some(shown) => Error::input(shown),
            None => hint.into_iter().fold(Error::input(message), Error::with_hint),
        }
    }
}

fn friendly_types(text: &str) -> String {
    let text = crate::script::values::without_rust_paths(text);
    text.replace("&str | ImmutableString | String", "string").replace("i64", "integer").replace("f64", "float")
}

fn lower_first(text: &str) -> String {
    let mut chars = text.chars();
    chars.next().into_iter().flat_map(char::to_lowercase).chain(chars).collect()
}
