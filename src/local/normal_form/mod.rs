//! The symplectic basis in which a saddle's quadratic energy is λq₁p₁ + Σ ωₖ(qₖ² + pₖ²)/2, and the series that
//! carries this on to any order.

mod lie;
mod residual;
mod terms;

use std::sync::{Arc, Mutex, PoisonError};

use nalgebra::{Complex, DMatrix, DVector};
use serde::{Deserialize, Serialize};

pub use terms::Term;

use super::Equilibrium;
use crate::model::Model;
use crate::model::drive::require_undriven;
use crate::model::statics::may_be_loaded;
use crate::numerics::matrix::times;
use crate::numerics::rounding::{CLEAR_OF_ROUNDING, ROOT_OF_ROUNDING, ROUNDING_OF_RESULT};
use crate::numerics::series::Monomials;
use crate::numerics::spectrum::{self, real_eigenvector};
use crate::numerics::vector::{along, dot, largest_index, scaled, sub};
use crate::support::error::{Error, Result};
use crate::support::text::{counted, number, numbers, rounded};
use crate::support::{check, limits};

options! {
    /// Options of [`Equilibrium::normal_form_with`].
    NormalFormOptions {
        /// The degree in the states up to which the energy is normalized.
        order: usize = 2,
    }
}

/// The linear theory of one saddle, and any terms beyond it, in the model's own units.
#[derive(Clone, Serialize, Deserialize)]
#[serde(try_from = "Saved", into = "Saved")]
pub struct NormalForm {
    saddle: Equilibrium,
    lambda: f64,
    omega: Vec<f64>,
    pub(crate) basis: DMatrix<f64>,
    pub(crate) inverse: DMatrix<f64>,
    /// The forces' part of the linear field, in normal coordinates.
    pub(crate) damping: DMatrix<f64>,
    series: Option<Arc<lie::Normalized>>,
}

#[derive(Serialize, Deserialize)]
struct Saved {
    saddle: Equilibrium,
    lambda: f64,
    omega: Vec<f64>,
    basis: Vec<Vec<f64>>,
    damping_matrix: Vec<Vec<f64>>,
    /// The series is computed again from the model.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    order: Option<usize>,
}

impl From<NormalForm> for Saved {
    fn from(form: NormalForm) -> Self {
        Self {
            basis: form.basis(),
            damping_matrix: form.damping_matrix(),
            order: form.series.is_some().then(|| form.order()),
            saddle: form.saddle,
            lambda: form.lambda,
            omega: form.omega,
        }
    }
}

impl TryFrom<Saved> for NormalForm {
    type Error = Error;

    fn try_from(saved: Saved) -> Result<Self> {
        let dim = check::count("the size of the basis", saved.saddle.state().len(), 2, limits::STATES)?;
        let matrix = |rows: &[Vec<f64>]| match rows.concat() {
            entries if entries.len() == dim * dim => Ok(DMatrix::from_row_slice(dim, dim, &entries)),
            _ => Err(Error::input("a matrix of the normal form has the wrong size")),
        };
        let (basis, damping) = (matrix(&saved.basis)?, matrix(&saved.damping_matrix)?);
        check::count("the number of frequencies", saved.omega.len(), dim / 2 - 1, dim / 2 - 1)?;
        saved.saddle.model().require_energy()?;
        let linear = Self {
            saddle: saved.saddle,
            lambda: saved.lambda,
            omega: saved.omega,
            inverse: symplectic_inverse(&basis),
            basis,
            damping,
            series: None,
        };
        linear.of_order(saved.order.unwrap_or(2))
    }
}

pub(super) fn symplectic_matrix(dof: usize) -> DMatrix<f64> {
    DMatrix::from_fn(2 * dof, 2 * dof, |i, j| f64::from(j == i + dof) - f64::from(i == j + dof))
}

fn symplectic_inverse(basis: &DMatrix<f64>) -> DMatrix<f64> {
    let j = symplectic_matrix(basis.nrows() / 2);
    -&j * basis.transpose() * j
}

/// aᵀJb: the area that two vectors span, summed over the degrees of freedom.
fn symplectic_product(a: &[f64], b: &[f64]) -> f64 {
    let n = a.len() / 2;
    dot(&a[..n], &b[n..]) - dot(&a[n..], &b[..n])
}

const INTO_ENERGY: &str = "put a steady or conservative force into the energy, and keep `force` for damping";

fn check_saddle(saddle: &Equilibrium) -> Result<()> {
    let model = saddle.model();
    model.require_energy()?;
    saddle.require_derivative()?;
    if saddle.is_degenerate() {
        return Err(Error::unsupported(format!("{} is degenerate: one of its eigenvalues is zero", saddle.name()))
            .with_hint("the theory needs a curved saddle; move a parameter off this special value"));
    }
    if saddle.index() != 1 {
        let what = if saddle.index() == 0 { "a well".into() } else { format!("a hilltop of index {}", saddle.index()) };
        return Err(Error::input(format!("{} is {what}, not a saddle", saddle.name()))
            .with_hint("pass one of `saddles(model)`"));
    }
    // A force that does not vanish at rest shows against its own change over a rounding's distance.
    let moved: Vec<f64> = saddle.state().iter().map(|x| x * (1.0 + 1e-9)).collect();
    let (force, noise) = (model.force_at(saddle.state()), model.field_tape().eval_with_error(&moved));
    if force.iter().zip(&noise[model.dof()..]).any(|(force, noise)| force.abs() > CLEAR_OF_ROUNDING * noise.1 + 1e-250)
    {
        return Err(Error::unsupported(format!(
            "`force` does not vanish at {}, so that is no saddle of the energy",
            saddle.name()
        ))
        .with_hint(INTO_ENERGY));
    }
    Ok(())
}

/// Columns q₁ and p₁: the unstable and the stable direction, with opposite displacements.
fn saddle_plane(field: &DMatrix<f64>, lambda: f64, length: impl Fn(&[f64]) -> f64) -> Result<[Vec<f64>; 2]> {
    let dof = field.nrows() / 2;
    let (unstable, stable) = (real_eigenvector(field, lambda)?, real_eigenvector(field, -lambda)?);
    let unstable = scaled(&unstable, unstable[largest_index(&unstable[..dof])].signum() / length(&unstable));
    let stable = scaled(&stable, 1.0 / length(&stable));
    let area = symplectic_product(&unstable, &stable);
    let size = area.abs().sqrt();
    Ok([scaled(&unstable, 1.0 / size), scaled(&stable, area.signum() / size)])
}

/// Williamson's normal form of a positive definite matrix: each frequency with its columns q and p, ascending.
/// It comes from a Hermitian problem, so equal frequencies do no harm.
fn williamson(matrix: DMatrix<f64>) -> Option<Vec<(f64, [Vec<f64>; 2])>> {
    let dof = matrix.nrows() / 2;
    let factor = matrix.cholesky()?.l();
    let rotation = factor.transpose() * symplectic_matrix(dof) * &factor;
    let eigen = rotation.map(|entry| Complex::new(0.0, -entry)).try_symmetric_eigen(f64::EPSILON, 10_000)?;
    let mut modes = Vec::new();
    for (&omega, vector) in eigen.eigenvalues.iter().zip(eigen.eigenvectors.column_iter()).filter(|mode| *mode.0 > 0.0)
    {
        let column = |part: DVector<f64>| {
            Some(scaled(factor.tr_solve_lower_triangular(&part)?.as_slice(), (2.0 * omega).sqrt()))
        };
        modes.push((omega, [column(vector.map(|z| z.re))?, column(vector.map(|z| z.im))?]));
    }
    modes.sort_by(|a, b| a.0.total_cmp(&b.0));
    (modes.len() == dof).then_some(modes)
}

impl Equilibrium {
    /// The normal form of a saddle, which leaves out any drive.
    ///
    /// ```
    /// # use saddlepass::*;
    /// let model = Model::mechanical(["x", "y"], "x^4/4 - x^2/2 + y^2").build()?;
    /// let form = model.saddles()?[0].normal_form()?;
    /// assert!((form.lambda() - 1.0).abs() < 1e-12 && (form.omega()[0] - 2f64.sqrt()).abs() < 1e-12);
    /// # Ok::<(), Error>(())
    /// ```
    pub fn normal_form(&self) -> Result<NormalForm> {
        if self.model().definition().has_drive() {
            return Ok(NormalForm { saddle: self.clone(), ..self.undriven()?.normal_form()? });
        }
        // A loop over `state_on` or `transits` asks for the same one again and again.
        type Last = Mutex<Option<(Vec<f64>, f64, Vec<f64>, [DMatrix<f64>; 3])>>;
        let last = self.model().derived(|| Ok(Last::default()))?;
        let last = || last.lock().unwrap_or_else(PoisonError::into_inner);
        if let Some((_, lambda, omega, [basis, inverse, damping])) =
            last().clone().filter(|last| last.0 == self.state())
        {
            return Ok(NormalForm { saddle: self.clone(), lambda, omega, basis, inverse, damping, series: None });
        }
        let form = self.fresh_normal_form()?;
        *last() = Some((
            self.state().to_vec(),
            form.lambda,
            form.omega.clone(),
            [&form.basis, &form.inverse, &form.damping].map(Clone::clone),
        ));
        Ok(form)
    }

    /// The normal form to any order. It is that of the energy, whatever other forces act.
    ///
    /// ```
    /// # use saddlepass::*;
    /// let model = Model::mechanical(["x"], "x^4/4 - x^2/2").build()?;
    /// let form = model.saddles()?[0].normal_form_with(&NormalFormOptions::default().order(4))?;
    /// // The energy is I + 3I²/8, with I = q₁p₁.
    /// assert!((form.terms()?[1].coefficient() - 0.375).abs() < 1e-14);
    /// # Ok::<(), Error>(())
    /// ```
    pub fn normal_form_with(&self, options: &NormalFormOptions) -> Result<NormalForm> {
        self.normal_form()?.of_order(options.order)
    }

    fn fresh_normal_form(&self) -> Result<NormalForm> {
        check_saddle(self)?;
        let (model, dof) = (self.model(), self.model().dof());
        let failed = || {
            Error::convergence(format!("the normal form of {} cannot be computed", self.name()))
                .with_hint("the saddle is close to degenerate")
        };
        let hessian = model.hessian_at(self.state());
        let field = symplectic_matrix(dof) * &hessian;
        let mass = hessian.view((dof, dof), (dof, dof)).into_owned().cholesky().map(|factor| factor.inverse());
        let mass =
            mass.ok_or_else(|| Error::unsupported(format!("the kinetic energy is not positive at {}", self.name())))?;
        let overlap = |a: &[f64], b: &[f64]| dot(&a[..dof], &times(&mass, &b[..dof]));
        let eigenvalues = spectrum::eigenvalues(&field)?;
        let lambda = eigenvalues[0].re;
        if lambda <= 0.0 || eigenvalues[0].im != 0.0 {
            let cause = format!("{} is a saddle only by its `force`, and none of the energy", self.name());
            return Err(if may_be_loaded(model) { Error::unsupported(cause).with_hint(INTO_ENERGY) } else { failed() });
        }
        let [unstable, stable] = saddle_plane(&field, lambda, |v| overlap(v, v).sqrt())?;

        // With the saddle plane turned into the fastest oscillator, the energy is positive definite.
        let fastest = 2.0 * eigenvalues.iter().map(|value| value.norm()).fold(0.0, f64::max);
        let j = symplectic_matrix(dof);
        let (q1, p1) = (&j * DVector::from_column_slice(&stable), -&j * DVector::from_column_slice(&unstable));
        let cross = &q1 * p1.transpose();
        let definite =
            &hessian - lambda * (&cross + cross.transpose()) + fastest * (&q1 * q1.transpose() + &p1 * p1.transpose());
        let mut modes = williamson(definite).ok_or_else(failed)?;
        modes.pop();

        let mut basis = DMatrix::zeros(2 * dof, 2 * dof);
        let mut place = |mode: usize, q: &[f64], p: &[f64]| {
            basis.column_mut(mode).copy_from_slice(q);
            basis.column_mut(dof + mode).copy_from_slice(p);
        };
        place(0, &unstable, &stable);
        for (mode, (_, [q, p])) in modes.iter().enumerate() {
            // The phase at which q displaces the most, so that p is pure momentum wherever it can be.
            let (sin, cos) = (0.5 * (2.0 * overlap(q, p)).atan2(overlap(q, q) - overlap(p, p))).sin_cos();
            let (q, p) = (along(&scaled(q, cos), p, sin), along(&scaled(p, cos), q, -sin));
            let sign = q[largest_index(&q[..dof])].signum();
            place(mode + 1, &scaled(&q, sign), &scaled(&p, sign));
        }
        let inverse = symplectic_inverse(&basis);
        let damping = &inverse * (model.jacobian_at(self.state()) - &field) * &basis;
        let damping = if model.is_conservative() { damping * 0.0 } else { without_rounding(damping) };
        let omega = modes.iter().map(|mode| mode.0).collect();
        let form = NormalForm { saddle: self.clone(), lambda, omega, basis, inverse, damping, series: None };
        let residual = (&form.inverse * field * &form.basis - form.undamped_field()).amax() / fastest;
        if residual < ROOT_OF_ROUNDING { Ok(form) } else { Err(failed()) }
    }
}

fn without_rounding(matrix: DMatrix<f64>) -> DMatrix<f64> {
    let noise = ROUNDING_OF_RESULT * matrix.amax();
    matrix.map(|entry| if entry.abs() <= noise { 0.0 } else { entry })
}

impl NormalForm {
    getters! {
        /// The saddle.
        saddle: & Equilibrium;
        /// The undamped saddle's rate λ.
        lambda: copy f64;
        /// The undamped frequencies of the centre modes, ascending.
        omega: & [f64];
    }

    /// The model.
    pub fn model(&self) -> &Model {
        self.saddle.model()
    }

    pub(super) fn require_undriven(&self) -> Result<()> {
        require_undriven(
            self.model(),
            "the linear theory's closed forms hold only without a drive",
            "take the saddle of `model.undriven`; `boundary` and `transits` do include the drive",
        )
    }

    /// The rows of the symplectic matrix whose columns are q₁…qₙ, p₁…pₙ.
    pub fn basis(&self) -> Vec<Vec<f64>> {
        crate::numerics::matrix::rows(&self.basis)
    }

    /// The rows of the linearized forces in normal coordinates: the paper's Δ.
    pub fn damping_matrix(&self) -> Vec<Vec<f64>> {
        crate::numerics::matrix::rows(&self.damping)
    }

    /// The degree in the states up to which the energy is normalized.
    pub fn order(&self) -> usize {
        self.series.as_ref().map_or(2, |series| series.monomials.degree())
    }

    fn of_order(self, order: usize) -> Result<Self> {
        if check::count("`order`", order, 2, limits::ORDER)? == 2 {
            return Ok(self);
        }
        let terms = |order: usize| Monomials::count(2 * self.dof(), order);
        let highest = (3..=order).take_while(|&order| terms(order) <= limits::SERIES_TERMS as f64).last().unwrap_or(2);
        if highest < order {
            return Err(Error::input(format!(
                "a series of order {order} in {} has {} terms, and the limit is {}",
                counted(2 * self.dof(), "state"),
                number(terms(order)),
                limits::SERIES_TERMS
            ))
            .with_hint(format!("the highest order for this model is {highest}; `dividing_surface` needs no series")));
        }
        Ok(Self { series: Some(self.normalized(order)?.into()), ..self })
    }

    /// The linear theory's coordinates, whatever the order.
    pub(crate) fn normal_of(&self, state: &[f64]) -> Vec<f64> {
        times(&self.inverse, &sub(state, self.saddle.state()))
    }

    pub(crate) fn state_of(&self, normal: &[f64]) -> Vec<f64> {
        along(self.saddle.state(), &times(&self.basis, normal), 1.0)
    }

    pub(crate) fn dof(&self) -> usize {
        self.omega.len() + 1
    }

    pub(crate) fn saddle_energy(&self) -> f64 {
        self.model().energy_at(self.saddle.state())
    }

    fn undamped_field(&self) -> DMatrix<f64> {
        symplectic_matrix(self.dof()) * self.hessian()
    }

    /// The Hessian of the energy in normal coordinates.
    pub(crate) fn hessian(&self) -> DMatrix<f64> {
        let n = self.dof();
        DMatrix::from_fn(2 * n, 2 * n, |i, j| match (i % n, j % n) {
            (0, 0) if i != j => self.lambda,
            (mode, _) if i == j && mode > 0 => self.omega[mode - 1],
            _ => 0.0,
        })
    }

    /// The whole linear field in normal coordinates.
    pub(crate) fn field(&self) -> DMatrix<f64> {
        self.undamped_field() + &self.damping
    }

    pub(crate) fn is_damped(&self) -> bool {
        self.damping.amax() > 0.0
    }

    /// The size of each state within the neck at this excess energy.
    pub(crate) fn scales(&self, excess: f64) -> Vec<f64> {
        self.basis.row_iter().map(|row| self.size_in_neck(row.iter().copied(), excess)).collect()
    }

    /// The same for a linear function with these slopes along the normal coordinates.
    pub(crate) fn size_in_neck(&self, slopes: impl Iterator<Item = f64>, excess: f64) -> f64 {
        let n = self.dof();
        let rate = |column: usize| if column.is_multiple_of(n) { self.lambda } else { self.omega[column % n - 1] };
        slopes.enumerate().map(|(j, slope)| slope.powi(2) * 2.0 * excess / rate(j)).sum::<f64>().sqrt()
    }

    /// Fails unless the neck is open.
    pub(crate) fn check_excess(&self, excess: f64) -> Result<()> {
        if check::finite("the excess energy", excess)? > 0.0 {
            return Ok(());
        }
        Err(Error::input(format!(
            "the excess energy is {}, so the neck at {} is closed",
            number(excess),
            self.saddle.name()
        ))
        .with_hint(format!(
            "excess energy is measured from the saddle ({}), and must be positive",
            number(self.saddle_energy())
        )))
    }
}

impl std::fmt::Display for NormalForm {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(
            f,
            "normal form at {}: lambda {}, omega {}",
            self.saddle.name(),
            number(self.lambda),
            numbers(&self.omega)
        )?;
        if self.series.is_some() {
            write!(f, "; order {}", self.order())?;
        }
        if let Some(resonant) = self.resonant().ok().filter(|terms| !terms.is_empty()) {
            write!(f, " with {}", counted(resonant.len(), "resonant term"))?;
        }
        let reach = self.reach().ok().flatten();
        reach.map_or(Ok(()), |reach| write!(f, ", which serves up to an excess of {}", rounded(reach, 2)))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn williamsons_form_has_the_frequencies_of_a_rotating_oscillator() {
        // H = (p² + q²)/2 + Ω·(q₁p₂ − q₂p₁) has the frequencies 1 ∓ Ω.
        let mut hessian = DMatrix::identity(4, 4);
        [(0, 3, 0.3), (1, 2, -0.3)]
            .into_iter()
            .for_each(|(i, j, value)| (hessian[(i, j)], hessian[(j, i)]) = (value, value));
        for ((omega, [q, p]), exact) in williamson(hessian).unwrap().into_iter().zip([0.7, 1.3]) {
            assert!((omega - exact).abs() < 1e-14 && (symplectic_product(&q, &p) - 1.0).abs() < 1e-14);
        }
    }
}
