//! The machine's vector instructions, picked at run time, and arithmetic on four numbers at once.

use std::array::from_fn;
use std::ops::{Add, AddAssign, Div, Mul, Neg, Sub, SubAssign};
use std::sync::OnceLock;

use pulp::Arch;

/// Every instruction set that this machine has, the best first.
pub fn instruction_sets() -> Vec<(&'static str, Arch)> {
    #[cfg(target_arch = "x86_64")]
    let wide = [
        pulp::x86::V4::try_new().map(|simd| ("avx512", Arch::V4(simd))),
        pulp::x86::V3::try_new().map(|simd| ("avx2", Arch::V3(simd))),
    ];
    #[cfg(not(target_arch = "x86_64"))]
    let wide = [Some(("native", Arch::new()))];
    wide.into_iter().flatten().chain([("baseline", Arch::Scalar)]).collect()
}

/// The best instruction set, or the one that `SADDLEPASS_SIMD` names if the machine has it.
pub fn chosen_instruction_set() -> Arch {
    static CHOSEN: OnceLock<Arch> = OnceLock::new();
    *CHOSEN.get_or_init(|| {
        let (sets, wanted) = (instruction_sets(), std::env::var("SADDLEPASS_SIMD").unwrap_or_default());
        sets.iter().find(|set| set.0 == wanted).unwrap_or(&sets[0]).1
    })
}

/// The narrowest instructions that fill so many lanes with the same digits. A wider vector takes longer through memory.
pub fn narrowed(arch: Arch, lanes: usize) -> Arch {
    match arch {
        #[cfg(target_arch = "x86_64")]
        Arch::V4(simd) if lanes <= Quad::LANES => Arch::V3(*simd),
        _ => arch,
    }
}

struct Work<F>(F);

impl<T, F: FnOnce() -> T> pulp::WithSimd for Work<F> {
    type Output = T;

    #[inline(always)]
    fn with_simd<S: pulp::Simd>(self, _: S) -> T {
        self.0()
    }
}

/// Runs code as compiled for the chosen instructions. Only what is inlined gets them, the closure itself included.
#[inline(always)]
pub fn vectorized<T>(work: impl FnOnce() -> T) -> T {
    chosen_instruction_set().dispatch(Work(work))
}

/// The same for instructions that are known, in a function of its own.
#[inline(never)]
pub fn vectorized_apart(simd: impl pulp::Simd, work: impl FnOnce()) {
    simd.vectorize(Work(work));
}

/// One quantity in four lanes. Nothing is fused, so every instruction set gives the same digits.
#[derive(Clone, Copy, Debug, Default)]
#[repr(align(32))]
pub struct Quad(pub [f64; Quad::LANES]);

impl Quad {
    pub const LANES: usize = 4;
    pub const ZERO: Self = Self([0.0; 4]);

    #[inline(always)]
    pub fn splat(value: f64) -> Self {
        Self([value; 4])
    }

    #[inline(always)]
    pub fn from_fn(mut of_lane: impl FnMut(usize) -> f64) -> Self {
        Self([of_lane(0), of_lane(1), of_lane(2), of_lane(3)])
    }

    #[inline(always)]
    pub fn map(self, f: impl Fn(f64) -> f64) -> Self {
        Self(from_fn(|lane| f(self.0[lane])))
    }

    #[inline(always)]
    pub fn zip(self, other: Self, f: impl Fn(f64, f64) -> f64) -> Self {
        Self(from_fn(|lane| f(self.0[lane], other.0[lane])))
    }

    #[inline(always)]
    pub fn sum(self) -> f64 {
        (self.0[0] + self.0[2]) + (self.0[1] + self.0[3])
    }

    #[inline(always)]
    pub fn is_zero(self) -> bool {
        (self.0[0] == 0.0) & (self.0[1] == 0.0) & (self.0[2] == 0.0) & (self.0[3] == 0.0)
    }

    /// Σ aᵢ·bᵢ in each lane.
    #[inline(always)]
    pub fn dot(a: &[Self], b: &[Self]) -> Self {
        let mut sum = Self::ZERO;
        for (&a, &b) in a.iter().zip(b) {
            sum += a * b;
        }
        sum
    }

    /// [`Self::dot`] with the same factors in every lane.
    #[inline(always)]
    pub fn weighted(factors: &[f64], values: &[Self]) -> Self {
        let mut sum = Self::ZERO;
        for (&factor, &value) in factors.iter().zip(values) {
            sum += value * factor;
        }
        sum
    }
}

macro_rules! lanewise {
    ($($trait:ident $method:ident $operator:tt),*) => {$(
        impl $trait for Quad {
            type Output = Self;

            #[inline(always)]
            fn $method(self, other: Self) -> Self {
                let (a, b) = (self.0, other.0);
                Self([a[0] $operator b[0], a[1] $operator b[1], a[2] $operator b[2], a[3] $operator b[3]])
            }
        }
    )*};
}

lanewise!(Add add +, Sub sub -, Mul mul *, Div div /);

impl Mul<f64> for Quad {
    type Output = Self;

    #[inline(always)]
    fn mul(self, factor: f64) -> Self {
        self * Self::splat(factor)
    }
}

impl Neg for Quad {
    type Output = Self;

    #[inline(always)]
    fn neg(self) -> Self {
        self * -1.0
    }
}

impl AddAssign for Quad {
    #[inline(always)]
    fn add_assign(&mut self, other: Self) {
        *self = *self + other;
    }
}

impl SubAssign for Quad {
    #[inline(always)]
    fn sub_assign(&mut self, other: Self) {
        *self = *self - other;
    }
}

/// Eight numbers at once: the stages of an implicit step, or four complex numbers as their real and imaginary parts.
#[derive(Clone, Copy, Debug, Default)]
pub struct Octet(pub [Quad; 2]);

impl Octet {
    pub const LANES: usize = 8;

    #[inline(always)]
    pub fn splat(value: f64) -> Self {
        Self([Quad::splat(value); 2])
    }

    #[inline(always)]
    pub fn from_fn(mut of_lane: impl FnMut(usize) -> f64) -> Self {
        Self([Quad::from_fn(&mut of_lane), Quad::from_fn(|lane| of_lane(Quad::LANES + lane))])
    }

    #[inline(always)]
    pub fn lane(&self, lane: usize) -> f64 {
        self.0[lane / Quad::LANES].0[lane % Quad::LANES]
    }

    #[inline(always)]
    pub fn zip(self, other: Self, f: impl Fn(f64, f64) -> f64 + Copy) -> Self {
        Self([self.0[0].zip(other.0[0], f), self.0[1].zip(other.0[1], f)])
    }

    /// The largest magnitude, if none is NaN.
    #[inline(always)]
    pub fn largest(self) -> f64 {
        let larger = |a: f64, b: f64| if a.abs() > b.abs() { a.abs() } else { b.abs() };
        let Quad([a, b, c, d]) = self.0[0].zip(self.0[1], larger);
        larger(larger(a, b), larger(c, d))
    }

    /// The sum of some columns, each times one lane.
    #[inline(always)]
    pub fn mixing(self, columns: &[Self; Self::LANES]) -> Self {
        let term = |lane: usize| columns[lane] * self.lane(lane);
        ((term(0) + term(1)) + (term(2) + term(3))) + ((term(4) + term(5)) + (term(6) + term(7)))
    }
}

macro_rules! octet_operators {
    ($($trait:ident $method:ident $op:tt;)*) => {$(
        impl $trait for Octet {
            type Output = Self;

            #[inline(always)]
            fn $method(self, other: Self) -> Self {
                Self([self.0[0] $op other.0[0], self.0[1] $op other.0[1]])
            }
        }
    )*};
}

octet_operators! { Add add +; Sub sub -; Mul mul *; Div div /; }

impl Mul<f64> for Octet {
    type Output = Self;

    #[inline(always)]
    fn mul(self, factor: f64) -> Self {
        self * Self::splat(factor)
    }
}
