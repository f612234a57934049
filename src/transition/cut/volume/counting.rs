//! The volume of a region of any shape, from the part of a ball that lies in it.

use crate::geometry::frame::Frame;
use crate::numerics::estimate::{Estimate, REPLICATES};
use crate::numerics::quadrature::unit_ball;
use crate::numerics::search::{BULGE, MOST_TRIES};
use crate::numerics::vector::norm;
use crate::support::error::Result;
use crate::support::monitor::{Task, par_map};

/// A point of the region beyond this part of the radius shows that the ball may cut it off.
const RIM: f64 = 0.93;
/// The points of the first count, and of each look at the rim.
pub const FIRST_COUNT: usize = 1 << 14;

/// Keeps those of some points that lie in a region.
pub type Sieve<'a> = dyn Fn(Vec<Vec<f64>>) -> Result<Vec<Vec<f64>>> + Sync + 'a;

#[derive(Clone)]
pub struct Ball {
    pub frame: Frame,
    pub radius: f64,
}

/// A volume, and some of the points that were found in it.
pub struct Count {
    pub size: Estimate,
    pub inside: Vec<Vec<f64>>,
}

impl Ball {
    /// Round some points of a region. `otherwise` is the frame if they are too few to give one.
    pub fn round(points: &[Vec<f64>], otherwise: Option<&Frame>) -> Option<Self> {
        let are_enough = points.first().is_some_and(|point| points.len() > 10 * point.len());
        let frame = are_enough.then(|| Frame::around(points)).flatten().or(otherwise.cloned())?;
        let furthest = points.iter().map(|point| norm(&frame.local(point))).fold(1.0, f64::max);
        Some(Self { frame, radius: BULGE * furthest })
    }

    /// Widened until the region keeps clear of its rim, if it ever does. `points` are those that it was made round.
    pub fn enclosing(
        mut self,
        mut points: Vec<Vec<f64>>,
        mut sieve: impl FnMut(Vec<Vec<f64>>) -> Result<Vec<Vec<f64>>>,
    ) -> Result<Option<Self>> {
        for seed in 0..MOST_TRIES as u64 {
            let found = sieve(self.frame.scatter(self.radius, FIRST_COUNT, 50 + seed))?;
            if found.iter().all(|point| norm(&self.frame.local(point)) < RIM * self.radius) {
                return Ok(Some(self));
            }
            points.extend(found);
            self = Self::round(&points, Some(&self.frame)).unwrap_or(self);
        }
        Ok(None)
    }

    pub fn count(&self, count: usize, sieve: &Sieve) -> Result<Count> {
        let (dim, each) = (self.frame.dim(), count / REPLICATES);
        let replicate = |seed: u64| {
            let mut inside = sieve(self.frame.scatter(self.radius, each, 30 + seed))?;
            let fraction = inside.len() as f64 / each as f64;
            inside.truncate(FIRST_COUNT);
            Ok((fraction, inside))
        };
        let (fractions, inside): (Vec<f64>, Vec<_>) = par_map(0..REPLICATES as u64, replicate)?.into_iter().unzip();
        let whole = unit_ball(dim) * self.radius.powi(dim as i32) * self.frame.determinant();
        Ok(Count {
            size: Estimate::of_replicates(&fractions).of_share(count as f64).times(whole),
            inside: inside.concat(),
        })
    }

    /// Counts ever more points, until the relative error is `accuracy` or there are `most`. `is_empty` says whether a
    /// count of none may be believed.
    pub fn count_to(&self, accuracy: f64, most: usize, is_empty: bool, sieve: &Sieve) -> Result<Estimate> {
        let (mut count, task) = (FIRST_COUNT, Task::start("boundary"));
        loop {
            let found = self.count(count, sieve)?.size;
            task.reached(count as f64 / most as f64);
            if found.error <= accuracy * found.value || count >= most || found.value == 0.0 && is_empty {
                return Ok(found);
            }
            count = (8 * count).min(most);
        }
    }
}
