//! One call of `boundary`, and the accuracy that its orbits need.

use super::result::CutMethod;
use super::smooth::seeds::Seed;
use crate::numerics::search::TOL_SHARE;
use crate::support::error::{Error, Result};
use crate::transition::locate::bracket::SectionClassifier;
use crate::transition::locate::rays::{Rays, SectionFrame};
use crate::transition::setup::problem::TransitProblem;
use crate::transition::{BoundaryMethod, BoundaryOptions};

/// The default accuracy of an area and of a volume. Sampling gains a digit for some thirty times the orbits.
pub const DEFAULT_TOLS: [f64; 2] = [1e-10, 1e-3];
/// The integrator's tolerance stays between these. Below is rounding; above, a step is too long to sample the orbit in
/// the neck.
pub const TOLERANCES: [f64; 2] = [1e-16, 1e-9];
/// The accuracy of the orbits that only find the cut's rough shape, or check it. The rays need a hundredth, and the
/// check a thousandth.
pub const FIT_ACCURACY: f64 = 1e-5;

/// A region's size with its relative error, and coordinates on its boundary.
#[derive(Default)]
pub struct MeasuredRegion {
    pub size: f64,
    pub error: f64,
    pub curves: Vec<Vec<Vec<f64>>>,
    /// What gave the size, if it is that of a cut.
    pub method: Option<CutMethod>,
    /// Whether the boundary was seen to go on beyond what could be followed.
    pub has_filaments: bool,
}

impl MeasuredRegion {
    pub fn add(&mut self, size: f64, error: f64, curve: Vec<Vec<f64>>) {
        self.error = (self.error * self.size + error * size) / (self.size + size);
        self.size += size;
        self.curves.push(curve);
    }
}

/// One call of `boundary`.
pub struct CutRequest<'a> {
    pub problem: &'a TransitProblem,
    /// The coordinates of states that are known to transit.
    pub known: &'a [Vec<f64>],
    pub excess: f64,
    pub options: &'a BoundaryOptions,
    pub accuracy: f64,
    /// The kinetic energy at the section's lowest point, which sets the integrator's error in energy.
    pub kinetic_energy: f64,
}

impl CutRequest<'_> {
    /// Each method gets the answer or the failure of those before it, and passes on the better one. They share `ground`.
    pub fn by_methods<G>(
        &self,
        methods: &[impl Fn(&CutRequest, &G, Result<MeasuredRegion>) -> Result<MeasuredRegion>],
        ground: &G,
    ) -> Result<MeasuredRegion> {
        let mut so_far = Err(Error::unsupported("no method has been tried"));
        for method in methods {
            so_far = method(self, ground, so_far);
        }
        so_far
    }

    /// A state in each smooth piece of the cut. It is an error where the cut is not sought as such.
    pub fn seeds(&self) -> Result<Vec<Seed>> {
        if !self.problem.is_direct() {
            return Err(Error::unsupported("only a first pass is sought as a smooth boundary"));
        }
        match self.problem.neck.forcing {
            Some(_) => Ok(self.problem.seed_among(self.known, self.excess).into_iter().collect()),
            None => self.locator(self.excess).seeds(self.excess),
        }
    }

    /// The locator for a cut whose energy is `spare` above that at which it opens. Its area is proportional to that,
    /// so an error in energy counts relative to it.
    pub fn locator(&self, spare: f64) -> SectionClassifier<'_> {
        let spare = if spare > 0.0 && self.problem.is_direct() { spare } else { self.problem.neck.energy_scale(spare) };
        let tol = (TOL_SHARE * self.accuracy * spare / self.kinetic_energy).clamp(TOLERANCES[0], TOLERANCES[1]);
        SectionClassifier { problem: self.problem, tol, shooting: self.options.method != BoundaryMethod::Bisection }
    }

    /// The energy above that at which the cut opens, judged from its size as in the linear theory.
    pub fn spare(&self, frame: &SectionFrame) -> f64 {
        let radius = frame.determinant().powf(1.0 / frame.dim() as f64);
        (0.5 * radius * radius * self.problem.neck.form.omega()[0]).min(self.energy_scale())
    }

    pub fn patient_error(&self) -> Result<f64> {
        self.problem.patient_error(self.excess, self.options.tol)
    }

    /// The excess, or under a drive a positive energy that stands for it.
    pub fn energy_scale(&self) -> f64 {
        self.problem.neck.energy_scale(self.excess)
    }

    pub fn fit(&self, frame: SectionFrame) -> Result<Rays> {
        let spare = self.spare(&frame);
        let locator = SectionClassifier {
            tol: (FIT_ACCURACY * spare / self.kinetic_energy).clamp(TOLERANCES[0], TOLERANCES[1]),
            ..self.locator(spare)
        };
        frame.fit(&locator, &|centre| Ok(self.problem.transit(&[centre.to_vec()], self.excess, locator.tol)?[0]))
    }
}
