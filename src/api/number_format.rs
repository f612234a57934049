//! Numbers in the formats of Python and C, such as `.3e` and `8.2f`.

use crate::support::error::{Error, Result};
use crate::support::text::exact;

/// The most digits, and the greatest width.
const LONGEST: usize = 400;

/// Every digit, in scientific notation where that is shorter to read, and with a point so that it shows as a float.
pub fn float(value: f64) -> String {
    let text = exact(value);
    if text.chars().all(|c| c.is_ascii_digit() || c == '-') { text + ".0" } else { text }
}

pub struct NumberFormat {
    fill: char,
    /// `<`, `>`, `^`, or `=` for padding after the sign.
    align: Option<char>,
    plus: Option<char>,
    width: usize,
    has_commas: bool,
    precision: Option<usize>,
    kind: Option<char>,
}

fn take(rest: &mut &str, choices: &str) -> Option<char> {
    rest.chars().next().filter(|&c| choices.contains(c)).inspect(|c| *rest = &rest[c.len_utf8()..])
}

fn take_count(rest: &mut &str) -> Option<usize> {
    std::iter::from_fn(|| take(rest, "0123456789")?.to_digit(10))
        .map(|digit| digit as usize)
        .reduce(|count, digit| (10 * count + digit).min(LONGEST + 1))
}

fn scientific(size: f64, decimals: usize) -> (String, i32) {
    let text = format!("{size:.decimals$e}");
    text.split_once('e').map_or((text.clone(), 0), |(digits, exponent)| (digits.into(), exponent.parse().unwrap_or(0)))
}

fn with_exponent((digits, exponent): (String, i32)) -> String {
    format!("{digits}e{exponent:+03}")
}

/// So many significant digits, with no trailing zeros.
fn general(size: f64, digits: usize) -> String {
    let trimmed =
        |text: String| if text.contains('.') { text.trim_end_matches('0').trim_end_matches('.').into() } else { text };
    let (mantissa, exponent) = scientific(size, digits - 1);
    match (-4..digits as i32).contains(&exponent) {
        true => trimmed(format!("{size:.*}", (digits as i32 - 1 - exponent) as usize)),
        false => with_exponent((trimmed(mantissa), exponent)),
    }
}

impl NumberFormat {
    pub fn new(text: &str) -> Result<Self> {
        let in_c = text.strip_prefix('%').filter(|rest| !rest.is_empty());
        let mut rest = in_c.or(text.strip_prefix("{:").and_then(|rest| rest.strip_suffix('}'))).unwrap_or(text);
        let first: Vec<char> = rest.chars().take(2).collect();
        let fill =
            matches!(first[..], [_, '<' | '>' | '^']).then(|| first[0]).inspect(|fill| rest = &rest[fill.len_utf8()..]);
        let align = take(&mut rest, "<>^").or_else(|| in_c.and_then(|_| take(&mut rest, "-")).map(|_| '<'));
        let (plus, zero) = (take(&mut rest, "+ -").filter(|&sign| sign != '-'), take(&mut rest, "0"));
        let (width, has_commas) = (take_count(&mut rest).unwrap_or(0), take(&mut rest, ",").is_some());
        let precision = take(&mut rest, ".").map(|_| take_count(&mut rest).unwrap_or(0));
        let kind = take(&mut rest, "eEfFgGd%");
        if !rest.is_empty() {
            return Err(Error::input(format!("\"{text}\" is no format of a number"))
                .with_hint("write one such as \".3e\", \"8.2f\", \".4g\", \"03d\" or \".1%\", and put it into text with `x = ${format(x, \".3e\")}` in backticks"));
        }
        if width.max(precision.unwrap_or(0)) > LONGEST {
            return Err(Error::input(format!("a format has a limit of {LONGEST} digits")));
        }
        Ok(Self {
            fill: fill.or(zero).unwrap_or(' '),
            align: align.or(zero.map(|_| '=')),
            plus,
            width,
            has_commas,
            precision,
            kind,
        })
    }

    fn padded(&self, sign: &str, body: &str, usual: char) -> String {
        let missing = self.width.saturating_sub(sign.len() + body.chars().count());
        let pad = |count: usize| self.fill.to_string().repeat(count);
        match self.align.unwrap_or(usual) {
            '<' => format!("{sign}{body}{}", pad(missing)),
            '^' => format!("{}{sign}{body}{}", pad(missing / 2), pad(missing.div_ceil(2))),
            '=' => format!("{sign}{}{body}", pad(missing)),
            _ => format!("{}{sign}{body}", pad(missing)),
        }
    }

    /// Text is only padded.
    pub fn text(&self, text: &str) -> Option<String> {
        (self.kind.is_none() && self.precision.is_none()).then(|| self.padded("", text, '<'))
    }

    /// `whole` is the same number, if the script has it as a whole one.
    pub fn number(&self, value: f64, whole: Option<i64>) -> Result<String> {
        let (size, decimals) = (value.abs(), self.precision.unwrap_or(6));
        let mut body = match (self.kind.map(|kind| kind.to_ascii_lowercase()), whole) {
            _ if !value.is_finite() => size.to_string().to_lowercase(),
            (Some('d'), Some(whole)) => whole.unsigned_abs().to_string(),
            (Some('d'), None) if size.fract() == 0.0 => format!("{size:.0}"),
            (Some('d'), None) => {
                return Err(Error::input(format!("the format \"d\" is for whole numbers, and this is {value}")));
            }
            (Some('e'), _) => with_exponent(scientific(size, decimals)),
            (Some('f'), _) => format!("{size:.decimals$}"),
            (Some('%'), _) => format!("{:.decimals$}%", 100.0 * size),
            (None, _) if self.precision.is_none() => {
                whole.map_or_else(|| float(size), |whole| whole.unsigned_abs().to_string())
            }
            _ => general(size, decimals.max(1)),
        };
        let digits = body.find(|c: char| !c.is_ascii_digit()).unwrap_or(body.len());
        (1..digits)
            .rev()
            .filter(|place| self.has_commas && (digits - place) % 3 == 0)
            .for_each(|place| body.insert(place, ','));
        if self.kind.is_some_and(char::is_uppercase) {
            body.make_ascii_uppercase();
        }
        let sign = if value.is_sign_negative() && !value.is_nan() { Some('-') } else { self.plus };
        Ok(self.padded(&String::from_iter(sign), &body, '>'))
    }
}
