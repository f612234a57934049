//! The attractors that are known: how they are confirmed, told apart and named.

use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use super::returns::{self, RETURNS};
use super::setting::Setting;
use super::trap::{Return, Trap};
use super::wander::Cloud;
use super::well::WellRegion;
use crate::attractor::Attractor;
use crate::flow::Stops;
use crate::invariant::{PeriodicLayout, PeriodicOrbit, amplitude};
use crate::local::{Equilibrium, equilibrium_close_to};
use crate::model::Model;
use crate::numerics::rounding::{DOUBLE_ROOT_ERROR, SAME_STATE};
use crate::numerics::vector::{dot, norm, scaled, scaled_distance, sub};
use crate::support::error::{Result, attempt};

/// A trap is tested over the time in which offsets halve, but over at most this many laps, after which the twist of a
/// lightly damped oscillator would only shrink it.
const MOST_LAPS: f64 = 64.0;
/// An orbit on a cycle takes a step for every few intervals of its mesh, so this leaves room for far faster transients.
const STEPS_PER_INTERVAL: f64 = 2.0;

/// The places from which orbits are known to reach an attractor.
#[derive(Default)]
struct Catchment {
    region: Option<WellRegion>,
    traps: Vec<Trap>,
}

#[derive(Clone)]
pub struct Confirmed {
    name: Option<String>,
    pub solution: Attractor,
    /// As it is with no `stop`, or in a question with one, clear of that.
    catchment: Option<Arc<Catchment>>,
}

impl Confirmed {
    pub fn region(&self) -> Option<&WellRegion> {
        self.catchment.as_ref()?.region.as_ref()
    }

    pub fn cloud(&self) -> Option<&Cloud> {
        if let Attractor::Aperiodic(set) = &self.solution { set.cloud.as_deref() } else { None }
    }

    pub fn traps(&self) -> &[Trap] {
        self.catchment.as_ref().map_or(&[], |catchment| &catchment.traps)
    }
}

/// Each takes in the one before.
#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)]
pub enum Survey {
    #[default]
    Nothing,
    Cycles,
    Clouds,
}

/// What a model keeps from one question to the next, so that a name always means the same attractor.
pub struct Memory {
    pub setting: Setting,
    /// The attractors, and what the model has been surveyed for.
    kept: Mutex<(Vec<Confirmed>, Survey)>,
}

impl Memory {
    fn kept(&self) -> MutexGuard<'_, (Vec<Confirmed>, Survey)> {
        self.kept.lock().unwrap_or_else(PoisonError::into_inner)
    }

    pub fn surveyed(&self) -> Survey {
        self.kept().1
    }
}

impl Model {
    pub(in crate::attractor) fn memory(&self) -> Result<Arc<Memory>> {
        self.require_noiseless("attractors, basins and kicks")?;
        self.derived(|| Ok(Memory { setting: Setting::new(self)?, kept: Mutex::default() }))
    }
}

/// The attractors that one question knows so far.
pub struct Known<'a> {
    pub memory: &'a Memory,
    pub setting: &'a Setting,
    pub attractors: Vec<Confirmed>,
    pub stop: Option<Stops>,
    /// The size of each state, in the model and the question together.
    pub sizes: Vec<f64>,
    /// Whether the field has a switch, on which an orbit could come to rest.
    pub may_stick: bool,
    /// Equilibria that have been tried, and do not attract.
    refused: Vec<Equilibrium>,
}

/// The rate at which the slowest mode decays.
fn decay(solution: &Attractor) -> f64 {
    match solution {
        Attractor::Equilibrium(point) => -point.eigenvalues()[0][0],
        Attractor::PeriodicOrbit(orbit) => {
            let sizes = orbit.multipliers().iter().map(|value| norm(value).ln());
            // A limit cycle's first multiplier is the trivial one, unless the cycle is unstable.
            let slowest = sizes.take(1 + usize::from(orbit.periods().is_none())).collect::<Vec<_>>();
            let slowest = if slowest[0] > DOUBLE_ROOT_ERROR { slowest[0] } else { slowest[slowest.len() - 1] };
            -slowest / orbit.period()
        }
        Attractor::Aperiodic(_) => 0.0,
    }
}

impl<'a> Known<'a> {
    /// With those of earlier questions, and those that need no orbit to be found.
    pub fn new(memory: &'a Memory, stop: Option<Stops>, sizes: Vec<f64>) -> Result<Self> {
        let setting = &memory.setting;
        let (model, earlier) = (&setting.run.model, memory.kept().0.clone());
        let may_stick = setting.settles() && !model.features()?.switches.is_empty();
        let mut known = Self { memory, setting, attractors: Vec::new(), stop, sizes, may_stick, refused: Vec::new() };
        earlier.iter().try_for_each(|attractor| known.adopt(attractor))?;
        if !setting.settles() {
            return Ok(known);
        }
        let resting = setting.resting.iter().map(|point| Attractor::Equilibrium(point.clone()));
        let mut evident = Vec::new();
        for solution in resting.chain(setting.responses.iter().cloned().map(Attractor::PeriodicOrbit)) {
            evident.extend(known.add(solution)?.filter(|&index| known.survey_for(index) == Survey::Nothing));
        }
        known.name(evident, Survey::Nothing);
        // The bottom of a crease is no equilibrium, and attracts all the same.
        for place in
            setting.everywhere.iter().flat_map(|listing| &listing.coverage.singular).filter(|_| model.has_energy())
        {
            let rest = model.at_rest(place).map(|state| attempt("a crease", Equilibrium::on_any_switch(model, state)));
            rest.transpose()?.flatten().map(|rest| known.add(Attractor::Equilibrium(rest))).transpose()?;
        }
        Ok(known)
    }

    /// The stop that catchments keep clear of. None can keep clear of one that moves.
    fn steady_stop(&self) -> Option<&Stops> {
        self.stop.as_ref().filter(|stop| !stop.is_unsteady())
    }

    fn is_near(&self, a: &[f64], b: &[f64]) -> bool {
        scaled_distance(&self.setting.run.model.wrapped(a, b), b, &self.setting.scales) < SAME_STATE
    }

    /// Whether a state lies on a limit cycle. Mirror images share their period, size and mean, and no state.
    fn lies_on(&self, state: &[f64], orbit: &PeriodicOrbit) -> bool {
        let (model, spline) = (&self.setting.run.model, &orbit.spline);
        let scales = PeriodicLayout::state_scales(model, spline);
        let in_scales =
            |values: Vec<f64>| -> Vec<f64> { values.iter().zip(&scales).map(|(x, scale)| x / scale).collect() };
        let gap = |other: &[f64]| in_scales(sub(&model.wrapped(state, other), other));
        let places = orbit.times().into_iter().zip(spline.states());
        let nearest = places.min_by(|a, b| norm(&gap(a.1)).total_cmp(&norm(&gap(b.1)))).map_or(0.0, |place| place.0);
        let nearest = nearest / orbit.period();
        let closer = |tau: f64, _| {
            let rate = in_scales(rates_at(orbit, tau.min(1.0 - SAME_STATE)));
            Some(tau + dot(&gap(&spline.at(tau)), &rate) / dot(&rate, &rate))
                .filter(|tau| tau.is_finite())
                .map_or(tau, |tau| tau.rem_euclid(1.0))
        };
        [nearest, (0..8).fold(nearest, closer)].iter().any(|&tau| norm(&gap(&spline.at(tau))) < SAME_STATE.sqrt())
    }

    /// Whether an orbit that nearly repeats has the period of a known cycle, and is near it. If `is_strict`, it must still be
    /// moving by enough to get there, so that a mirror image close by is not taken for it.
    pub fn is_beside_a_cycle(&self, guess: &returns::Return, is_strict: bool) -> bool {
        let near = if is_strict { (guess.gap / RETURNS).min(2.0 * RETURNS) } else { 2.0 * RETURNS };
        self.attractors.iter().any(|known| {
            let Attractor::PeriodicOrbit(orbit) = &known.solution else { return false };
            let laps = guess.time / orbit.period();
            let is_near =
                |state: &[f64]| returns::gap(&self.setting.run.model, state, &guess.start.1, &guess.sizes) < near;
            (laps / laps.round() - 1.0).abs() < RETURNS && orbit.spline.states().any(is_near)
        })
    }

    /// The steps in a unit of time that show an orbit to be far from any motion like that of the known limit cycles.
    pub fn scout_pace(&self) -> f64 {
        let pace = |known: &Confirmed| match &known.solution {
            Attractor::PeriodicOrbit(orbit) if orbit.periods().is_none() => {
                Some(STEPS_PER_INTERVAL * orbit.spline.intervals() as f64 / orbit.period())
            }
            _ => None,
        };
        self.attractors.iter().filter_map(pace).reduce(f64::max).unwrap_or(f64::INFINITY)
    }

    fn is_same(&self, a: &Attractor, b: &Attractor) -> bool {
        match (a, b) {
            (Attractor::Equilibrium(a), Attractor::Equilibrium(b)) => {
                a.is_at(b) || self.may_stick && self.is_near(a.state(), b.state())
            }
            (Attractor::PeriodicOrbit(a), Attractor::PeriodicOrbit(b)) if a.periods().is_some() => {
                phases(a).iter().any(|state| self.is_near(state, b.spline.start()))
            }
            (Attractor::PeriodicOrbit(a), Attractor::PeriodicOrbit(b)) => self.lies_on(b.spline.start(), a),
            (Attractor::Aperiodic(a), Attractor::Aperiodic(b)) => Arc::ptr_eq(&a.points, &b.points),
            _ => false,
        }
    }

    pub fn place_of(&self, solution: &Attractor) -> Option<usize> {
        self.attractors.iter().position(|known| self.is_same(&known.solution, solution))
    }

    /// Those that never repeat, each with its place.
    pub fn clouds(&self) -> Vec<(usize, &Cloud)> {
        let places = self.attractors.iter().enumerate();
        places.filter_map(|(index, own)| Some((index, own.cloud()?))).collect()
    }

    fn traps_of(&self, solution: &Attractor) -> Result<Vec<Trap>> {
        let (setting, halving) = (self.setting, 2f64.ln() / decay(solution));
        let (model, stop) = (&setting.run.model, self.steady_stop());
        let scales = match solution {
            Attractor::PeriodicOrbit(orbit) if orbit.periods().is_none() => {
                PeriodicLayout::state_scales(model, &orbit.spline)
            }
            Attractor::PeriodicOrbit(_) => setting.scales.clone(),
            _ => self.sizes.clone(),
        };
        let is_at_rest = matches!(solution, Attractor::Equilibrium(_));
        let is_alone = |radii: &[f64]| match solution {
            Attractor::Equilibrium(point) => setting.is_alone(point, radii),
            _ => Ok(true),
        };
        let at = |centre: Vec<f64>, lap: f64, rates| Return {
            model,
            centre,
            is_at_rest,
            laps: (lap, if is_at_rest { 1.0 } else { (halving / lap).ceil().clamp(1.0, MOST_LAPS) }),
            rates,
            scales: &scales,
            stop,
            is_alone: &is_alone,
        };
        let maps = match solution {
            Attractor::Equilibrium(point) => {
                let fastest = point.eigenvalues().iter().map(|rate| norm(rate)).fold(0.0, f64::max);
                vec![at(point.state().to_vec(), halving.min(MOST_LAPS * std::f64::consts::TAU / fastest), None)]
            }
            Attractor::PeriodicOrbit(orbit) if orbit.periods().is_some() => {
                phases(orbit).into_iter().map(|centre| at(centre, orbit.period(), None)).collect()
            }
            Attractor::PeriodicOrbit(orbit) => {
                vec![at(orbit.spline.start().to_vec(), orbit.period(), Some(rates_at(orbit, 0.0)))]
            }
            _ => Vec::new(),
        };
        maps.iter()
            .filter_map(|map| attempt("a trap round an attractor", map.trap()).map(Option::flatten).transpose())
            .collect()
    }

    /// `None` if the solution is not seen to attract.
    fn catchment_of(&self, solution: &Attractor) -> Result<Option<Catchment>> {
        let mut is_smooth = true;
        if let Attractor::Equilibrium(point) = solution {
            is_smooth = point.missing_derivative()?.is_none();
            if (point.is_stable() || !is_smooth)
                && point.model().is_autonomous()
                && self.setting.run.model.is_autonomous()
            {
                let region = WellRegion::new(point, self.setting, self.steady_stop())?;
                if region.is_some() {
                    return Ok(Some(Catchment { region, traps: Vec::new() }));
                }
            }
        }
        let is_degenerate =
            matches!(solution, Attractor::Equilibrium(point) if point.is_degenerate() && point.index() > 0);
        // On a corner the mean slope only shapes the trap, whose test is of the true flow.
        if is_degenerate || decay(solution) * self.setting.time_scale <= DOUBLE_ROOT_ERROR {
            return Ok(None);
        }
        let traps = self.traps_of(solution)?;
        Ok((is_smooth || !traps.is_empty()).then_some(Catchment { region: None, traps }))
    }

    /// Adds a solution if it attracts and is new. Gives its place, unless it does not attract.
    pub fn add(&mut self, solution: Attractor) -> Result<Option<usize>> {
        let point = if let Attractor::Equilibrium(point) = &solution { Some(point) } else { None };
        let place = self.place_of(&solution);
        if place.is_some() || point.is_some_and(|point| self.refused.iter().any(|other| other.is_at(point))) {
            return Ok(place);
        }
        let Some(catchment) = self.catchment_of(&solution)? else {
            self.refused.extend(point.cloned());
            return Ok(None);
        };
        log::debug!(
            "an attractor is confirmed, with {} traps",
            catchment.traps.len() + usize::from(catchment.region.is_some())
        );
        self.attractors.push(Confirmed { name: None, solution, catchment: Some(catchment.into()) });
        Ok(Some(self.attractors.len() - 1))
    }

    /// The place of an attractor that needs no catchment: a cloud, or what stands for a state at which an orbit sticks.
    pub fn add_confirmed(&mut self, solution: Attractor) -> usize {
        self.place_of(&solution).unwrap_or_else(|| {
            self.attractors.push(Confirmed { name: None, solution, catchment: Some(Arc::default()) });
            self.attractors.len() - 1
        })
    }

    /// Takes over an attractor that another question has confirmed.
    pub fn adopt(&mut self, other: &Confirmed) -> Result<()> {
        if self.place_of(&other.solution).is_none() {
            let catchment = match other.catchment.clone().filter(|_| self.stop.is_none()) {
                None => Some(self.catchment_of(&other.solution)?.unwrap_or_default().into()),
                kept => kept,
            };
            self.attractors.push(Confirmed { catchment, ..other.clone() });
        }
        Ok(())
    }

    /// The listed equilibrium that a solution rests at, or that a steady load has moved to where it rests.
    fn listed(&self, solution: &Attractor) -> Option<&Equilibrium> {
        let (state, is_loaded) = match solution {
            Attractor::Equilibrium(point) => (point.state(), true),
            Attractor::PeriodicOrbit(orbit)
                if orbit.periods().is_some()
                    && amplitude(&orbit.spline, &self.setting.scales) < SAME_STATE * SAME_STATE =>
            {
                (orbit.spline.start(), false)
            }
            _ => return None,
        };
        let listed = || self.setting.equilibria.iter();
        let leads = |from: &[f64], model: &crate::Model, to: &[f64]| {
            equilibrium_close_to(model, from).is_ok_and(|found| self.is_near(found.state(), to))
        };
        let is_moved = |well: &&Equilibrium| {
            is_loaded
                && solution.model().definition().is_long_run
                && well.is_stable()
                && leads(well.state(), solution.model(), state)
                && leads(state, well.model(), well.state())
        };
        let is_there = |point: &&Equilibrium| match solution {
            Attractor::Equilibrium(own) if self.setting.run.from.is_none() && !own.model().definition().is_long_run => {
                own.is_at(point)
            }
            _ => (point.is_stable() || !is_loaded) && self.is_near(point.state(), state),
        };
        listed().find(is_there).or_else(|| listed().find(is_moved))
    }

    /// The survey that must come before an attractor gets its number.
    pub fn survey_for(&self, index: usize) -> Survey {
        let Confirmed { name, solution, .. } = &self.attractors[index];
        match solution {
            Attractor::PeriodicOrbit(_) if name.is_none() && self.listed(solution).is_none() => Survey::Cycles,
            Attractor::Aperiodic(_) if name.is_none() => Survey::Clouds,
            _ => Survey::Nothing,
        }
    }

    /// The name of each of some attractors, which the model keeps from now on. New cycles are numbered by their period,
    /// and then by their size and place.
    pub fn name(&self, indices: Vec<usize>, survey: Survey) -> Vec<(usize, String)> {
        let scales = &self.setting.scales;
        let measures = |index: usize| match &self.attractors[index].solution {
            Attractor::PeriodicOrbit(orbit) => {
                // Among mirror images that grow from wells the last digits of the size decide, as scripts have come to rely on.
                let size = amplitude(&orbit.spline, scales);
                let is_grown = self.setting.responses.iter().any(|own| own.spline.start() == orbit.spline.start());
                let sizes = [
                    orbit.periods().map_or(0.0, |periods| periods as f64),
                    size,
                    f64::from(is_grown) * (size / SAME_STATE).round(),
                ];
                let places = mean(orbit)
                    .into_iter()
                    .chain(orbit.winding())
                    .zip(scales.iter().cycle())
                    .map(|(x, scale)| -x / scale);
                let peaks = orbit.spline.ranges().into_iter().zip(scales).map(|(range, scale)| -range[1] / scale);
                sizes.into_iter().chain(places).chain(peaks).collect()
            }
            Attractor::Aperiodic(set) => {
                // Means that agree within the scatter of a cloud must tie.
                let mean = |i: usize| set.points.iter().map(|point| point[i]).sum::<f64>() / set.points.len() as f64;
                (0..scales.len()).map(|i| -((mean(i) - self.setting.centre[i]) / scales[i] / RETURNS).round()).collect()
            }
            _ => Vec::new(),
        };
        let mut measured: Vec<(Vec<f64>, usize)> = indices.into_iter().map(|index| (measures(index), index)).collect();
        sort_with_ties(&mut measured, 0);
        let indices: Vec<usize> = measured.into_iter().map(|item| item.1).collect();
        // Listing may take a search, which must not run while the memory is locked.
        let listed: Vec<Option<String>> = indices
            .iter()
            .map(|&index| &self.attractors[index])
            .map(|own| own.name.clone().or_else(|| self.listed(&own.solution).map(Equilibrium::name)))
            .collect();
        let mut kept = self.memory.kept();
        kept.1 = kept.1.max(survey);
        let named = |(index, listed): (usize, Option<String>)| {
            let own = &self.attractors[index];
            let catchment = own.catchment.clone().filter(|_| self.stop.is_none());
            if let Some(earlier) = kept.0.iter_mut().find(|other| self.is_same(&other.solution, &own.solution)) {
                earlier.catchment = earlier.catchment.take().or(catchment);
                return (index, earlier.name.clone().unwrap_or_default());
            }
            let letter = own.solution.letter();
            let is_unkept = |name: &String| kept.0.iter().all(|other| other.name.as_ref() != Some(name));
            let is_free =
                |name: &String| is_unkept(name) && self.setting.equilibria.iter().all(|point| point.name() != *name);
            let name =
                listed.filter(is_unkept).or_else(|| (1..).map(|number| format!("{letter}{number}")).find(is_free));
            kept.0.push(Confirmed { name: name.clone(), solution: own.solution.clone(), catchment });
            (index, name.unwrap_or_default())
        };
        indices.into_iter().zip(listed).map(named).collect()
    }

    /// An attractor as a result of this model shows it.
    pub fn shown(&self, index: usize, name: &str, model: &Model) -> Attractor {
        let listed = self.setting.equilibria.iter().find(|point| point.name() == name);
        match (self.attractors[index].solution.clone(), listed) {
            (Attractor::Equilibrium(point), _) => Attractor::Equilibrium(point.named(name)),
            (Attractor::Aperiodic(set), _) => {
                Attractor::Aperiodic(crate::attractor::Aperiodic { model: model.clone(), ..set })
            }
            // A parametric drive leaves a well where it is.
            (_, Some(well)) => Attractor::Equilibrium(well.clone().of_model(model)),
            (solution, None) => solution,
        }
    }
}

/// The change of a cycle's states for each whole period, just after a part of it. Where it slides, the field does not give that.
fn rates_at(orbit: &PeriodicOrbit, tau: f64) -> Vec<f64> {
    scaled(&sub(&orbit.spline.at(tau + SAME_STATE), &orbit.spline.at(tau)), 1.0 / SAME_STATE)
}

/// Sorts by the first measure, then those that tie in it by the second, and so on.
fn sort_with_ties(items: &mut [(Vec<f64>, usize)], level: usize) {
    let measure = |item: &(Vec<f64>, usize)| item.0.get(level).copied().unwrap_or(f64::MIN);
    if items.len() > 1 && items.iter().any(|item| level < item.0.len()) {
        items.sort_by(|a, b| measure(a).total_cmp(&measure(b)));
        items
            .chunk_by_mut(|a, b| measure(b) - measure(a) < SAME_STATE.sqrt())
            .for_each(|tie| sort_with_ties(tie, level + 1));
    }
}

/// The states of a response at each whole period of the drive.
fn phases(orbit: &PeriodicOrbit) -> Vec<Vec<f64>> {
    let periods = orbit.periods().unwrap_or(1);
    (0..periods).map(|k| orbit.spline.at(k as f64 / periods as f64)).collect()
}

/// The mean of each state. That of an angle which rotates depends on the start, and is left at zero.
fn mean(orbit: &PeriodicOrbit) -> Vec<f64> {
    let of = |(i, turns): (usize, f64)| if turns == 0.0 { orbit.spline.integral(|state| state[i]) } else { 0.0 };
    orbit.winding().into_iter().enumerate().map(of).collect()
}
