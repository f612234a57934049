//! `dividing_surface`: the states of one energy that are just going through a neck, in any number of degrees of freedom.

pub(super) mod centre_manifold;
mod flux;
mod hyperbolicity;
pub(super) mod shooting;

use serde::{Deserialize, Serialize};

use crate::invariant::Side;
use crate::local::Equilibrium;
use crate::model::Model;
use crate::numerics::estimate::Estimate;
use crate::numerics::rounding::{LARGEST_ERROR, ROUNDING_OF_RESULT};
use crate::numerics::sampling::Halton;
use crate::numerics::search::TOL_SHARE;
use crate::numerics::series::Monomials;
use crate::support::error::{Error, Result};
use crate::support::monitor::warn;
use crate::support::text::{counted, number, rounded};
use crate::support::{check, limits};
use centre_manifold::{CentreManifold, Heights};
use hyperbolicity::Rates;
use shooting::{Fitted, MOST_TERMS, Shooter};

/// The default accuracy of the flux.
const DEFAULT_TOL: f64 = 1e-8;
/// Each state of the sphere takes some fifty orbits, so no more than this are given.
const MOST_ON_SPHERE: usize = 2000;

options! {
    /// Options of [`Equilibrium::dividing_surface`].
    DividingOptions {
        /// How many states are given, and as many of the invariant sphere, up to 2000.
        count: usize = 1000,
        /// Each seed gives independent states.
        seed: usize = 0,
        ;
        /// The side into which the states head, 1 or −1. The default is 1.
        side: Side,
        /// The relative error aimed at in the flux, by default 1e-8. If one is given and not reached, a warning says so.
        tol: f64,
    }
}

/// The surface of one energy that each orbit through a neck crosses once.
#[derive(Clone, Serialize, Deserialize)]
pub struct DividingSurface {
    saddle: Equilibrium,
    excess: f64,
    side: Side,
    flux: f64,
    error: f64,
    states: Vec<Vec<f64>>,
    nhim: Vec<Vec<f64>>,
    rates: Rates,
    recrossing: f64,
    heights: Heights,
}

/// A centre manifold out to the invariant sphere, with the flux that it bounds.
pub(super) struct Bounded {
    pub fitted: Fitted,
    pub flux: Estimate,
    pub rates: Rates,
    shooter: Shooter,
}

impl Bounded {
    pub fn new(saddle: &Equilibrium, excess: f64, accuracy: f64) -> Result<Self> {
        let flat = CentreManifold::flat(saddle, excess)?;
        let (shooter, noise) = (Shooter::new(&flat)?, flat.dim() as f64 * flat.noise());
        if noise > LARGEST_ERROR {
            return Err(Error::convergence(
                "the neck is so narrow that the rounding of the energy or the state hides it",
            )
            .with_hint("take a larger excess energy, or leave large constants out of the potential"));
        }
        let fitted = shooter.fitted(flat, 0.5 * accuracy.max(noise))?;
        let bias = fitted.flux_error() + noise + ROUNDING_OF_RESULT;
        let flux = fitted.manifold.flux((0.5 * accuracy).max(TOL_SHARE * bias).max(noise))?;
        let rates = shooter.rates(&fitted.manifold, 1.0)?.ok_or_else(|| fitted.manifold.is_open())?;
        Ok(Self { fitted, flux: flux.widened(bias * flux.value), rates, shooter })
    }

    pub fn warn_unless_hyperbolic(&self) {
        if !self.rates.is_hyperbolic {
            warn(format!(
                "the invariant sphere of {} has lost its normal hyperbolicity: on one of its orbits neighbours leave at a rate of {} \
                and part within it at {}; orbits may cross the surface and turn back, so the flux is only an upper bound of what reacts",
                self.fitted.manifold.form.saddle().name(),
                rounded(self.rates.normal, 1),
                rounded(self.rates.tangent, 1)
            ));
        }
    }
}

impl Equilibrium {
    /// The dividing surface at this energy above a saddle. It is that of the energy, whatever other forces act.
    ///
    /// ```
    /// # use saddlepass::*;
    /// let model = Model::mechanical(["x", "y", "z"], "x^4/4 - x^2/2 + y^2/2 + 2*z^2").build()?;
    /// let gate = model.saddles()?[0].dividing_surface(0.1, &DividingOptions::default())?;
    /// // Two oscillators of frequencies 1 and 2 share the excess.
    /// assert!((gate.flux() - (0.1 * std::f64::consts::PI).powi(2)).abs() < 1e-12);
    /// # Ok::<(), Error>(())
    /// ```
    pub fn dividing_surface(&self, excess: f64, options: &DividingOptions) -> Result<DividingSurface> {
        let count = check::count("`count`", options.count, 1, limits::STORED_NUMBERS / self.model().dim())?;
        let (side, seed) = (options.side.unwrap_or(Side::Positive), options.seed as u64);
        let bounded = Bounded::new(self, excess, check::tolerance(options.tol.unwrap_or(DEFAULT_TOL))?)?;
        let (manifold, error) = (&bounded.fitted.manifold, bounded.flux.relative_error());
        let (states, recrossing) = manifold.spread(side, seed, count)?;
        let on_sphere = count.min(MOST_ON_SPHERE);
        let directions = match manifold.dim() {
            2 => (0..on_sphere)
                .map(|k| (std::f64::consts::TAU * k as f64 / on_sphere as f64).sin_cos())
                .map(|(sin, cos)| vec![cos, -sin])
                .collect(),
            dim => Halton::directions(dim, seed, on_sphere),
        };
        let places = directions.iter().map(|direction| manifold.on_sphere(direction, 1.0)).collect::<Option<Vec<_>>>();
        let mut places = places.ok_or_else(|| manifold.is_open())?;
        if bounded.rates.is_hyperbolic {
            places = bounded.shooter.polished(&bounded.fitted, places)?;
        }
        bounded.warn_unless_hyperbolic();
        if error > options.tol.unwrap_or(LARGEST_ERROR) {
            let asked = options.tol.map_or(String::new(), |tol| format!(", and `tol` asked for {}", rounded(tol, 2)));
            warn(format!("the flux's relative error is {}{asked}", rounded(error, 2)));
        }
        if recrossing > LARGEST_ERROR {
            warn(format!(
                "the neck is so bent that {} % of the flux misses this half of the surface or crosses it the other way; `.states` are off by that much, though `.flux` is not",
                rounded(100.0 * recrossing, 1)
            ));
        }
        Ok(DividingSurface {
            saddle: self.clone(),
            excess,
            side,
            flux: bounded.flux.value,
            error,
            states,
            nhim: places.iter().map(|place| manifold.state(place)).collect(),
            rates: bounded.rates,
            recrossing,
            heights: manifold.heights.clone(),
        })
    }
}

impl DividingSurface {
    getters! {
        /// The saddle.
        saddle: & Equilibrium;
        /// The energy above the saddle.
        excess: copy f64;
        /// The side into which its states head.
        side: copy Side;
        /// The volume of the energy surface that crosses one way in a unit of time. Without damping it is the area of the tube's cut.
        flux: copy f64;
        /// An estimate of the flux's relative error.
        error: copy f64;
        /// States that are spread evenly in flux.
        states: & [Vec<f64>];
        /// States of the invariant sphere that bounds it. With two degrees of freedom they run round the periodic orbit.
        nhim: & [Vec<f64>];
    }

    /// The model.
    pub fn model(&self) -> &Model {
        self.saddle.model()
    }

    /// Whether orbits leave the sphere clearly faster than they part within it, on each orbit that was tried.
    pub fn is_hyperbolic(&self) -> bool {
        self.rates.is_hyperbolic
    }

    /// Those two rates, on the orbit on which they are nearest.
    pub fn rates(&self) -> [f64; 2] {
        [self.rates.normal, self.rates.tangent]
    }

    /// The part of the flux that may be counted wrongly.
    pub(super) fn doubt(&self) -> f64 {
        self.error + self.recrossing
    }

    pub(super) fn manifold(&self) -> Result<CentreManifold> {
        let flat = CentreManifold::flat(&self.saddle, self.excess)?;
        self.states.iter().try_for_each(|state| self.model().check_state(state))?;
        if self.heights.degree > limits::ORDER || Monomials::count(flat.dim(), self.heights.degree) > MOST_TERMS {
            return Err(Error::input("the dividing surface has a degree that no fit gives"));
        }
        Ok(flat.with(self.heights.clone()))
    }
}

impl std::fmt::Display for DividingSurface {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "dividing surface of {} at excess {}: ", self.saddle.name(), number(self.excess))?;
        write!(f, "flux {} (relative error {}), ", number(self.flux), rounded(self.error, 1))?;
        write!(f, "with {} into side {}", counted(self.states.len(), "state"), self.side.sign())?;
        if self.is_hyperbolic() { Ok(()) } else { f.write_str("; its sphere is not normally hyperbolic") }
    }
}
