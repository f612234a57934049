//! What is known of one orbit.

/// A time and a state.
pub type Event = (f64, Vec<f64>);

#[derive(Clone, Copy, PartialEq)]
pub enum Verdict {
    Caught(u32),
    Escapes,
    /// It reached this part of `stop`.
    Stopped(u32),
    /// It was still moving when its time was up.
    Open,
    /// It could not be followed further, and had not escaped.
    Lost,
}

/// How and when an orbit ended.
#[derive(Clone, Copy)]
pub struct End {
    pub verdict: Verdict,
    pub time: f64,
}
