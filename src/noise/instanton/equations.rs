//! Hamilton's equations of the action, with H = λ·f + |Gᵀλ|²/2 for the field f, the noise G and the costate λ.
//! They need no inverse of the noise. A state is held as its offset from the well.

use std::sync::Arc;

use nalgebra::{DMatrix, DVector};

use crate::formula::{Graph, Id, Tape};
use crate::model::Sde;
use crate::numerics::rounding::NEGLIGIBLE_PART;
use crate::numerics::search::MOST_ITERATIONS;
use crate::numerics::spectrum::{balance, eigenvalues, real_eigenvector};
use crate::numerics::vector::{along, sub};
use crate::support::error::{Error, Result};

pub struct Equations {
    pub sde: Arc<Sde>,
    pub well: Vec<f64>,
    /// As an offset.
    pub saddle: Vec<f64>,
    /// The rates of the state and then of the costate, which are the inputs too.
    pub graph: Graph,
    pub rates: Vec<Id>,
    /// The field and then each column of the noise.
    pub parts: Tape,
    /// The rates, and then their Jacobian by the state, in rows.
    pub slopes: Tape,
    /// Gᵀλ.
    pub noise: Tape,
    /// That of the linear system at the well. A path leaves it along offset = covariance·λ.
    pub covariance: DMatrix<f64>,
    /// And it arrives along λ = approach·offset from the saddle.
    pub approach: DMatrix<f64>,
    /// The slowest rates of decay at the well and at the saddle, and the fastest rate at either.
    pub decays: [f64; 2],
    pub fastest: f64,
    /// The size of each state along the way, and about the action.
    pub sizes: Vec<f64>,
    pub scale: f64,
}

/// C with JC + CJᵀ + a = 0, by Smith's doubling of the Cayley transform about a rate.
fn covariance(jacobian: &DMatrix<f64>, noise: &DMatrix<f64>, rate: f64) -> Option<DMatrix<f64>> {
    let (n, units) = (jacobian.nrows(), balance(jacobian).0);
    let (own, one) =
        (DMatrix::from_fn(n, n, |i, j| jacobian[(i, j)] * units[j] / units[i] / rate), DMatrix::identity(n, n));
    let inverse = (&one - &own).try_inverse()?;
    let (mut power, source) =
        (&inverse * (one + own), &inverse * DMatrix::from_fn(n, noise.ncols(), |i, j| noise[(i, j)] / units[i]));
    let mut sum = &source * source.transpose() * (2.0 / rate);
    for _ in 0..MOST_ITERATIONS {
        sum += &power * &sum * power.transpose();
        power = &power * &power;
    }
    Some(DMatrix::from_fn(n, n, |i, j| sum[(i, j)] * units[i] * units[j]))
}

impl Equations {
    /// `extents` are those of a path between the two.
    pub fn new(sde: Arc<Sde>, [well, saddle]: [&[f64]; 2], extents: &[f64]) -> Result<Self> {
        let (n, mut graph, ends) = (sde.dim(), Graph::default(), [well, saddle].map(|own| sde.inputs(own, 0.0)));
        let parts = graph.import(&sde.graph, &[&sde.field[..], &sde.columns.concat()].concat(), |graph, input| {
            let (offset, origin) = (graph.input(input), graph.constant(ends[0][input]));
            graph.add(offset, origin)
        });
        let mut with_costate = |vector: &[Id]| {
            let term = |(i, &own): (usize, &Id)| {
                let costate = graph.input(n + i);
                graph.mul(costate, own)
            };
            let terms: Vec<Id> = vector.iter().enumerate().map(term).collect();
            graph.sum(terms)
        };
        let products: Vec<Id> = parts.chunks(n).map(&mut with_costate).collect();
        let squares: Vec<Id> = products[1..].iter().map(|&own| graph.powf(own, 2.0)).collect();
        let sum = graph.sum(squares);
        let half = graph.scale(0.5, sum);
        let energy = graph.add(products[0], half);
        let gradient = graph.gradient(energy, 2 * n);
        let rates: Vec<Id> =
            (0..2 * n).map(|i| if i < n { gradient[n + i] } else { graph.scale(-1.0, gradient[i - n]) }).collect();
        let slopes = graph.jacobian(&rates, 0..n);

        let [jacobians, noises] = [Sde::jacobian_at, Sde::noise_at].map(|of| ends.each_ref().map(|own| of(&sde, own)));
        let spectra = [eigenvalues(&jacobians[0])?, eigenvalues(&jacobians[1])?];
        let decays = spectra.each_ref().map(|own| own.iter().map(|rate| rate.re.abs()).fold(f64::INFINITY, f64::min));
        let (fastest, growth) =
            (spectra.iter().flatten().map(|rate| rate.norm()).fold(0.0, f64::max), spectra[1][0].re);
        if spectra[0][0].re >= 0.0 || decays[0].min(decays[1]) < NEGLIGIBLE_PART * fastest {
            return Err(Error::unsupported(
                "some motion round the well or the saddle is not damped, so the least action is reached by no path",
            ));
        }
        let across = DVector::from_vec(real_eigenvector(&jacobians[1].transpose(), growth)?);
        let grip = noises[1].tr_mul(&across).norm_squared();
        let covariance =
            covariance(&jacobians[0], &noises[0], (fastest * decays[0]).sqrt()).filter(|own| own.amax() > 0.0);
        let Some(covariance) = covariance
            .filter(|_| grip > NEGLIGIBLE_PART.powi(2) * noises[1].abs().tr_mul(&across.abs()).norm_squared())
        else {
            return Err(Error::unsupported("the noise does not move the system at the well, or not across the saddle")
                .with_hint("`first_passage` samples such an escape"));
        };
        let extent = |i: usize| extents.get(i).copied().unwrap_or(0.0);
        let of_state = |i: usize| 0.5 * extent(i).powi(2) / covariance[(i, i)];
        let widest = (0..n)
            .max_by(|&a, &b| (extent(a) * across[a]).abs().total_cmp(&(extent(b) * across[b]).abs()))
            .unwrap_or(0);
        let scale = Some(of_state(widest))
            .filter(|own| own.is_normal())
            .unwrap_or(growth * (extent(widest) * across[widest]).powi(2) / grip);
        let size = |i: usize| {
            Some((2.0 * scale * covariance[(i, i)]).sqrt().max(0.1 * extent(i)))
                .filter(|own| own.is_normal())
                .unwrap_or(1.0)
        };
        Ok(Self {
            saddle: sub(&ends[1][..n], &ends[0][..n]),
            well: ends[0][..n].to_vec(),
            parts: Tape::new(&graph, &parts),
            slopes: Tape::new(&graph, &[&rates[..], &slopes].concat()),
            noise: Tape::new(&graph, &products[1..]),
            approach: &across * across.transpose() * (-2.0 * growth / grip),
            sizes: (0..n).map(size).collect(),
            sde,
            graph,
            rates,
            covariance,
            decays,
            fastest,
            scale,
        })
    }

    /// The model's own state at an offset.
    pub fn state(&self, offset: &[f64]) -> Vec<f64> {
        along(&self.well[..self.sde.own], offset, 1.0)
    }
}
