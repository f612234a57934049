//! Sizes past which work is refused before memory is asked for. `docs/limits.md` lists them.

pub const NESTING: usize = 200;
pub const FORMULA_BYTES: usize = 1 << 20;
pub const GRAPH_NODES: usize = 8_000_000;
/// The distinct terms of a structure's tensors. Forty dense coordinates have 135,000.
pub const TERMS: usize = 200_000;
pub const STATES: usize = 200;
/// The products that make a table of two arguments.
pub const GRID_RANK: usize = 200;
pub const ARCH_MODES: usize = 40;
/// Of a normal form, and the monomials of its series.
pub const ORDER: usize = 32;
pub const SERIES_TERMS: usize = 150_000;
/// Of a dividing surface, whose quadratic terms are then as many as can be fitted.
pub const DIVIDED_DOF: usize = 25;
pub const EQUILIBRIA: usize = 1000;
pub const CUT_POINTS: usize = 100_000;
/// The alternatives that the brackets of an inequality may multiply out to.
pub const STOPS: usize = 1000;
/// States that `attractors` samples.
pub const SAMPLES: usize = 10_000_000;
pub const PASSES: usize = 50;
pub const PERIODS: usize = 1000;
/// Along each axis of `basins`.
pub const GRID_POINTS: usize = 2000;
pub const STEPS: usize = 10_000_000;
/// Numbers that one trajectory or list may hold.
pub const STORED_NUMBERS: usize = 20_000_000;
/// The operations of one question about a noisy model, and about how many of them one core does in an hour.
pub const NOISY_OPERATIONS: f64 = 2e14;
pub const OPERATIONS_PER_HOUR: f64 = 4e13;
/// Orbits of `first_passage` whose times are kept.
pub const NOISY_ORBITS: usize = 20_000_000;
pub const MESH_INTERVALS: usize = 20_000;
/// Numbers that the factors of collocation, or the solutions of a branch, may hold.
pub const COLLOCATION_NUMBERS: usize = 80_000_000;
pub const VERTICES: usize = 1_000_000;
pub const CALL_DEPTH: usize = 400;
/// Enough for the deepest nesting that scripts are allowed. Only what is used takes memory.
pub const STACK_BYTES: usize = 256 << 20;
pub const ARRAY_ITEMS: usize = 10_000_000;
/// Of `eig` and `solve`, which then take about a second.
pub const MATRIX_ROWS: usize = 400;
pub const MEMORY_BYTES: usize = 2 << 30;
pub const SCRIPT_BYTES: u64 = 16 << 20;
pub const NPZ_BYTES: usize = 512 << 20;
pub const FILE_BYTES: u64 = 256 << 20;
