//! Equilibria, the symplectic normal form and the closed-form linear theory.

mod ascent;
mod energy_surface;
mod equilibrium;
mod hopf;
mod linear_shapes;
mod linear_theory;
mod linearize;
mod normal_form;
mod root;
mod search;
mod shape;

pub(crate) use energy_surface::landscape_box;
pub use equilibrium::Equilibrium;
pub(crate) use hopf::HopfForms;
pub use linear_theory::{Nondimensional, OrbitClass};
pub use normal_form::NormalForm;
pub use shape::{Part, PartKind, Shape};
