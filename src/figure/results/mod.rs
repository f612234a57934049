//! What each kind of result looks like, as a drawing.

pub(super) mod branch;
pub(super) mod contours;
pub(super) mod cut;
pub(super) mod driven;
pub(super) mod kinds;
pub(super) mod landscape;
pub(super) mod levels;
mod neck;
mod noise;
pub(super) mod numbers;
pub(super) mod safety;
