//! `boundary`: the cut of a section, by any of the methods.

use serde::{Deserialize, Serialize};

use super::request::{CutRequest, MeasuredRegion};
use crate::flow::Section;
use crate::local::Equilibrium;
use crate::model::Model;
use crate::support::error::{Error, Result};
use crate::support::monitor::Task;
use crate::support::text::{counted, number, rounded};
use crate::support::{check, limits};
use crate::transition::locate::allowed_region::unbounded;
use crate::transition::locate::bracket::LocateFailure;
use crate::transition::locate::rays::SectionFrame;
use crate::transition::setup::problem::TransitProblem;

/// Where the allowed region is unbounded, further pieces are sought within the neck's size at this many times the
/// energy.
const OPEN_REGION: f64 = 9.0;
/// The default accuracy of an area and of a volume. Sampling gains a digit for some thirty times the orbits.
const DEFAULT_TOLS: [f64; 2] = [1e-10, 1e-3];
/// No affordable number of rays reaches a finer accuracy than this.
const FINEST_VOLUME_TOL: f64 = 1e-7;
/// A coarser accuracy than this would leave brackets too wide to tell a manifold from a graze.
const COARSEST_AREA_TOL: f64 = 1e-4;

/// How [`Equilibrium::boundary`] finds the cut.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum BoundaryMethod {
    /// Secant steps on the saddle's unstable coordinate at ever later times. The fastest.
    #[default]
    Shooting,
    /// The paper's: collocation and continuation. For two degrees of freedom.
    Bvp,
    /// Halving on whether an orbit transits. It assumes the least.
    Bisection,
    /// The periodic orbit from one bisected orbit, then its tube. For two degrees of freedom without damping.
    Hybrid,
}

options! {
    /// Options of [`Equilibrium::boundary`].
    BoundaryOptions {
        /// How many points each curve has. The area does not depend on it.
        points: usize = 128,
        /// "shooting" (the default and the fastest), "bvp" (the paper's), "bisection", or "hybrid" (without damping).
        /// With more than two degrees of freedom, shooting or bisection.
        method: BoundaryMethod,
        ;
        /// The relative error aimed at in the area: by default 1e-10, or 1e-3 with three or more degrees of freedom.
        tol: f64,
    }
}

/// The boundary of the states on a section that transit.
#[derive(Clone, Serialize, Deserialize)]
pub struct Cut {
    saddle: Equilibrium,
    section: Section,
    excess: f64,
    options: BoundaryOptions,
    area: f64,
    error: f64,
    /// Absent where the allowed region is unbounded.
    fraction: Option<f64>,
    curves: Vec<Vec<Vec<f64>>>,
    /// Whether it is empty only because the energy allows no state on the section.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    out_of_reach: bool,
    /// States round the edge of the allowed region, in two degrees of freedom.
    pub(crate) edge: Vec<Vec<f64>>,
    /// The states that are coordinates on the section.
    pub(crate) axes: Vec<usize>,
}

fn check_method(model: &Model, method: BoundaryMethod) -> Result<()> {
    let refuse = |message: &str, hint: &str| Err(Error::unsupported(message).with_hint(hint));
    match (model.dof(), method) {
        (1, _) => refuse(
            "with one degree of freedom a section holds a single state of each energy, and no curve",
            "use `transits` or `least_energy`",
        ),
        (3.., BoundaryMethod::Bvp | BoundaryMethod::Hybrid) => refuse(
            "this method follows a curve, so it needs two degrees of freedom",
            "use \"shooting\" or \"bisection\"",
        ),
        (_, BoundaryMethod::Hybrid) if !model.is_conservative() => refuse(
            "the method \"hybrid\" needs a periodic orbit, and a damped model has none",
            "use \"shooting\", \"bisection\" or \"bvp\"",
        ),
        _ => Ok(()),
    }
}

impl Equilibrium {
    /// The boundary of the states on a section, at this energy above the saddle, that go through its neck before they
    /// come back to the section. A cut that cannot be given rightly is an error.
    pub fn boundary(&self, excess: f64, section: &Section, options: &BoundaryOptions) -> Result<Cut> {
        check::count("`points`", options.points, 3, limits::CUT_POINTS)?;
        let accuracy = check::tolerance(options.tol.unwrap_or(DEFAULT_TOLS[usize::from(self.model().dof() > 2)]))?;
        let problem = TransitProblem::new(self, section, Some(excess))?;
        check_method(self.model(), options.method)?;
        log::info!("boundary: the method {:?} at excess {excess:e}, to a tolerance of {accuracy:e}", options.method);
        let task = (self.model().dof() == 2).then(|| Task::start("boundary"));
        let near = problem.likely_centre();
        let (lowest, bottom) = problem.lowest_point(&near, excess);
        if bottom.is_nan() {
            return Err(Error::unsupported("the energy does not fix the missing state on this section")
                .with_hint("take a section of the coordinates, such as `section(model, \"x\", value)`"));
        }
        let accuracy =
            if self.model().dof() > 2 { accuracy.max(FINEST_VOLUME_TOL) } else { accuracy.min(COARSEST_AREA_TOL) };
        let request =
            CutRequest { problem: &problem, excess, options, accuracy, kinetic_energy: excess - bottom.min(0.0) };
        let (mut cut, mut whole) = (MeasuredRegion::default(), None);
        if bottom < excess || !problem.arrivals.is_empty() {
            let seeds = request.locator(excess).seeds(excess)?;
            task.iter().for_each(|task| task.reached(0.2));
            let region = if bottom < excess { problem.allowed_region(lowest)?.ok() } else { None };
            cut = match self.model().dof() {
                2 => request
                    .curves(
                        seeds,
                        &region.as_ref().map_or(
                            SectionFrame::aligned(near, &problem.scales(OPEN_REGION * excess), excess),
                            |region| region.frame.clone(),
                        ),
                    )
                    .map_err(|error| self.model().naming_switch(error))?,
                _ => request.volumes(seeds, region.as_ref())?,
            };
            whole = region.map(|region| request.whole(region)).transpose()?.flatten();
        }
        let lifted =
            |points: &Vec<Vec<f64>>| points.iter().map(|point| problem.lift(point, excess)).collect::<Option<Vec<_>>>();
        let curves =
            cut.curves.iter().map(lifted).collect::<Option<Vec<_>>>().ok_or_else(|| LocateFailure::Edge.error())?;
        let edge =
            whole.iter().flat_map(|whole| &whole.curves[0]).filter_map(|point| problem.chart.grazing(point)).collect();
        let fraction = if curves.is_empty() { Some(0.0) } else { whole.as_ref().map(|whole| cut.size / whole.size) };
        // Sampling leaves the allowed volume an error too, and the fraction's is the one that users quote.
        let error = whole
            .filter(|_| self.model().dof() > 2 && cut.size > 0.0)
            .map_or(cut.error, |whole| cut.error.hypot(whole.error));
        Ok(Cut {
            saddle: self.clone(),
            section: section.clone(),
            excess,
            options: options.clone(),
            area: cut.size,
            error,
            fraction,
            out_of_reach: curves.is_empty() && bottom >= excess,
            curves,
            edge,
            axes: problem.chart.kept.clone(),
        })
    }
}

impl Cut {
    getters! {
        /// The saddle.
        saddle: & Equilibrium;
        /// The section.
        section: & Section;
        /// The energy above the saddle.
        excess: copy f64;
        /// The symplectic area inside the cut, or with n degrees of freedom the (2n − 2)-volume.
        area: copy f64;
        /// An estimate of the area's relative error.
        error: copy f64;
        /// The states of each piece, in order round its curve. With more than two degrees of freedom they are samples.
        curves: & [Vec<Vec<f64>>];
    }

    /// The model.
    pub fn model(&self) -> &Model {
        self.saddle.model()
    }

    /// The states of all pieces, one piece after another.
    pub fn points(&self) -> Vec<Vec<f64>> {
        self.curves.concat()
    }

    /// Whether no state transits.
    pub fn is_empty(&self) -> bool {
        self.curves.is_empty()
    }

    /// The cut's share of the connected piece of the section that the energy allows. An error if that is unbounded.
    pub fn fraction(&self) -> Result<f64> {
        self.fraction.ok_or_else(unbounded)
    }
}

impl std::fmt::Display for Cut {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "cut of {} at excess {} on {}: ", self.saddle.name(), number(self.excess), self.section.equation())?;
        if self.is_empty() {
            return write!(f, "empty{}", if self.out_of_reach { ", as this energy allows no state there" } else { "" });
        }
        write!(f, "area {} (relative error {})", number(self.area), rounded(self.error, 1))?;
        self.fraction.map_or(Ok(()), |fraction| write!(f, ", {} % of the section", rounded(100.0 * fraction, 4)))?;
        if self.curves.len() > 1 { write!(f, ", in {}", counted(self.curves.len(), "piece")) } else { Ok(()) }
    }
}
