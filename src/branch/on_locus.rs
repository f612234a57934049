//! The test and the special point of one solution of a locus.

use super::family::Family;
use super::locus::Locus;
use super::special::OnLocus;
use super::{Solution, SpecialKind, SpecialPoint};
use crate::bvp::{Point, Scales, Spline};

impl Locus<'_> {
    /// What changes sign at a cusp or a Bautin point. At a cusp the curve reverses in the plane of the parameters.
    pub fn test(&self, family: &Family, scales: &Scales, point: &Point, reference: &Point) -> f64 {
        let heading =
            |point: &Point| [self.first.scalar, family.scalar].map(|s| point.tangent.scalars[s] / scales.scalars[s]);
        match (&self.hopf, self.frequency(&point.spline)) {
            (Some(forms), Some(omega)) => {
                let (params, state) = point.spline.scalars[..self.layout.scalars].split_at(family.model.params().len());
                forms.lyapunov(state, params, omega).unwrap_or(f64::NAN)
            }
            _ if self.kind == SpecialKind::Fold => {
                crate::numerics::vector::dot(&heading(point), &crate::numerics::vector::unit(&heading(reference)))
            }
            _ => f64::NAN,
        }
    }

    fn place(&self, point: &Point, other: (&str, f64)) -> Option<OnLocus> {
        Some(OnLocus {
            other: (other.0.into(), other.1),
            extended: point.spline.clone(),
            frequency: self.frequency(&point.spline),
        })
    }

    /// A point of the locus, whose value is that of the first parameter.
    pub fn member(&self, family: &Family, point: &Point, solution: Solution) -> SpecialPoint {
        let value = point.spline.scalars[self.first.scalar];
        let member = SpecialPoint::new(self.kind, self.first.name, value, solution, Spline::algebraic(Vec::new()));
        SpecialPoint { on_locus: self.place(point, (family.name, family.value(&point.spline))), ..member }
    }

    /// Gives a special point of the locus its first parameter.
    pub fn mark(&self, special: &mut SpecialPoint, point: &Point) {
        special.on_locus = self.place(point, (self.first.name, point.spline.scalars[self.first.scalar]));
    }
}
