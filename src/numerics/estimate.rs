//! What sampling gives: a value, and the error within which the truth lies with one stated confidence.

/// A normal variable lies within this many standard deviations of its mean in 99 % of cases.
const QUANTILE: f64 = 2.5758;
/// Independent estimates, whose scatter gives the error. More would each be rougher, and fewer tell less of that scatter.
pub const REPLICATES: usize = 8;

#[derive(Clone, Copy, Default, serde::Serialize, serde::Deserialize)]
pub struct Estimate {
    pub value: f64,
    /// Absolute, at a confidence of 99 %.
    pub error: f64,
}

/// The same quantile of Student's distribution, by Fisher's expansion. It has two digits from five degrees of freedom on.
fn student(freedom: f64) -> f64 {
    let z2 = QUANTILE * QUANTILE;
    let terms = [
        (z2 + 1.0) / 4.0,
        ((5.0 * z2 + 16.0) * z2 + 3.0) / 96.0,
        (((3.0 * z2 + 19.0) * z2 + 17.0) * z2 - 15.0) / 384.0,
    ];
    QUANTILE * (1.0 + terms.iter().rev().fold(0.0, |sum, term| (sum + term) / freedom))
}

impl Estimate {
    /// The mean of independent estimates.
    pub fn of_replicates(values: &[f64]) -> Self {
        let n = values.len() as f64;
        let mean = values.iter().sum::<f64>() / n;
        let variance = values.iter().map(|x| (x - mean).powi(2)).sum::<f64>() / (n * (n - 1.0));
        Self { value: mean, error: student(n - 1.0) * variance.sqrt() }
    }

    /// The mean of positive values with a long tail. A sample that lacks its share of the tail has both too low a mean and
    /// too low a scatter, so the error has Johnson's correction for skewness.
    pub fn of_skewed(values: &[f64]) -> Self {
        if values.len() < REPLICATES {
            let value = values.iter().sum::<f64>() / values.len() as f64;
            return Self { value, error: REPLICATES as f64 * value };
        }
        let plain = Self::of_replicates(values);
        let moment = |power: i32| values.iter().map(|x| (x - plain.value).powi(power)).sum::<f64>();
        let shift = (2.0 * QUANTILE * QUANTILE + 1.0) * (moment(3) / moment(2)).abs() / (6 * values.len()) as f64;
        plain.widened(shift.max(0.0))
    }

    /// A sum of many independent terms.
    pub fn with_variance(value: f64, variance: f64) -> Self {
        Self { value, error: QUANTILE * variance.sqrt() }
    }

    /// A chance, from so many successes. The error is the longer side of Wilson's interval.
    pub fn of_count(successes: usize, count: usize) -> Self {
        let (value, weight) = (successes as f64 / count as f64, QUANTILE * QUANTILE / count as f64);
        let half = (weight * value * (1.0 - value) + 0.25 * weight * weight).sqrt();
        Self { value, error: (half + weight * (0.5 - value).abs()) / (1.0 + weight) }
    }

    /// One standard deviation of its error.
    pub fn deviation(self) -> f64 {
        self.error / QUANTILE
    }

    /// For a share of so many samples, with room for a part that all of them have missed.
    pub fn of_share(self, samples: f64) -> Self {
        self.widened(100f64.ln() / samples)
    }

    /// With a further error that is not one of chance.
    pub fn widened(self, bias: f64) -> Self {
        Self { error: self.error + bias, ..self }
    }

    pub fn times(self, factor: f64) -> Self {
        Self { value: factor * self.value, error: factor * self.error }
    }

    pub fn relative_error(self) -> f64 {
        self.error / self.value
    }
}

#[cfg(test)]
mod tests {
    use rand::{Rng, SeedableRng};

    use super::*;

    #[test]
    fn the_error_holds_the_true_mean_in_99_cases_of_100() {
        let mut rng = rand_pcg::Pcg64::seed_from_u64(1);
        let mut mean = || (0..16).map(|_| rng.random::<f64>()).sum::<f64>() / 16.0;
        let estimates = (0..20_000).map(|_| Estimate::of_replicates(&[(); REPLICATES].map(|()| mean())));
        let misses = estimates.filter(|estimate| (estimate.value - 0.5).abs() > estimate.error).count();
        assert!((150..260).contains(&misses), "{misses}");
    }
}
