//! `poincare`: the crossings of a section by many orbits.

mod starts;
mod stroboscopic;

use serde::{Deserialize, Serialize};

use super::setup::chart::Chart;
use crate::flow::{Crossing, EventHandler, Integrator, Planes, Section, Shot, Step};
use crate::model::Model;
use crate::model::period::check_start;
use crate::numerics::rounding::BEYOND_UNITS;
use crate::numerics::vector::{dot, largest_index};
use crate::support::error::{Error, Result};
use crate::support::monitor::Task;
use crate::support::text::{counted, number};
use crate::support::{check, limits};
use starts::Starts;

/// An orbit that has not crossed for this many steps has left, or settled. A lap takes some tens.
const MOST_IDLE_STEPS: usize = 20_000;
/// Starts are chosen this many at a time, which fills the lanes. Fewer spread better, since each sees more of the map.
const BATCH: usize = 8;
/// With up to the first number of orbits, each is followed for the second number of crossings before the next start is
/// chosen. That uses one lane, so more would cost as much as the map.
const PREVIEW: (usize, usize) = (100, 24);

options! {
    /// Options of [`Model::poincare`].
    PoincareOptions {
        /// How many orbits are started, unless `states` gives them.
        orbits: usize = 24,
        /// The crossings of each orbit. One that escapes or comes to rest has fewer.
        crossings: usize = 500,
        /// The error allowed in each step.
        tol: f64 = 1e-12,
        ;
        /// The energy H of the starts, which are spread over the region of the section that it allows.
        energy: f64,
        /// The starts, in place of those. They need not lie on the section.
        states: Vec<Vec<f64>>,
        /// The time at which the orbits start, which is also the phase at which they are sampled. The default is 0.
        start: f64,
    }
}

/// The crossings of a section by several orbits, or their states once in each period of a drive.
#[derive(Clone, Serialize, Deserialize)]
pub struct PoincareMap {
    model: Model,
    section: Option<Section>,
    energy: Option<f64>,
    starts: Vec<Vec<f64>>,
    orbits: Vec<Vec<Vec<f64>>>,
}

/// Collects the crossings of one orbit.
struct Collector<'a> {
    section: Crossing<'a>,
    states: Vec<Vec<f64>>,
    wanted: usize,
    idle_steps: usize,
}

impl EventHandler for Collector<'_> {
    fn on_step(&mut self, step: &Step) -> Option<f64> {
        self.idle_steps += 1;
        for theta in self.section.within(step) {
            self.states.push(step.state(theta));
            self.idle_steps = 0;
            if self.states.len() == self.wanted {
                return Some(theta);
            }
        }
        (self.idle_steps > MOST_IDLE_STEPS).then_some(1.0)
    }
}

impl PoincareOptions {
    /// Checks the options, and gives the starts among them.
    fn checked(&self, model: &Model) -> Result<Vec<Vec<f64>>> {
        check::tolerance(self.tol)?;
        let (given, start) =
            (self.states.clone().unwrap_or_default(), check::finite("`start`", self.start.unwrap_or(0.0))?);
        check_start(model, start, model.period().unwrap_or(0.0))?;
        for (index, state) in given.iter().enumerate() {
            model.field_at_time(state, start).map_err(|error| error.context(format!("state {index}")))?;
        }
        let count = self.states.as_ref().map_or(self.orbits, Vec::len);
        check::count("the number of orbits", count, 1, limits::CUT_POINTS)?;
        check::count("`crossings`", self.crossings, 1, limits::STORED_NUMBERS / count / (model.dim() + 6))?;
        Ok(given)
    }
}

/// The section with the direction that counts: its own, that in which all the given states cross it, or rising.
fn directed(model: &Model, section: &Section, states: &[Vec<f64>]) -> Result<Section> {
    let height = section.height();
    if !height.others.is_empty() {
        return Err(Error::input("this needs one section, and was given several"));
    }
    let falls = |state: &Vec<f64>| height.first.holds(state) && dot(section.normal(), &model.field_at(state)) < 0.0;
    match height.first.direction {
        Some(_) => Ok(section.clone()),
        None => section.clone().direction(if !states.is_empty() && states.iter().all(falls) { -1 } else { 1 }),
    }
}

impl Model {
    /// The states at which orbits cross a section in one direction, computed in lanes on all cores.
    ///
    /// ```
    /// # use saddlepass::*;
    /// let model = Model::henon_heiles();
    /// let options = PoincareOptions::default().energy(0.1).orbits(3).crossings(20);
    /// let map = model.poincare(&model.section("y", 0.0)?, &options)?;
    /// assert!((model.energy(&map.orbits()[2][19])? - 0.1).abs() < 1e-9);
    /// # Ok::<(), Error>(())
    /// ```
    pub fn poincare(&self, section: &Section, options: &PoincareOptions) -> Result<PoincareMap> {
        self.require_noiseless("Poincaré maps")?;
        section.check_model(self)?;
        let given = options.checked(self)?;
        let (section, task) = (directed(self, section, &given)?, Task::start("poincare"));
        let height = section.height();
        let mut map = PoincareMap {
            model: self.clone(),
            section: Some(section.clone()),
            energy: options.energy,
            starts: given,
            orbits: Vec::new(),
        };
        match (options.energy, &options.states) {
            (None, Some(_)) => map.orbits = crossings_of(self, &map.starts, &height, options)?,
            (Some(energy), None) => map.spread(&section, check::finite("`energy`", energy)?, options, &task)?,
            (None, None) => {
                return Err(Error::input("`poincare` needs an `energy` at which to choose its starts, or `states`"));
            }
            (Some(_), Some(_)) => {
                return Err(Error::input("`states` have energies of their own, so `energy` cannot be given too"));
            }
        }
        Ok(map)
    }
}

impl PoincareMap {
    getters! {
        /// The model.
        model: & Model;
        /// The state from which each orbit starts.
        starts: & [Vec<f64>];
        /// The crossings of each orbit after its start, with their angles between −π and π.
        orbits: & [Vec<Vec<f64>>];
    }

    /// The section, with the direction of the crossings. A stroboscopic map has none.
    pub fn section(&self) -> Option<&Section> {
        self.section.as_ref()
    }

    /// Chooses starts of one energy, and follows them.
    fn spread(&mut self, section: &Section, energy: f64, options: &PoincareOptions, task: &Task) -> Result<()> {
        let (model, height, count) = (&self.model, section.height(), options.orbits);
        let mut starts = Starts::new(Chart::free(model, section, 1.0)?, energy, count)?;
        let short = options.clone().crossings(options.crossings.min(PREVIEW.1));
        let is_in_box = |state: &Vec<f64>| {
            let mut ranges = model.within().into_iter().flatten().zip(state);
            ranges.all(|([low, high], value)| (low..=high).contains(&value))
        };
        if !starts.is_enclosed {
            // Most of an open region is made of orbits on their way out, which would show nothing.
            let stays = |orbit: &Vec<Vec<f64>>| orbit.len() == short.crossings && orbit.iter().all(is_in_box);
            starts
                .sift(count, |states| Ok(crossings_of(model, states, &height, &short)?.iter().map(stays).collect()))?;
        }
        while self.orbits.len() < count {
            let mut batch = Vec::new();
            for _ in 0..BATCH.max(count / BATCH).min(count - self.orbits.len()) {
                batch.push(starts.next());
                // Two starts that lie far apart may yet lie on one closed curve.
                if count <= PREVIEW.0 {
                    starts.avoid(&crossings_of(model, &batch[batch.len() - 1..], &height, &short)?[0]);
                }
            }
            for mut orbit in crossings_of(model, &batch, &height, options)? {
                // The last crossings of an orbit that escapes would set the limits of the whole plot.
                if orbit.len() < options.crossings {
                    orbit.truncate(orbit.iter().rposition(is_in_box).map_or(0, |last| last + 1));
                }
                starts.avoid(&orbit);
                self.orbits.push(orbit);
            }
            self.starts.extend(batch);
            task.reached(self.orbits.len() as f64 / count as f64);
        }
        Ok(())
    }

    /// The crossings as they are drawn, with the two states that are the axes. As in a cut, canonical coordinates stand
    /// in the place of the states on a tilted plane.
    pub(crate) fn drawn(&self) -> Result<(Vec<Vec<f64>>, [usize; 2])> {
        let Some(section) = &self.section else { return Ok(self.drawn_samples()) };
        let mut points = self.orbits.concat();
        if !self.model.has_energy() || self.model.dof() < 2 {
            let fixed = largest_index(section.normal());
            let others: Vec<usize> = (0..self.model.dim()).filter(|&i| i != fixed).chain([fixed; 2]).collect();
            return Ok((points, [others[0], others[1]]));
        }
        let chart = Chart::free(&self.model, section, 1.0)?;
        for point in &mut points {
            chart.kept.iter().zip(chart.coordinates(point)).for_each(|(&axis, value)| point[axis] = value);
        }
        Ok((points, [chart.kept[0], chart.kept[self.model.dof() - 1]]))
    }
}

impl std::fmt::Display for PoincareMap {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let (orbits, count) = (counted(self.orbits.len(), "orbit"), self.orbits.iter().map(Vec::len).sum());
        match &self.section {
            Some(section) => {
                write!(f, "Poincaré map on {}: {} of {orbits}", section.equation(), counted(count, "crossing"))?
            }
            None => write!(f, "stroboscopic map: {} of {orbits}, one in each period", counted(count, "state"))?,
        }
        self.energy.map_or(Ok(()), |energy| write!(f, " from energy {}", number(energy)))
    }
}

fn crossings_of(
    model: &Model,
    starts: &[Vec<f64>],
    height: &Planes,
    options: &PoincareOptions,
) -> Result<Vec<Vec<Vec<f64>>>> {
    let collector =
        || Collector { section: Crossing::new(height), states: Vec::new(), wanted: options.crossings, idle_steps: 0 };
    let shots = starts
        .iter()
        .map(|start| Shot::new(start.clone(), BEYOND_UNITS, collector()).starting_at(options.start.unwrap_or(0.0)));
    let crossings = |mut shot: Shot<Collector>| {
        shot.check_known()?;
        for state in &mut shot.handler.states {
            *state = model.wrapped(state, &vec![0.0; state.len()]);
            height.snap(state);
        }
        Ok(shot.handler.states)
    };
    Integrator::new(model, options.tol)?.run(shots)?.into_iter().map(crossings).collect()
}
