//! From a Lagrangian to its Hamiltonian, and between velocities and momenta.
//!
//! With L = vᵀMv/2 + a·v + L₀, the momenta are p = Mv + a, and H = (p − a)ᵀM⁻¹(p − a)/2 − L₀. Gaussian elimination on
//! the formulas gives M = UᵀDU, and so H as a sum of squares over the pivots D. Where M is a matrix of numbers times
//! one formula, such as a density, that formula is taken out first, and the elimination is plain arithmetic.

use super::Model;
use crate::formula::{Graph, Id, Node, Tape};
use crate::numerics::GENERIC_FRACTION;
use crate::numerics::rounding::CLEAR_OF_ROUNDING;
use crate::support::check;
use crate::support::error::{Error, Result};
use crate::support::text::numbers;

/// The mass matrix is tried at coordinates of these sizes. It may be singular in places, as polar coordinates make it.
const TRIED_SIZES: [f64; 4] = [1.0, -1.0, 1e-3, 30.0];

pub fn velocity_name(coordinate: &str) -> String {
    format!("v{coordinate}")
}

/// A Lagrangian's energy and forces, as expressions of the coordinates and the momenta.
pub struct Transform {
    pub energy: Id,
    pub force: Vec<Id>,
    pub pivots: Vec<Id>,
}

/// Divides a full matrix by the formula that all its entries are multiples of, if there is one, and gives that.
fn common_factor(graph: &mut Graph, matrix: &mut [Id]) -> Id {
    let (common, n) = (graph.split_factor(matrix[0]).1, matrix.len().isqrt());
    let multiple = |&entry: &Id| match graph.split_factor(entry) {
        (factor, rest) if rest == common => Some(factor),
        _ => graph.value(entry).filter(|&value| value == 0.0),
    };
    match matrix.iter().map(multiple).collect::<Option<Vec<f64>>>() {
        Some(numbers) if graph.value(common).is_none() && numbers.iter().filter(|&&own| own != 0.0).count() > n => {
            matrix.iter_mut().zip(numbers).for_each(|(entry, number)| *entry = graph.constant(number));
            common
        }
        _ => graph.constant(1.0),
    }
}

/// The inputs are the coordinates, then the velocities that have these `names`, and then any others.
pub fn legendre(
    graph: &mut Graph,
    names: &[String],
    lagrangian: Id,
    dissipation: Id,
    force: Vec<Id>,
) -> Result<Transform> {
    let (n, velocities) = (names.len(), names.len()..2 * names.len());
    let with = |graph: &mut Graph, roots: &[Id], values: &[Id]| {
        graph.import(&graph.clone(), roots, |graph, input| match velocities.contains(&input) {
            true => values[input - n],
            false => graph.input(input),
        })
    };
    let momenta = graph.jacobian(&[lagrangian], velocities.clone());
    let mut mass = graph.jacobian(&momenta, velocities.clone());
    let roots: Vec<Id> = graph.switches(&[lagrangian]).iter().map(|switch| switch.on).chain(mass.clone()).collect();
    let velocity = |id: Id| if let Node::Input(input) = graph.node(id) { Some(input) } else { None };
    if let Some(input) =
        graph.needed(&roots).into_iter().filter_map(velocity).filter(|own| velocities.contains(own)).min()
    {
        return Err(Error::input(format!("the Lagrangian is not quadratic in the velocity `{}`", names[input - n]))
            .with_hint("transform such a Lagrangian yourself, and give it to `hamiltonian`"));
    }
    let zeros = vec![graph.constant(0.0); n];
    let (at_rest, linear) = (with(graph, &[lagrangian], &zeros)[0], with(graph, &momenta, &zeros));
    let kinetic_momentum = |(i, linear): (usize, Id)| {
        let momentum = graph.input(n + i);
        graph.sub(momentum, linear)
    };
    let mut reduced: Vec<Id> = linear.into_iter().enumerate().map(kinetic_momentum).collect();
    let (mut energy, common, mut pivots) = (graph.scale(-1.0, at_rest), common_factor(graph, &mut mass), Vec::new());
    for k in 0..n {
        for row in k + 1..n {
            let factor = graph.div(mass[k * n + row], mass[k * n + k]);
            let mut less = |own: Id, pivot: Id| {
                let term = graph.mul(factor, pivot);
                graph.sub(own, term)
            };
            reduced[row] = less(reduced[row], reduced[k]);
            (row..n).for_each(|column| mass[row * n + column] = less(mass[row * n + column], mass[k * n + column]));
        }
        pivots.push(graph.mul(common, mass[k * n + k]));
        let (square, twice) = (graph.powf(reduced[k], 2.0), graph.scale(2.0, pivots[k]));
        let term = graph.div(square, twice);
        energy = graph.add(energy, term);
    }
    let friction = graph.jacobian(&[dissipation], velocities.clone());
    let force: Vec<Id> = force.into_iter().zip(friction).map(|(force, friction)| graph.sub(force, friction)).collect();
    let speeds = graph.gradient(energy, 2 * n).split_off(n);
    Ok(Transform { energy, force: with(graph, &force, &speeds), pivots })
}

/// Fails if the mass matrix with these pivots is singular, or not positive, wherever it is tried.
pub fn check_mass(pivots: &Tape, coords: &[String]) -> Result<()> {
    let at = |size: f64| {
        let inputs = (1..=2 * coords.len() + 1).map(|i| size * (0.2 + (GENERIC_FRACTION * i as f64).fract()));
        pivots.eval_with_error(&inputs.collect::<Vec<_>>())
    };
    let tried = TRIED_SIZES.map(at);
    for (k, name) in coords.iter().enumerate() {
        let defined = || tried.iter().map(|pivots| pivots[k]).filter(|pivot| pivot.0.is_finite());
        let fault = match defined().count() {
            0 => continue,
            _ if defined().all(|(value, noise)| value.abs() <= CLEAR_OF_ROUNDING * noise) => "is singular",
            _ if defined().all(|(value, _)| value < 0.0) => "is not positive",
            _ => continue,
        };
        let others = if k == 0 { "" } else { ", alone or together with the coordinates before it," };
        return Err(Error::input(format!("the Lagrangian's mass matrix {fault}"))
            .with_hint(format!("some motion of `{name}`{others} has no positive kinetic energy")));
    }
    Ok(())
}

impl Model {
    /// The rates of the coordinates at a state.
    pub fn velocities(&self, state: &[f64]) -> Result<Vec<f64>> {
        self.require_energy()?;
        Ok(self.field(state)?[..self.dof()].to_vec())
    }

    /// The state at these coordinates that moves with these velocities.
    pub fn from_velocities(&self, coordinates: &[f64], velocities: &[f64]) -> Result<Vec<f64>> {
        self.require_energy()?;
        for (what, values) in [("`coordinates`", coordinates), ("`velocities`", velocities)] {
            if values.len() != self.dof() {
                return Err(Error::input(format!("{what} has length {}, and needs {}", values.len(), self.dof())));
            }
            check::all_finite(what, values)?;
        }
        self.moving(coordinates, velocities).ok_or_else(|| {
            Error::input(format!(
                "no momenta are found that give the velocities {} at {}",
                numbers(velocities),
                numbers(coordinates)
            ))
            .with_hint("the kinetic energy may be singular there, or may allow no such speed")
        })
    }
}
