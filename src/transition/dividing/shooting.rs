//! Finds the centre manifold by shooting in both directions of time.
//!
//! An orbit from beside the manifold leaves it along q₁ forward in time, and along p₁ backward. Newton's method moves each
//! start until it does neither, and a polynomial is fitted to the moves. The energy is raised in steps from the saddle's,
//! so that the manifold stays the saddle's own.

use nalgebra::{DMatrix, DVector, Matrix2, Vector2};

use super::centre_manifold::{CentreManifold, Heights, Place};
use crate::flow::{FINE_TOL, Integrator, Outcome, Shot};
use crate::numerics::rounding::{DIFFERENCE_STEP, FEW_ROUNDINGS, LARGEST_ERROR, ROUNDING_OF_RESULT, ROUNDING_OF_STEP};
use crate::numerics::sampling::Halton;
use crate::numerics::search::{GLANCE_POINTS, MOST_ROUNDS, NEARLY_LINEAR, TOL_SHARE};
use crate::numerics::series::Monomials;
use crate::numerics::vector::{max_abs, norm};
use crate::support::error::{Error, Result};
use crate::support::monitor::{Task, par_map};
use crate::support::text::{number, rounded};

/// The degrees that are tried in turn.
const DEGREES: [usize; 8] = [2, 3, 4, 6, 8, 10, 14, 20];
/// A fit of this many terms takes about a second, and the time grows as their cube.
pub const MOST_TERMS: f64 = 1250.0;
/// The starts for each term. With fewer, the fit's miss would understate that between them.
const STARTS_PER_TERM: usize = 3;
/// The length of an orbit in the saddle's time scales. Over a longer one, a poor start leaves the neck.
const LEG: f64 = 1.5;
/// The lengths with which single states are polished. Each takes the miss to where the next is still linear.
const POLISHING_LEGS: [f64; 4] = [1.5, 4.0, 7.0, 10.0];
/// The longest and the shortest step in the neck's size, on the way up in energy.
const STRIDES: [f64; 2] = [0.25, 0.005];
/// On that way the degree is raised to keep the miss below this part of the size.
const GUIDING_MISS: f64 = 3e-3;
/// One that misses by more than this part is no guide to the next.
const LARGEST_MISS: f64 = 0.03;

/// A manifold with the root mean square of its sphere's distance from the true one.
#[derive(Clone)]
pub struct Fitted {
    pub manifold: CentreManifold,
    pub miss: f64,
}

pub struct Shooter(Integrator);

impl Shooter {
    /// With light damping the centre manifold lives on, as the surface on which orbits spiral into the saddle.
    pub fn with_forces(model: &crate::model::Model) -> Result<Self> {
        Integrator::new(model, FINE_TOL).map(Self)
    }

    /// For orbits under the energy alone.
    pub fn new(manifold: &CentreManifold) -> Result<Self> {
        let model = manifold.model();
        if model.is_conservative() {
            return Self::with_forces(model);
        }
        let mut graph = model.field_graph().0.clone();
        let gradient = graph.gradient(model.energy_nodes()[0], model.dim());
        let mut field = gradient[model.dof()..].to_vec();
        field.extend(gradient[..model.dof()].iter().map(|&slope| graph.scale(-1.0, slope)));
        Ok(Self(Integrator::of_field(&graph, &field, model.input_names(), FINE_TOL)))
    }

    /// Where each orbit is after a time. One that cannot be followed ends nowhere, at NaN.
    pub fn ends(&self, manifold: &CentreManifold, starts: &[Place], time: f64) -> Result<Vec<Place>> {
        let blocks = par_map(starts.chunks(4 * GLANCE_POINTS), |starts| {
            let shots = self.0.run(starts.iter().map(|start| Shot::new(manifold.state(start), time, ())))?;
            let end = |shot: &Shot<()>| {
                manifold.place(&shot.state).times(if shot.outcome == Outcome::Singular { f64::NAN } else { 1.0 })
            };
            Ok(shots.iter().map(end).collect::<Vec<_>>())
        })?;
        Ok(blocks.concat())
    }

    /// The offset in q₁ after so many time scales, and that in p₁ as long before.
    fn escapes(&self, manifold: &CentreManifold, starts: &[Place], leg: f64) -> Result<Vec<Vector2<f64>>> {
        let time = leg / manifold.form.lambda();
        let (later, earlier) = (self.ends(manifold, starts, time)?, self.ends(manifold, starts, -time)?);
        Ok(later
            .iter()
            .zip(earlier)
            .map(|(later, earlier)| Vector2::new(later.offsets[0], earlier.offsets[1]))
            .collect())
    }

    /// For each start, the matrix that takes its escapes to the move that undoes them.
    fn corrections(
        &self,
        manifold: &CentreManifold,
        starts: &[Place],
        leg: f64,
        size: f64,
    ) -> Result<Vec<Matrix2<f64>>> {
        let step = (DIFFERENCE_STEP * size * (LEG - leg).exp()).max(manifold.noise() / LARGEST_ERROR);
        let escapes = |moved: [f64; 2]| {
            let start = |own: &Place| Place { offsets: [0, 1].map(|k| own.offsets[k] + moved[k]), ..own.clone() };
            self.escapes(manifold, &starts.iter().map(start).collect::<Vec<_>>(), leg)
        };
        let (here, by_q, by_p) = (escapes([0.0; 2])?, escapes([step, 0.0])?, escapes([0.0, step])?);
        let correction = |k: usize| {
            let slopes = Matrix2::from_columns(&[here[k] - by_q[k], here[k] - by_p[k]]) / step;
            slopes.try_inverse().unwrap_or_default()
        };
        Ok((0..starts.len()).map(correction).collect())
    }

    /// The root mean square of the moves on the sphere itself, if that closes. It may reach beyond the starts of the fit.
    fn rim_miss(&self, manifold: &CentreManifold, level: f64) -> Result<Option<f64>> {
        let directions = Halton::directions(manifold.dim(), 2, manifold.monomials.size().max(4 * GLANCE_POINTS));
        let Some(starts) = directions.iter().map(|own| manifold.on_sphere(own, level)).collect::<Option<Vec<_>>>()
        else {
            return Ok(None);
        };
        let (corrections, escapes) =
            (self.corrections(manifold, &starts, LEG, level.sqrt())?, self.escapes(manifold, &starts, LEG)?);
        let squares: f64 = corrections.iter().zip(escapes).map(|(matrix, own)| (matrix * own).norm_squared()).sum();
        Ok(Some((squares / (starts.len() as f64 * level)).sqrt()))
    }

    /// Fits the manifold again, out to a part of the excess, unless it stays far off there. A fit moves the sphere, and
    /// one that moves it beyond its own starts is repeated.
    fn refitted(&self, mut manifold: CentreManifold, level: f64) -> Result<Option<Fitted>> {
        for is_last in [false, true] {
            let Some(fitted) = self.settled(manifold, level)? else { break };
            let Some(at_rim) = self.rim_miss(&fitted.manifold, level)? else { break };
            log::debug!(
                "degree {} at {level:.3} of the excess misses by {:.1e}, and at the rim by {at_rim:.1e}",
                fitted.manifold.heights.degree,
                fitted.miss
            );
            if is_last || at_rim < fitted.miss / TOL_SHARE {
                return Ok((at_rim < LARGEST_MISS).then_some(Fitted { miss: at_rim, ..fitted }));
            }
            manifold = fitted.manifold;
        }
        Ok(None)
    }

    /// Repeats the shooting and the fit from one set of starts, until the fit no longer moves.
    fn settled(&self, mut manifold: CentreManifold, level: f64) -> Result<Option<Fitted>> {
        let (dim, terms, size) = (manifold.dim(), manifold.monomials.size(), level.sqrt());
        let (count, sphere) = ((STARTS_PER_TERM * terms).max(GLANCE_POINTS), Halton::new(dim + 2, 0));
        // The shadow of a sphere with one more dimension crowds towards the rim, as the nodes of a good fit do.
        let start = |k: usize| {
            let direction = sphere.direction(k);
            let outward = norm(&direction[..dim]) / norm(&direction[..=dim]);
            Ok(manifold.on_sphere(&direction[..dim], level).map(|place| place.times(outward)))
        };
        let Some(starts) = par_map(0..count, start)?.into_iter().collect::<Option<Vec<_>>>() else { return Ok(None) };
        let values = starts.iter().flat_map(|start| manifold.monomials.at(&start.centre));
        let design = DMatrix::from_iterator(terms, count, values);
        // The ridge leaves out what rounding would decide, and the rounds below restore the rest.
        let mut normal = &design * design.transpose();
        (0..terms).for_each(|i| normal[(i, i)] *= 1.0 + ROUNDING_OF_STEP);
        let Some(factors) = normal.cholesky() else { return Ok(None) };
        let corrections = self.corrections(&manifold, &starts, LEG, size)?;
        let (floor, mut last) = (FEW_ROUNDINGS * manifold.noise().max(ROUNDING_OF_STEP), f64::INFINITY);
        for _ in 0..2 * MOST_ROUNDS {
            let escapes = self.escapes(&manifold, &starts, LEG)?;
            let moves: Vec<Vector2<f64>> = corrections.iter().zip(escapes).map(|(matrix, own)| matrix * own).collect();
            let (mut moved, mut miss) = (0.0, 0.0);
            for (k, coefficients) in manifold.heights.coefficients.iter_mut().enumerate() {
                let wanted = DVector::from_iterator(count, moves.iter().map(|own| own[k]));
                let change = factors.solve(&(&design * &wanted));
                let given = design.tr_mul(&change);
                coefficients.iter_mut().zip(&change).for_each(|(own, change)| *own += change);
                (moved, miss) = (given.norm().hypot(moved), (wanted - given).norm().hypot(miss));
            }
            let [moved, miss] = [moved, miss].map(|sum| sum / (count as f64).sqrt());
            if moved <= (TOL_SHARE * miss).max(floor) || moved >= last {
                let miss = miss.hypot(moved) / size;
                return Ok((miss < LARGEST_MISS).then_some(Fitted { manifold, miss }));
            } else if moved.is_nan() {
                break;
            }
            last = moved;
        }
        Ok(None)
    }

    /// The same fit with the next degree, if there is one and it is better.
    fn raised(&self, Fitted { manifold, miss }: &Fitted, level: f64) -> Result<Option<Fitted>> {
        let is_next = |&degree: &usize| {
            degree > manifold.heights.degree && Monomials::count(manifold.dim(), degree) <= MOST_TERMS
        };
        // A symmetry may leave nothing for the odd degree to gain.
        for degree in DEGREES.into_iter().filter(is_next).take(2) {
            let higher = self.refitted(manifold.with(Heights { degree, ..manifold.heights.clone() }), level)?;
            if higher.as_ref().is_some_and(|higher| higher.miss < *miss) {
                return Ok(higher);
            }
        }
        Ok(None)
    }

    /// The manifold out to the excess, with a flux of this accuracy if an affordable degree has that.
    pub fn fitted(&self, flat: CentreManifold, accuracy: f64) -> Result<Fitted> {
        let manifold = flat.with(Heights { degree: DEGREES[0], ..flat.heights.clone() });
        let (mut best, mut size, mut stride) = (Fitted { manifold, miss: 0.0 }, 0.0, STRIDES[0]);
        let task = Task::start("dividing_surface");
        while size < 1.0 {
            let next = f64::min(size + stride, 1.0);
            let Some(fitted) = self.refitted(best.manifold.clone(), next * next)? else {
                stride *= 0.5;
                if stride < STRIDES[1] {
                    return Err(self.lost(&best.manifold, size * size)?);
                }
                continue;
            };
            (best, size) = (fitted, next);
            task.reached(0.5 * size);
            let is_rough =
                |own: &Fitted| if size < 1.0 { own.miss > GUIDING_MISS } else { own.flux_error() > accuracy };
            while is_rough(&best)
                && let Some(higher) = self.raised(&best, size * size)?
            {
                best = higher;
            }
        }
        Ok(best)
    }

    /// Why the manifold ends at a part of the excess, as far as that can be seen.
    fn lost(&self, manifold: &CentreManifold, level: f64) -> Result<Error> {
        let (name, reached) = (manifold.form.saddle().name(), rounded(level * manifold.excess, 2));
        let rates = if level > 0.0 { self.rates(manifold, level)? } else { None };
        let cause = match rates {
            Some(rates) if !rates.is_hyperbolic => ", and there it has lost its normal hyperbolicity".into(),
            Some(rates) => format!(", where orbits leave it at a rate of {} or more", rounded(rates.normal, 2)),
            None => String::new(),
        };
        Ok(Error::convergence(format!(
            "the invariant sphere of {name} cannot be followed up to an excess of {}: the last fit, which may lie beyond its end, is at about {reached}{cause}",
            number(manifold.excess)
        ))
        .with_hint("take a lower energy; `boundary` gives the area of a cut without this sphere"))
    }

    /// States of the invariant sphere, each moved until its own orbit stays beside it.
    pub fn polished(&self, fitted: &Fitted, mut places: Vec<Place>) -> Result<Vec<Place>> {
        let (manifold, floor) = (&fitted.manifold, FEW_ROUNDINGS * fitted.manifold.noise().max(ROUNDING_OF_RESULT));
        for leg in POLISHING_LEGS.into_iter().take_while(|leg| fitted.miss * (LEG - leg).exp() > floor) {
            let corrections = self.corrections(manifold, &places, leg, 1.0)?;
            for _ in 0..2 {
                let escapes = self.escapes(manifold, &places, leg)?;
                for ((place, matrix), escape) in places.iter_mut().zip(&corrections).zip(escapes) {
                    let moved =
                        Place { offsets: (Vector2::from(place.offsets) + matrix * escape).into(), ..place.clone() };
                    let direction = moved.times(1.0 / norm(&moved.centre));
                    // A wild move comes from an orbit that has left the neck.
                    if let Some(radius) =
                        manifold.radius(&direction, 1.0).filter(|_| max_abs(&moved.offsets) < NEARLY_LINEAR)
                    {
                        *place = direction.times(radius);
                    }
                }
            }
        }
        Ok(places)
    }
}

impl Fitted {
    /// The flux is stationary at the true sphere, so its error is of second order in the miss and its rate of change.
    pub fn flux_error(&self) -> f64 {
        let (manifold, form) = (&self.manifold, &self.manifold.form);
        let quickness = manifold.heights.degree as f64 * form.omega()[form.dof() - 2] / form.lambda();
        2.0 * manifold.dim() as f64 * (1.0 + quickness) * self.miss * self.miss
    }
}
