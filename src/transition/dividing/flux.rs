//! The flux through the dividing surface, and states that are spread evenly in it.
//!
//! The flux is the symplectic volume of any disc that the invariant sphere bounds. That of the centre manifold is
//! ∫(1 + {q₁, p₁})dc, and Gauss's theorem turns it into a mean over the directions of c.

use std::f64::consts::{PI, TAU};

use super::centre_manifold::{CentreManifold, Place};
use crate::invariant::Side;
use crate::numerics::estimate::{Estimate, REPLICATES};
use crate::numerics::quadrature::sphere_rule;
use crate::numerics::sampling::Halton;
use crate::numerics::search::{BULGE, SCAN_POINTS};
use crate::numerics::vector::{dot, norm, scaled};
use crate::support::error::{Error, Result};
use crate::support::monitor::par_map;
use crate::support::text::number;

/// The directions of the finest rule or sample, which take about a second.
const MOST_DIRECTIONS: usize = 1 << 18;
/// Rules need too many directions for a sphere in more planes than this, and it is sampled.
const MOST_PLANES: usize = 3;

/// A state of the dividing surface.
pub struct Passing {
    pub state: Vec<f64>,
    /// The density of the flux there, over that of the linear theory. It is negative where the flow goes the other
    /// way, and zero in a gap.
    pub weight: f64,
    /// A number between 0 and 1 that is independent of the state.
    lot: f64,
}

impl Passing {
    /// What it adds to the flux that is counted wrongly.
    pub fn fault(&self) -> f64 {
        if self.weight == 0.0 { 1.0 } else { (-self.weight).max(0.0) }
    }
}

impl CentreManifold {
    pub fn is_open(&self) -> Error {
        Error::unsupported(format!(
            "at an excess of {} no closed invariant sphere of {} was found: in some direction the energy on its centre manifold stops rising",
            number(self.excess),
            self.form.saddle().name()
        ))
        .with_hint("take a lower energy; `boundary` gives the area of a cut without this sphere")
    }

    /// What one direction adds to the flux, over that of the linear theory.
    fn flux_along(&self, direction: &[f64]) -> Option<f64> {
        let place = self.on_sphere(direction, 1.0)?;
        let (slopes, form, radius) = (self.slopes(&place), &self.form, norm(&place.centre));
        let (of_p, of_energy) = (slopes.of_heights[1].as_chunks::<2>().0, slopes.by_centre.as_chunks::<2>().0);
        let bracket =
            |((h, p), omega): ((&[f64; 2], &[f64; 2]), &f64)| (h[0] * p[1] - h[1] * p[0]) * omega / form.lambda();
        let outflow =
            self.heights_at(&place.centre)[0] * of_energy.iter().zip(of_p).zip(form.omega()).map(bracket).sum::<f64>();
        Some(
            radius.powi(self.dim() as i32)
                * (1.0 + self.dim() as f64 * outflow / dot(&slopes.by_centre, &place.centre)),
        )
    }

    fn fluxes_along(&self, directions: &[Vec<f64>]) -> Result<Vec<f64>> {
        let block = |block: &[Vec<f64>]| block.iter().map(|own| self.flux_along(own)).collect::<Option<Vec<_>>>();
        Ok(par_map(directions.chunks(SCAN_POINTS / REPLICATES), |own| block(own).ok_or_else(|| self.is_open()))?
            .concat())
    }

    fn flux_by_rules(&self, accuracy: f64) -> Result<Estimate> {
        let (planes, mut flux, mut change) = (self.dim() / 2, Estimate::default(), f64::INFINITY);
        let orders = std::iter::successors(Some(1), |order: &usize| Some((4 * order).div_ceil(3)));
        for order in
            orders.take_while(|&order| order.pow(planes as u32 - 1) * (4 * order).pow(planes as u32) <= MOST_DIRECTIONS)
        {
            let (directions, weights) = sphere_rule(planes, order);
            let value = dot(&self.fluxes_along(&directions)?, &weights);
            // Two rules may agree by chance, and three hardly do.
            let difference = (value - flux.value).abs();
            (flux, change) = (Estimate { value, error: difference.max(change / SCAN_POINTS as f64) }, difference);
            if flux.error <= accuracy * value {
                break;
            }
        }
        Ok(flux)
    }

    fn flux_by_sampling(&self, accuracy: f64) -> Result<Estimate> {
        let mut count = SCAN_POINTS / REPLICATES;
        loop {
            let replicate = |seed: u64| {
                let both = |direction: Vec<f64>| [scaled(&direction, -1.0), direction];
                let directions: Vec<_> =
                    Halton::directions(self.dim(), seed, count / 2).into_iter().flat_map(both).collect();
                Ok(self.fluxes_along(&directions)?.iter().sum::<f64>() / count as f64)
            };
            let flux = Estimate::of_replicates(&par_map(0..REPLICATES as u64, replicate)?);
            count *= 4;
            if flux.relative_error() <= accuracy || count * REPLICATES > MOST_DIRECTIONS {
                return Ok(flux);
            }
        }
    }

    /// The flux one way, with the error of its quadrature.
    pub fn flux(&self, accuracy: f64) -> Result<Estimate> {
        let part =
            if self.dim() <= 2 * MOST_PLANES { self.flux_by_rules(accuracy) } else { self.flux_by_sampling(accuracy) }?;
        let factors = self.form.omega().iter().zip(1..).map(|(omega, k)| TAU * self.excess / (omega * f64::from(k)));
        Some(part.times(factors.product())).filter(|flux| flux.value.is_normal()).ok_or_else(|| {
            Error::unsupported("in these units the flux passes the range of a float")
                .with_hint("take units in which coordinates times momenta are nearer to 1")
        })
    }

    /// Members of an even sequence of the states that head into a side.
    pub fn passing(&self, side: Side, seed: u64, members: std::ops::Range<usize>) -> Result<Vec<Passing>> {
        let (dim, sphere) = (self.dim(), Halton::new(self.dim() + 2, seed));
        let member = |index: usize| {
            // In the linear theory the flux is even in c, and so is the shadow of a sphere with two more dimensions.
            let point = sphere.direction(index);
            let steepness = side.sign() * point[dim].hypot(point[dim + 1]);
            let direction = Place::on_surface(&[&point[..dim], &[steepness]].concat());
            // At high energy the surface overhangs the disc on which the manifold is known, and may have gaps there.
            let Some(radius) = self.radius(&direction, 1.0) else {
                return Passing { state: self.form.saddle().state().to_vec(), weight: 0.0, lot: 0.0 };
            };
            let (place, lot) = (direction.times(radius), 0.5 + 0.5 * point[dim].atan2(point[dim + 1]) / PI);
            let slopes = self.slopes(&place);
            let rise = dot(&slopes.by_centre, &direction.centre) + dot(&slopes.by_offsets, &direction.offsets);
            let speed = (slopes.rates[0] - slopes.rates[1]) / (self.form.lambda() * direction.offsets[0]);
            Passing { state: self.state(&place), weight: speed * radius.powi(dim as i32) / rise, lot }
        };
        let members = Vec::from_iter(members);
        let blocks = par_map(members.chunks(SCAN_POINTS / REPLICATES), |own| {
            Ok(Vec::from_iter(own.iter().map(|&k| member(k))))
        })?;
        Ok(blocks.into_iter().flatten().collect())
    }

    /// States of equal weight, and the part of the flux that crosses this half of the surface the other way, or in a gap.
    pub fn spread(&self, side: Side, seed: u64, count: usize) -> Result<(Vec<Vec<f64>>, f64)> {
        let pilots = self.passing(side, seed, 0..SCAN_POINTS)?;
        let weights = || pilots.iter().map(|own| own.weight.max(0.0));
        let (forward, most) = (weights().sum::<f64>(), weights().fold(0.0, f64::max));
        if !forward.is_normal() {
            return Err(self.is_open());
        }
        let (mut states, mut drawn) = (Vec::new(), 0);
        while states.len() < count {
            let batch = drawn..drawn + (2 * (count - states.len())).clamp(SCAN_POINTS / REPLICATES, MOST_DIRECTIONS);
            drawn = batch.end;
            let kept = self.passing(side, seed, batch)?.into_iter().filter(|own| own.lot * BULGE * most < own.weight);
            states.extend(kept.map(|own| own.state).take(count - states.len()));
        }
        Ok((states, pilots.iter().map(Passing::fault).sum::<f64>() / forward))
    }
}
