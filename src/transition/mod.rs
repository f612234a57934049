//! Which states pass through a saddle's neck: their classification, and the boundaries between them.

mod allowed;
mod approach;
mod bracket;
mod by_bvp;
mod by_orbit;
mod chart;
mod cut;
mod descriptor;
mod fate;
mod least_energy;
mod measure;
mod neck;
mod passage;
mod pieces;
mod rays;
mod shooting;
mod surface;
mod threshold;
mod trace;
mod volume;

pub use cut::{BoundaryMethod, BoundaryOptions, Cut};
pub use descriptor::{Descriptor, DescriptorOptions};
pub use fate::Fate;
pub use least_energy::{LeastEnergy, LeastEnergyOptions};
pub use surface::{Surface, SurfaceMethod, SurfaceOptions};
