//! Equilibria, the symplectic normal form and the closed-form linear theory.

mod ascent;
mod centre;
mod descent;
mod energy_surface;
mod equilibrium;
mod hopf;
mod index;
mod linear_shapes;
mod linear_theory;
mod linearize;
mod listing;
mod load_path;
mod normal_form;
mod root;
mod shape;

pub(crate) use centre::CentreMode;
pub(crate) use descent::Descent;
pub(crate) use energy_surface::landscape_box;
pub use equilibrium::Equilibrium;
pub(crate) use equilibrium::{equilibrium_close_to, rest_near};
pub(crate) use hopf::HopfForms;
pub(crate) use index::principal_axes;
pub use linear_theory::{Nondimensional, OrbitClass};
pub(crate) use listing::{
    Doubt, Listing, among_features, anchor, feature_box, has_given_up, is_alone, is_listing_cheap, is_provable,
    known_equilibria, levels, sole_root, sorted,
};
pub(crate) use load_path::Loading;
pub use normal_form::{NormalForm, NormalFormOptions, Term};
pub(crate) use root::off_the_edge;
pub use shape::{Part, PartKind, Shape};
