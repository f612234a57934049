//! What shooting adds to the linear unstable coordinate of a neck. `curvature` and `forcing` compute the two.

use crate::flow::Step;
use crate::model::Model;

/// With more states the term costs more, at each sample, than it saves.
pub const MOST_STATES: usize = 6;

/// The quadratic term.
pub struct Curvature {
    pub(super) saddle: Vec<f64>,
    pub(super) rows: Vec<[f64; MOST_STATES]>,
}

impl Curvature {
    /// The term and its rate of change at the start of a step.
    #[inline]
    pub fn at_start(&self, step: &Step) -> (f64, f64) {
        let (mut offsets, mut rates, mut product) = ([0.0; MOST_STATES], [0.0; MOST_STATES], [0.0; MOST_STATES]);
        for (i, (row, origin)) in self.rows.iter().zip(&self.saddle).enumerate().take(MOST_STATES) {
            let (value, rate) = step.start_and_change(i);
            (offsets[i], rates[i]) = (value - origin, rate);
            product = std::array::from_fn(|j| product[j] + row[j] * offsets[i]);
        }
        let dot = |other: [f64; MOST_STATES]| (0..MOST_STATES).map(|i| product[i] * other[i]).sum::<f64>();
        (dot(offsets), 2.0 * dot(rates) / step.unit())
    }
}

/// The driven model, and the time at which its orbits start.
pub struct Forcing {
    pub model: Model,
    pub start: f64,
    /// The time from the start until the drive's steps and pulses are over.
    pub delay: f64,
    /// The energy of a neck as wide as the saddle's motion.
    pub energy: f64,
    /// The time since the start, the unstable coordinate and its rate, in order.
    pub(super) saddle: Vec<[f64; 3]>,
}

impl Forcing {
    /// The saddle's unstable coordinate and its rate, so long after the start.
    pub fn saddle_at(&self, time: f64) -> (f64, f64) {
        let next = self.saddle.partition_point(|sample| sample[0] <= time).max(1);
        let Some(&[[before, from, leaving], [after, to, arriving]]) = self.saddle.get(next - 1..=next) else {
            return (0.0, 0.0);
        };
        let (span, rise) = (after - before, to - from);
        let (s, early, late) = ((time - before) / span, span * leaving - rise, span * arriving - rise);
        let slope = rise + (1.0 - s) * (1.0 - 3.0 * s) * early - s * (2.0 - 3.0 * s) * late;
        (from + s * rise + s * (1.0 - s) * ((1.0 - s) * early - s * late), slope / span)
    }
}
