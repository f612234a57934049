//! Where everything goes on a page: frames, axes, legends, text, and the marks in two and three dimensions.

pub(super) mod axis;
pub(super) mod camera;
pub(super) mod canvas;
pub(super) mod clip;
pub(super) mod depth;
pub(super) mod finish;
pub(super) mod flat;
pub(super) mod font;
pub(super) mod frame;
pub(super) mod legend;
pub(super) mod markup;
pub(super) mod notes;
pub(super) mod page;
pub(super) mod raster;
pub(super) mod solid;
