//! An axis with round ticks that stay apart, whose power of ten goes into its title.

use super::font::{GAP, LINE};
use super::markup::Text;

/// The most ticks of an axis, and the least gap between two of their numbers side by side, in pixels.
const MOST_TICKS: f64 = 8.0;

/// What an axis stands for.
#[derive(Clone)]
pub struct Quantity {
    pub title: String,
    pub unit: Option<String>,
    pub is_log: bool,
}

/// On a logarithmic axis, all values are the logarithms.
pub struct Axis {
    pub range: [f64; 2],
    pub title: Text,
    pub ticks: Vec<(f64, Text)>,
    /// Ticks without a number.
    pub minor_ticks: Vec<f64>,
}

/// How far an axis runs across the page and up it, in pixels.
pub type Room = [f64; 2];

fn power_of_ten(exponent: i32) -> String {
    let raised = |c: char| "⁰¹²³⁴⁵⁶⁷⁸⁹".chars().nth(c.to_digit(10).unwrap_or(10) as usize).unwrap_or('⁻');
    format!("10{}", exponent.to_string().chars().map(raised).collect::<String>())
}

/// The steps 1, 2 and 5 times a power of ten, from the first that is at least this.
fn round_steps(least: f64) -> impl Iterator<Item = f64> {
    let decade = 10f64.powf(least.log10().floor());
    [1.0, 2.0, 5.0, 10.0, 20.0, 50.0, 100.0].into_iter().map(move |k| k * decade).filter(move |&step| step >= least)
}

fn multiples([low, high]: [f64; 2], step: f64) -> Vec<f64> {
    let first = (low / step - 1e-9).ceil();
    (0..2000).map(|k| (first + f64::from(k)) * step).take_while(|&value| value <= high + 1e-9 * step).collect()
}

/// Ever fewer evenly spaced ticks, with their numbers in units of `factor`.
fn even_ticks(range: [f64; 2], factor: f64) -> Vec<Vec<(f64, String)>> {
    let range = range.map(|end| end / factor);
    let with_step = |step: f64| {
        let decimals = (-(1.001 * step).log10().floor()).clamp(0.0, 17.0) as usize;
        let text = |value: f64| match value.abs() < 1e-6 * step {
            true => "0".into(),
            false => format!("{value:.decimals$}").replace('-', "−"),
        };
        multiples(range, step).into_iter().map(|value| (value * factor, text(value))).collect()
    };
    let least = Some((range[1] - range[0]) / MOST_TICKS).filter(|least| least.is_normal());
    least.into_iter().flat_map(round_steps).map(with_step).collect()
}

/// The logarithms of these digits times each power of ten.
fn decades([low, high]: [f64; 2], digits: &[i32]) -> Vec<(f64, i32, i32)> {
    let each =
        |power: i32| digits.iter().map(move |&digit| (f64::from(power) + f64::from(digit).log10(), digit, power));
    (low.floor() as i32..=high.ceil() as i32)
        .flat_map(each)
        .filter(|tick| (low - 1e-9..=high + 1e-9).contains(&tick.0))
        .collect()
}

fn log_ticks(range: [f64; 2]) -> Vec<Vec<(f64, String)>> {
    let powers = |step: f64| -> Vec<_> {
        multiples(range, step).into_iter().map(|power| (power, format!("10^{{{}}}", power as i32))).collect()
    };
    let text = |digit: i32, power: i32| match (range[0] > -3.1 && range[1] < 4.0, digit) {
        (true, _) => format!("{:.*}", (-power).max(0) as usize, f64::from(digit) * 10f64.powi(power)),
        (false, 1) => format!("10^{{{power}}}"),
        (false, _) => format!("{digit}×10^{{{power}}}"),
    };
    let between =
        |digits| decades(range, digits).into_iter().map(|(at, digit, power)| (at, text(digit, power))).collect();
    match range[1] - range[0] < 2.0 {
        true => vec![between(&[1, 2, 5]), between(&[1, 3]), between(&[1])],
        false => round_steps(((range[1] - range[0]) / MOST_TICKS).max(1.0)).map(powers).collect(),
    }
}

impl Axis {
    pub fn new(quantity: &Quantity, range: [f64; 2], room: Room) -> Self {
        // Less than a decade holds too few round logarithms, and is numbered evenly.
        let has_decades = quantity.is_log && range[1] - range[0] > 0.9;
        let values = if quantity.is_log { range.map(|end| 10f64.powf(end)) } else { range };
        let magnitude = values[0].abs().max(values[1].abs()).log10().floor().clamp(-300.0, 300.0) as i32;
        let exponent = if has_decades || (-2..4).contains(&magnitude) { 0 } else { 3 * (magnitude + 1).div_euclid(3) };
        let choices = if has_decades { log_ticks(range) } else { even_ticks(values, 10f64.powi(exponent)) };
        let minor = (has_decades && range[1] - range[0] <= MOST_TICKS + 1.0)
            .then(|| decades(range, &[1, 2, 3, 4, 5, 6, 7, 8, 9]));
        let minor_ticks = minor.into_iter().flatten().map(|tick| tick.0).collect();
        let mut axis = Self { range, title: Text::new(&quantity.title_with(exponent)), ticks: Vec::new(), minor_ticks };
        let place = |value: f64| if quantity.is_log && !has_decades { value.log10() } else { value };
        for ticks in choices {
            if ticks.len() < 2 && !axis.ticks.is_empty() {
                break;
            }
            axis.ticks = ticks.iter().map(|(value, text)| (place(*value), Text::new(text))).collect();
            if axis.ticks.windows(2).all(|pair| axis.are_apart(&pair[0], &pair[1], room)) {
                return axis;
            }
        }
        // No round step is both wide enough and within the axis twice.
        let mut ticks = std::mem::take(&mut axis.ticks);
        ticks.dedup_by(|next, kept| !axis.are_apart(kept, next, room));
        Self { ticks, ..axis }
    }

    fn are_apart(&self, a: &(f64, Text), b: &(f64, Text), room: Room) -> bool {
        let [across, up] = room.map(|length| (self.fraction(b.0) - self.fraction(a.0)) * length.abs());
        // On a slanted edge, numbers also step aside.
        across >= 0.5 * (a.1.width() + b.1.width()) + GAP || up >= LINE + 4.0 - (0.5 * across).min(7.0)
    }

    /// Where a value lies, from 0 to 1.
    pub fn fraction(&self, value: f64) -> f64 {
        (value - self.range[0]) / (self.range[1] - self.range[0])
    }

    pub fn widest_tick(&self) -> f64 {
        self.ticks.iter().map(|tick| tick.1.width()).fold(0.0, f64::max)
    }
}

impl Quantity {
    pub fn named(title: &str) -> Self {
        Self { title: title.into(), unit: None, is_log: false }
    }

    /// The title of numbers in units of this power of ten.
    pub fn title_with(&self, exponent: i32) -> String {
        // A name may bring its own unit in brackets.
        let own = self.title.strip_suffix(')').and_then(|rest| rest.rsplit_once(" ("));
        let (name, unit) = own.map_or((&self.title[..], self.unit.as_deref()), |(name, unit)| (name, Some(unit)));
        let bracket: Vec<String> =
            (exponent != 0).then(|| power_of_ten(exponent)).into_iter().chain(unit.map(String::from)).collect();
        if bracket.is_empty() { name.into() } else { format!("{name} ({})", bracket.join(" ")) }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn numbers(range: [f64; 2], is_log: bool, length: f64) -> Vec<(f64, String)> {
        let axis = Axis::new(&Quantity { is_log, ..Quantity::named("x") }, range, [length, 0.0]);
        axis.ticks.iter().map(|(at, text)| (*at, text.runs().map(|run| run.0).collect::<Vec<_>>().join("^"))).collect()
    }

    #[test]
    fn each_number_is_the_value_at_its_tick() {
        assert_eq!(numbers([-3.2, 0.1], true, 400.0)[0], (-3.0, "10^−3".into()));
        for range in [[0.3, 1.6], [0.1, 0.4], [-1.5, -0.2]] {
            let ticks = numbers(range, true, 400.0);
            assert!(ticks.len() > 2, "{ticks:?}");
            assert!(
                ticks.iter().all(|(at, text)| (text.parse::<f64>().unwrap().log10() - at).abs() < 1e-12),
                "{ticks:?}"
            );
        }
        let (long, short) =
            (numbers([1.00000001, 1.00000009], false, 900.0), numbers([1.00000001, 1.00000009], false, 250.0));
        assert!(long.len() > short.len() && short.len() > 1);
        assert!(short.iter().all(|(at, text)| (text.parse::<f64>().unwrap() - at).abs() < 1e-15));
    }
}
