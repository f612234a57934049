//! `boundary`: the cut of a section, by any of the methods.

use serde::{Deserialize, Serialize};

use super::allowed::unbounded;
use super::approach::Approach;
use super::bracket::{Flaw, Locator, OrbitLocator};
use super::frame::{Frame, Rays};
use super::pieces::Seed;
use super::trace::Outline;
use super::{by_bvp, volume};
use crate::flow::Section;
use crate::invariant::OrbitOptions;
use crate::local::Equilibrium;
use crate::model::Model;
use crate::support::error::{Error, Result, attempt};
use crate::support::monitor::Task;
use crate::support::sampling::Halton;
use crate::support::text::{counted, number, rounded};
use crate::support::{check, limits};

/// How [`Equilibrium::boundary`] finds the cut.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum BoundaryMethod {
    /// Secant steps on the saddle's unstable coordinate at ever later times. The fastest.
    #[default]
    Shooting,
    /// The paper's: collocation and continuation. For two degrees of freedom.
    Bvp,
    /// Halving on whether an orbit transits. It assumes the least.
    Bisection,
    /// The periodic orbit from one bisected orbit, then its tube. For two degrees of freedom without damping.
    Hybrid,
}

options! {
    /// Options of [`Equilibrium::boundary`].
    BoundaryOptions {
        /// How many points each curve has. The area does not depend on it.
        points: usize = 128,
        /// The method.
        method: BoundaryMethod = BoundaryMethod::Shooting,
        ;
        /// The relative error aimed at in the area: by default 1e-10, or 1e-3 with three or more degrees of freedom.
        tol: f64,
    }
}

/// The boundary of the states on a section that transit.
#[derive(Clone, Serialize, Deserialize)]
pub struct Cut {
    saddle: Equilibrium,
    section: Section,
    excess: f64,
    options: BoundaryOptions,
    area: f64,
    error: f64,
    /// Absent where the allowed region is unbounded.
    fraction: Option<f64>,
    curves: Vec<Vec<Vec<f64>>>,
    /// States round the edge of the allowed region, in two degrees of freedom.
    pub(crate) edge: Vec<Vec<f64>>,
    /// The states that are coordinates on the section.
    pub(crate) axes: Vec<usize>,
}

/// A region's size with its relative error, and coordinates on its boundary.
#[derive(Default)]
struct Measured {
    size: f64,
    error: f64,
    curves: Vec<Vec<Vec<f64>>>,
}

impl Measured {
    fn add(&mut self, size: f64, error: f64, curve: Vec<Vec<f64>>) {
        self.error = (self.error * self.size + error * size) / (self.size + size);
        self.size += size;
        self.curves.push(curve);
    }
}

struct Job<'a> {
    approach: &'a Approach,
    excess: f64,
    options: &'a BoundaryOptions,
    accuracy: f64,
    /// The kinetic energy at the section's lowest point, which sets the integrator's error in energy.
    swing: f64,
}

impl Job<'_> {
    /// The locator for a cut that the energy `spare` has opened. Its size is that sensitive to errors in energy.
    fn locator(&self, spare: f64) -> OrbitLocator<'_> {
        let tol = (0.1 * self.accuracy * spare / self.swing).clamp(1e-16, 1e-9);
        OrbitLocator { approach: self.approach, tol, shooting: self.options.method != BoundaryMethod::Bisection }
    }

    fn spare(&self, frame: &Frame) -> f64 {
        let radius = frame.determinant().powf(1.0 / frame.dim() as f64);
        (0.5 * radius * radius * self.approach.neck.form.omega()[0]).min(self.excess)
    }

    fn fit(&self, frame: Frame) -> Result<Rays> {
        let spare = self.spare(&frame);
        let locator = OrbitLocator { tol: (1e-5 * spare / self.swing).clamp(1e-16, 1e-9), ..self.locator(spare) };
        frame.fit(&locator, &|centre| Ok(self.approach.transit(&[centre.to_vec()], self.excess, locator.tol)?[0]))
    }

    fn outline(&self, seed: Seed) -> Result<Outline> {
        let (approach, neck, method) = (self.approach, &self.approach.neck, self.options.method);
        let rays = matches!(method, BoundaryMethod::Shooting | BoundaryMethod::Bisection)
            .then(|| self.fit(seed.frame.clone()))
            .transpose()?;
        let frame = rays.as_ref().map_or(&seed.frame, |rays| &rays.frame);
        let (spare, centre) = (self.spare(frame), frame.centre.clone());
        let locator = self.locator(spare);
        let noise = locator.energy_noise(self.excess, &centre);
        let accuracy = self.accuracy.max(0.3 * noise / spare).max(1e-14);
        if accuracy > 1e-3 && accuracy > self.accuracy {
            return Err(Error::convergence("the cut is so small that the rounding of the energy hides it")
                .with_hint("take a larger excess energy, or leave large constants out of the potential"));
        }
        let orbit_options = OrbitOptions::default().tol(self.accuracy.max(1e-12));
        let mut outline = match rays {
            Some(rays) => Outline::from_rays(rays, &locator, 0.5 * accuracy)?,
            None if method == BoundaryMethod::Hybrid => {
                let orbit = approach.orbit_by_bisection(&seed, locator.tol, &orbit_options)?;
                approach.outline_of_tube(&orbit, seed.side, self.excess, 0.1 * locator.tol, accuracy)?
            }
            None if neck.model.is_conservative() => {
                let orbit = neck.form.saddle().periodic_orbit(self.excess, &orbit_options)?;
                approach.outline_of_tube(&orbit, seed.side, self.excess, 0.1 * locator.tol, accuracy)?
            }
            None if approach.arrivals.iter().any(|arrival| arrival.side == seed.side && arrival.is_stable_orbit) => {
                let history = neck.history(&neck.stable_start(seed.side, self.excess), &approach.chart.height)?;
                by_bvp::outline(neck, &approach.chart, &seed.frame, &history, accuracy)?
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

    fn curves(&self, seeds: Vec<Seed>, region: &Frame) -> Result<Measured> {
        let mut outlines = seeds.into_iter().map(|seed| self.outline(seed)).collect::<Result<Vec<_>>>()?;
        let spare = outlines.iter().map(|outline| self.spare(&outline.frame)).fold(self.excess, f64::min);
        while let Some(centre) =
            self.approach.stray(&outlines, region, (1e-6 * spare / self.swing).clamp(1e-16, 1e-9))?
        {
            let several = || {
                Error::unsupported("the cut has further pieces that cannot be followed")
                    .with_hint("take a section nearer to the saddle; `transits` still classifies single states")
            };
            if outlines.len() >= 6 || matches!(self.options.method, BoundaryMethod::Bvp | BoundaryMethod::Hybrid) {
                return Err(several());
            }
            let seed = Seed {
                side: self.approach.homes[0],
                frame: Frame::aligned(centre, &self.approach.scales(1e-3 * self.excess), self.excess),
            };
            let further = attempt(self.outline(seed))?.ok_or_else(several)?;
            let inside = |outline: &Outline, other: &Outline| {
                super::closed_curve::holds(
                    &outline.curve.nodes,
                    super::closed_curve::to_node(&outline.frame.local(&other.points(1)[0])),
                ) != Some(false)
            };
            if outlines.iter().any(|outline| inside(outline, &further) || inside(&further, outline)) {
                return Err(several());
            }
            outlines.push(further);
        }
        let mut cut = Measured::default();
        outlines.iter().for_each(|outline| cut.add(outline.area(), outline.error, outline.points(self.options.points)));
        Ok(cut)
    }

    fn volumes(&self, seeds: Vec<Seed>, region: Option<&Rays>) -> Result<Measured> {
        let (mut cut, dim) = (Measured::default(), self.approach.chart.dim());
        let refusal = |cause: &str| {
            Error::unsupported(format!("the volume of the cut cannot be given, because {cause}")).with_hint(
                "take a lower energy or a section nearer to the saddle, or count `transits` on random states",
            )
        };
        let mut tol = 1e-9;
        for seed in seeds {
            let rays = self.fit(seed.frame)?;
            tol = self.locator(0.01 * self.spare(&rays.frame)).tol;
            let locator = OrbitLocator { tol, ..self.locator(self.excess) };
            let most = (4096.0 * (1e-3 / self.accuracy).clamp(1.0, 16.0)) as usize * if dim <= 8 { 8 } else { 2 };
            let volume = volume::by_rays(&rays, &locator, 0.5 * self.accuracy, most)?;
            let sphere = Halton::new(dim, 3);
            let probes: Vec<_> =
                (0..self.options.points).map(|k| rays.frame.ray(&sphere.direction(k), 1.0, 0.1)).collect();
            let found = self.locator(self.spare(&rays.frame)).fine().locate(&probes, 1e-8)?;
            if let Some(flaw) =
                found.iter().find_map(|found| found.flaw).or((!volume.size.is_finite()).then_some(Flaw::Missed))
            {
                return Err(flaw.error());
            }
            // Rays see only the first change along each. A count nearby shows whether there are others.
            let (counted, doubt) =
                self.approach.counted_volume(&rays.frame, 1.5f64.powf(1.0 / dim as f64) * volume.widest, 2048, tol)?;
            if (counted - volume.size).abs() > 3.0 * (doubt + volume.error * volume.size)
                && self.approach.homes.len() == 1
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
            let (counted, doubt) = self.approach.counted_volume(&region.frame, 1.05 * widest, 2048, tol)?;
            if counted - cut.size > 3.0 * (doubt + cut.error * cut.size) {
                return Err(refusal("it has further pieces"));
            }
        }
        Ok(cut)
    }

    /// The allowed region, unless it is unbounded.
    fn whole(&self, region: Rays) -> Result<Option<Measured>> {
        let (mut whole, locator) = (Measured::default(), self.approach.edge_locator());
        if region.frame.dim() == 2 {
            let noise = self.approach.neck.energy_noise / self.swing;
            let Some(outline) =
                attempt(Outline::from_rays(region, &locator, self.accuracy.clamp(1e-13, 1e-6).max(noise)))?
            else {
                return Ok(None);
            };
            whole.add(outline.area(), outline.error, outline.points(128));
        } else {
            let volume = volume::by_rays(&region, &locator, 0.5 * self.accuracy, 1 << 15)?;
            whole.add(volume.size, volume.error, Vec::new());
        }
        Ok(whole.size.is_finite().then_some(whole))
    }
}

impl OrbitLocator<'_> {
    fn fine(self) -> Self {
        Self { tol: (1e-3 * self.tol).clamp(1e-16, 1e-12), ..self }
    }
}

fn check_method(model: &Model, method: BoundaryMethod) -> Result<()> {
    let refuse = |message: &str, hint: &str| Err(Error::unsupported(message).with_hint(hint));
    match (model.dof(), method) {
        (1, _) => refuse(
            "with one degree of freedom a section holds a single state of each energy, and no curve",
            "use `transits` or `least_energy`",
        ),
        (3.., BoundaryMethod::Bvp | BoundaryMethod::Hybrid) => refuse(
            "this method follows a curve, so it needs two degrees of freedom",
            "use \"shooting\" or \"bisection\"",
        ),
        (_, BoundaryMethod::Hybrid) if !model.is_conservative() => refuse(
            "the method \"hybrid\" needs a periodic orbit, and a damped model has none",
            "use \"shooting\", \"bisection\" or \"bvp\"",
        ),
        _ => Ok(()),
    }
}

impl Equilibrium {
    /// The boundary of the states on a section, at this energy above the saddle, that go through its neck before they
    /// come back to the section. A cut that cannot be given rightly is an error.
    pub fn boundary(&self, excess: f64, section: &Section, options: &BoundaryOptions) -> Result<Cut> {
        check::count("`points`", options.points, 3, limits::CUT_POINTS)?;
        let accuracy = check::tolerance(options.tol.unwrap_or(if self.model().dof() > 2 { 1e-3 } else { 1e-10 }))?;
        let approach = Approach::new(self, section, Some(excess))?;
        check_method(self.model(), options.method)?;
        let task = (self.model().dof() == 2).then(|| Task::start("boundary"));
        let near = approach
            .arrivals
            .first()
            .map_or(approach.chart.opposite_saddle(), |arrival| approach.chart.coordinates(&arrival.state));
        let (lowest, bottom) = approach.lowest_point(&near, excess);
        if bottom.is_nan() {
            return Err(Error::unsupported("the energy does not fix the missing state on this section")
                .with_hint("take a section of the coordinates, such as `section(model, \"x\", value)`"));
        }
        let accuracy = if self.model().dof() > 2 { accuracy.max(1e-7) } else { accuracy.min(1e-4) };
        let job = Job {
            approach: &approach,
            excess,
            options,
            accuracy,
            swing: excess - bottom.clamp(-10.0 * approach.neck.typical_energy() - 1e9 * excess, 0.0),
        };
        let (mut cut, mut whole) = (Measured::default(), None);
        if bottom < excess || !approach.arrivals.is_empty() {
            let seeds = job.locator(excess).seeds(excess)?;
            task.iter().for_each(|task| task.reached(0.2));
            let region = if bottom < excess { approach.allowed_region(lowest)?.ok() } else { None };
            cut = match self.model().dof() {
                2 => job.curves(
                    seeds,
                    &region.as_ref().map_or(Frame::aligned(near, &approach.scales(9.0 * excess), excess), |region| {
                        region.frame.clone()
                    }),
                )?,
                _ => job.volumes(seeds, region.as_ref())?,
            };
            whole = region.map(|region| job.whole(region)).transpose()?.flatten();
        }
        let lifted = |points: &Vec<Vec<f64>>| {
            points.iter().map(|point| approach.lift(point, excess)).collect::<Option<Vec<_>>>()
        };
        let curves = cut.curves.iter().map(lifted).collect::<Option<Vec<_>>>().ok_or_else(|| Flaw::Edge.error())?;
        let edge =
            whole.iter().flat_map(|whole| &whole.curves[0]).filter_map(|point| approach.chart.grazing(point)).collect();
        let fraction = if curves.is_empty() { Some(0.0) } else { whole.as_ref().map(|whole| cut.size / whole.size) };
        // Sampling leaves the allowed volume an error too, and the fraction's is the one that users quote.
        let error = whole
            .filter(|_| self.model().dof() > 2 && cut.size > 0.0)
            .map_or(cut.error, |whole| cut.error.hypot(whole.error));
        Ok(Cut {
            saddle: self.clone(),
            section: section.clone(),
            excess,
            options: options.clone(),
            area: cut.size,
            error,
            fraction,
            curves,
            edge,
            axes: approach.chart.kept.clone(),
        })
    }
}

impl Cut {
    getters! {
        /// The saddle.
        saddle: & Equilibrium;
        /// The section.
        section: & Section;
        /// The energy above the saddle.
        excess: copy f64;
        /// The symplectic area inside the cut, or with n degrees of freedom the (2n − 2)-volume.
        area: copy f64;
        /// An estimate of the area's relative error.
        error: copy f64;
        /// The states of each piece, in order round its curve. With more than two degrees of freedom they are samples.
        curves: & [Vec<Vec<f64>>];
    }

    /// The model.
    pub fn model(&self) -> &Model {
        self.saddle.model()
    }

    /// The states of all pieces, one piece after another.
    pub fn points(&self) -> Vec<Vec<f64>> {
        self.curves.concat()
    }

    /// Whether no state transits.
    pub fn is_empty(&self) -> bool {
        self.curves.is_empty()
    }

    /// The cut's share of the connected piece of the section that the energy allows. An error if that is unbounded.
    pub fn fraction(&self) -> Result<f64> {
        self.fraction.ok_or_else(unbounded)
    }
}

impl std::fmt::Display for Cut {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "cut of {} at excess {} on {}: ", self.saddle.name(), number(self.excess), self.section.equation())?;
        if self.is_empty() {
            return write!(f, "empty");
        }
        write!(f, "area {} (relative error {})", number(self.area), rounded(self.error, 1))?;
        self.fraction.map_or(Ok(()), |fraction| write!(f, ", {} % of the section", rounded(100.0 * fraction, 4)))?;
        if self.curves.len() > 1 { write!(f, ", in {}", counted(self.curves.len(), "piece")) } else { Ok(()) }
    }
}
