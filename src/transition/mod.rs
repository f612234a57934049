//! Which states pass through a saddle's neck: their classification, and the boundaries between them.

mod classify;
mod cut;
mod least_energy;
mod locate;
mod setup;
mod surface;

pub use classify::descriptor::{Descriptor, DescriptorOptions};
pub use classify::fate::Fate;
pub use cut::boundary::{BoundaryMethod, BoundaryOptions, Cut};
pub use least_energy::cheapest::{LeastEnergy, LeastEnergyOptions};
pub use surface::{Surface, SurfaceMethod, SurfaceOptions};
