//! `boundary`: the cut of a section, by any of the methods.

use std::collections::BTreeMap;
use std::sync::Arc;

use serde::{Deserialize, Serialize};

use super::request::{CutRequest, DEFAULT_TOLS};
use super::result::Cut;
use super::result::CutMethod;
use crate::flow::Section;
use crate::invariant::{Side, Stability};
use crate::local::Equilibrium;
use crate::numerics::search::GLANCE_POINTS;
use crate::support::error::{Error, Result, attempt};
use crate::support::monitor::warn;
use crate::support::text::rounded;
use crate::support::{check, limits};
use crate::transition::setup::problem::{Histories, Passage, TransitProblem};

/// A cut with a larger error than this is warned of, since a script may never read that error.
const ONE_DIGIT: f64 = 0.1;

/// No affordable number of rays reaches a finer accuracy than this, with three degrees of freedom and with more.
const FINEST_VOLUME_TOLS: [f64; 2] = [1e-10, 1e-7];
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
        /// How many points a smooth curve has. Any other has as many as its shape needs. The area does not depend on it.
        points: usize = 128,
        /// "shooting" (the default and the fastest), "bvp" (the paper's), "bisection", or "hybrid" (without damping).
        /// With more than two degrees of freedom, shooting or bisection.
        method: BoundaryMethod,
        ;
        /// The relative error aimed at in the area: by default 1e-10 for a smooth cut, 1e-6 for one with corners, 1e-4 for
        /// filaments without end, and 1e-3 for those with damping and for a volume. If one is given and not reached, a warning says so.
        tol: f64,
        /// Counts only the states that enter the neck from side 1 or −1.
        side: Side where #[serde(skip_serializing_if = "Option::is_none")],
        /// k gives the states that cross the section k − 1 more times in their own direction, without going through the
        /// neck, and then transit. The default is 1. In a script, an array of passes gives an array of cuts.
        pass: usize where #[serde(skip_serializing_if = "Option::is_none")],
        /// "unstable" gives the states that came out of the neck, which is the same question backward in time. The
        /// default is "stable".
        stability: Stability where #[serde(skip_serializing_if = "Option::is_none")],
        /// The time at which the states lie on the section, if the model is driven. The default is 0.
        start: f64 where #[serde(skip_serializing_if = "Option::is_none")],
        /// With three or more degrees of freedom, values by name for all the section's coordinates but one and its
        /// momentum. The cut is then that of this plane, and has curves.
        slice: BTreeMap<String, f64> where #[serde(skip_serializing_if = "Option::is_none")],
    }
}

impl BoundaryOptions {
    pub(super) fn problem(&self, saddle: &Equilibrium, section: &Section, excess: f64) -> Result<TransitProblem> {
        let passage = Passage { side: self.side, pass: self.pass, stability: self.stability, start: self.start };
        let problem = TransitProblem::new(saddle, section, Some(excess), passage)?;
        Ok(TransitProblem { chart: problem.chart.clone().sliced(self.slice.as_ref())?, ..problem })
    }
}

fn check_method(problem: &TransitProblem, method: BoundaryMethod) -> Result<()> {
    let refuse = |message: &str, hint: &str| Err(Error::unsupported(message).with_hint(hint));
    let model = &problem.neck.model;
    match (model.dof(), method) {
        (1, _) => refuse(
            "with one degree of freedom a section holds a single state of each energy, and no curve",
            "use `transits` or `least_energy`",
        ),
        (3.., BoundaryMethod::Bvp | BoundaryMethod::Hybrid) => refuse(
            "this method follows a curve, so it needs two degrees of freedom",
            "use \"shooting\" or \"bisection\"",
        ),
        (_, BoundaryMethod::Bvp | BoundaryMethod::Hybrid) if problem.laps > 0 || problem.neck.arrow < 0.0 => refuse(
            "this method follows the stable manifold to its first crossing of the section",
            "the default method gives later passes and unstable cuts",
        ),
        (_, BoundaryMethod::Bvp | BoundaryMethod::Hybrid) if problem.neck.forcing.is_some() => refuse(
            "the model is driven, and this method ends on the saddle or its periodic orbit, which the drive takes away",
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
    /// come back to the section. A drive may add energy, so under one the excess may be zero or less.
    ///
    /// ```
    /// # use saddlepass::*;
    /// let model = Model::mechanical(["x", "y"], "x^4/4 - x^2/2 + y^2").build()?;
    /// let (saddle, section) = (&model.saddles()?[0], model.section("x", 1.0)?);
    /// let cut = saddle.boundary(0.1, &section, &BoundaryOptions::default())?;
    /// // What transits is the energy that the mode along y does not hold.
    /// assert!((cut.area() - 0.1 * std::f64::consts::TAU / 2f64.sqrt()).abs() < 1e-8);
    /// assert_eq!(cut.method(), Some(CutMethod::Curve));
    /// # Ok::<(), Error>(())
    /// ```
    pub fn boundary(&self, excess: f64, section: &Section, options: &BoundaryOptions) -> Result<Cut> {
        self.cut_either_way(&options.problem(self, section, excess)?, excess, section, options)
    }

    /// A window or an angle's section with no direction can hold states that cross it either way. If those of the problem's own way do not
    /// transit, the cut is that of the other.
    fn cut_either_way(
        &self,
        problem: &TransitProblem,
        excess: f64,
        section: &Section,
        options: &BoundaryOptions,
    ) -> Result<Cut> {
        let cut = self.cut_of(problem, excess, options, &[])?;
        let other = problem.other_way(section)?.filter(|_| cut.is_empty() || !problem.is_short_way_round());
        let Some(other) = other else { return Ok(cut) };
        let Some(other) = attempt("the other way", options.problem(self, &other, excess))? else { return Ok(cut) };
        if cut.is_empty()
            && let Some(own) = attempt("the other way", self.cut_of(&other, excess, options, &[]))?
        {
            return Ok(if own.is_empty() { cut } else { own });
        }
        if attempt("the other way", other.landings(excess, GLANCE_POINTS, 0))?.is_some_and(|states| !states.is_empty())
        {
            warn(format!(
                "states on {} transit too, and are not in this cut; a `direction` picks one of the two",
                other.chart.section.equation()
            ));
        }
        Ok(cut)
    }

    /// The cut of each of these passes. Without damping they share their orbits back from the neck.
    pub fn passes(
        &self,
        excess: f64,
        section: &Section,
        passes: &[usize],
        options: &BoundaryOptions,
    ) -> Result<Vec<Cut>> {
        let deepest = passes
            .iter()
            .try_fold(1, |most, &pass| check::count("`pass`", pass, 1, limits::PASSES).map(|pass| pass.max(most)))?;
        let mut problem = options.problem(self, section, excess)?;
        problem.histories = Arc::new(Histories { laps: deepest - 1, ..Histories::default() });
        let cut = |&pass: &usize| {
            problem.laps = pass - 1;
            self.cut_either_way(&problem, excess, section, &options.clone().pass(pass))
        };
        passes.iter().map(cut).collect()
    }

    /// `known` are the coordinates of states that transit.
    pub(in crate::transition) fn cut_of(
        &self,
        problem: &TransitProblem,
        excess: f64,
        options: &BoundaryOptions,
        known: &[Vec<f64>],
    ) -> Result<Cut> {
        check::count("`points`", options.points, 3, limits::CUT_POINTS)?;
        let is_plane = problem.chart.dim() == 2;
        let accuracy = check::tolerance(options.tol.unwrap_or(DEFAULT_TOLS[usize::from(!is_plane)]))?;
        check_method(problem, options.method)?;
        log::info!("boundary: the method {:?} at excess {excess:e}, to a tolerance of {accuracy:e}", options.method);
        let (lowest, bottom) = problem.lowest_point(&problem.likely_centre(), excess);
        if bottom.is_nan() {
            return Err(Error::unsupported("the energy does not fix the missing state on this section")
                .with_hint("take a section of the coordinates, such as `section(model, \"x\", value)`"));
        }
        let finest = FINEST_VOLUME_TOLS[usize::from(self.model().dof() > 3)];
        let accuracy = if is_plane { accuracy.min(COARSEST_AREA_TOL) } else { accuracy.max(finest) };
        let known = &[known, &problem.first_transits(excess)?].concat();
        let request = CutRequest {
            problem,
            known,
            excess,
            options,
            accuracy,
            kinetic_energy: problem.neck.energy_scale(excess) - bottom.min(0.0),
        };
        let lowest = Some(lowest).filter(|_| bottom < excess);
        let (cut, allowed) = if is_plane { request.in_plane(lowest)? } else { request.in_volume(lowest)? };
        // A point a rounding beyond the edge of the allowed region lies on it.
        let lift = |point: &Vec<f64>| problem.lift(point, excess).or_else(|| problem.chart.grazing(point));
        let states = |points: &Vec<Vec<f64>>| points.iter().filter_map(lift).collect::<Vec<_>>();
        let mut edges = allowed
            .iter()
            .flat_map(|allowed| &allowed.curves)
            .map(|edge| edge.iter().filter_map(|point| problem.chart.grazing(point)).collect());
        let allowed_area = allowed.as_ref().map(|allowed| allowed.size).filter(|size| size.is_finite());
        // Sampling leaves the allowed volume an error too, and the fraction's is the one that users quote.
        let error = allowed
            .as_ref()
            .filter(|_| !is_plane && cut.size > 0.0)
            .map_or(cut.error, |allowed| cut.error.hypot(allowed.error))
            + problem.lateness(excess, cut.has_filaments || cut.method == Some(CutMethod::Count))?.missed;
        if let Some(tol) = options.tol.filter(|&tol| error > tol) {
            warn(format!("the cut's relative error is {}, and `tol` asked for {}", rounded(error, 2), rounded(tol, 2)));
        } else if options.tol.is_none() && error > ONE_DIGIT {
            warn(format!(
                "the cut's relative error is {}, so its area and its smaller pieces are rough",
                rounded(error, 1)
            ));
        }
        Ok(Cut {
            saddle: self.clone(),
            section: problem.chart.section.clone(),
            excess,
            options: options.clone(),
            area: cut.size,
            error,
            fraction: if cut.curves.is_empty() {
                Some(0.0)
            } else {
                allowed_area.map(|whole| (cut.size / whole).min(1.0))
            },
            allowed_area: allowed_area.or((bottom >= excess && cut.curves.is_empty()).then_some(0.0)),
            out_of_reach: cut.curves.is_empty() && bottom >= excess,
            curves: cut.curves.iter().map(states).collect(),
            edge: edges.next().unwrap_or_default(),
            further_edges: edges.collect(),
            method: cut.method,
            axes: problem.chart.kept.clone(),
        })
    }
}
