//! The value of a formula where it is 0/0, as sin(x)/x is at 0.

use super::tape::Op;
use crate::formula::Tape;
use crate::numerics::vector::{along, dot, max_abs};

/// Distances from zero at which a limit is taken. Both are far below any model's scale, and their squares are normal floats.
const OFFSETS: [f64; 2] = [1e-100, 1e-140];
/// Values so near a limit may differ by this much. It admits those that vanish like a fifth root of the distance.
const SPREAD: f64 = 1e-15;
/// The weights that extrapolate values at the distances h, 2h, … to none.
const TO_ZERO: [f64; 5] = [5.0, -10.0, 10.0, -5.0, 1.0];
/// Extrapolations from different directions must agree to this part of the values. Those of a second derivative of
/// (1 − cos x)/x² only just do, and those beside a pole or a jump differ by about the values themselves.
const AGREEMENT: f64 = 1e-5;

impl Tape {
    /// The outputs, with each that is 0/0 replaced by its limit, if that is the same from several directions.
    pub fn eval_with_limits(&self, inputs: &[f64]) -> Vec<f64> {
        let mut values = self.eval(inputs);
        if values.iter().any(|value| value.is_nan()) {
            self.take_limits(inputs, &mut values);
        }
        values
    }

    /// How many denominators are exactly zero.
    fn vanishing(&self, inputs: &[f64]) -> usize {
        let slots = self.slots(inputs, |_| None);
        let vanishes = |&(op, value): &(&Op, &f64)| match *op {
            Op::Invert(a) | Op::WholePower(a, _) | Op::HalfPower(a, _) | Op::Power(a, _) | Op::Call(_, a) => {
                value.is_infinite() && slots[a as usize] == 0.0
            }
            _ => false,
        };
        self.ops.iter().zip(&slots).filter(vanishes).count()
    }

    #[cold]
    fn take_limits(&self, inputs: &[f64], values: &mut [f64]) {
        let vanishing = self.vanishing(inputs);
        if vanishing == 0 {
            return;
        }
        self.limits_at_zero(inputs, values);
        if values.iter().any(|value| value.is_nan()) {
            // Only the inputs of the denominators move, since the others' scales are unknown.
            let size = |i: usize| if inputs[i] == 0.0 { 1.0 } else { inputs[i].abs() };
            let is_involved = |i: usize| {
                let mut moved = inputs.to_vec();
                [1e-30, 1e-3, 1e30].iter().any(|part| {
                    moved[i] = inputs[i] + part * size(i);
                    self.vanishing(&moved) < vanishing
                })
            };
            let sizes: Vec<f64> = (0..inputs.len()).map(|i| if is_involved(i) { size(i) } else { 0.0 }).collect();
            self.extrapolate(inputs, &sizes, values);
        }
    }

    fn directions(count: usize) -> [Vec<f64>; 2] {
        [(1..=count).map(|k| (k as f64).sqrt()).collect(), (1..=count).map(|k| (-0.7f64).powi(k as i32 % 8)).collect()]
    }

    /// Beside inputs that are zero, floats come as close as is needed, whether or not the formula is smooth. The
    /// derivative of quadratic drag, v·hypot(v, w), needs this at rest.
    fn limits_at_zero(&self, inputs: &[f64], values: &mut [f64]) {
        let ([slanted, across], [near, nearer]) = (Self::directions(inputs.len()), OFFSETS);
        let beside = [(&slanted, nearer), (&slanted, -near), (&across, near)]
            .map(|(direction, distance)| self.eval_with_error(&along(inputs, direction, distance)));
        for (i, value) in values.iter_mut().enumerate().filter(|value| value.1.is_nan()) {
            let limit = beside[0][i].0;
            let allowed = SPREAD * (4.0 * limit.abs()).max(1.0);
            // A numerator that has cancelled is zero from all sides too.
            let agrees = |(own, rounding): (f64, f64)| {
                (own - limit).abs() <= allowed && rounding <= allowed.max(AGREEMENT * own.abs())
            };
            if beside.iter().all(|at| agrees(at[i])) {
                // What still shrinks with the distance tends to zero.
                *value = if limit.abs() < 0.5 * beside[1][i].0.abs() { 0.0 } else { limit };
            }
        }
    }

    /// Elsewhere digits are lost close by. So the limit is extrapolated along four rays, from distances that grow until
    /// the rays differ by more than their rounding.
    fn extrapolate(&self, inputs: &[f64], sizes: &[f64], values: &mut [f64]) {
        let rays = Self::directions(inputs.len()).into_iter().flat_map(|ray| {
            [1.0, -1.0].map(|sign| ray.iter().zip(sizes).map(|(slope, size)| sign * slope * size).collect::<Vec<f64>>())
        });
        let rays: Vec<Vec<f64>> = rays.collect();
        let mut open: Vec<(usize, f64)> =
            (0..values.len()).filter(|&i| values[i].is_nan()).map(|i| (i, AGREEMENT)).collect();
        let is_at_zero = inputs.iter().zip(sizes).any(|(x, size)| *x == 0.0 && *size > 0.0);
        let (mut distance, last) =
            if is_at_zero { (OFFSETS[0].sqrt(), 1.0 / OFFSETS[0].sqrt()) } else { (1e3 * f64::EPSILON, 1.0) };
        while !open.is_empty() && distance < last && max_abs(sizes) > 0.0 {
            let sample = |ray: &Vec<f64>| -> [_; 5] {
                std::array::from_fn(|k| self.eval_with_error(&along(inputs, ray, (k + 1) as f64 * distance)))
            };
            let samples: Vec<_> = rays.iter().map(sample).collect();
            open.retain_mut(|(i, least)| {
                let all = || samples.iter().flatten().map(|at| at[*i]);
                let limits: Vec<f64> =
                    samples.iter().map(|ray| dot(&TO_ZERO, &ray.each_ref().map(|at| at[*i].0))).collect();
                let limit = limits.iter().sum::<f64>() / limits.len() as f64;
                let spread = max_abs(&limits.iter().map(|own| own - limit).collect::<Vec<_>>());
                let rounding = TO_ZERO.iter().map(|weight| weight.abs()).sum::<f64>()
                    * max_abs(&all().map(|at| at.1).collect::<Vec<_>>());
                let size = max_abs(&all().map(|at| at.0).collect::<Vec<_>>());
                if (spread + rounding) / size < *least {
                    *least = (spread + rounding) / size;
                    values[*i] = if limit.abs() <= spread + rounding { 0.0 } else { limit };
                }
                !(spread > rounding || *least < 1e3 * f64::EPSILON)
            });
            distance *= 4.0;
        }
    }
}
