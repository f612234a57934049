//! The noise of a heat bath, by the theorem of fluctuation and dissipation.
//!
//! Where the damping is −Γv, noise with the covariance 2kTΓ leaves Boltzmann's distribution unchanged. A damping that is not
//! linear has for Γ its mean slope from rest up to v, and then also needs the drift kT ∂Γ/∂p.

use crate::formula::{Graph, Id, Tape};
use crate::model::Model;
use crate::model::statics::solve;
use crate::numerics::quadrature::gauss_legendre;
use crate::numerics::rounding::{LARGEST_ERROR, NEGLIGIBLE_PART};
use crate::numerics::spectrum::generic_vector;
use crate::support::error::{Error, Result};

/// The nodes of that mean, which is then exact for a damping of up to twice this degree.
const SLOPE_NODES: usize = 6;
/// The speeds, in thermal ones, at which Γ is compared with the damping.
const TRIED_SPEEDS: [f64; 2] = [0.3, 3.0];

/// What a temperature adds to the rates of the momenta, in Itô's reading.
pub struct Bath {
    pub columns: Vec<Vec<Id>>,
    pub drift: Vec<Id>,
}

fn unmatched() -> Error {
    Error::unsupported("no temperature matches this damping, since it is not smooth enough in the velocities")
        .with_hint("give the strength of the noise itself, as `noise`")
}

/// Γ by rows, for the rates and the forces of a model.
fn friction(graph: &mut Graph, model: &Model, [speeds, forces]: [&[Id]; 2], temperature: f64) -> Result<Vec<Vec<Id>>> {
    let n = speeds.len();
    let (mobility, slopes) = (graph.jacobian(speeds, n..2 * n), graph.jacobian(forces, n..2 * n));
    let sides = (0..n).map(|j| (0..n).map(|i| slopes[i * n + j]).chain([speeds[j]]).collect()).collect();
    let solved = solve(graph, mobility.clone(), sides).ok_or_else(unmatched)?.0;
    let local: Vec<Id> = (0..n * n).map(|entry| solved[entry % n][entry / n]).collect();
    let switches = graph.switches(forces).into_iter().map(|switch| switch.on);
    if !graph.depends_on(&switches.chain(local.clone()).collect::<Vec<_>>(), |input| (n..2 * n).contains(&input)) {
        return Ok(local.chunks(n).map(<[Id]>::to_vec).collect());
    }
    let source = graph.clone();
    let slowed = |graph: &mut Graph, roots: &[Id], part: f64| {
        graph.import(&source, roots, |graph, input| {
            let own = graph.input(input);
            let change = input.checked_sub(n).and_then(|i| solved.get(i)).map(|row| graph.scale(1.0 - part, row[n]));
            change.map_or(own, |change| graph.add(own, change))
        })
    };
    let (mut mean, (parts, weights)) = (vec![graph.constant(0.0); n * n], gauss_legendre(SLOPE_NODES));
    for (part, weight) in parts.into_iter().zip(weights) {
        for (sum, own) in mean.iter_mut().zip(slowed(graph, &local, part)) {
            let term = graph.scale(weight, own);
            *sum = graph.add(*sum, term);
        }
    }
    let at_rest = slowed(graph, forces, 0.0);
    let tapes = [&mean[..], speeds, forces, &at_rest, &mobility].map(|roots| Tape::new(graph, roots));
    let mut state = [&model.centre()[..n], &vec![0.0; model.dim() + model.definition().noise.processes.len()]].concat();
    for (seed, speed) in TRIED_SPEEDS.into_iter().enumerate() {
        let mobility = tapes[4].eval(&state);
        (0..n).for_each(|i| {
            state[n + i] = speed * generic_vector(n, seed)[i] * (temperature / mobility[i * (n + 1)]).sqrt()
        });
        let [mean, speeds, forces, at_rest, _] = tapes.each_ref().map(|tape| tape.eval(&state));
        let is_off = |i: usize| {
            let (drag, terms) = (at_rest[i] - forces[i], (0..n).map(|j| mean[i * n + j] * speeds[j]));
            (terms.clone().sum::<f64>() - drag).abs()
                > LARGEST_ERROR * terms.map(f64::abs).sum::<f64>() + NEGLIGIBLE_PART * at_rest[i].abs()
        };
        if (0..n).any(is_off) {
            return Err(unmatched());
        }
    }
    Ok(mean.chunks(n).map(<[Id]>::to_vec).collect())
}

/// The columns of a lower triangle L with LLᵀ equal to a symmetric matrix, less those that vanish.
fn cholesky(graph: &mut Graph, mut rest: Vec<Vec<Id>>) -> Result<Vec<Vec<Id>>> {
    let (n, zero, mut columns) = (rest.len(), graph.constant(0.0), Vec::new());
    // With fewer dampers than coordinates, rounding would leave a pivot on either side of zero.
    let margins: Vec<Id> = (0..n).map(|k| graph.scale(NEGLIGIBLE_PART, rest[k][k])).collect();
    for k in 0..n {
        let pivot = graph.add(rest[k][k], margins[k]);
        let is_coupled = || (k + 1..n).any(|i| rest[i][k] != zero);
        match graph.value(pivot) {
            Some(value) if value < 0.0 || value == 0.0 && is_coupled() => {
                return Err(Error::input("the model's damping feeds some motion, so no temperature matches it"));
            }
            Some(0.0) => continue,
            _ => {}
        }
        let root = graph.powf(pivot, 0.5);
        let column: Vec<Id> = (0..n)
            .map(|i| {
                if i > k {
                    graph.div(rest[i][k], root)
                } else if i == k {
                    root
                } else {
                    zero
                }
            })
            .collect();
        for (i, j) in (k + 1..n).filter(|&i| column[i] != zero).flat_map(|i| (k + 1..=i).map(move |j| (i, j))) {
            let product = graph.mul(column[i], column[j]);
            rest[i][j] = graph.sub(rest[i][j], product);
        }
        columns.push(column);
    }
    Ok(columns)
}

impl Bath {
    /// `speeds` and `forces` are those of the model without its drive.
    pub fn new(graph: &mut Graph, model: &Model, [speeds, forces]: [&[Id]; 2], temperature: f64) -> Result<Self> {
        let (n, friction) = (speeds.len(), friction(graph, model, [speeds, forces], temperature)?);
        // The skew part is gyroscopic, and takes no energy.
        let mut entry = |i: usize, j: usize| {
            let ([(a, own), (b, other)], zero) =
                ([friction[i][j], friction[j][i]].map(|id| graph.split_factor(id)), graph.constant(0.0));
            let sum = if own == other { graph.scale(a + b, own) } else { graph.add(friction[i][j], friction[j][i]) };
            let is_rounding = graph
                .value(sum)
                .zip(graph.value(own))
                .is_some_and(|(sum, own)| sum.abs() < NEGLIGIBLE_PART * own.abs());
            if is_rounding { zero } else { sum }
        };
        let doubled: Vec<Vec<Id>> = (0..n).map(|i| (0..n).map(|j| entry(i, j)).collect()).collect();
        let mut drift = vec![graph.constant(0.0); n];
        for j in 0..n {
            let column: Vec<Id> = friction.iter().map(|row| row[j]).collect();
            for (sum, slope) in drift.iter_mut().zip(graph.jacobian(&column, [n + j])) {
                let term = graph.scale(temperature, slope);
                *sum = graph.add(*sum, term);
            }
        }
        let mut columns = cholesky(graph, doubled)?;
        if columns.is_empty() {
            return Err(Error::input("the model has no damping, and a temperature acts only through that")
                .with_hint("give it damping, or give the strength of the noise itself, as `noise`"));
        }
        columns.iter_mut().flatten().for_each(|own| *own = graph.scale(temperature.sqrt(), *own));
        Ok(Self { columns, drift })
    }
}
