//! A cut in two degrees of freedom: smooth curves by the chosen method where it has only those, and otherwise slices.

use super::outline::Outline;
use super::request::{CutRequest, DEFAULT_TOLS, FIT_ACCURACY, INTEGRATOR_MARGIN, MeasuredRegion, TOLERANCES};
use super::seeds::Seed;
use super::{by_bvp, slices};
use crate::geometry::polygon::{contains, to_node};
use crate::invariant::OrbitOptions;
use crate::support::error::{Error, ErrorKind, Result, attempt};
use crate::support::monitor::Task;
use crate::transition::BoundaryMethod;
use crate::transition::locate::allowed_plane::{AllowedPlane, Piece};
use crate::transition::locate::bracket::SectionClassifier;
use crate::transition::locate::rays::SectionFrame;

/// The accuracy of slices by default, and the finest that they are asked for. Each further digit doubles their work.
const SLICE_ACCURACIES: [f64; 2] = [5e-7, 1e-9];
/// The orbits of slices keep their energy to this part of that accuracy.
const SLICE_TOL: f64 = 1e-3;
/// Where the allowed region is unbounded, further pieces are sought within the neck's size at this many times the energy.
const OPEN_REGION: f64 = 9.0;
/// No accuracy is asked for below this part of what the rounding of the energy allows, or brackets would never close.
const NOISE_ACCURACY: f64 = 0.3;
/// Nor below this, which is the rounding of the coordinates.
const FINEST_ACCURACY: f64 = 1e-14;
/// A cut that rounding leaves fewer than three digits of is refused.
const WORST_ACCURACY: f64 = 1e-3;
/// Collocation reaches no finer tolerance than this on a periodic orbit.
const FINEST_ORBIT_TOL: f64 = 1e-12;
/// A cut with more pieces than this is taken to have filaments without end.
const MOST_PIECES: usize = 6;
/// A further piece is first assumed to hold this part of the energy, so that its rays start inside it.
const FURTHER_PIECE_SIZE: f64 = 1e-3;

fn hidden_by_rounding() -> Error {
    Error::convergence("the cut is so small that the rounding of the energy hides it")
        .with_hint("take a larger excess energy, or leave large constants out of the potential")
}

impl CutRequest<'_> {
    /// The cut, and the allowed region that it touches. `lowest` is a frame round an allowed point.
    pub fn in_plane(&self, lowest: Option<SectionFrame>) -> Result<(MeasuredRegion, Option<MeasuredRegion>)> {
        let (plane, task) = (AllowedPlane::new(self.problem, self.excess), Task::start("boundary"));
        let first = lowest.as_ref().and_then(|frame| plane.piece_at(frame.centre[0]));
        let cut = match lowest.is_some() || !self.problem.arrivals.is_empty() {
            true => self.traced(&plane, lowest.as_ref(), first.as_ref(), &task)?,
            false => MeasuredRegion::default(),
        };
        let mut pieces: Vec<Piece> = Vec::new();
        for point in cut.curves.iter().map(|curve| &curve[curve.len() / 4]) {
            if !pieces.iter().chain(&first).any(|piece| plane.within(piece, point[0]).is_some()) {
                pieces.extend(plane.piece_at(point[0]));
            }
        }
        let is_touched = |piece: &Piece| {
            cut.curves.is_empty() || cut.curves.iter().flatten().any(|point| plane.within(piece, point[0]).is_some())
        };
        pieces.splice(0..0, first.filter(is_touched));
        let size = pieces.iter().map(|piece| plane.area(piece)).sum::<Option<f64>>().unwrap_or(f64::INFINITY);
        let curves = pieces.iter().flat_map(|piece| plane.edges(piece)).collect();
        Ok((cut, (!pieces.is_empty()).then_some(MeasuredRegion { size, error: 0.0, curves })))
    }

    fn traced(
        &self,
        plane: &AllowedPlane,
        lowest: Option<&SectionFrame>,
        piece: Option<&Piece>,
        task: &Task,
    ) -> Result<MeasuredRegion> {
        let problem = self.problem;
        let seeds = self.seeds();
        let known: Vec<Vec<f64>> =
            seeds.iter().flatten().map(|seed| seed.frame.centre.clone()).chain(self.known.iter().cloned()).collect();
        let open = || {
            SectionFrame::aligned(
                problem.likely_centre(),
                &problem.scales(OPEN_REGION * self.energy_scale()),
                self.excess,
            )
        };
        let region = piece.and_then(|piece| plane.frame(piece)).unwrap_or_else(open);
        let accuracy = self.options.tol.map_or(SLICE_ACCURACIES[0], |_| self.accuracy.max(SLICE_ACCURACIES[1]));
        let smooth = seeds.and_then(|seeds| self.curves(seeds, &region));
        if matches!(self.options.method, BoundaryMethod::Bvp | BoundaryMethod::Hybrid) {
            // A rough curve can cross itself where the cut is thin, and a looser `tol` must not lose an answer.
            if self.accuracy > DEFAULT_TOLS[0] && smooth.as_ref().is_err_and(|error| !error.is_interrupt()) {
                return Self { accuracy: DEFAULT_TOLS[0], ..*self }.traced(plane, lowest, piece, task);
            }
            return smooth.map_err(|error| match error.kind() {
                ErrorKind::Convergence | ErrorKind::Unsupported => {
                    error.with_hint("this method follows one smooth curve; the default method gives a cut of any shape")
                }
                _ => error,
            });
        }
        let scale = self.energy_scale();
        let tol = (SLICE_TOL * accuracy * scale / self.kinetic_energy).clamp(TOLERANCES[0], TOLERANCES[1]);
        let classifier = SectionClassifier { tol, ..self.locator(self.excess) };
        let noise = classifier.energy_noise(self.excess, known.first().unwrap_or(&region.centre)) / scale;
        if noise > WORST_ACCURACY && !problem.is_direct() {
            return Err(hidden_by_rounding());
        }
        if noise > WORST_ACCURACY || smooth.as_ref().is_ok_and(|cut| cut.error <= accuracy.max(10.0 * noise)) {
            return smooth;
        }
        let smooth = attempt("the smooth curve", smooth)?;
        let starts = Vec::from_iter(lowest.map(|frame| frame.centre.clone()));
        let mut sliced = slices::trace(plane, classifier, accuracy, [&starts, &known], task)?;
        sliced.error += if sliced.size > 0.0 { noise } else { 0.0 };
        Ok(smooth.filter(|smooth| smooth.error < sliced.error || sliced.curves.is_empty()).unwrap_or(sliced))
    }

    fn outline(&self, seed: Seed) -> Result<Outline> {
        let (problem, neck, method) = (self.problem, &self.problem.neck, self.options.method);
        let rays = matches!(method, BoundaryMethod::Shooting | BoundaryMethod::Bisection)
            .then(|| self.fit(seed.frame.clone()))
            .transpose()?;
        let frame = rays.as_ref().map_or(&seed.frame, |rays| &rays.frame);
        let (spare, centre) = (self.spare(frame), frame.centre.clone());
        let locator = self.locator(spare);
        let noise = locator.energy_noise(self.excess, &centre);
        let accuracy = self.accuracy.max(NOISE_ACCURACY * noise / spare).max(FINEST_ACCURACY);
        if accuracy > WORST_ACCURACY && accuracy > self.accuracy {
            return Err(hidden_by_rounding());
        }
        let orbit_options = OrbitOptions::default().tol(self.accuracy.max(FINEST_ORBIT_TOL));
        let mut outline = match rays {
            Some(rays) => Outline::from_rays(rays, &locator, 0.5 * accuracy)?,
            None if method == BoundaryMethod::Hybrid => {
                let orbit = problem.orbit_by_bisection(&seed, locator.tol, &orbit_options)?;
                problem.outline_of_tube(&orbit, seed.side, self.excess, INTEGRATOR_MARGIN * locator.tol, accuracy)?
            }
            None if neck.model.is_conservative() => {
                let orbit = neck.form.saddle().periodic_orbit(self.excess, &orbit_options)?;
                problem.outline_of_tube(&orbit, seed.side, self.excess, INTEGRATOR_MARGIN * locator.tol, accuracy)?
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

    fn curves(&self, seeds: Vec<Seed>, region: &SectionFrame) -> Result<MeasuredRegion> {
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
                frame: SectionFrame::aligned(
                    centre,
                    &self.problem.scales(FURTHER_PIECE_SIZE * self.excess),
                    self.excess,
                ),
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
        let mut cut = MeasuredRegion::default();
        outlines.iter().for_each(|outline| cut.add(outline.area(), outline.error, outline.points(self.options.points)));
        Ok(cut)
    }
}
