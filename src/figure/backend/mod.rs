//! A laid-out page, or for the web its panels, in each format.

pub(super) mod evcxr;
#[cfg(feature = "html")]
pub(super) mod html;
pub(super) mod pdf;
pub(super) mod png;
pub(super) mod svg;
