//! The area of an undamped later pass, as the first less what has come out of the neck since.
//!
//! The flow keeps area, so pass k + 1 is pass k less the orbits that cross the section just k times between two transits.
//! Those can be measured at any of their crossings. At the middle one they are the overlap of a stable and an unstable cut
//! of half the pass, whose filaments are far fewer.

use std::sync::PoisonError;

use super::Aim;
use crate::invariant::Stability;
use crate::numerics::estimate::Estimate;
use crate::support::error::{Error, Result};
use crate::transition::BoundaryOptions;
use crate::transition::cut::request::CutRequest;
use crate::transition::locate::allowed_plane::AllowedPlane;

/// With more laps the overlaps take seconds each, and are no better than a count.
const MOST_LAPS: usize = 7;
/// The accuracy of each overlap is relative to this part of the first pass. Several add up, and the last pass is smaller.
const OF_FIRST_PASS: f64 = 0.12;

impl CutRequest<'_> {
    /// Fails unless each orbit back from the section comes either from the section or from this neck.
    fn check_closed(&self) -> Result<()> {
        let (problem, saddle) = (self.problem, self.problem.neck.form.saddle());
        let wells = saddle.joins()?;
        for side in &problem.entry_sides {
            let exits = wells[side.index()].as_ref().map(|well| well.exits()).transpose()?;
            let is_shut = |exit: &crate::Equilibrium| {
                exit.is_at(saddle) || exit.energy() > Some(problem.neck.energy + self.excess)
            };
            if !saddle.model().angles().is_empty() || !exits.is_some_and(|exits| exits.iter().all(is_shut)) {
                return Err(Error::unsupported("the well has another way out"));
            }
        }
        Ok(())
    }

    /// The orbits that cross the section so many times between two transits.
    fn loss(&self, crossings: usize, aim: Aim) -> Result<Estimate> {
        let known = || self.problem.histories.losses.lock().unwrap_or_else(PoisonError::into_inner);
        if let Some(&loss) = known().get(&crossings) {
            return Ok(loss);
        }
        let (saddle, chart) = (self.problem.neck.form.saddle(), &self.problem.chart);
        let section = chart.section.clone().direction(chart.direction as i32)?;
        let other = if self.problem.neck.arrow > 0.0 { Stability::Unstable } else { Stability::Stable };
        let options = [
            self.options.clone().pass(crossings / 2 + 1),
            self.options.clone().pass(crossings.div_ceil(2)).stability(other),
        ];
        let [own, second] = options.map(|options| options.problem(saddle, &section, self.excess));
        let (mut own, mut second) = (own?, second?);
        second.chart = own.chart.clone();
        own.also = Some(second.into());
        let (request, plane) =
            (CutRequest { problem: &own, known: &[], ..*self }, AllowedPlane::new(&own, self.excess));
        let loss = request.area_within(&plane, &request.arcs()?, aim)?.0;
        known().insert(crossings, loss);
        Ok(loss)
    }

    pub(super) fn area_by_losses(&self, aim: Aim) -> Result<Estimate> {
        let (problem, neck) = (self.problem, &self.problem.neck);
        if !(2..=MOST_LAPS).contains(&problem.laps) || problem.also.is_some() || !neck.model.is_conservative() {
            return Err(Error::unsupported("it serves only for the third to the eighth pass without damping"));
        }
        self.check_closed()?;
        let options = BoundaryOptions { tol: None, ..self.options.clone().pass(1) };
        let first = neck.form.saddle().boundary(self.excess, &problem.chart.section, &options)?;
        let mut area = Estimate { value: first.area(), error: first.error() * first.area() };
        for crossings in 1..=problem.laps {
            let loss = self.loss(crossings, Aim { floor: OF_FIRST_PASS * first.area(), ..aim })?;
            log::debug!("orbits with {crossings} crossings take {:.9e} ± {:.1e}", loss.value, loss.error);
            area = Estimate { value: area.value - loss.value, error: area.error + loss.error };
        }
        Ok(area)
    }
}
