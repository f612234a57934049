//! Which states pass through a saddle's neck: their classification, and the boundaries between them.

mod classify;
mod cut;
mod dividing;
mod gaps;
mod least_energy;
mod locate;
mod poincare;
mod setup;
mod surface;
pub(crate) mod tuning;

pub use classify::descriptor::{Descriptor, DescriptorOptions};
pub use classify::transits::TransitOptions;
pub use cut::boundary::{BoundaryMethod, BoundaryOptions};
pub use cut::overlap::region::Overlap;
pub use cut::result::{Cut, CutMethod};
pub use dividing::{DividingOptions, DividingSurface};
pub use gaps::{GapOptions, GapTimes};
pub use least_energy::cheapest::{LeastEnergy, LeastEnergyOptions};
pub use poincare::{PoincareMap, PoincareOptions};
pub use setup::state_on::StateOptions;
pub use surface::{Surface, SurfaceMethod, SurfaceOptions};
