//! The size and the boundary of a cut from its seeds, and those of the region that the energy allows.

use super::approach::Approach;
use super::bracket::{Flaw, Locator, OrbitLocator};
use super::pieces::Seed;
use super::rays::{Rays, SectionFrame};
use super::trace::Outline;
use super::{BoundaryMethod, BoundaryOptions, by_bvp, volume};
use crate::geometry::polygon::{contains, to_node};
use crate::invariant::OrbitOptions;
use crate::numerics::sampling::Halton;
use crate::support::error::{Error, Result, attempt};

/// A region's size with its relative error, and coordinates on its boundary.
#[derive(Default)]
pub struct Measured {
    pub size: f64,
    pub error: f64,
    pub curves: Vec<Vec<Vec<f64>>>,
}

impl Measured {
    fn add(&mut self, size: f64, error: f64, curve: Vec<Vec<f64>>) {
        self.error = (self.error * self.size + error * size) / (self.size + size);
        self.size += size;
        self.curves.push(curve);
    }
}

pub struct Job<'a> {
    pub approach: &'a Approach,
    pub excess: f64,
    pub options: &'a BoundaryOptions,
    pub accuracy: f64,
    /// The kinetic energy at the section's lowest point, which sets the integrator's error in energy.
    pub swing: f64,
}

impl Job<'_> {
    /// The locator for a cut that the energy `spare` has opened. Its size is that sensitive to errors in energy.
    pub fn locator(&self, spare: f64) -> OrbitLocator<'_> {
        let tol = (0.1 * self.accuracy * spare / self.swing).clamp(1e-16, 1e-9);
        OrbitLocator { approach: self.approach, tol, shooting: self.options.method != BoundaryMethod::Bisection }
    }

    fn spare(&self, frame: &SectionFrame) -> f64 {
        let radius = frame.determinant().powf(1.0 / frame.dim() as f64);
        (0.5 * radius * radius * self.approach.neck.form.omega()[0]).min(self.excess)
    }

    fn fit(&self, frame: SectionFrame) -> Result<Rays> {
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

    pub fn curves(&self, seeds: Vec<Seed>, region: &SectionFrame) -> Result<Measured> {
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
                frame: SectionFrame::aligned(centre, &self.approach.scales(1e-3 * self.excess), self.excess),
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
        let mut cut = Measured::default();
        outlines.iter().for_each(|outline| cut.add(outline.area(), outline.error, outline.points(self.options.points)));
        Ok(cut)
    }

    pub fn volumes(&self, seeds: Vec<Seed>, region: Option<&Rays>) -> Result<Measured> {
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
    pub fn whole(&self, region: Rays) -> Result<Option<Measured>> {
        let (mut whole, locator) = (Measured::default(), self.approach.edge_locator());
        if region.frame.dim() == 2 {
            let noise = self.approach.neck.energy_noise / self.swing;
            let Some(outline) = attempt(
                "the edge of the allowed region",
                Outline::from_rays(region, &locator, self.accuracy.clamp(1e-13, 1e-6).max(noise)),
            )?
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
