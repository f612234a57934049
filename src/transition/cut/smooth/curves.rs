//! The smooth pieces of a plane cut, each by the method that was asked for.

use super::by_bvp;
use super::outline::Outline;
use super::seeds::Seed;
use crate::geometry::polygon::{contains, to_node};
use crate::invariant::OrbitOptions;
use crate::numerics::rounding::{LARGEST_ERROR, ROUNDING_OF_FORMULA, ROUNDING_OF_RESULT};
use crate::numerics::search::TOL_SHARE;
use crate::support::error::{Error, Result, attempt};
use crate::transition::BoundaryMethod;
use crate::transition::cut::request::{CutRequest, FIT_ACCURACY, MeasuredRegion, TOLERANCES};
use crate::transition::cut::result::CutMethod;
use crate::transition::locate::rays::SectionFrame;
use crate::transition::tuning::LONE_PIECE;

/// No accuracy is asked for below this part of what the rounding of the energy allows, or brackets would never close.
const NOISE_ACCURACY: f64 = 0.3;
/// A cut with more pieces than this is taken to have filaments without end.
const MOST_PIECES: usize = 6;

pub fn hidden_by_rounding() -> Error {
    Error::convergence("the cut is so small that the rounding of the energy hides it")
        .with_hint("take a larger excess energy, or leave large constants out of the potential")
}

impl CutRequest<'_> {
    fn outline(&self, seed: Seed) -> Result<Outline> {
        let (problem, neck, method) = (self.problem, &self.problem.neck, self.options.method);
        let rays = matches!(method, BoundaryMethod::Shooting | BoundaryMethod::Bisection)
            .then(|| self.fit(seed.frame.clone()))
            .transpose()?;
        let frame = rays.as_ref().map_or(&seed.frame, |rays| &rays.frame);
        let (spare, centre) = (self.spare(frame), frame.centre.clone());
        let locator = self.locator(spare);
        let noise = locator.energy_noise(self.excess, &centre);
        let accuracy = self.accuracy.max(NOISE_ACCURACY * noise / spare).max(ROUNDING_OF_FORMULA);
        if accuracy > LARGEST_ERROR && accuracy > self.accuracy {
            return Err(hidden_by_rounding());
        }
        let orbit_options = OrbitOptions::default().tol(self.accuracy.max(ROUNDING_OF_RESULT));
        let mut outline = match rays {
            Some(rays) => Outline::from_rays(rays, &locator, 0.5 * accuracy)?,
            None if method == BoundaryMethod::Hybrid => {
                let orbit = problem.orbit_by_bisection(&seed, locator.tol, &orbit_options)?;
                problem.outline_of_tube(&orbit, seed.side, self.excess, TOL_SHARE * locator.tol, accuracy)?
            }
            None if neck.model.is_conservative() => {
                let orbit = neck.form.saddle().periodic_orbit(self.excess, &orbit_options)?;
                problem.outline_of_tube(&orbit, seed.side, self.excess, TOL_SHARE * locator.tol, accuracy)?
            }
            None if problem.arrivals.iter().any(|arrival| arrival.side == seed.side && arrival.is_stable_orbit) => {
                let history = neck.history(&neck.stable_start(seed.side, self.excess), &problem.chart.height)?;
                by_bvp::outline(neck, &problem.chart, &seed.frame, &history, accuracy)?
            }
            None => {
                return Err(Error::unsupported(
                    "the method \"bvp\" starts from the fastest trajectory, and that does not reach this section",
                )
                .with_hint("use the method \"shooting\""));
            }
        };
        outline.error +=
            noise / (0.5 * outline.area() / std::f64::consts::PI * neck.form.omega()[0]).min(self.energy_scale());
        Ok(outline)
    }

    pub fn curves(&self, seeds: Vec<Seed>, region: &SectionFrame) -> Result<MeasuredRegion> {
        let mut outlines = seeds.into_iter().map(|seed| self.outline(seed)).collect::<Result<Vec<_>>>()?;
        let spare = outlines.iter().map(|outline| self.spare(&outline.frame)).fold(self.energy_scale(), f64::min);
        while let Some(centre) = self.problem.missed_transit(
            &outlines,
            region,
            self.known,
            (0.1 * FIT_ACCURACY * spare / self.kinetic_energy).clamp(TOLERANCES[0], TOLERANCES[1]),
        )? {
            let several = || {
                Error::unsupported("the cut has further pieces that cannot be followed")
                    .with_hint("take a section nearer to the saddle; `transits` still classifies single states")
            };
            // Beyond a turn of an angle the scan meets the same piece again.
            if outlines.len() >= MOST_PIECES
                || self.problem.neck.repeats
                || matches!(self.options.method, BoundaryMethod::Bvp | BoundaryMethod::Hybrid)
            {
                return Err(several());
            }
            let seed = Seed {
                side: self.problem.entry_sides[0],
                frame: SectionFrame::aligned(centre, &self.problem.scales(LONE_PIECE * self.excess), self.excess),
            };
            let further = attempt("a further piece of the cut", self.outline(seed))?.ok_or_else(several)?;
            let inside = |outline: &Outline, other: &Outline| {
                contains(&outline.curve.nodes, to_node(&outline.frame.local(&other.points(1)[0]))) != Some(false)
            };
            if outlines.iter().any(|outline| inside(outline, &further) || inside(&further, outline)) {
                return Err(several());
            }
            outlines.push(further);
        }
        let mut cut = MeasuredRegion { method: Some(CutMethod::Curve), ..Default::default() };
        outlines.iter().for_each(|outline| cut.add(outline.area(), outline.error, outline.points(self.options.points)));
        Ok(cut)
    }
}
