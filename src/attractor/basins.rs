//! `basins`: where the orbit from each state of a grid ends up.

use serde::{Deserialize, Serialize};

use super::settle::Question;
use super::verdict::Verdict;
use super::{Fate, FateOptions};
use crate::branch::Solution;
use crate::flow::Section;
use crate::model::{Model, velocity_name};
use crate::numerics::vector::{bounds, linspace};
use crate::support::error::{Error, Result};
use crate::support::monitor::Task;
use crate::support::text::{counted, rounded};
use crate::support::{check, limits};

options! {
    /// Options of [`Model::basins`].
    BasinOptions {
        /// The number of grid points along each axis, its ends included.
        resolution: usize = 101,
        ;
        /// The two states, or velocities such as `"vx"`, that the grid varies. The default is the first coordinate and its momentum.
        axes: Vec<String>,
        /// `[low, high]` for each axis. The default reaches round the equilibria.
        limits: Vec<[f64; 2]>,
        /// The state that gives the other coordinates. The default is zero.
        at: Vec<f64>,
        /// How long an orbit is followed at most. The default is 40 decay times of the slowest well, and between 100 and 2000 periods.
        time: f64,
        /// A section, or several. An orbit then escapes if and only if it reaches one within `time`.
        stop: Section,
        /// The time at which the orbits start. The default is 0.
        start: f64,
    }
}

/// The fate of each state of a grid.
#[derive(Clone, Serialize, Deserialize)]
pub struct Basins {
    model: Model,
    options: BasinOptions,
    axes: [String; 2],
    time: f64,
    x: Vec<f64>,
    y: Vec<f64>,
    attractors: Vec<(String, Solution)>,
    /// Row after row, the index of each state's name.
    labels: Vec<u32>,
    times: Vec<f64>,
    /// Whether the names of the wells come from a list that is not proved complete.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    is_unproved: bool,
}

/// The states of a grid.
struct Plane<'a> {
    model: &'a Model,
    at: Vec<f64>,
    /// The state that each axis stands for. A velocity has the place of its momentum.
    places: [usize; 2],
    has_velocities: bool,
}

impl<'a> Plane<'a> {
    fn new(model: &'a Model, axes: &[String; 2], at: Option<&Vec<f64>>) -> Result<Self> {
        let (mut at, dof) = (at.cloned().unwrap_or(vec![0.0; model.dim()]), model.dof());
        if model.has_energy() && at.len() == dof {
            at = model.from_velocities(&at, &vec![0.0; dof])?;
        }
        model.check_state(&at).map_err(|error| error.context("in `at`"))?;
        let velocity = |name: &String| {
            let is_own = model.has_energy() && !model.states().contains(name);
            model.states()[..dof]
                .iter()
                .position(|coordinate| is_own && velocity_name(coordinate) == *name)
                .map(|i| dof + i)
        };
        let [first, second] =
            [0, 1].map(|axis| velocity(&axes[axis]).map_or_else(|| model.state_index(&axes[axis]), Ok));
        let (places, has_velocities) = ([first?, second?], axes.iter().any(|name| velocity(name).is_some()));
        if places[0] == places[1]
            || has_velocities && (0..2).any(|axis| places[axis] >= dof && velocity(&axes[axis]).is_none())
        {
            return Err(Error::input(format!("the `axes` {} and {} are not independent", axes[0], axes[1]))
                .with_hint("take two different states, and do not mix velocities with momenta"));
        }
        if has_velocities {
            let velocities = model.velocities(&at)?;
            at[dof..].copy_from_slice(&velocities);
        }
        Ok(Self { model, at, places, has_velocities })
    }

    fn state(&self, point: [f64; 2]) -> Result<Vec<f64>> {
        let mut state = self.at.clone();
        [state[self.places[0]], state[self.places[1]]] = point;
        let (coordinates, velocities) = state.split_at(self.model.dof());
        if self.has_velocities { self.model.from_velocities(coordinates, velocities) } else { Ok(state) }
    }
}

impl BasinOptions {
    fn checked_axes(&self, model: &Model) -> Result<[String; 2]> {
        let states = model.states();
        match self.axes.as_deref() {
            Some([first, second]) => Ok([first.clone(), second.clone()]),
            Some(axes) => Err(Error::input(format!("`axes` has {}, and needs 2", counted(axes.len(), "name")))),
            None if states.len() < 2 => Err(Error::input("a grid needs two states, and the model has one")),
            None => Ok([0, if model.has_energy() { model.dof() } else { 1 }].map(|i| states[i].clone())),
        }
    }

    fn checked_limits(&self) -> Result<Option<[[f64; 2]; 2]>> {
        match self.limits.as_deref() {
            None => Ok(None),
            Some(&[x, y]) if [x, y].iter().all(|[low, high]| low < high && (high - low).is_finite()) => {
                Ok(Some([x, y]))
            }
            Some(_) => {
                Err(Error::input("`limits` needs a finite [low, high] for each of the two axes, with low below high"))
            }
        }
    }
}

impl Model {
    /// The attractor that each state of a grid is caught by, or that it escapes, computed in lanes on all cores.
    ///
    /// The attractors are found on the way. Only equilibria and periodic orbits whose modes all decay are named, so a
    /// chaotic orbit stays undecided.
    ///
    /// ```
    /// # use saddlepass::*;
    /// let model = Model::mechanical(["x"], "x^4/4 - x^2/2").damping(0.5).build()?;
    /// let map = model.basins(&BasinOptions::default().limits(vec![[-2.0, 2.0]; 2]).resolution(20))?;
    /// assert!(map.shares().contains(&("W1".into(), 0.5)));
    /// # Ok::<(), Error>(())
    /// ```
    pub fn basins(&self, options: &BasinOptions) -> Result<Basins> {
        let (axes, given) = (options.checked_axes(self)?, options.checked_limits()?);
        let plane = Plane::new(self, &axes, options.at.as_ref())?;
        let count = check::count("`resolution`", options.resolution, 2, limits::GRID_POINTS)?;
        let (task, memory) = (Task::start("basins"), self.memory()?);
        let setting = &memory.setting;
        let around = |place: usize| {
            let by_momentum = if plane.has_velocities && place >= self.dof() {
                self.hessian_at(&setting.centre)[(place, place)]
            } else {
                1.0
            };
            [-1.0, 1.0].map(|sign| by_momentum * (setting.centre[place] + sign * setting.scales[place]))
        };
        let [x, y] = given.unwrap_or(plane.places.map(around)).map(|[low, high]| linspace(low, high, count));
        let corners = [plane.state([x[0], y[0]])?, plane.state([x[count - 1], y[count - 1]])?];
        let question = Question {
            count: count * count,
            state: &|k| plane.state([x[k % count], y[k / count]]),
            ranges: bounds(corners.iter().map(Vec::as_slice), self.dim()),
            options: &FateOptions { time: options.time, stop: options.stop.clone(), start: options.start },
            is_patient: false,
        };
        let settled = self.settle(&question, &task)?;
        let others = settled.attractors.len() as u32;
        let label = |verdict: Verdict| match verdict {
            Verdict::Caught(index) => index,
            Verdict::Escapes => others,
            Verdict::Open | Verdict::Lost => others + 1,
        };
        Ok(Basins {
            model: self.clone(),
            options: options.clone(),
            axes,
            time: settled.time,
            labels: settled.ends.iter().map(|end| label(end.verdict)).collect(),
            times: settled.ends.iter().map(|end| end.time).collect(),
            x,
            y,
            attractors: settled.attractors,
            is_unproved: setting.is_unproved,
        })
    }
}

impl Basins {
    getters! {
        /// The model.
        model: & Model;
        /// The names of the two axes.
        axes: & [String; 2];
        /// How long an orbit was followed at most.
        time: copy f64;
        /// The grid's values along the first axis.
        x: & [f64];
        /// The grid's values along the second axis.
        y: & [f64];
        /// Each attractor that caught an orbit, with its name.
        attractors: & [(String, Solution)];
    }

    /// The names of the attractors, then `"escapes"` and `"undecided"`.
    pub fn names(&self) -> Vec<String> {
        let others = [Fate::Escapes, Fate::Undecided].map(|fate| fate.to_string());
        self.attractors.iter().map(|attractor| attractor.0.clone()).chain(others).collect()
    }

    /// A row for each of `y`, with the index into [`Self::names`] for each of `x`.
    pub fn labels(&self) -> Vec<&[u32]> {
        self.labels.chunks(self.x.len()).collect()
    }

    /// In the same rows, the time at which each orbit was decided, or else given up.
    pub fn times(&self) -> Vec<&[f64]> {
        self.times.chunks(self.x.len()).collect()
    }

    /// Each of [`Self::names`] with its share of the grid's points.
    pub fn shares(&self) -> Vec<(String, f64)> {
        let share =
            |index: u32| self.labels.iter().filter(|&&label| label == index).count() as f64 / self.labels.len() as f64;
        self.names().into_iter().zip((0..).map(share)).collect()
    }
}

impl std::fmt::Display for Basins {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let ([x, y], count) = (&self.axes, self.x.len());
        let shares = self.shares().into_iter().filter(|share| share.1 > 0.0);
        let shares: Vec<String> =
            shares.map(|(name, share)| format!("{name} {} %", rounded(100.0 * share, 4))).collect();
        write!(
            f,
            "basins on a {count} × {count} grid of {x} and {y}, within {}: {}",
            rounded(self.time, 6),
            shares.join(", ")
        )?;
        if self.is_unproved {
            write!(f, "; the equilibria that give its names are only what was found")?;
        }
        self.attractors.iter().try_for_each(|(name, solution)| match solution {
            Solution::PeriodicOrbit(orbit) => write!(f, "\n  {name}: {orbit}"),
            Solution::Equilibrium(point) => write!(f, "\n  {point:#}"),
            _ => Ok(()),
        })
    }
}
