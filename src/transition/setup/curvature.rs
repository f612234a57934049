//! The second-order term of the saddle's unstable coordinate.
//!
//! With it, u = w·z + zᵀQz grows at the saddle's rate λ but for terms of third order in the offset z, so it shows sooner
//! on which side of the stable manifold an orbit lies. For the Jacobian A and the Hessian H of w·f, AᵀQ + QA − λQ = −H/2.

use nalgebra::{DMatrix, DVector};

use super::corrections::{Curvature, MOST_STATES};
use super::neck::Neck;
use crate::numerics::rounding::DIFFERENCE_STEP;

/// The sizes of the term, beside the linear one at the size of the landscape, at which it helps. Below, a symmetry has made it zero.
/// Above, a mode is near resonance, and the terms after it are larger still.
const USEFUL: std::ops::Range<f64> = 1e-4..1e2;

impl Curvature {
    /// There is none where the saddle moves or repeats, or the field is linear.
    pub fn of(neck: &Neck) -> Option<Self> {
        let (dim, sizes) = (neck.model.dim(), neck.form.scales(neck.typical_energy()));
        if dim > MOST_STATES || neck.repeats || neck.forcing.is_some() || !neck.nonlinear.is_finite() {
            return None;
        }
        // In these sizes, and in the saddle's time scale.
        let jacobian = |moved: usize, by: f64| {
            let mut state = neck.state().to_vec();
            state[moved] += by * sizes[moved];
            let own = neck.model.jacobian_at(&state);
            DMatrix::from_fn(dim, dim, |i, j| neck.arrow / neck.rate * own[(i, j)] * sizes[j] / sizes[i])
        };
        let covector = DVector::from_fn(dim, |i, _| neck.unstable_covector[i] * sizes[i]);
        let column = |j| (jacobian(j, DIFFERENCE_STEP) - jacobian(j, -DIFFERENCE_STEP)).tr_mul(&covector);
        let right = DVector::from_iterator(dim * dim, (0..dim).flat_map(|j| Vec::from(column(j).data)));
        let (transposed, identity) = (jacobian(0, 0.0).transpose(), DMatrix::identity(dim, dim));
        let operator =
            identity.kronecker(&transposed) + transposed.kronecker(&identity) - DMatrix::identity(dim * dim, dim * dim);
        let form = operator.lu().solve(&(right / (-4.0 * DIFFERENCE_STEP)))?;
        let entry = |i: usize, j: usize| 0.5 * (form[i * dim + j] + form[j * dim + i]) / (sizes[i] * sizes[j]);
        let rows = (0..dim).map(|i| std::array::from_fn(|j| if j < dim { entry(i, j) } else { 0.0 })).collect();
        USEFUL.contains(&(form.norm() / covector.norm())).then(|| Self { saddle: neck.state().to_vec(), rows })
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::model::Model;

    #[test]
    fn a_cubic_well_has_its_closed_form_term() {
        // For x″ = x − x², the coordinate x + p + (2xp + 2p² − x²)/3 grows at the rate 1, but for cubic terms.
        let model = Model::mechanical(["x"], "x^3/3 - x^2/2").build().unwrap();
        let neck = Neck::new(&model.equilibrium(&[0.0, 0.0]).unwrap()).unwrap();
        let rows = Curvature::of(&neck).unwrap().rows;
        let [xx, xp, pp] = [rows[0][0], 2.0 * rows[0][1], rows[1][1]].map(|entry| entry / neck.unstable_covector[0]);
        assert!((xx + 1.0 / 3.0).abs() + (xp - 2.0 / 3.0).abs() + (pp - 2.0 / 3.0).abs() < 1e-8, "{xx} {xp} {pp}");
    }
}
