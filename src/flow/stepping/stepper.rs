//! What the driver needs of a method.

use super::course::Course;
use super::shot::{EventHandler, Shot};
use crate::support::error::Result;

/// A method of integration. It carries one orbit in each of its lanes, and leaves each step as a dense polynomial.
pub trait Stepper {
    /// An orbit that waits for a lane.
    type Entry;
    /// One that has a lane.
    type Orbit;

    fn lanes(&self) -> usize;
    fn course(orbit: &Self::Orbit) -> &Course;
    /// Puts an orbit into a lane, unless it ends at its start.
    fn enter<W>(&mut self, entry: Self::Entry, lane: usize, shots: &mut [Shot<W>]) -> Result<Option<Self::Orbit>>;
    /// Computes the next step in each lane.
    fn advance(&mut self, orbits: &mut [Option<Self::Orbit>], is_watched: bool);
    /// Hands a lane's step to its [`Course`]. False if the orbit leaves the lane.
    fn settle<W: EventHandler>(&mut self, orbit: &mut Self::Orbit, lane: usize, shot: &mut Shot<W>) -> bool;
    /// Why an orbit needs so many steps, if that can be told.
    fn slowness(&self, orbit: &Self::Orbit, lane: usize) -> Option<String>;
}
