//! What is known of one orbit.

/// A time and a state.
pub type Event = (f64, Vec<f64>);

#[derive(Clone, Copy, PartialEq)]
pub enum Verdict {
    Caught(u32),
    Escapes,
    /// It was still moving when its time was up.
    Open,
    /// It could not be followed further, and had not escaped.
    Lost,
}
