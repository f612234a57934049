//! A region round a well that an orbit whose energy only falls can never leave.

use nalgebra::DMatrix;

use crate::flow::Section;
use crate::local::Equilibrium;
use crate::numerics::matrix::times;
use crate::numerics::sampling::Halton;
use crate::numerics::vector::{along, dot, sub};

/// Directions in which the rim of a trapping region is tested. Fewer could miss a narrow pass out of it.
const DIRECTIONS_PER_STATE: usize = 32;
/// The region shrinks until the energy on its rim is within these factors of the quadratic's.
const NEARLY_QUADRATIC: std::ops::Range<f64> = 0.7..1.5;
/// An orbit is trapped below this part of the rim's energy, which leaves room for lower places between the tested
/// directions. Less only follows orbits for longer.
const CEILING_FRACTION: f64 = 0.3;
/// The part of the region's energy at which the stiffness on a corner is measured.
const CORNER_PROBE: f64 = 1e-4;

/// A trapping region: an ellipsoid round a well, all of whose rim is higher than `ceiling`. An orbit inside it and
/// below that energy can never leave.
pub struct TrappingRegion {
    pub well: Equilibrium,
    hessian: DMatrix<f64>,
    /// The quadratic energy on its rim.
    pub size: f64,
    ceiling: f64,
}

impl TrappingRegion {
    pub fn new(well: Equilibrium, depth: f64) -> Option<Self> {
        let (model, centre, bottom) = (well.model(), well.state(), well.energy()?);
        let hessian = model.hessian_at(centre);
        let axes = hessian.clone().cholesky()?.inverse().cholesky()?.l();
        let sphere = Halton::new(model.dim(), 5);
        let directions: Vec<Vec<f64>> =
            (0..DIRECTIONS_PER_STATE * model.dim()).map(|k| times(&axes, &sphere.direction(k))).collect();
        let rise = |direction: &[f64], size: f64| {
            (model.energy_at(&along(centre, direction, (2.0 * size).sqrt())) - bottom) / size
        };
        // On a corner, as with a one-sided spring, each direction has a stiffness of its own, which shows close in.
        let is_on_corner = well.require_derivative().is_err();
        let stiffness =
            |direction: &[f64], size: f64| if is_on_corner { rise(direction, CORNER_PROBE * size) } else { 1.0 };
        let is_quadratic = |&size: &f64| {
            directions
                .iter()
                .all(|direction| NEARLY_QUADRATIC.contains(&(rise(direction, size) / stiffness(direction, size))))
        };
        let size = (0..100).map(|k| depth * 0.5f64.powi(k)).find(is_quadratic)?;
        // The softest direction may lie between those that were tried, hence the further margin on a corner.
        let softest = directions.iter().map(|direction| stiffness(direction, size)).fold(1.0, f64::min);
        let rim = size * if is_on_corner { CEILING_FRACTION * softest } else { 1.0 };
        (softest > 0.0).then(|| Self { hessian, size, ceiling: bottom + CEILING_FRACTION * rim, well })
    }

    pub fn contains(&self, state: &[f64], energy: f64) -> bool {
        let model = self.well.model();
        if model.angles().is_empty() {
            return self.holds(state, energy);
        }
        let state = model.wrapped(state, self.well.state());
        self.holds(&state, model.energy_at(&state))
    }

    /// Whether it reaches as far as any plane of a section.
    pub fn touches(&self, section: &Section) -> bool {
        let Some(inverse) = self.hessian.clone().try_inverse() else { return true };
        section.parts().iter().any(|part| {
            let planes = part.height();
            let height = planes.at(self.well.state());
            let reach = 2.0 * self.size * dot(part.normal(), &times(&inverse, part.normal()));
            (height - planes.first.nearest_level(height)).powi(2) <= reach
        })
    }

    fn holds(&self, state: &[f64], energy: f64) -> bool {
        energy < self.ceiling && {
            let offset = sub(state, self.well.state());
            0.5 * dot(&offset, &times(&self.hessian, &offset)) < self.size
        }
    }
}
