//! Which starting states carry a system over a saddle into another well?
//!
//! Without damping the boundary of those states is a tube; with damping it is an ellipsoid. This crate computes both for
//! any model given as formulas. Start from a [`Model`], take one of its [`Model::saddles`], and ask that [`Equilibrium`].
//!
//! ```
//! use saddlepass::{BoundaryOptions, Model};
//!
//! let model = Model::arch(2)?.vary([("damping", 80.0)])?;
//! let section = model.section("X", model.wells()?[0].state()[0])?;
//! let cut = model.saddles()?[0].boundary(3.68e-4, &section, &BoundaryOptions::default())?;
//! assert!((cut.fraction()? - 0.0978).abs() < 1e-4);
//! # Ok::<(), saddlepass::Error>(())
//! ```
//!
//! # By task
//!
//! Each function below has an example. Its options are a struct with a default, and a setter for each.
//!
//! | to | call | which gives |
//! |---|---|---|
//! | **Define a model** | [`Model::mechanical`], [`Model::hamiltonian`], [`Model::lagrangian`], [`Model::ode`] | a [`ModelBuilder`] |
//! | take one from a finite-element tool | [`read_arrays`], [`Model::structure`] | each [`Array`], a [`ModelBuilder`] |
//! | add a load | [`Model::drive`] | a [`Model`] |
//! | **See the landscape** | [`Model::landscape`], [`Model::equilibrium`], [`Equilibrium::exits`] | a [`Landscape`], or each [`Equilibrium`] |
//! | linearize a saddle, or expand it further | [`Equilibrium::normal_form`], [`Equilibrium::normal_form_with`] | a [`NormalForm`] |
//! | **Follow orbits** | [`Model::flow`], [`Model::flow_all`], [`Model::section`] | a [`Trajectory`], ends, a [`Section`] for a [`Stop`] |
//! | find periodic ones | [`Equilibrium::periodic_orbit`], [`Equilibrium::response`] | a [`PeriodicOrbit`] |
//! | draw their structure | [`Equilibrium::manifold`], [`Model::poincare`] | a [`Manifold`], a [`PoincareMap`] |
//! | **Ask what crosses a saddle** | [`Equilibrium::transits`], [`Equilibrium::boundary`], [`Equilibrium::surface`] | verdicts, a [`Cut`], a [`Surface`] |
//! | at what rate | [`Equilibrium::dividing_surface`], [`DividingSurface::gap_times`] | a [`DividingSurface`], [`GapTimes`] |
//! | and at what cost | [`Equilibrium::least_energy`], [`Model::threshold`] | a [`LeastEnergy`], a [`Threshold`] |
//! | **Ask where orbits end** | [`Model::fate`], [`Model::basins`], [`Model::attractors`] | each [`Fate`], [`Basins`], [`Attractors`] |
//! | how safe that is | [`Attractor::least_kick`], [`Model::exponents`] | a [`LeastKick`], the spectrum |
//! | **Add noise** | [`Model::noisy`], [`Drive::process`] | a [`Model`] |
//! | ask how likely an escape is | [`Model::first_passage`], [`Model::committor`] | a [`FirstPassage`], a [`Committor`] |
//! | and its limit for weak noise | [`Equilibrium::kramers`], [`Equilibrium::instanton`] | a [`Kramers`], an [`Instanton`] |
//! | **Vary a parameter** | [`Solution::follow`], [`Bvp`] | a [`Branch`] with each [`SpecialPoint`], a [`BvpSolution`] |
//! | **Draw and keep results** | [`plot`], [`save`] | a [`Figure`], a file for [`load`] |
//! | **Run script text, or cancel work** | [`Session`], [`Monitor`] | |
//!
//! The Cargo features `figures`, `html`, `script`, `cli` and `jupyter` are all on by default. Without them the crate has
//! the numerics and the data files.

// Some helpers of the numerics serve only the layers that features add.
#![cfg_attr(not(all(feature = "jupyter", feature = "html")), allow(dead_code, unused_imports))]

#[macro_use]
mod support;

#[cfg(feature = "script")]
mod api;
mod attractor;
mod branch;
mod bvp;
#[cfg(feature = "figures")]
mod figure;
mod flow;
mod formula;
mod geometry;
mod invariant;
mod item;
mod local;
mod model;
mod noise;
mod numerics;
mod properties;
#[cfg(feature = "script")]
mod script;
#[cfg(feature = "cli")]
mod shell;
mod store;
mod transition;

/// For the Python package. It is no part of the library's promise.
#[cfg(feature = "cli")]
#[doc(hidden)]
pub mod embed {
    pub use crate::api::embed::*;
    pub use crate::shell::command;
}

pub use attractor::{
    Aperiodic, Attractor, AttractorKind, AttractorOptions, Attractors, BasinOptions, Basins, Fate, FateOptions,
    KickOptions, Landscape, LeastKick, Threshold, ThresholdOptions,
};
pub use branch::{Branch, EndReason, FollowOptions, Solution, Span, SpecialKind, SpecialPoint};
pub use bvp::{Bvp, BvpGuess, BvpSolution};
#[cfg(feature = "figures")]
pub use figure::{Contours, Figure, Legend, PlotOptions, Style, panels, plot};
pub use flow::stochastic::normal;
pub use flow::{ExponentOptions, FlowMethod, FlowOptions, OrbitEnd, Outcome, PerOrbit, Section, Stop, Trajectory};
pub use formula::{Outside, Table, TableKind};
pub use invariant::{Manifold, ManifoldOptions, OrbitOptions, PeriodicOrbit, Side, Stability};
pub use item::Item;
pub use local::{Equilibrium, Nondimensional, NormalForm, NormalFormOptions, OrbitClass, Part, PartKind, Shape, Term};
pub use model::{Calculus, Drive, Galerkin, Model, ModelBuilder, Noise, Process, Structure, Tensor};
pub use noise::{Committor, CommittorOptions, FirstPassage, Instanton, Kramers, PassageMethod, PassageOptions};
pub use numerics::array::Array;
#[cfg(feature = "script")]
pub use script::{Reply, Session};
#[cfg(feature = "cli")]
#[doc(hidden)]
pub use shell::main;
pub use store::{Cell, Columns, load, read_arrays, read_matrix, read_table, save};
pub use support::error::{Error, ErrorKind, Result};
pub use support::monitor::Monitor;
pub use transition::{
    BoundaryMethod, BoundaryOptions, Cut, CutMethod, Descriptor, DescriptorOptions, DividingOptions, DividingSurface,
    GapOptions, GapTimes, LeastEnergy, LeastEnergyOptions, Overlap, PoincareMap, PoincareOptions, StateOptions,
    Surface, SurfaceMethod, SurfaceOptions, TransitOptions,
};

#[cfg(all(doctest, feature = "figures"))]
#[doc = include_str!("../docs/rust.md")]
struct RustPage;
