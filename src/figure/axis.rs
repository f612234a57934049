//! An axis with round ticks, whose power of ten goes into its label.

use plotters::coord::ranged1d::Ranged;
use plotters::coord::types::RangedCoordf64;

pub struct Axis {
    pub range: [f64; 2],
    pub label: String,
    pub ticks: Vec<(f64, String)>,
}

fn power_of_ten(exponent: i32) -> String {
    let raised = |c: char| "⁰¹²³⁴⁵⁶⁷⁸⁹".chars().nth(c.to_digit(10).unwrap_or(10) as usize).unwrap_or('⁻');
    format!("10{}", exponent.to_string().chars().map(raised).collect::<String>())
}

impl Axis {
    pub fn new(name: &str, unit: Option<&str>, range: [f64; 2], most_ticks: usize) -> Self {
        let magnitude = range[0].abs().max(range[1].abs()).log10().floor() as i32;
        let exponent = if (-2..4).contains(&magnitude) { 0 } else { 3 * (magnitude + 1).div_euclid(3) };
        let factor = 10f64.powi(exponent);
        let (low, high) = (range[0] / factor, range[1] / factor);
        let values =
            if (high - low).is_normal() { RangedCoordf64::from(low..high).key_points(most_ticks) } else { Vec::new() };
        let step = if let [a, b, ..] = values[..] { b - a } else { high - low };
        let decimals = (-(1.001 * step).log10().floor()).clamp(0.0, 15.0) as usize;
        let text = |value: f64| {
            if value.abs() < 1e-6 * step { "0".into() } else { format!("{value:.decimals$}").replace('-', "−") }
        };
        // A name may bring its own unit in brackets.
        let (name, unit) = name
            .strip_suffix(')')
            .and_then(|rest| rest.rsplit_once(" ("))
            .map_or((name, unit), |(name, unit)| (name, Some(unit)));
        let bracket: Vec<String> =
            (exponent != 0).then(|| power_of_ten(exponent)).into_iter().chain(unit.map(String::from)).collect();
        let label = if bracket.is_empty() { name.into() } else { format!("{name} ({})", bracket.join(" ")) };
        Self { range, label, ticks: values.into_iter().map(|value| (value * factor, text(value))).collect() }
    }

    /// Where a value lies, from 0 to 1.
    pub fn fraction(&self, value: f64) -> f64 {
        (value - self.range[0]) / (self.range[1] - self.range[0])
    }
}
