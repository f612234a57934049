//! The eigenvalues or multipliers of a solution, as far as they tell of its stability.

use crate::invariant::Multipliers;
use crate::numerics::rounding::{CLEAR_OF_ERROR, DOUBLE_ROOT_ERROR, ILL_CONDITIONED_ERROR, LARGEST_ERROR};
use crate::numerics::spectrum::Complex64;

/// Logarithms of multipliers are cut off here, since beyond it they only look like bends.
const LARGEST_LOG: f64 = 50.0;

/// The modes of a solution, by falling growth. Those that a symmetry or the kind of a locus keeps neutral are left out.
#[derive(Clone, Default)]
pub struct Spectrum {
    pub modes: Vec<Complex64>,
    pub multipliers: Option<Multipliers>,
    /// A mode whose growth is within this of zero is neutral.
    pub noise: f64,
}

impl Spectrum {
    pub fn of_eigenvalues(mut modes: Vec<Complex64>) -> Self {
        modes.sort_by(|a, b| b.re.total_cmp(&a.re));
        Self { modes, ..Self::default() }
    }

    pub fn of_multipliers(multipliers: Multipliers, conserved: usize) -> Self {
        let modes = multipliers.nontrivial(conserved);
        let of_conserved = multipliers.others.iter().filter(|value| !modes.contains(value));
        let error = of_conserved.fold(multipliers.trivial_error(), |most, value| most.max((value - 1.0).norm()));
        Self { modes, multipliers: Some(multipliers), noise: (CLEAR_OF_ERROR * error).max(ILL_CONDITIONED_ERROR) }
    }

    /// Whether the modes are accurate enough to locate anything by.
    pub fn is_trusted(&self) -> bool {
        self.multipliers.as_ref().is_none_or(|multipliers| multipliers.trivial_error() < LARGEST_ERROR)
    }

    /// The real part of an eigenvalue, or the logarithm of a multiplier's modulus.
    pub fn growth(&self, mode: usize) -> f64 {
        match self.multipliers {
            Some(_) => self.modes[mode].norm().ln().clamp(-LARGEST_LOG, LARGEST_LOG),
            None => self.modes[mode].re,
        }
    }

    pub fn growths(&self) -> impl Iterator<Item = f64> {
        (0..self.modes.len()).map(|mode| self.growth(mode))
    }

    pub fn is_neutral(&self, mode: usize) -> bool {
        self.growth(mode).abs() <= self.noise
    }

    pub fn is_real(&self, mode: usize) -> bool {
        let value = self.modes[mode];
        value.im.abs()
            <= if self.multipliers.is_some() { DOUBLE_ROOT_ERROR } else { DOUBLE_ROOT_ERROR * value.re.abs() }
    }

    /// Whether it is a negative multiplier.
    pub fn flips(&self, mode: usize) -> bool {
        self.multipliers.is_some() && self.modes[mode].re < 0.0
    }

    /// How many modes grow for certain.
    pub fn unstable(&self) -> usize {
        self.growths().filter(|&growth| growth > self.noise).count()
    }

    /// The least and the greatest count of unstable modes that its neighbours may have.
    pub fn count_range(&self) -> [usize; 2] {
        [self.unstable(), self.growths().filter(|&growth| growth >= -self.noise).count()]
    }

    /// The product of μ − `root` over the multipliers, kept within ±1.
    pub fn product_about(&self, root: f64) -> f64 {
        self.modes.iter().map(|value| (value - root) / (value.norm() + 1.0)).product::<Complex64>().re
    }
}
