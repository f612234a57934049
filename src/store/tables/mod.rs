//! Tables as people and programs save them. Where a table could mean two things, it is refused.

mod body;
mod columns;
mod ground_motion;
mod heading;
mod layout;
mod record;
mod spelling;
mod states;

pub use columns::{Cell, Columns, parse_columns};
pub use heading::distinct;
pub use spelling::spelled;
pub use states::parse_states;

/// What was read, with a warning for each thing that was left out of it.
pub type Read<T> = (T, Vec<String>);
