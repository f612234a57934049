//! A saddle's centre manifold, as a graph: the linear theory's q₁ and p₁ as polynomials in its centre coordinates c.
//!
//! Its states of one energy are the normally hyperbolic invariant sphere (NHIM). Moving off it along q₁ = p₁ until the
//! energy is reached gives the dividing surface, whose equator that sphere is. All coordinates are scaled so that the
//! quadratic energy is |c|² + 2q₁p₁, in units of the excess.

use std::f64::consts::FRAC_1_SQRT_2;
use std::sync::Arc;

use nalgebra::DMatrix;
use serde::{Deserialize, Serialize};

use crate::local::{Equilibrium, NormalForm};
use crate::model::Model;
use crate::numerics::matrix::times;
use crate::numerics::root::root_in;
use crate::numerics::search::SHORT_STEP;
use crate::numerics::series::Monomials;
use crate::numerics::vector::{along, dot, norm, scaled, sub};
use crate::support::error::{Error, Result};
use crate::support::{check, limits};

/// A ray starts at this part of the linear theory's radius, and grows by this part. Coarser steps could pass over a
/// top of the energy.
const WALK: [f64; 2] = [0.5, 0.15];
/// It ends at this many radii. A neck that is wider still is all but flat.
const WIDEST: f64 = 30.0;

/// The coefficients of q₁ and p₁, for the monomials of c up to a degree.
#[derive(Clone, Serialize, Deserialize)]
pub struct Heights {
    pub degree: usize,
    pub coefficients: [Vec<f64>; 2],
}

#[derive(Clone)]
pub struct CentreManifold {
    pub form: NormalForm,
    pub excess: f64,
    pub energy: f64,
    /// From c, q₁ and p₁ to the offset from the saddle, and back. In c each mode has its q and then its p.
    axes: DMatrix<f64>,
    pub inverse: DMatrix<f64>,
    pub monomials: Arc<Monomials>,
    pub heights: Heights,
}

/// A state as its c, and by how much its q₁ and p₁ lie off the manifold.
#[derive(Clone)]
pub struct Place {
    pub centre: Vec<f64>,
    pub offsets: [f64; 2],
}

impl Place {
    pub fn on_manifold(centre: Vec<f64>) -> Self {
        Self { centre, offsets: [0.0; 2] }
    }

    /// From c followed by the distance along q₁ = p₁.
    pub fn on_surface(point: &[f64]) -> Self {
        Self { centre: point[..point.len() - 1].to_vec(), offsets: [FRAC_1_SQRT_2 * point[point.len() - 1]; 2] }
    }

    pub fn times(&self, factor: f64) -> Self {
        Self { centre: scaled(&self.centre, factor), offsets: self.offsets.map(|offset| factor * offset) }
    }
}

/// The energy and the manifold near one place.
pub struct Slopes {
    /// Of q₁ and p₁ on the manifold, by c.
    pub of_heights: [Vec<f64>; 2],
    /// Of the energy over the excess: by c at fixed offsets, and by the offsets.
    pub by_centre: Vec<f64>,
    pub by_offsets: [f64; 2],
    /// The rates of the offsets.
    pub rates: [f64; 2],
}

impl CentreManifold {
    /// The linear theory's, which is flat.
    pub fn flat(saddle: &Equilibrium, excess: f64) -> Result<Self> {
        let form = saddle.undriven()?.normal_form()?;
        form.check_excess(excess)?;
        if form.dof() == 1 {
            return Err(Error::unsupported("with one degree of freedom the dividing surface is a single state")
                .with_hint("use `flow` from the saddle's position"));
        }
        let n = check::count("the number of degrees of freedom", form.dof(), 2, limits::DIVIDED_DOF)?;
        let mode = |j: usize| (j / 2 + 1) % n;
        let size = |j: usize| (2.0 * excess / mode(j).checked_sub(1).map_or(form.lambda(), |k| form.omega()[k])).sqrt();
        Ok(Self {
            axes: DMatrix::from_fn(2 * n, 2 * n, |i, j| form.basis[(i, mode(j) + j % 2 * n)] * size(j)),
            inverse: DMatrix::from_fn(2 * n, 2 * n, |i, j| form.inverse[(mode(i) + i % 2 * n, j)] / size(i)),
            monomials: Monomials::new(2 * n - 2, 0).into(),
            heights: Heights { degree: 0, coefficients: [vec![0.0], vec![0.0]] },
            energy: form.saddle_energy() + excess,
            form,
            excess,
        })
    }

    /// With these heights, cut off or filled with zeros to fit their degree.
    pub fn with(&self, mut heights: Heights) -> Self {
        let monomials = Monomials::new(self.dim(), heights.degree);
        heights.coefficients.iter_mut().for_each(|own| own.resize(monomials.size(), 0.0));
        Self { monomials: monomials.into(), heights, ..self.clone() }
    }

    pub fn model(&self) -> &Model {
        self.form.model()
    }

    /// The length of c.
    pub fn dim(&self) -> usize {
        self.axes.nrows() - 2
    }

    /// The rounding of the energy, over the excess.
    pub fn noise(&self) -> f64 {
        let state = self.form.saddle().state();
        let of_state = times(&self.inverse.abs(), &state.iter().map(|x| f64::EPSILON * x.abs()).collect::<Vec<_>>());
        self.model().energy_noise(state) / self.excess + norm(&of_state) + f64::EPSILON
    }

    pub fn heights_at(&self, centre: &[f64]) -> [f64; 2] {
        let values = self.monomials.at(centre);
        self.heights.coefficients.each_ref().map(|own| dot(own, &values))
    }

    fn state_of(&self, linear: &[f64]) -> Vec<f64> {
        along(self.form.saddle().state(), &times(&self.axes, linear), 1.0)
    }

    pub fn state(&self, place: &Place) -> Vec<f64> {
        self.state_of(&[place.centre.clone(), along(&self.heights_at(&place.centre), &place.offsets, 1.0)].concat())
    }

    /// A state's c, q₁ and p₁.
    pub fn linear(&self, state: &[f64]) -> Vec<f64> {
        times(&self.inverse, &sub(state, self.form.saddle().state()))
    }

    pub fn place(&self, state: &[f64]) -> Place {
        let mut centre = self.linear(state);
        let own = centre.split_off(self.dim());
        let heights = self.heights_at(&centre);
        Place { centre, offsets: [own[0] - heights[0], own[1] - heights[1]] }
    }

    /// The multiple of a place of length 1 that has this part of the excess, if the energy rises all the way there.
    pub fn radius(&self, direction: &Place, level: f64) -> Option<f64> {
        let values = self.monomials.at(&direction.centre);
        let of_degree = |degree: usize| {
            let range = self.monomials.of_degree(degree);
            self.heights.coefficients.each_ref().map(|own| dot(&own[range.clone()], &values[range.clone()]))
        };
        let terms: Vec<[f64; 2]> = (0..=self.heights.degree).rev().map(of_degree).collect();
        let target = self.energy - (1.0 - level) * self.excess;
        let above = |radius: f64| {
            let height =
                |k: usize| terms.iter().fold(0.0, |sum, own| sum * radius + own[k]) + radius * direction.offsets[k];
            let linear: Vec<f64> = direction.centre.iter().map(|c| radius * c).chain([height(0), height(1)]).collect();
            self.model().energy_at(&self.state_of(&linear)) - target
        };
        let (mut near, mut stride) = ((0.0, -level * self.excess), WALK[0] * level.sqrt());
        while near.0 < WIDEST && stride > SHORT_STEP * near.0.max(level.sqrt()) {
            let far = (near.0 + stride, above(near.0 + stride));
            if far.1 >= 0.0 {
                return Some(root_in(above, near, far, 0.0));
            }
            // A little beyond the sphere the polynomials mean nothing, so a fall may only show that the step was too long.
            (near, stride) =
                if far.1 > near.1 { (far, (1.5 * stride).min(WALK[1] * far.0)) } else { (near, 0.25 * stride) };
        }
        None
    }

    /// The place of the invariant sphere in a direction of c.
    pub fn on_sphere(&self, centre: &[f64], level: f64) -> Option<Place> {
        let direction = Place::on_manifold(crate::numerics::vector::unit(centre));
        Some(direction.times(self.radius(&direction, level)?))
    }

    pub fn slopes(&self, place: &Place) -> Slopes {
        let (dim, values) = (self.dim(), self.monomials.at(&place.centre));
        let lower = 0..self.monomials.of_degree(self.heights.degree).start;
        let of_heights = self.heights.coefficients.each_ref().map(|coefficients| {
            let terms = |i: usize| self.monomials.antiderivatives(lower.clone(), i).zip(&values);
            (0..dim)
                .map(|i| terms(i).map(|((own, power), value)| power * coefficients[own] * value).sum())
                .collect::<Vec<f64>>()
        });
        let gradient = nalgebra::DVector::from_vec(self.model().gradient_at(&self.state(place)));
        let field =
            [gradient.as_slice()[dim / 2 + 1..].to_vec(), scaled(&gradient.as_slice()[..=dim / 2], -1.0)].concat();
        let (gradient, field) = (self.axes.tr_mul(&gradient) / self.excess, times(&self.inverse, &field));
        let by_offsets = [gradient[dim], gradient[dim + 1]];
        Slopes {
            by_centre: along(
                &along(&gradient.as_slice()[..dim], &of_heights[0], by_offsets[0]),
                &of_heights[1],
                by_offsets[1],
            ),
            rates: [0, 1].map(|k| field[dim + k] - dot(&of_heights[k], &field[..dim])),
            of_heights,
            by_offsets,
        }
    }
}
