//! General numerical tools, one of each. None of them knows of models or orbits.

pub(crate) mod matrix;
pub(crate) mod minimize;
pub(crate) mod quadrature;
pub(crate) mod root;
pub(crate) mod sampling;
pub(crate) mod spectrum;
pub(crate) mod vector;
