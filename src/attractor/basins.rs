//! `basins`: where the orbit from each state of a grid ends up.

use serde::{Deserialize, Serialize};

use super::engine::settle::{FORBIDDEN, Question, settle};
use super::grid::Plane;
use super::{Aperiodic, Attractor, Fate, FateOptions};
use crate::branch::Solution;
use crate::flow::Stop;
use crate::model::Model;
use crate::numerics::vector::{bounds, linspace};
use crate::support::error::{Error, Result};
use crate::support::monitor::{Task, par_map};
use crate::support::text::{counted, number, rounded};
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
        /// A section, an inequality such as "x > 2", an array of them, or a map of them by name. An orbit then escapes, or takes that name, if and only if it reaches one within `time`.
        stop: Stop as Into,
        /// The time at which the orbits start. The default is 0.
        start: f64,
        /// The error of one step, relative to each state's own size. The default is 1e-12.
        tol: f64 where #[serde(skip_serializing_if = "Option::is_none")],
        /// The energy of every state. The first momentum that is not an axis is solved for, positive, and a point with no such state is "forbidden".
        energy: f64 where #[serde(skip_serializing_if = "Option::is_none")],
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
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    aperiodic: Vec<(String, Aperiodic)>,
    /// The names after those of the attractors.
    #[serde(default = "usual_names", skip_serializing_if = "are_usual")]
    other_names: Vec<String>,
    /// Row after row, the index of each state's name.
    labels: Vec<u32>,
    times: Vec<f64>,
    /// Whether the names of the wells come from a list that is not proved complete.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    is_unproved: bool,
}

fn usual_names() -> Vec<String> {
    [Fate::Escapes, Fate::Undecided].map(|fate| fate.to_string()).into()
}

/// Files of release 2 do not have these, and must be written again as they were, for their checksum.
fn are_usual(names: &[String]) -> bool {
    names == usual_names()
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
    /// The attractors are found on the way, and are named only once they are seen to attract.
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
        let (point, start) = (|k: usize| [x[k % count], y[k / count]], options.start.unwrap_or(0.0));
        // Each allowed point, with the place and the value of the momentum that gives it the energy.
        let allowed: Option<Vec<(usize, (usize, f64))>> = match options.energy {
            None => None,
            Some(energy) => {
                let (energy, place) = (check::finite("`energy`", energy)?, plane.free_momentum()?);
                let guess = (place, around(place)[1] - around(place)[0]);
                let solved = |k: usize| Some((k, (place, plane.momentum_for(point(k), guess, energy, start)?)));
                let rows = par_map(0..count, |row| {
                    Ok((row * count..(row + 1) * count).filter_map(solved).collect::<Vec<_>>())
                })?;
                Some(rows.concat())
            }
        };
        let state = |k: usize| match &allowed {
            None => plane.state(point(k), None),
            Some(allowed) => plane.state(point(allowed[k].0), Some(allowed[k].1)),
        };
        let tried = allowed.as_ref().map_or(count * count, Vec::len);
        if tried == 0 {
            return Err(Error::input("no point of the grid has a state of this `energy`")
                .with_hint("`energy` is the whole energy, and not that above a well or a saddle"));
        }
        let corners = [state(0)?, state(tried - 1)?];
        let question = Question {
            count: tried,
            state: &state,
            ranges: bounds(corners.iter().map(Vec::as_slice), self.dim()),
            options: &FateOptions {
                time: options.time,
                stop: options.stop.clone(),
                start: options.start,
                tol: options.tol,
            },
            is_patient: false,
        };
        let settled = settle(self, &question, &task)?;
        let ((mut names, mut labels), mut times): (_, Vec<f64>) =
            (settled.labels(), settled.ends.iter().map(|end| end.time).collect());
        if let Some(allowed) = allowed {
            let mut all = (vec![names.len() as u32; count * count], vec![start; count * count]);
            allowed.iter().enumerate().for_each(|(k, own)| (all.0[own.0], all.1[own.0]) = (labels[k], times[k]));
            (labels, times) = all;
            names.push(FORBIDDEN.into());
        }
        let (other_names, mut attractors, mut aperiodic) =
            (names.split_off(settled.attractors.len()), Vec::new(), Vec::new());
        for (name, attractor) in settled.attractors {
            match attractor {
                Attractor::Equilibrium(point) => attractors.push((name, Solution::Equilibrium(point))),
                Attractor::PeriodicOrbit(orbit) => attractors.push((name, Solution::PeriodicOrbit(orbit))),
                Attractor::Aperiodic(set) => aperiodic.push((name, set)),
            }
        }
        Ok(Basins {
            model: self.clone(),
            options: options.clone(),
            axes,
            time: settled.time,
            other_names,
            labels,
            times,
            x,
            y,
            attractors,
            aperiodic,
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
        /// Each equilibrium and periodic orbit that caught an orbit, with its name.
        attractors: & [(String, Solution)];
    }

    /// The same with the quasi-periodic and chaotic attractors after them.
    pub fn all_attractors(&self) -> Vec<(String, Attractor)> {
        let regular = |(name, solution): &(String, Solution)| match solution {
            Solution::Equilibrium(point) => Some((name.clone(), point.into())),
            Solution::PeriodicOrbit(orbit) => Some((name.clone(), orbit.into())),
            _ => None,
        };
        self.attractors
            .iter()
            .filter_map(regular)
            .chain(self.aperiodic.iter().map(|(name, set)| (name.clone(), set.into())))
            .collect()
    }

    /// The names of the attractors, then `"escapes"` or those of the stops, then `"undecided"`, and at one energy `"forbidden"`.
    pub fn names(&self) -> Vec<String> {
        self.all_attractors().into_iter().map(|attractor| attractor.0).chain(self.other_names.clone()).collect()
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

    /// The same among the points that the energy allows: the branching ratios.
    pub fn ratios(&self) -> Vec<(String, f64)> {
        let allowed: Vec<_> = self.shares().into_iter().filter(|share| share.0 != FORBIDDEN).collect();
        let sum: f64 = allowed.iter().map(|share| share.1).sum();
        allowed.into_iter().map(|(name, share)| (name, share / sum)).collect()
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
            "basins on a {count} × {count} grid of {x} and {y}{}, within {}: {}",
            self.options.energy.map(|energy| format!(" at the energy {}", number(energy))).unwrap_or_default(),
            rounded(self.time, 6),
            shares.join(", ")
        )?;
        if self.is_unproved {
            write!(f, "; the equilibria that give its names are only what was found")?;
        }
        self.all_attractors().iter().try_for_each(|(name, attractor)| f.write_str(&attractor.line(name)))
    }
}
