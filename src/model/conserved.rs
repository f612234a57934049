//! Quantities that a field conserves, as far as they are linear or quadratic in the states.
//!
//! Such a quantity is a combination of monomials whose rate of change vanishes at every state. Its coefficients are
//! therefore a null vector of the matrix of the monomials' rates at scattered states.

use nalgebra::DMatrix;
use rand::{Rng, SeedableRng};

use super::{Equations, Model};
use crate::numerics::matrix::{extend_basis, right_singular_vectors};
use crate::numerics::rounding::DOUBLE_ROOT_ERROR;
use crate::numerics::search::NEARLY_LINEAR;
use crate::numerics::spectrum::balance;
use crate::numerics::vector::max_abs;
use crate::support::error::Result;
use crate::support::text::exact;

/// States are scattered over this many decades on each side of their sizes, so that each term of a stiff field leads
/// somewhere. The second spread is for a field that is undefined that far away.
const DECADES: [f64; 2] = [1.5, 0.05];
/// A singular value below the first of these parts of the largest is rounding. The next must be above the second, or
/// the coefficients would have fewer than nine digits.
const SINGULAR_GAP: [f64; 2] = [1e-13, 1e-7];
/// Quadratic quantities are sought for this many states at most, since the work grows with the sixth power.
const MOST_QUADRATIC: usize = 16;
/// A quantity is checked down to ten to the minus this of the sizes, which spans any choice of units.
const NEAREST_CHECK: i32 = 63;

/// The highest degree of the quantities that are sought.
#[derive(Clone, Copy, PartialEq)]
pub enum Degree {
    Linear,
    Quadratic,
}

/// A sum of terms, each a coefficient and the states that it multiplies.
struct Polynomial(Vec<(f64, Vec<usize>)>);

impl Polynomial {
    fn at(&self, state: &[f64]) -> f64 {
        self.0.iter().map(|(factor, states)| factor * states.iter().map(|&i| state[i]).product::<f64>()).sum()
    }

    fn derivative(&self, state: usize) -> Self {
        let of_term = |(factor, states): &(f64, Vec<usize>)| -> Vec<_> {
            let without = |place: usize| (*factor, [&states[..place], &states[place + 1..]].concat());
            (0..states.len()).filter(|&place| states[place] == state).map(without).collect()
        };
        Self(self.0.iter().flat_map(of_term).collect())
    }

    fn gradient(&self, state: &[f64]) -> Vec<f64> {
        (0..state.len()).map(|i| self.derivative(i).at(state)).collect()
    }

    fn text(&self, names: &[String]) -> String {
        let term = |(factor, states): &(f64, Vec<usize>)| {
            states.iter().fold(format!(" + ({})", exact(*factor)), |text, &i| format!("{text}*{}", names[i]))
        };
        format!("(0{})", self.0.iter().map(term).collect::<String>())
    }
}

/// Each state's size, with its sign. One that is zero takes that of the largest, in the units of the Jacobian.
fn signed_sizes(model: &Model, state: &[f64]) -> Vec<f64> {
    let units = balance(&model.jacobian_at(state)).0;
    let in_units: Vec<f64> = state.iter().zip(&units).map(|(x, unit)| x / unit).collect();
    let largest = Some(max_abs(&in_units)).filter(|size| size.is_normal()).unwrap_or(1.0);
    in_units
        .iter()
        .zip(units)
        .map(|(&x, unit)| unit * if x.abs() > f64::EPSILON * largest { x } else { largest })
        .collect()
}

/// States at many distances from one, each with the field and its rounding. If the sizes are far too large, as they
/// are far from the origin, scattered states show only the field's leading terms, which may conserve more than it does.
/// The `moving` parameters are moved, since at a bifurcation the linear terms vanish too.
fn rates_beside(model: &Model, state: &[f64], sizes: &[f64], moving: &[usize]) -> Vec<[Vec<f64>; 3]> {
    let mut params = model.param_values();
    moving.iter().for_each(|&i| params[i] = (1.0 + NEARLY_LINEAR) * if params[i] == 0.0 { 1.0 } else { params[i] });
    let at = |decades: i32| {
        let beside: Vec<f64> =
            (0..state.len()).map(|i| state[i] + 10f64.powi(-decades) * sizes[i] / (i as f64 + 1.0).sqrt()).collect();
        let rates = model.symbolic().tapes()[0].eval_with_error(&[&beside[..], &params, &[0.0]].concat());
        let (rates, errors) = rates.into_iter().unzip();
        [beside, rates, errors]
    };
    (3..=NEAREST_CHECK).step_by(3).map(at).collect()
}

/// Scattered states with the field at each. The `moving` parameters are scattered too.
fn scattered_rates(model: &Model, sizes: &[f64], moving: &[usize], count: usize) -> Option<Vec<[Vec<f64>; 2]>> {
    let field = &model.symbolic().tapes()[0];
    let mut rng = rand_pcg::Pcg64::seed_from_u64(0);
    DECADES.into_iter().find_map(|decades| {
        let mut factor = || 10f64.powf(decades * rng.random_range(-1.0..1.0));
        let draw = |_| {
            let (state, mut params): (Vec<f64>, _) =
                (sizes.iter().map(|size| size * factor()).collect(), model.param_values());
            moving.iter().for_each(|&i| params[i] = factor() * if params[i] == 0.0 { 1.0 } else { params[i] });
            let rates = field.eval(&[&state[..], &params, &[0.0]].concat());
            max_abs(&rates).is_finite().then_some([state, rates])
        };
        (0..count).map(draw).collect()
    })
}

impl Model {
    /// The quantities that are conserved about a state, whatever the values of the `moving` parameters.
    fn conserved(&self, near: &[f64], moving: &[usize], degree: Degree) -> Vec<Polynomial> {
        let (dim, sizes) = (self.dim(), signed_sizes(self, near));
        let products = (0..dim).flat_map(|i| (0..=i).map(move |j| vec![i, j])).filter(|_| degree == Degree::Quadratic);
        let monomials: Vec<Polynomial> =
            (0..dim).map(|i| vec![i]).chain(products).map(|states| Polynomial(vec![(1.0, states)])).collect();
        let Some(samples) = scattered_rates(self, &sizes, moving, 3 * monomials.len() + 20) else { return Vec::new() };
        let rate_of = |column: usize, state: &[f64], rates: &[f64]| match monomials[column].0[0].1[..] {
            [i, j] => rates[i] * state[j] + state[i] * rates[j],
            ref states => rates[states[0]],
        };
        let mut rates = DMatrix::from_fn(samples.len(), monomials.len(), |row, column| {
            rate_of(column, &samples[row][0], &samples[row][1])
        });
        let mut units: Vec<f64> = monomials.iter().map(|monomial| monomial.at(&sizes).abs()).collect();
        rates.column_iter_mut().zip(&units).for_each(|(mut column, unit)| column /= *unit);
        rates.row_iter_mut().for_each(|mut row| row /= row.amax().max(f64::MIN_POSITIVE));
        for (mut column, unit) in rates.column_iter_mut().zip(&mut units).filter(|column| column.0.amax() > 0.0) {
            *unit *= column.amax();
            column /= column.amax();
        }
        let singular = right_singular_vectors(rates);
        let largest = singular.last().map_or(0.0, |pair| pair.0);
        let count = singular.partition_point(|pair| pair.0 <= SINGULAR_GAP[0] * largest);
        if singular.get(count).is_some_and(|next| next.0 < SINGULAR_GAP[1] * largest) {
            return Vec::new();
        }
        let quantity = |(_, vector): &(f64, Vec<f64>)| {
            let terms = vector.iter().zip(&units).zip(&monomials).filter(|term| term.0.0.abs() > SINGULAR_GAP[0]);
            Polynomial(terms.map(|((entry, unit), monomial)| (entry / unit, monomial.0[0].1.clone())).collect())
        };
        let checks = if count > 0 { rates_beside(self, near, &sizes, moving) } else { Vec::new() };
        let holds = |(_, vector): &&(f64, Vec<f64>)| {
            checks.iter().all(|[state, rates, errors]| {
                let magnitudes: Vec<f64> = state.iter().map(|x| x.abs()).collect();
                let (sum, allowed) = (0..monomials.len()).fold((0.0, 0.0), |(sum, allowed), k| {
                    let (rate, rounding) =
                        (rate_of(k, state, rates) / units[k], rate_of(k, &magnitudes, errors) / units[k]);
                    (sum + vector[k] * rate, allowed + DOUBLE_ROOT_ERROR * rate.abs() + rounding)
                });
                (sum - allowed).is_nan() || sum.abs() <= allowed
            })
        };
        singular[..count].iter().filter(holds).map(quantity).collect()
    }

    /// An `ode` with the same orbits on the level set through a state, onto which it draws all others. Its equilibria
    /// are those of that set, and are isolated. `None` if no conserved quantity tells the state from its neighbours.
    pub(crate) fn pinned(&self, state: &[f64], moving: &[usize], degree: Degree) -> Result<Option<Model>> {
        let mut definition = self.definition().clone();
        let Equations::Ode { states: names, field } = &mut definition.equations else { return Ok(None) };
        let mut quantities = self.conserved(state, moving, Degree::Linear);
        if degree == Degree::Quadratic && self.dim() <= MOST_QUADRATIC {
            quantities.extend(self.conserved(state, moving, degree));
        }
        let (sizes, mut basis) = (signed_sizes(self, state), Vec::new());
        let rate = Some(balance(&self.jacobian_at(state)).1.amax()).filter(|rate| rate.is_normal()).unwrap_or(1.0);
        for quantity in quantities {
            let scaled =
                |at: &[f64]| -> Vec<f64> { quantity.gradient(at).iter().zip(&sizes).map(|(a, b)| a * b).collect() };
            let (gradient, typical) = (scaled(state), max_abs(&scaled(&sizes)));
            if !extend_basis(&mut basis, &gradient, DOUBLE_ROOT_ERROR * typical) {
                continue;
            }
            let excess = format!("({} - ({}))", quantity.text(names), exact(quantity.at(state)));
            for (i, formula) in field.iter_mut().enumerate() {
                let pull = exact(rate * (sizes[i] / max_abs(&gradient)).powi(2));
                *formula = format!("{formula} - {pull}*{}*{excess}", quantity.derivative(i).text(names));
            }
        }
        definition.angles.clear();
        (!basis.is_empty()).then(|| Model::try_from(definition)).transpose()
    }
}

/// The coefficients of each conserved linear combination of the states.
pub fn conserved_sums(model: &Model, near: &[f64], moving: &[usize]) -> Vec<Vec<f64>> {
    model.conserved(near, moving, Degree::Linear).iter().map(|sum| sum.gradient(near)).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn leading_terms_in_extreme_units_conserve_nothing() {
        for value in [-1.0, 0.0] {
            let field = [format!("x*(k - {value} - (x/4e-27)^2)"), "2e29*(x/4e-27)^2 - y".into()];
            let model = Model::ode(["x", "y"], field).param("k", value).build().unwrap();
            assert!(model.pinned(&[0.0, 0.0], &[0], Degree::Quadratic).unwrap().is_none(), "{value}");
        }
    }

    #[test]
    fn a_stiff_network_conserves_its_total_unless_it_leaks() {
        let sums = |leak: f64, moving: &[usize]| {
            let field = ["1e4*b*c - 0.04*a - leak*a", "0.04*a - 1e4*b*c - 3e7*b^2", "3e7*b^2"];
            conserved_sums(
                &Model::ode(["a", "b", "c"], field).param("leak", leak).build().unwrap(),
                &[0.7, 1e-5, 0.3],
                moving,
            )
        };
        let total = &sums(0.0, &[])[0];
        assert!(total.iter().all(|factor| (factor / total[0] - 1.0).abs() < 1e-9), "{total:?}");
        assert!(sums(1e-9, &[]).is_empty() && sums(0.0, &[0]).is_empty());
    }
}
