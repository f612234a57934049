//! One call of `follow`: its family, its range, and the scales in which its steps are measured.

use std::cell::Cell;

use super::Solution;
use super::Span;
use super::family::Family;
use crate::bvp::{Scales, Spline};
use crate::numerics::rounding::NEGLIGIBLE_PART;
use crate::support::check;
use crate::support::error::{Error, Result};
use crate::support::text::number;

/// In a range of one sign, the parameter's scale is this many times its value, so a step changes it by less than
/// itself.
const DECADE_SCALE: f64 = 3.0;
/// A range through zero is wide if it is this many times the start's value. Less would make ordinary ranges so.
const WIDE_RANGE: f64 = 300.0;
/// A scale halves while its quantity is this many times smaller. Less shortens the steps at each zero; more can pass
/// small features of a solution that was once large.
const LAG: f64 = 30.0;
/// And only once the parameter has moved by this part of its scale, which is a third of a default step.
const LEAST_MOVE: f64 = 0.03;

/// A family with the range over which it is followed.
pub struct ContinuationRun<'a> {
    pub family: &'a Family<'a>,
    pub span: Span,
    pub start: f64,
    /// The values of the parameter that were asked for, and those at which a walk ends.
    asked: [f64; 2],
    pub bounds: [f64; 2],
    /// The size of the parameter about the start, if anything tells of it.
    pub size_at_start: Cell<Option<f64>>,
}

impl<'a> ContinuationRun<'a> {
    pub fn new(family: &'a Family, start: &Solution, span: Span) -> Result<Self> {
        let start = family.value(&family.plain_spline(start));
        let (asked, bounds) = match span {
            Span::Between(low, high) => ([low.min(high), low.max(high)], [low.min(high), low.max(high)]),
            Span::To(target) => (
                [start.min(target), start.max(target)],
                [target.min(2.0 * start - target), target.max(2.0 * start - target)],
            ),
        };
        check::all_finite(
            "the range",
            &match span {
                Span::Between(low, high) => [low, high],
                Span::To(target) => [target; 2],
            },
        )?;
        let slack = NEGLIGIBLE_PART * (asked[1] - asked[0]);
        if slack == 0.0 || !(asked[0] - slack..=asked[1] + slack).contains(&start) {
            let fault = if slack == 0.0 { "is empty" } else { "does not hold the start" };
            return Err(Error::input(format!("the range [{}, {}] {fault}", number(asked[0]), number(asked[1])))
                .with_hint(format!("the start is at {} = {}", family.name, number(start))));
        }
        let own_size = Some(start.abs()).filter(|&size| size > slack && family.is_equilibrium());
        let size_at_start = Cell::new(own_size.or_else(|| family.mild_change(asked[1] - asked[0])));
        let run = Self { family, span, start, asked, bounds, size_at_start };
        family.notable_change.get_or_init(|| LEAST_MOVE * run.parameter_scale(start));
        Ok(run)
    }

    /// For a start that was computed. One that is zero but for its error does not make the range one of many decades.
    pub fn with_computed_start(mut self) -> Self {
        let slack = NEGLIGIBLE_PART * self.width();
        self.asked = self.asked.map(|end| if end == self.start && end.abs() < slack { 0.0 } else { end });
        self
    }

    pub fn width(&self) -> f64 {
        self.asked[1] - self.asked[0]
    }

    /// A range may span many decades, which are then walked evenly. If it holds zero, only the start tells of that.
    fn parameter_scale(&self, value: f64) -> f64 {
        let nearest = self.asked[0].abs().min(self.asked[1].abs());
        if self.asked[0] * self.asked[1] > 0.0 {
            self.width().min(DECADE_SCALE * value.abs().max(nearest))
        } else if let Some(size) = self.size_at_start.get() {
            self.width().min(WIDE_RANGE * value.abs().max(size))
        } else {
            self.width()
        }
    }

    /// The scales at a solution. They do not fall below earlier ones, so that a branch can pass through zero.
    pub fn scales(&self, spline: &Spline, earlier: Option<&Scales>) -> Result<Scales> {
        self.falling_scales(spline, earlier, 0.0)
    }

    /// The same after the parameter has `moved` by so much. Scales that are far too large then halve. They never do
    /// while it stands still, or a walk could close in on a zero for ever.
    pub fn falling_scales(&self, spline: &Spline, earlier: Option<&Scales>, moved: f64) -> Result<Scales> {
        let mut scales = self.family.sizes(&self.family.plain(spline))?;
        if let Some(earlier) = earlier {
            // An orbit that shrinks to an equilibrium is near singular, and must not be asked for more digits.
            let may_fall = moved > LEAST_MOVE * earlier.scalars[self.family.scalar] && !self.family.is_periodic();
            let pairs =
                scales.states.iter_mut().zip(&earlier.states).chain(scales.scalars.iter_mut().zip(&earlier.scalars));
            for (own, &earlier) in pairs {
                *own = own.max(if may_fall && *own * LAG < earlier { 0.5 * earlier } else { earlier });
            }
        }
        scales.scalars[self.family.scalar] = self.parameter_scale(self.family.value(spline));
        self.family.locus.iter().for_each(|locus| locus.extend_scales(spline, &mut scales, earlier));
        Ok(scales)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_target_is_mirrored_about_the_start_and_decades_are_scaled_by_the_value() {
        let model = crate::Model::ode(["x"], ["a - x"]).param("a", 1.0).build().unwrap();
        let (start, options) = (Solution::Equilibrium(model.equilibrium(&[0.0]).unwrap()), Default::default());
        let family = Family::new(&start, "a", &options).unwrap();
        let run = |span| ContinuationRun::new(&family, &start, span);
        let scale = |span| run(span).unwrap().scales(&family.spline(&start), None).unwrap().scalars[0];
        assert_eq!(run(Span::To(4.0)).unwrap().bounds, [-2.0, 4.0]);
        assert!(scale(Span::Between(1e-3, 1e6)) < 10.0 && scale(Span::Between(-9.0, 9.0)) == 18.0);
        assert!(run(Span::Between(2.0, 3.0)).is_err_and(|error| error.message().contains("does not hold the start")));
    }
}
