//! A drive as a neck feels it.
//!
//! The drive turns the saddle into a trajectory that stays near it. In the linear theory its unstable coordinate is the
//! one bounded solution of u′ = λu + w·f(t), with w the saddle's unstable covector and f the drive there. Orbits part
//! from that trajectory as they would from the saddle, so shooting measures from it.

use super::corrections::Forcing;
use super::neck::Neck;
use crate::flow::{Integrator, Linear, ROUGH_TOL, Shot, Step};
use crate::formula::Graph;
use crate::model::Model;
use crate::support::error::{Result, attempt};
use crate::transition::tuning::TYPICAL_EXCESS;

/// Its samples in each step, which cubics join to about 1e-5 of its size.
const SAMPLES_PER_STEP: u32 = 8;

impl Forcing {
    pub fn new(neck: &Neck, model: &Model, start: f64) -> Result<Self> {
        let delay = model.long_run()?.from.filter(|_| neck.arrow > 0.0).map_or(0.0, |from| (from - start).max(0.0));
        let mut forcing = Self { model: model.clone(), start, delay, energy: 0.0, saddle: Vec::new() };
        forcing.saddle = attempt("the motion of the saddle", forcing.saddle_motion(neck))?.unwrap_or_default();
        let swing = forcing.saddle.iter().map(|sample| sample[1].abs()).fold(0.0, f64::max);
        let swing = swing * neck.across.slope(&neck.unstable).abs();
        // A parametric drive leaves the saddle where it is.
        forcing.energy = match swing > neck.clear_of_rounding() {
            true => (0.25 * neck.form.lambda() * swing * swing).min(neck.typical_energy()),
            false => TYPICAL_EXCESS * neck.typical_energy(),
        };
        Ok(forcing)
    }

    /// Integrated from the far end of the time, in which direction it is stable.
    fn saddle_motion(&self, neck: &Neck) -> Result<Vec<[f64; 3]>> {
        let (mut graph, (source, field)) = (Graph::default(), self.model.field_graph());
        let drive = graph.import(source, field, |graph, input| match neck.state().get(input) {
            Some(&value) => graph.constant(value),
            None => graph.input(1),
        });
        let mut terms: Vec<_> = drive.iter().zip(&neck.unstable_covector).map(|(&f, &w)| graph.scale(w, f)).collect();
        let own = graph.input(0);
        terms.push(graph.scale(neck.arrow * neck.rate, own));
        let (rate, span, coordinate) = (graph.sum(terms), self.delay + neck.max_time(), Linear::new(&[0.0], &[1.0]));
        let mut samples = Vec::new();
        let record = |step: &Step| {
            let path = step.project(&coordinate);
            samples.extend((1..=SAMPLES_PER_STEP).map(|k| {
                let theta = f64::from(k) / f64::from(SAMPLES_PER_STEP);
                let (value, slope) = path.value_and_slope(theta);
                [span - step.time(theta).abs(), value, neck.arrow * slope / step.span]
            }));
            None
        };
        let shot = Shot::new(vec![0.0], -neck.arrow * span, record).starting_at(self.start + neck.arrow * span);
        Integrator::of_field(&graph, &[rate], vec!["u".into(), "t".into()], ROUGH_TOL).run_shot(shot)?.check()?;
        samples.reverse();
        Ok(samples)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Drive;

    #[test]
    fn a_linear_saddle_moves_as_its_closed_form_response() {
        let still = Model::mechanical(["x"], "-2*x^2").build().unwrap();
        let neck = Neck::new(&still.saddles().unwrap()[0]).unwrap();
        let forcing = Forcing::new(&neck, &still.drive(&Drive::new(["sin(3*t)"])).unwrap(), 0.5).unwrap();
        for time in [0.0, 1.3, 7.0] {
            let (sin, cos) = f64::sin_cos(3.0 * (0.5 + time));
            let exact =
                [[-sin, -3.0 * cos], [-3.0 * cos, 9.0 * sin]].map(|state| neck.unstable_coordinate.at(&state) / 13.0);
            let found = forcing.saddle_at(time);
            assert!((found.0 - exact[0]).abs() < 1e-4 && (found.1 - exact[1]).abs() < 1e-2, "{found:?} {exact:?}");
        }
    }
}
