//! Orbits with noise. They take fixed steps together, in tiles of lanes, and each draws from a stream of its own.

mod ensemble;
mod orbits;
mod pace;
mod poles;
mod random;
mod roughness;
mod scheme;
mod sea;
mod tile;
mod watch;

pub(crate) use ensemble::{Arrival, Ensemble};
pub(crate) use pace::Pace;
pub use random::normal;
pub(crate) use random::{key, uniform};
pub(crate) use scheme::{Course, Scheme};
pub(crate) use tile::{Row, TILE, TileTape};

pub(super) use orbits::{ends, trajectory};
