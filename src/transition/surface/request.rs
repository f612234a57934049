//! One call of `surface`.

use super::SurfaceOptions;
use crate::invariant::PeriodicOrbit;
use crate::local::Equilibrium;
use crate::support::error::Result;
use crate::transition::setup::neck::Neck;

pub struct SurfaceRequest<'a> {
    pub neck: &'a Neck,
    pub excess: f64,
    pub options: &'a SurfaceOptions,
    /// With damping, the hilltops below the surface's energy. Orbits from one never reach that energy, and those
    /// that pass over one may end at another saddle.
    pub hilltops: Vec<Equilibrium>,
    /// Without damping, the periodic orbit, or why it bounds no tube.
    pub orbit: Option<Result<PeriodicOrbit>>,
}
