//! The count of Poincaré and Hopf. Where the field points inward all round a box, the signs of the determinants at the
//! equilibria inside add up to 1, or to 0 if a coordinate is an angle. It shows a lone missing one, but not a missing pair.

use super::roots::Roots;
use crate::numerics::interval::Interval;
use crate::numerics::matrix::equilibrate;
use crate::numerics::sampling::Halton;
use crate::numerics::vector::max_abs;

/// Points of the box's surface at which the field is tested, for each unknown.
const SAMPLES: usize = 256;

/// Whether the count adds up, where it applies.
pub fn adds_up(roots: &Roots, region: &[Interval]) -> Option<bool> {
    let (model, n) = (roots.model, region.len());
    let open: Vec<usize> = (0..n).filter(|i| !model.angles().contains(i)).collect();
    let points_inward = |part: Vec<f64>| {
        let largest = max_abs(&open.iter().map(|&i| part[i]).collect::<Vec<_>>());
        let offset = |i: usize| region[i].radius() * part[i] / if open.contains(&i) { largest } else { max_abs(&part) };
        let field = roots.statics.tape.eval(&(0..n).map(|i| region[i].middle() + offset(i)).collect::<Vec<_>>());
        // A force times a displacement is a work in any units, and a rate needs the size of its state.
        let weight = |i: usize| if model.has_energy() { 1.0 } else { region[i].radius().powi(-2) };
        open.is_empty() || open.iter().map(|&i| field[i] * offset(i) * weight(i)).sum::<f64>() < 0.0
    };
    // The field must be continuous, and a switch may be a jump.
    let has_switches = !roots.statics.graph.is_smooth(&roots.statics.nodes);
    if n != model.positions() || has_switches || !Halton::directions(n, 3, SAMPLES * n).into_iter().all(points_inward) {
        return None;
    }
    let sign = |point: &[f64]| {
        let mut matrix = -roots.statics.jacobian_at(point);
        equilibrate(&mut matrix);
        Some(matrix.determinant()).filter(|determinant| determinant.is_normal()).map(f64::signum)
    };
    let sum: Option<f64> = roots.found.iter().map(|root| sign(&root.point)).sum();
    Some(sum? == f64::from(open.len() == n))
}
