//! The Lagrangian descriptor: a picture of the stable manifold that needs no boundary to be found.

use serde::{Deserialize, Serialize};

use crate::flow::{EventHandler, ROUGH_TOL, Section, Shot, Step};
use crate::geometry::grid::Grid;
use crate::local::Equilibrium;
use crate::model::Model;
use crate::numerics::search::OUT_OF_REACH;
use crate::numerics::vector::{bounds, scaled};
use crate::support::check;
use crate::support::error::{Error, Result};
use crate::support::monitor::{Task, par_map};
use crate::support::text::number;
use crate::transition::locate::rays::SectionFrame;
use crate::transition::setup::problem::{Passage, TransitProblem};

/// The three-point Gauss rule on a step. The result is only drawn, so that is accurate enough.
const GAUSS_RULE: [(f64, f64); 3] = [(0.112702, 5.0 / 18.0), (0.5, 8.0 / 18.0), (0.887298, 5.0 / 18.0)];
/// The grid reaches this factor beyond the rays to the allowed region's edge, which may bulge between them.
const GRID_MARGIN: f64 = 1.06;
/// The time scales that are allowed in the neck by default. The ridge is e to minus this as wide as the cut; more
/// makes it thinner than the grid.
const TIME_IN_NECK: f64 = 6.0;

options! {
    /// Options of [`Equilibrium::descriptor`].
    DescriptorOptions {
        /// The number of grid points along each axis.
        resolution: usize = 121,
        ;
        /// How long each orbit is followed. The default is its flight to the neck and a few of the saddle's time scales.
        time: f64,
        /// The time at which the orbits start, if the model is driven. The default is 0.
        start: f64,
    }
}

/// The descriptor on a grid of a section.
#[derive(Clone, Serialize, Deserialize)]
pub struct Descriptor {
    saddle: Equilibrium,
    section: Section,
    excess: f64,
    time: f64,
    /// The states that are the grid's axes.
    pub(crate) axes: [usize; 2],
    x: Vec<f64>,
    y: Vec<f64>,
    values: Vec<Vec<Option<f64>>>,
}

/// Integrates a weight that is 1 on the ridge ξ = 0 and falls off beyond the neck.
struct TimeInNeck<'a> {
    problem: &'a TransitProblem,
    width: f64,
    sum: f64,
}

impl EventHandler for TimeInNeck<'_> {
    fn on_step(&mut self, step: &Step) -> Option<f64> {
        let across = step.project(&self.problem.neck.across);
        let weight = |theta: f64| (-(across.value_and_slope(theta).0 / self.width).powi(2)).exp();
        self.sum += step.span * GAUSS_RULE.iter().map(|&(node, factor)| factor * weight(node)).sum::<f64>();
        (step.end_value(&self.problem.neck.across).abs() > OUT_OF_REACH * self.width.max(self.problem.neck.nonlinear))
            .then_some(1.0)
    }

    /// An orbit escapes early or not at all, so its length can be foreseen from its first steps.
    fn may_stop(&self) -> bool {
        false
    }
}

impl Equilibrium {
    /// The Lagrangian descriptor ∫ exp(−(ξ/c)²) dt of the states of one energy on a section, where ξ = q₁ − p₁ and c is the
    /// neck's half-width. It is the time that an orbit spends in the neck, so its ridge is the stable manifold.
    ///
    /// With more than two degrees of freedom the grid spans the first remaining pair, through the stable orbit.
    pub fn descriptor(&self, excess: f64, section: &Section, options: &DescriptorOptions) -> Result<Descriptor> {
        let (problem, task) = (
            TransitProblem::new(self, section, Some(excess), Passage { start: options.start, ..Passage::default() })?,
            Task::start("descriptor"),
        );
        let (neck, dim, count) =
            (&problem.neck, problem.chart.dim(), check::count("`resolution`", options.resolution, 2, 2000)?);
        if dim == 0 {
            return Err(Error::unsupported(
                "with one degree of freedom a section holds a single state of each energy, and no grid",
            ));
        }
        let near = problem.likely_centre();
        let (lowest, bottom) = problem.lowest_point(&near, excess);
        if bottom >= excess || bottom.is_nan() {
            return Err(Error::input("the energy allows no state on this section"));
        }
        let rim: Vec<Vec<f64>> = match problem.allowed_region(lowest)? {
            Ok(rays) => rays
                .directions
                .iter()
                .zip(&rays.found)
                .map(|(direction, found)| rays.frame.place(&scaled(direction, GRID_MARGIN * found.place)))
                .collect(),
            Err(_) => SectionFrame::aligned(near.clone(), &problem.scales(excess), excess).scatter(3.0, 200, 2),
        };
        let extent = bounds(rim.iter().map(Vec::as_slice), dim);
        let width = (0.5 * neck.size(neck.energy_scale(excess))).min(0.3 * neck.nonlinear);
        let distance = problem
            .arrivals
            .first()
            .map_or(neck.nonlinear.min(1e3 * width), |arrival| neck.across.at(&arrival.state).abs());
        let time = check::positive(
            "`time`",
            options.time.unwrap_or(((distance / width).max(1.0).ln() + TIME_IN_NECK) / neck.rate),
        )?;
        let grid = Grid { ranges: [extent[0], extent[dim / 2]], size: [count; 2], values: Vec::new() };
        let integrator = neck.integrator(ROUGH_TOL)?;
        let row =
            |j: usize| {
                let lift = |i: usize| {
                    let mut point = near.clone();
                    [point[0], point[dim / 2]] = grid.node(j * count + i);
                    problem.lift(&point, excess)
                };
                let starts: Vec<Option<Vec<f64>>> = (0..count).map(lift).collect();
                let shots =
                    integrator.run(starts.iter().flatten().map(|start| {
                        neck.shot(start.clone(), time, TimeInNeck { problem: &problem, width, sum: 0.0 })
                    }))?;
                shots.iter().try_for_each(Shot::check_known)?;
                let mut sums = shots.iter().map(|shot| shot.handler.sum);
                task.reached(j as f64 / count as f64);
                Ok(starts.iter().map(|start| start.as_ref().and_then(|_| sums.next())).collect())
            };
        let (x, y) = (0..count).map(|k| grid.node(k * count + k).into()).unzip::<f64, f64, _, _>();
        let axes = [problem.chart.kept[0], problem.chart.kept[dim / 2]];
        Ok(Descriptor {
            saddle: self.clone(),
            section: section.clone(),
            excess,
            time,
            axes,
            x,
            y,
            values: par_map(0..count, row)?,
        })
    }
}

impl Descriptor {
    getters! {
        /// The saddle.
        saddle: & Equilibrium;
        /// The section.
        section: & Section;
        /// The energy above the saddle.
        excess: copy f64;
        /// How long each orbit was followed.
        time: copy f64;
        /// The grid's values of the remaining coordinate.
        x: & [f64];
        /// The grid's values of its momentum.
        y: & [f64];
        /// A row for each of `y`, with a value for each of `x` that the energy allows.
        values: & [Vec<Option<f64>>];
    }

    /// The model.
    pub fn model(&self) -> &Model {
        self.saddle.model()
    }
}

impl std::fmt::Display for Descriptor {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(
            f,
            "descriptor over time {} on a {} × {} grid of {}",
            number(self.time),
            self.x.len(),
            self.y.len(),
            self.section.equation()
        )
    }
}
