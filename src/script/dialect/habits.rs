//! Our form of what users of Python and MATLAB type. It is only looked for in a script that has failed.

use super::tokens::{Kind, Tokens};

/// A message and a hint.
pub type Advice = (String, String);

/// Names that those languages have, and what stands for them here.
const NAMES: [(&str, &str); 24] = [
    ("True TRUE", "write `true`"),
    ("False FALSE", "write `false`"),
    ("None null nil", "no value is `()`"),
    (
        "np numpy math scipy",
        "functions need no prefix or import: write `sin(x)`, `linspace(0, 1, 5)` or `vector([1, 2])`",
    ),
    (
        "plt matplotlib figure hold subplot",
        "write `save(plot(xs, ys).add(xs, zs), \"figure.pdf\")`; `panels` sets figures side by side",
    ),
    ("inf Inf", "infinity is `1.0/0`"),
    ("nan NaN", "that is `0.0/0`"),
    ("end", "a block ends with `}`, and the last item is `a[-1]`"),
    ("disp fprintf printf println", "write print(`x = ${x}`), in backticks"),
    ("sprintf num2str str", "write `${x}` in backticks, or `format(x, \".3e\")`"),
    ("length numel size", "write `a.len()`"),
    ("int", "write `to_int(x)`"),
    ("float double", "write `to_float(x)`"),
    ("arange", "write `linspace(from, to, count)`, or `for x in range(0.0, 1.0, 0.1)`"),
    ("array asarray", "numbers with arithmetic are `vector([1, 2])`"),
    ("ones", "write `vector(zeros(n)) + 1`"),
    ("sorted", "`a.sort()` sorts in place, and `a.order()` gives a sorted copy"),
    ("enumerate", "write `for (item, index) in a { … }`"),
    ("rand randn", "write `random(count, seed)`"),
    ("eigvals", "write `eig(matrix)`"),
    ("inv", "write `solve(matrix, right)`"),
    ("xlabel ylabel", "write `plot(xs, ys, #{ labels: [\"x\", \"y\"] })`"),
    ("loglog semilogx semilogy", "write `plot(xs, ys, #{ log: [\"x\", \"y\"] })`"),
    ("savefig", "write `save(figure, \"figure.pdf\")`"),
];

pub fn for_name(name: &str) -> Option<String> {
    NAMES.iter().find(|entry| entry.0.split(' ').any(|known| known == name)).map(|entry| entry.1.into())
}

/// For a function that exists, but not for arguments of these types.
pub fn for_call(name: &str, types: &[&str]) -> Option<String> {
    let has_array = types.contains(&"array");
    Some(match (name, types) {
        ("print", _) => {
            "`print` takes one value: write print(`${a} and ${b}`), in backticks, or `print([a, b])`".into()
        }
        ("range", [_]) => "write `0..5` or `range(0, 5)`".into(),
        ("append", ["array", _]) => "`push` adds one item, and `append` all those of an array".into(),
        ("round", [_, _]) => {
            "`rounded(x, 3)` keeps three significant digits, and `format(x, \".3f\")` three decimals".into()
        }
        _ if has_array && !name.starts_with(char::is_alphabetic) => {
            "arrays have no arithmetic: `vector(array)` has".into()
        }
        _ if has_array && crate::formula::Function::all_names().any(|known| known == name) => {
            format!("write `{name}(vector(array))` to apply it to each item")
        }
        _ => return None,
    })
}

/// The tokens of a script that does not parse, without its comments.
struct Text<'a> {
    all: &'a Tokens,
    texts: Vec<String>,
}

impl Text<'_> {
    fn at(&self, index: usize) -> &str {
        self.texts.get(index).map_or("", String::as_str)
    }

    fn is(&self, index: usize, kind: Kind) -> bool {
        self.all.tokens.get(index).is_some_and(|token| token.kind == kind)
    }

    /// The bracket that a token lies in.
    fn opener(&self, index: usize) -> Option<usize> {
        let mut depth = 0;
        (0..index).rev().find(|&earlier| {
            depth += i32::from(self.is(earlier, Kind::Close)) - i32::from(self.is(earlier, Kind::Open));
            depth < 0
        })
    }

    /// The text of a line from a token on.
    fn rest_of_line(&self, index: usize) -> String {
        self.all.chars[self.all.tokens[index].span.start..].iter().take_while(|&&c| c != '\n').take(200).collect()
    }

    fn advice(&self, index: usize, is_fault: bool) -> Option<(&'static str, String)> {
        let (before, after, opener) = (self.at(index.wrapping_sub(1)), self.at(index + 1), self.opener(index));
        let (bracket, rest) = (opener.map_or("", |open| self.at(open)), self.rest_of_line(index));
        let starts_statement = index == 0 || matches!(before, ";" | "{" | "}");
        Some(match self.at(index) {
            "=" if bracket == "(" && self.is(index - 1, Kind::Name) => {
                let value = Some(after).filter(|_| matches!(self.at(index + 2), "," | ")")).unwrap_or("…");
                (
                    "an argument has no name",
                    format!("options are a map in the last place: `#{{ {before}: {} }}`", value.replace('\'', "\"")),
                )
            }
            ":" if bracket == "{" && opener == index.checked_sub(2) => {
                ("a map starts with `#{`", format!("write `#{{ {}: … }}`", before.trim_matches(['"', '\''])))
            }
            ":" if bracket == "[" => (
                "`:` makes no slice or range",
                "write `a.extract(0..2)`, `a.extract(2)` for the rest, or `linspace(from, to, count)`".into(),
            ),
            ":" if is_fault && rest.trim() == ":" => {
                ("a block stands in braces", "write `for x in xs { … }`, or `if x > 0 { … } else { … }`".into())
            }
            ":" | "="
                if is_fault
                    && (self.at(index) == ":" && bracket != "#{" || self.at(index.wrapping_sub(2)) == "for") =>
            {
                (
                    "this is no range",
                    "write `for i in 0..5 { … }`, which leaves out the 5, or `linspace(from, to, count)`".into(),
                )
            }
            text if text.starts_with('\'')
                && !(text.ends_with('\'') && (text.chars().count() == 3 || text.starts_with("'\\"))) =>
            {
                ("text stands in double quotes", format!("write `\"{}\"`", rest[1..].split('\'').next().unwrap_or("")))
            }
            text if text.starts_with('#') && text != "#{" || text == "%" && starts_statement => {
                ("a comment starts with `//`", format!("write `//{}`", &rest[1..]))
            }
            "def" | "function" if starts_statement && after != "=" => {
                ("a function starts with `fn`", "write `fn square(x) { x^2 }`".into())
            }
            "lambda" | "@" if self.at(index) == "@" || self.is(index + 1, Kind::Name) => {
                ("a closure is written with bars", "write `|x| x^2`".into())
            }
            "elif" | "elseif" => ("there is no such keyword", "write `else if`".into()),
            "and" | "or" if is_fault => ("there is no such operator", "write `&&` for and, and `||` for or".into()),
            "not" | "~" | "~=" if self.at(index) != "not" || self.is(index + 1, Kind::Name) => {
                ("there is no such operator", "write `!ok`, and `a != b`".into())
            }
            "for" if bracket == "[" && is_fault => {
                ("an array is not built with `for`", "write `xs.map(|x| x^2)`".into())
            }
            "," if is_fault && bracket == "[" => ("an index is one number", "write `a[i][j]`".into()),
            "." if matches!(after, "*" | "/" | "^") => {
                ("there is no such operator", format!("with `vector(array)`, `{after}` itself works item by item"))
            }
            "(" if is_fault && matches!(before, ")" | "]") => (
                "only a name is called with brackets",
                "write `closures[0].call(x)`, or end the last statement with `;`".into(),
            ),
            "f" if after.starts_with(['"', '\'']) => {
                ("text with values in it stands in backticks", "write `x = ${x}`, with the backticks".into())
            }
            _ => return None,
        })
    }
}

/// For a text that does not parse at this character, the first habit on that line.
pub fn for_syntax(mut tokens: Tokens, place: usize) -> Option<Advice> {
    tokens.tokens.retain(|token| token.kind != Kind::Comment);
    let text = Text { texts: tokens.tokens.iter().map(|token| tokens.text(token)).collect(), all: &tokens };
    let line = tokens.chars[..place.min(tokens.chars.len())].iter().rposition(|&c| c == '\n').unwrap_or(0);
    let fault = tokens.tokens.iter().rposition(|token| token.span.start <= place)?;
    let candidates = (fault.saturating_sub(40)..=fault).filter(|&index| tokens.tokens[index].span.start >= line);
    candidates
        .into_iter()
        .find_map(|index| text.advice(index, index == fault))
        .map(|(message, hint)| (message.into(), hint))
}
