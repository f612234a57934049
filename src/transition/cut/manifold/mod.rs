//! A plane cut from the manifold's own curve, for later passes, unstable cuts and overlaps.
//!
//! One orbit gives one point of that curve, however thin the filament that it bounds. Its arcs are woven into closed curves,
//! whose area follows from Green's theorem. Orbits from random states then measure what those curves get wrong, and correct
//! the area for it. They crowd beside the curves, where the filaments that were left out lie.

pub(super) mod arcs;
mod fabric;
mod lines;
mod losses;
mod meetings;
mod ring;
mod weave;

use super::request::{CutRequest, MeasuredRegion, TOLERANCES};
use super::result::CutMethod;
use crate::flow::ROUGH_TOL;
use crate::numerics::estimate::Estimate;
use crate::numerics::rounding::{LARGEST_ERROR, NEGLIGIBLE_PART};
use crate::numerics::search::{SHORT_STEP, TOL_SHARE};
use crate::support::error::{Error, Result, attempt};
use crate::support::monitor::Task;
use crate::transition::locate::allowed_plane::AllowedPlane;
use crate::transition::setup::problem::TransitProblem;
use arcs::{Arcs, Effort, Point};
use fabric::Fabric;
use lines::Slicer;

/// The default accuracy where filaments have no end, without damping and with it.
const FILAMENT_TOLS: [f64; 2] = [1e-4, 1e-3];
/// The orbits that the correction may take at the default accuracy, and the arcs twice as many. They take about a second.
const ORBITS: f64 = 5e4;
/// The orbits from the neck that look for further pieces. They find one of a hundredth of the cut.
const LANDINGS: usize = 400;
/// The filaments that are left out have been seen to hold up to this many times their part of the ring.
const LEFT_OUT: f64 = 1.7;
/// Curves that miss more than this part of the landings give neither a digit nor a true picture.
const MOST_MISSED: f64 = 0.15;

/// What is asked of an area.
#[derive(Clone, Copy)]
struct Aim {
    /// Relative to the area, or to `floor` if that is larger.
    accuracy: f64,
    floor: f64,
    /// With a larger error than this the cut will be sliced anyway.
    useful: f64,
    /// The most orbits of the correction.
    orbits: f64,
}

impl TransitProblem {
    /// The error that slices and counts seldom beat, where filaments have no end.
    pub(super) fn counted_error(&self) -> f64 {
        let pass = self.also.as_ref().map_or(0, |other| other.laps) + self.laps + 1;
        LARGEST_ERROR * if self.neck.model.is_conservative() { 2.0 } else { 1.3 * (pass * pass) as f64 }
    }

    fn filament_aim(&self, second: Option<&Self>, tol: Option<f64>) -> Aim {
        let is_damped = [Some(self), second].into_iter().flatten().any(|own| !own.neck.model.is_conservative());
        let default = FILAMENT_TOLS[usize::from(is_damped)];
        let accuracy = tol.unwrap_or(default).clamp(NEGLIGIBLE_PART, LARGEST_ERROR);
        Aim {
            accuracy,
            useful: self.counted_error(),
            floor: 0.0,
            orbits: ORBITS * (default / accuracy).clamp(1.0, 16.0),
        }
    }

    /// The arcs of its manifold, and then those of a second problem. `accuracy` is the user's, and `tol` that of the orbits.
    pub(super) fn arcs<'a>(
        &'a self,
        second: Option<&'a Self>,
        excess: f64,
        tol: f64,
        accuracy: Option<f64>,
    ) -> Result<Arcs<'a>> {
        let (mut arcs, aim) = (Arcs::default(), self.filament_aim(second, accuracy));
        for own in [Some(self), second].into_iter().flatten() {
            let excess = excess + (self.neck.energy - own.neck.energy);
            let (share, orbits) = (TOL_SHARE * aim.accuracy, 2 * aim.orbits as usize);
            arcs.add(own, excess, tol, &Effort { share, of_cut: own.patient_error(excess, accuracy)?, orbits })?;
        }
        Ok(arcs)
    }
}

impl CutRequest<'_> {
    fn orbit_tol(&self) -> f64 {
        (TOL_SHARE * ROUGH_TOL * self.energy_scale() / self.kinetic_energy).clamp(TOLERANCES[0], TOLERANCES[1])
    }

    fn arcs(&self) -> Result<Arcs<'_>> {
        self.problem.arcs(self.problem.also.as_deref(), self.excess, self.orbit_tol(), self.options.tol)
    }

    /// The area within some arcs, and unless they have no position in common, the lines that gave it.
    fn area_within<'a>(
        &self,
        plane: &'a AllowedPlane,
        arcs: &'a Arcs<'a>,
        aim: Aim,
    ) -> Result<(Estimate, Option<Fabric<'a>>)> {
        let units = arcs.units.ok_or_else(|| Error::unsupported("the manifold has no arcs"))?;
        let landings: Vec<Point> =
            self.problem.landings(self.excess, LANDINGS, 0)?.iter().map(|point| units.local(point)).collect();
        let known = self.known.iter().map(|point| units.local(point)).chain(landings.iter().copied());
        let range = known.fold(arcs.range(), |[low, high], [q, _]| [low.min(q), high.max(q)]);
        if range[0] >= range[1] {
            return Ok((Estimate::default(), None));
        }
        let fineness = aim.accuracy.min(LARGEST_ERROR);
        let mut fabric =
            Fabric::new(Slicer { plane, arcs, units, tol: self.orbit_tol(), precision: TOL_SHARE * fineness });
        fabric.cover(range)?;
        let missed =
            |fabric: &Fabric| landings.iter().filter(|&&[q, p]| Fabric::winding(&fabric.crossings(q), p) < 0.5).count();
        // A piece that the curves miss far from any arc is seldom met by random states, but has its share of the landings.
        let missed_part = |fabric: &Fabric| {
            Some(missed(fabric))
                .filter(|&own| own > 2)
                .map_or(Estimate::default(), |own| Estimate::of_count(own, landings.len()))
        };
        if aim.orbits > 0.0 && missed(&fabric) as f64 > MOST_MISSED * landings.len().max(LANDINGS / 8) as f64 {
            return Err(Error::convergence("too much of the cut lies in filaments that the curves leave out"));
        }
        let allowed = aim.accuracy * fabric.area().max(aim.floor / units.area());
        // No further lines make up for what is surely missed.
        let surely_missed = |part: Estimate| part.value - part.error;
        fabric.refine(|fabric| 0.2 * allowed.max(surely_missed(missed_part(fabric)) * fabric.area()))?;
        let (woven, doubt) = (fabric.area(), fabric.doubt() + arcs.error);
        let errors = [(0.9 * allowed - doubt).max(0.5 * doubt), aim.useful * woven.abs().max(aim.floor / units.area())];
        let correction = fabric.corrected(errors, SHORT_STEP * fineness, aim.orbits)?;
        // Where few states have met the filaments that were left out, their scatter is too small too.
        let unseen = LEFT_OUT * arcs.left_out * woven.abs() - correction.value;
        let unseen = if correction.value > correction.error { unseen.min(correction.value) } else { unseen };
        let area = woven + correction.value;
        let missed = missed_part(&fabric).times(area);
        let unseen = unseen.max(missed.value + missed.deviation() - correction.value);
        log::debug!(
            "the curves hold {woven:.9e} ± {doubt:.1e}; the correction is {:.2e} ± {:.1e}, and {unseen:.1e} more may be left out",
            correction.value,
            correction.error
        );
        let error = correction.error.max(unseen) + doubt;
        Ok((Estimate { value: area, error }.times(units.area()), Some(fabric)))
    }

    /// `accuracy` is that of a cut with finitely many arcs.
    pub fn woven(&self, plane: &AllowedPlane, accuracy: f64, task: &Task) -> Result<MeasuredRegion> {
        let (arcs, aim) = (self.arcs()?, self.problem.filament_aim(self.problem.also.as_deref(), self.options.tol));
        let aim = Aim { accuracy: aim.accuracy.max(self.patient_error()?), ..aim };
        task.reached(0.3);
        let has_filaments = arcs.has_filaments();
        let by_losses = match LEFT_OUT * arcs.left_out > 0.5 * aim.accuracy {
            true => attempt("the area from the first pass", self.area_by_losses(aim))?,
            false => None,
        };
        task.reached(0.6);
        let aim = match by_losses {
            _ if !has_filaments => Aim { accuracy, useful: 2.0 * accuracy, ..aim },
            // The curves are then only drawn, and checked.
            Some(_) => Aim { accuracy: aim.accuracy.max(LARGEST_ERROR), orbits: 0.0, ..aim },
            None => aim,
        };
        let (direct, fabric) = self.area_within(plane, &arcs, aim)?;
        let fabric =
            fabric.filter(|_| direct.value > 0.0).ok_or_else(|| Error::unsupported("the manifold bounds nothing"))?;
        // If the two disagree, the area that follows the definition stands.
        let is_better = |own: &Estimate| {
            own.error < direct.error && (own.value - direct.value).abs() < 2.0 * direct.error + own.error
        };
        let (area, method) =
            by_losses.filter(is_better).map_or((direct, CutMethod::Manifold), |own| (own, CutMethod::FirstPass));
        let curves = fabric.curves()?;
        Ok(MeasuredRegion {
            size: area.value,
            error: area.relative_error(),
            curves,
            method: Some(method),
            has_filaments,
        })
    }
}
