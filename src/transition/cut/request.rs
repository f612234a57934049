//! Runs the chosen method from each seed, and adds up the pieces of the cut and of the region that the energy allows.

use super::outline::Outline;
use super::seeds::Seed;
use super::{by_bvp, volume};
use crate::geometry::polygon::{contains, to_node};
use crate::invariant::OrbitOptions;
use crate::numerics::sampling::Halton;
use crate::support::error::{Error, Result, attempt};
use crate::transition::locate::bracket::{LocateFailure, Locator, SectionClassifier};
use crate::transition::locate::rays::{Rays, SectionFrame};
use crate::transition::setup::problem::TransitProblem;
use crate::transition::{BoundaryMethod, BoundaryOptions};

/// The edge of the allowed region costs no orbits, so its accuracy stays between these whatever `tol` is.
const EDGE_ACCURACIES: [f64; 2] = [1e-13, 1e-6];
/// The integrator's error in energy is held to this part of what the accuracy allows, since it adds up over some ten
/// steps. More shows in `.error`; less costs time.
const INTEGRATOR_MARGIN: f64 = 0.1;
/// The integrator's tolerance stays between these. Below is rounding; above, a step is too long to sample the orbit in
/// the neck.
const TOLERANCES: [f64; 2] = [1e-16, 1e-9];
/// The accuracy of the orbits that only find the cut's rough shape, or check it. The rays need a hundredth, and the
/// check a thousandth.
const FIT_ACCURACY: f64 = 1e-5;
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
/// The accuracy of the `.points` of a volume, which is independent of its sampling error.
const SAMPLE_ACCURACY: f64 = 1e-8;
/// The states of the count that checks a volume. It sees a missing part of some 5 %, at the cost of 500 rays.
const COUNTED_STATES: usize = 2048;
/// The count must differ by this many times the errors, each at two standard errors, so that chance refuses no cut.
const COUNT_MARGIN: f64 = 3.0;
/// The count covers this many times the volume of the ball round the cut. More dilutes it; less sees nothing beyond
/// the rays' ends.
const COUNTED_VOLUME: f64 = 1.5;
/// The points of the allowed region's edge, which are only drawn.
const EDGE_POINTS: usize = 128;
/// Rays to the edge of the allowed region need no orbits, so they may be many.
const MOST_EDGE_RAYS: usize = 1 << 15;

/// A region's size with its relative error, and coordinates on its boundary.
#[derive(Default)]
pub struct MeasuredRegion {
    pub size: f64,
    pub error: f64,
    pub curves: Vec<Vec<Vec<f64>>>,
}

/// The most rays of a volume. The limits keep the default accuracy within seconds, and any accuracy within minutes;
/// orbits of many modes are slow, and so get fewer. Where it binds, `.error` says so.
fn most_rays(accuracy: f64, dim: usize) -> usize {
    let for_default: usize = if dim <= 8 { 1 << 15 } else { 1 << 13 };
    (for_default as f64 * (1e-3 / accuracy).clamp(1.0, 16.0)) as usize
}

impl MeasuredRegion {
    fn add(&mut self, size: f64, error: f64, curve: Vec<Vec<f64>>) {
        self.error = (self.error * self.size + error * size) / (self.size + size);
        self.size += size;
        self.curves.push(curve);
    }
}

/// One call of `boundary`.
pub struct CutRequest<'a> {
    pub problem: &'a TransitProblem,
    pub excess: f64,
    pub options: &'a BoundaryOptions,
    pub accuracy: f64,
    /// The kinetic energy at the section's lowest point, which sets the integrator's error in energy.
    pub kinetic_energy: f64,
}

impl CutRequest<'_> {
    /// The locator for a cut whose energy is `spare` above that at which it opens. Its area is proportional to that,
    /// so an error in energy counts relative to it.
    pub fn locator(&self, spare: f64) -> SectionClassifier<'_> {
        let tol = (INTEGRATOR_MARGIN * self.accuracy * spare / self.kinetic_energy).clamp(TOLERANCES[0], TOLERANCES[1]);
        SectionClassifier { problem: self.problem, tol, shooting: self.options.method != BoundaryMethod::Bisection }
    }

    /// The energy above that at which the cut opens, judged from its size as in the linear theory.
    fn spare(&self, frame: &SectionFrame) -> f64 {
        let radius = frame.determinant().powf(1.0 / frame.dim() as f64);
        (0.5 * radius * radius * self.problem.neck.form.omega()[0]).min(self.excess)
    }

    fn fit(&self, frame: SectionFrame) -> Result<Rays> {
        let spare = self.spare(&frame);
        let locator = SectionClassifier {
            tol: (FIT_ACCURACY * spare / self.kinetic_energy).clamp(TOLERANCES[0], TOLERANCES[1]),
            ..self.locator(spare)
        };
        frame.fit(&locator, &|centre| Ok(self.problem.transit(&[centre.to_vec()], self.excess, locator.tol)?[0]))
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
            return Err(Error::convergence("the cut is so small that the rounding of the energy hides it")
                .with_hint("take a larger excess energy, or leave large constants out of the potential"));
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
        outline.error += noise / (0.5 * outline.area() / std::f64::consts::PI * neck.form.omega()[0]).min(self.excess);
        Ok(outline)
    }

    pub fn curves(&self, seeds: Vec<Seed>, region: &SectionFrame) -> Result<MeasuredRegion> {
        let mut outlines = seeds.into_iter().map(|seed| self.outline(seed)).collect::<Result<Vec<_>>>()?;
        let spare = outlines.iter().map(|outline| self.spare(&outline.frame)).fold(self.excess, f64::min);
        while let Some(centre) = self.problem.missed_transit(
            &outlines,
            region,
            (0.1 * FIT_ACCURACY * spare / self.kinetic_energy).clamp(TOLERANCES[0], TOLERANCES[1]),
        )? {
            let several = || {
                Error::unsupported("the cut has further pieces that cannot be followed")
                    .with_hint("take a section nearer to the saddle; `transits` still classifies single states")
            };
            if outlines.len() >= MOST_PIECES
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

    pub fn volumes(&self, seeds: Vec<Seed>, region: Option<&Rays>) -> Result<MeasuredRegion> {
        let (mut cut, dim) = (MeasuredRegion::default(), self.problem.chart.dim());
        let refusal = |cause: &str| {
            Error::unsupported(format!("the volume of the cut cannot be given, because {cause}")).with_hint(
                "take a lower energy or a section nearer to the saddle, or count `transits` on random states",
            )
        };
        let mut tol = TOLERANCES[1];
        for seed in seeds {
            let rays = self.fit(seed.frame)?;
            tol = self.locator(0.01 * self.spare(&rays.frame)).tol;
            let locator = SectionClassifier { tol, ..self.locator(self.excess) };
            let most = most_rays(self.accuracy, dim);
            let volume = volume::by_rays(&rays, &locator, 0.5 * self.accuracy, most)?;
            let sphere = Halton::new(dim, 3);
            let probes: Vec<_> =
                (0..self.options.points).map(|k| rays.frame.ray(&sphere.direction(k), 1.0, 0.1)).collect();
            let found = self.locator(self.spare(&rays.frame)).fine().locate(&probes, SAMPLE_ACCURACY)?;
            if let Some(failure) = found
                .iter()
                .find_map(|found| found.failure)
                .or((!volume.size.is_finite()).then_some(LocateFailure::Missed))
            {
                return Err(failure.error());
            }
            // A ray sees only its first crossing of the boundary. A count of transits nearby shows whether there are
            // others.
            let (counted, uncertainty) = self.problem.counted_volume(
                &rays.frame,
                COUNTED_VOLUME.powf(1.0 / dim as f64) * volume.widest,
                COUNTED_STATES,
                tol,
            )?;
            if (counted - volume.size).abs() > COUNT_MARGIN * (uncertainty + volume.error * volume.size)
                && self.problem.entry_sides.len() == 1
            {
                return Err(refusal("it is not star-shaped"));
            }
            cut.add(
                volume.size,
                volume.error,
                probes.iter().zip(found).map(|(probe, found)| probe.at(found.place)[..dim].to_vec()).collect(),
            );
        }
        if let Some(region) = region {
            let widest = region.found.iter().map(|found| found.place).fold(0.0, f64::max);
            let (counted, uncertainty) =
                self.problem.counted_volume(&region.frame, 1.05 * widest, COUNTED_STATES, tol)?;
            if counted - cut.size > COUNT_MARGIN * (uncertainty + cut.error * cut.size) {
                return Err(refusal("it has further pieces"));
            }
        }
        Ok(cut)
    }

    /// The allowed region, unless it is unbounded.
    pub fn whole(&self, region: Rays) -> Result<Option<MeasuredRegion>> {
        let (mut whole, locator) = (MeasuredRegion::default(), self.problem.edge_locator());
        if region.frame.dim() == 2 {
            let noise = self.problem.neck.energy_noise / self.kinetic_energy;
            let Some(outline) = attempt(
                "the edge of the allowed region",
                Outline::from_rays(
                    region,
                    &locator,
                    self.accuracy.clamp(EDGE_ACCURACIES[0], EDGE_ACCURACIES[1]).max(noise),
                ),
            )?
            else {
                return Ok(None);
            };
            whole.add(outline.area(), outline.error, outline.points(EDGE_POINTS));
        } else {
            let volume = volume::by_rays(&region, &locator, 0.5 * self.accuracy, MOST_EDGE_RAYS)?;
            whole.add(volume.size, volume.error, Vec::new());
        }
        Ok(whole.size.is_finite().then_some(whole))
    }
}

impl SectionClassifier<'_> {
    fn fine(self) -> Self {
        Self { tol: (1e-3 * self.tol).clamp(TOLERANCES[0], crate::flow::USUAL_TOL), ..self }
    }
}
