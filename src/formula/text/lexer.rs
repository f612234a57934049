//! Formula text → tokens, with the typography of a pasted formula undone.

use unicode_normalization::UnicodeNormalization;

#[derive(Clone, Debug, PartialEq)]
pub enum Token {
    Number(f64),
    Name(String),
    /// A run of superscript digits.
    Exponent(f64),
    Symbol(char),
    End,
}

/// The ASCII operator that a typographic one stands for.
pub fn plain_operator(c: char) -> char {
    match c {
        '−' | '–' | '‐' | '‑' => '-',
        '×' | '·' | '⋅' | '∗' | '∙' => '*',
        '÷' | '∕' | '⁄' => '/',
        other => other,
    }
}

/// The digit or sign that a superscript stands for.
pub fn superscript(c: char) -> Option<char> {
    "⁰¹²³⁴⁵⁶⁷⁸⁹⁻⁺".chars().zip("0123456789-+".chars()).find(|pair| pair.0 == c).map(|pair| pair.1)
}

/// A name without the italics, subscripts and unit signs of pasted text. Letters such as ℓ and ϑ are meant, and stay.
pub fn plain_name(name: &str) -> String {
    let is_styled = |c: char| matches!(c, '𝐴'..='𝑧' | 'ℎ' | '𝛢'..='𝜔' | '₀'..='₉' | '\u{b5}' | '\u{2126}');
    name.chars().map(|c| std::iter::once(c).nfkc().next().filter(|_| is_styled(c)).unwrap_or(c)).collect()
}

fn starts_name(c: char) -> bool {
    c.is_alphabetic() || c == '_'
}

fn continues_name(c: char) -> bool {
    starts_name(c) || c.is_ascii_digit() || ('₀'..='₉').contains(&c)
}

pub fn is_name(text: &str) -> bool {
    text.starts_with(starts_name) && text.chars().all(continues_name)
}

/// The tokens, each with the index of its first character. An error has that index too.
pub fn tokens(text: &str) -> Result<Vec<(Token, usize)>, (String, usize)> {
    let chars: Vec<char> = text.chars().map(plain_operator).collect();
    let at = |i: usize| chars.get(i).copied().unwrap_or(' ');
    let run = |from: usize, wanted: &dyn Fn(char) -> bool| (from..).find(|&i| !wanted(at(i))).unwrap_or(from);
    let number = |digits: String, start: usize| match digits.parse::<f64>() {
        Ok(value) if value.is_finite() => Ok(value),
        _ => Err((format!("`{digits}` is not a number that a float can hold"), start)),
    };
    let (mut tokens, mut start) = (Vec::new(), 0);
    while start < chars.len() {
        let c = chars[start];
        let (token, end) = if c.is_whitespace() || matches!(c, '\u{feff}' | '\u{200b}') {
            start += 1;
            continue;
        } else if c == '.' && !at(start + 1).is_ascii_digit() {
            return Err((
                "a `.` belongs only in a number: write `x^2` and `sin(x)`, not `x.^2` and `np.sin(x)`".into(),
                start,
            ));
        } else if c.is_ascii_digit() || c == '.' {
            let mut end = run(start, &|c| c.is_ascii_digit() || c == '.');
            let exponent = end + 1 + usize::from(matches!(at(end + 1), '+' | '-'));
            if matches!(at(end), 'e' | 'E') && at(exponent).is_ascii_digit() {
                end = run(exponent, &|c| c.is_ascii_digit());
            }
            (Token::Number(number(chars[start..end].iter().collect(), start)?), end)
        } else if superscript(c).is_some() {
            let end = run(start, &|c| superscript(c).is_some());
            let digits: String = chars[start..end].iter().filter_map(|&c| superscript(c)).collect();
            let unreadable = |_| ("a superscript must be a whole number; write others as `x^(-1/2)`".into(), start);
            (Token::Exponent(number(digits, start).map_err(unreadable)?), end)
        } else if starts_name(c) {
            let end = run(start, &continues_name);
            (Token::Name(chars[start..end].iter().collect()), end)
        } else if let Some((_, value)) =
            [('½', 0.5), ('¼', 0.25), ('¾', 0.75), ('⅓', 1.0 / 3.0)].iter().find(|v| v.0 == c)
        {
            (Token::Number(*value), start + 1)
        } else if c == '√' {
            (Token::Name("sqrt".into()), start + 1)
        } else if matches!((c, at(start + 1)), ('*', '*') | ('=', '=')) {
            (Token::Symbol(if c == '*' { '^' } else { '=' }), start + 2)
        } else if "+-*/^()[]=;,".contains(c) {
            (Token::Symbol(c), start + 1)
        } else {
            return Err((format!("`{}` has no meaning in a formula", c.escape_debug()), start));
        };
        tokens.push((token, start));
        start = end;
    }
    tokens.push((Token::End, chars.len()));
    Ok(tokens)
}
