//! The numbers that the methods of transition share.

/// Where the allowed region is unbounded, pieces are sought within the neck's size at this many times the energy.
pub const OPEN_REGION: f64 = 9.0;
/// A lone state's piece is first assumed to hold this part of the energy, so that its rays start inside it.
pub const LONE_PIECE: f64 = 1e-3;
/// Where no energy is given, this part of the landscape's stands for it. The neck is then still narrow.
pub const TYPICAL_EXCESS: f64 = 0.01;
/// The most states of a count, which take some ten seconds. A later pass gets fewer, and `.error` says what they reached.
pub const MOST_COUNTED: usize = 1 << 21;
/// The first rays or orbits round a plane cut. A power of two, since nodes are doubled; 8 fit a bent cut too poorly.
pub const FIRST_NODES: usize = 16;
/// The boundary is sought within at least this part of the cut's size, however well its place seems known.
pub const LEAST_SEARCH: f64 = 1e-3;
/// Orbits round a tube that are followed, and between which the others are interpolated.
pub const TUBE_SPOKES: usize = 128;
/// Evenly spaced rings or radii from which a mesh is refined. With fewer, a bend could hide between them.
pub const FIRST_STATIONS: usize = 9;
/// States at even times from which a length or a turn is read, so that it does not depend on the integrator's steps.
pub const EVEN_SAMPLES: usize = 4096;
/// The dimensions up to which an ellipsoid of any tilt is fitted to a region, and its volume can be counted. The memory of that
/// fit grows as their fourth power, so beyond this the tilt is that of the section's energy.
pub const MOST_SHAPED: usize = 40;
