//! `least_kick`: the least sudden change after which a system ends elsewhere.
//!
//! `kicks` says what may be done to the attractor, and `judge` whether it succeeds. The search is that of `tongues`.

mod barrier;
mod bound;
mod judge;
mod kicks;
mod result;

use super::engine::setting::Setting;
use super::engine::settle::{named, settler};
use super::engine::verdict::{End, Event, Verdict};
use super::tongues::{Bounds, Contest, Edge, Point, SCAN, Search};
use super::{Attractor, FateOptions};
use crate::flow::{FlowOptions, Shot, Step, Stop, Trajectory};
use crate::invariant::OrbitOptions;
use crate::local::equilibrium_close_to;
use crate::model::{Definition, Model};
use crate::numerics::rounding::{ILL_CONDITIONED_ERROR, LARGEST_ERROR, SLIGHT_PART};
use crate::numerics::search::{OUTGROWN, SHORT_STEP};
use crate::numerics::spectrum::generic_vector;
use crate::numerics::vector::{bounds, linspace};
use crate::support::error::{Error, Result, attempt};
use crate::support::monitor::{Task, warn};
use crate::support::text::{number, rounded};
use barrier::Barrier;
use judge::Judge;
use kicks::Kicks;
use result::Kick;
pub use result::LeastKick;

/// The kick that is given lies beyond the edge by the first of these parts of [`ILL_CONDITIONED_ERROR`] that succeeds, so that it
/// does so for any accurate integrator.
const MARGINS: [f64; 4] = [1.0, 0.1, 0.0, 10.0];
/// The orbit of a kick that escapes is kept up to this many times the model's size.
const SHOWN_REACH: f64 = 2.0;

options! {
    /// Options of [`Attractor::least_kick`].
    KickOptions {
        /// True seeks the worst instant in the period of a drive too. Otherwise the kick comes at `start`.
        any_phase: bool = false,
        ;
        /// The states, or velocities such as "vx", that the kick changes. It is then measured by its length. By default it changes the momenta, and is measured by its kinetic energy; for an `ode` it changes all states.
        along: Vec<String>,
        /// For each of `along`, what it is divided by in that length. The default is 1.
        scales: Vec<f64>,
        /// A section, an inequality such as "x > 2", an array of them, or a map of them by name. A kick then succeeds if and only if its orbit reaches one within `time`.
        stop: Stop as Into,
        /// How long an orbit is followed at most. The default is that of `fate`.
        time: f64,
        /// The time of the kick, under a drive. The default is 0.
        start: f64,
    }
}

/// The model as its user gave it. That of the long run under a load has the loaded wells as its own, by other names.
fn as_given(model: &Model) -> Result<Model> {
    match model.definition() {
        own if own.is_long_run => Model::try_from(Definition { is_long_run: false, ..own.clone() }),
        _ => Ok(model.clone()),
    }
}

/// What a well of a driven model stands for: its response, or where a steady load has moved it. Under a load that
/// passes it is the state from which the system starts.
fn under_its_load(attractor: &Attractor, setting: &Setting, start: f64) -> Result<Attractor> {
    let model = attractor.model();
    let Attractor::Equilibrium(point) = attractor else { return Ok(attractor.clone()) };
    if model.is_autonomous() && !model.is_driven() || setting.run.from.is_some() {
        Ok(attractor.clone())
    } else if setting.period.is_some() {
        let response = point.response(&OrbitOptions::default())?;
        let error = || {
            Error::unsupported(format!(
                "the response that grows from {} is unstable, so that the drive alone takes the system off it",
                point.name()
            ))
            .with_hint("`attractors` finds what it can settle on")
        };
        response.is_stable().then_some(Attractor::PeriodicOrbit(response)).ok_or_else(error)
    } else {
        let loaded = setting.run.model.is_autonomous().then(|| equilibrium_close_to(&setting.run.model, point.state()));
        let loaded = loaded
            .map(|own| attempt("the well under its load", own))
            .transpose()?
            .flatten()
            .filter(|own| own.index() == 0);
        match loaded {
            Some(loaded) => Ok(Attractor::Equilibrium(loaded)),
            None => Ok(model
                .settle_states(&[point.state()], &FateOptions::default().start(start))?
                .attractor(0)
                .map_or(attractor.clone(), |own| own.1.clone())),
        }
    }
}

impl Attractor {
    fn require_stable(&self) -> Result<()> {
        let is_stable = match self {
            Self::Equilibrium(point) => {
                point.index() == 0 && (point.is_stable() || point.missing_derivative()?.is_some())
            }
            Self::PeriodicOrbit(orbit) => orbit.is_stable(),
            Self::Aperiodic(_) => true,
        };
        let what = if matches!(self, Self::Equilibrium(_)) { "equilibrium" } else { "periodic orbit" };
        let error = || Error::input(format!("the {what} is unstable, so that any kick may take the system off it"));
        if is_stable {
            Ok(())
        } else {
            Err(error().with_hint("take a well, or one of the `.attractors` of `attractors` or `basins`"))
        }
    }

    /// The least sudden change after which the orbit ends elsewhere, after any number of swings and through any exit.
    ///
    /// The kick that it gives has been seen to succeed. That none is less is what a search found, down to
    /// [`LeastKick::lower_bound`]. A well of a driven model stands for its response.
    ///
    /// ```
    /// # use saddlepass::*;
    /// let model = Model::mechanical(["x", "y"], "x^4/4 - x^2/2 + (y - x^2/2)^2").damping(0.05).build()?;
    /// let kick = Attractor::from(&model.wells()?[0]).least_kick(&KickOptions::default())?;
    /// assert!((kick.lower_bound() - 0.25).abs() < 1e-12 && kick.energy() > Some(0.25) && kick.fate() == Some("W2"));
    /// # Ok::<(), Error>(())
    /// ```
    pub fn least_kick(&self, options: &KickOptions) -> Result<LeastKick> {
        let (model, task) = (&as_given(self.model())?, Task::start("least_kick"));
        let memory = model.memory()?;
        let setting = &memory.setting;
        // An attractor of the long run is kicked once the loads that pass are over.
        let lead = if self.model().definition().is_long_run { setting.lead(0.0) } else { 0.0 };
        let start = options.start.unwrap_or(setting.period.map_or(lead, |period| period * (lead / period).ceil()));
        let fate = FateOptions { time: options.time, stop: options.stop.clone(), start: Some(start), tol: None };
        let (time, options) = (fate.checked_times(model, &memory)?.1, &options.clone().start(start));
        if start < lead {
            return Err(Error::input(format!(
                "the attractor holds only once the loads that pass are over, from t = {}",
                number(lead)
            ))
            .with_hint("kick one of `wells(model)`, which is followed through those loads up to `start`"));
        }
        self.require_stable()?;
        let attractor = under_its_load(self, setting, start)?;
        if model.is_conservative() && options.stop.is_none() {
            return Err(Error::unsupported("without damping an orbit never settles, so that no kick ends elsewhere").with_hint(
                "add `damping`, or say with `stop` where it must get to; the barrier is the energy of `exits(well)[0]` less the well's",
            ));
        }
        let kicks = Kicks::new(model, &attractor, setting, options)?;
        let home = kicks.home();
        let settler = settler(model, &memory, &fate, &bounds([&home.1[..]], model.dim()))?;
        let barrier = if let Self::Equilibrium(well) = &attractor
            && !model.is_driven()
        {
            Barrier::of(well, setting)?
        } else {
            None
        };
        let is_patient = options.time.is_none();
        let mut judge = Judge {
            kicks,
            settler,
            home: None,
            barrier,
            wells: Vec::new(),
            time,
            is_patient,
            undecided: f64::INFINITY,
            lost: f64::INFINITY,
            fruitless: 0,
        };
        let name = judge.find_home(&attractor, &fate)?;
        if let Self::Equilibrium(well) = self
            && model.is_driven()
            && name.starts_with('W')
            && well.name().len() > 1
            && name != well.name()
        {
            return Err(Error::unsupported(format!(
                "with no kick at all the load takes the system from {} to {name}",
                well.name()
            )));
        }

        let (count, sizes) = (
            setting.afforded(if matches!(attractor, Self::Aperiodic(_)) { SCAN / 4 } else { SCAN }),
            judge.kicks.natural_sizes(&setting.scales),
        );
        let by_barrier = judge.bound_by_barrier(count / 32)?;
        judge.wells.extend(judge.home.filter(|_| by_barrier.is_some() && options.stop.is_none()));
        // Each well that is trusted costs a little at every step, and spares one orbit its whole time to settle.
        (0..judge.settler.known.attractors.len().min(2) as u32).for_each(|own| judge.trust_well(Verdict::Caught(own)));
        let floor = by_barrier.unwrap_or_else(|| judge.bound_by_catchment());
        let step = if by_barrier.is_some() { SHORT_STEP * floor } else { floor.max(SHORT_STEP * sizes[0]) };
        let limits = Bounds { floor, step, ceiling: OUTGROWN * by_barrier.unwrap_or(sizes[1].max(floor)) };
        let edge = Search::new(&mut judge, count).least(&limits, &[], &task)?;

        let is_by_energy = judge.kicks.is_by_energy();
        let measure = |size: f64| if is_by_energy { 0.5 * size * size } else { size };
        let ceiling = limits.ceiling.min(judge.undecided.max(floor));
        let least = edge.as_ref().map_or(ceiling, |edge| edge.point.size);
        let undecided = Some(judge.undecided).filter(|&own| own < least * (1.0 - LARGEST_ERROR)).map(measure);
        undecided
            .iter()
            .for_each(|_| warn("the orbits of some smaller kicks stayed undecided, and may end elsewhere too".into()));
        if judge.lost < least * (1.0 - LARGEST_ERROR) {
            let (what, size) = (if is_by_energy { "energy" } else { "size" }, rounded(measure(judge.lost), 3));
            warn(format!(
                "the orbit of a kick of {what} {size} blows up or runs into a pole without reaching `stop`, and counts as safe; a stop must lie short of a pole"
            ));
        }
        if options.along.is_some() && judge.kicks.count() < model.dim() {
            judge.warn_of_symmetry(count / 16, [floor, least])?;
        }
        let lower_bound =
            [floor].into_iter().chain((floor > least).then(|| judge.bound_by_catchment())).find(|&own| own <= least);
        // The outermost points of a cloud are seldom visited, and may lie this much beyond those that are known.
        let cloud = judge.home.and_then(|index| judge.settler.known.attractors[index as usize].cloud());
        let blur = cloud.map_or(0.0, |cloud| cloud.reach * judge.kicks.natural_sizes(&cloud.extents)[0]);
        // Orbits linger at a degenerate saddle, and the true edge lies among the undecided ones just below the one that was found.
        let blur = blur + if undecided.is_none() { 2.0 * (least - judge.undecided).max(0.0) } else { 0.0 };
        Ok(LeastKick {
            kick: edge.map(|edge| judge.verified(&edge, blur, &fate, measure)).transpose()?,
            lower_bound: measure(lower_bound.unwrap_or(0.0)),
            is_unproved: by_barrier.is_some() && judge.barrier.is_some_and(|barrier| !barrier.is_proved),
            ceiling: measure(ceiling),
            is_cut_short: ceiling < limits.ceiling,
            model: model.clone(),
            attractor: attractor.clone(),
            options: options.clone(),
            name,
            is_by_energy,
            undecided,
            time,
        })
    }
}

impl Judge<'_> {
    /// Notes which attractor the orbit without a kick ends on, and gives its name.
    fn find_home(&mut self, attractor: &Attractor, options: &FateOptions) -> Result<String> {
        if !matches!(attractor, Attractor::Aperiodic(_))
            && (attractor.model().is_autonomous() || matches!(attractor, Attractor::PeriodicOrbit(_)))
            && self.settler.known.setting.settles()
            && self.settler.known.setting.lead(self.kicks.home().0) == 0.0
        {
            self.settler.known.add(attractor.clone())?;
        }
        let end = self.settled(&[self.kicks.home()])?[0];
        match end.verdict {
            Verdict::Caught(index) => self.home = Some(index),
            Verdict::Stopped(_) => {
                let when = if end.time == self.kicks.home().0 {
                    "holds on the attractor itself"
                } else {
                    "is reached with no kick at all"
                };
                return Err(Error::input(format!("`stop` {when}")));
            }
            _ if options.stop.is_some() => {}
            Verdict::Escapes => return Err(Error::unsupported("with no kick at all the orbit escapes")),
            _ => {
                return Err(Error::unsupported(
                    "even with no kick the orbit is not seen to settle, so that it cannot be told where it ends",
                )
                .with_hint("say with `stop` where a kick must take it"));
            }
        }
        let settled = named(&self.settler, options, vec![end], self.time)?;
        Ok(match (settled.attractor(0), attractor) {
            (Some(own), _) => own.0.clone(),
            (None, Attractor::Equilibrium(point)) => point.name(),
            (None, _) => "the orbit".into(),
        })
    }

    /// Kicks that keep a symmetry never excite what breaks it, though the least imperfection would. So many are tried with one.
    fn warn_of_symmetry(&mut self, count: usize, [low, high]: [f64; 2]) -> Result<()> {
        let sizes = linspace(low, high * (1.0 - LARGEST_ERROR.sqrt()), count);
        let points: Vec<Point> =
            sizes.into_iter().enumerate().map(|(index, size)| self.scattered(index, size)).collect();
        let nudge = generic_vector(self.scales().len(), 2);
        self.kicks.imperfection =
            Some(self.scales().iter().zip(&nudge).map(|(scale, part)| SLIGHT_PART * scale * part).collect());
        let imperfect = self.trials(&points)?;
        self.kicks.imperfection = None;
        let first = points.into_iter().zip(imperfect).find(|own| own.1.succeeds && own.0.size < high);
        if let Some((point, _)) = first
            && !self.trials(std::slice::from_ref(&point))?[0].succeeds
        {
            let size = rounded(point.size, 3);
            warn(format!(
                "with a slight imperfection a kick of size {size} succeeds, and without it fails, as where the kicks keep a symmetry; let `along` break it"
            ));
        }
        Ok(())
    }

    /// The orbit of a kick up to its end, or until it is far out.
    fn orbit(&self, (start, state): &Event, end: End, options: &FateOptions) -> Result<Trajectory> {
        let (model, setting) = (self.settler.model, self.settler.known.setting);
        let mut time = end.time - start;
        if matches!(end.verdict, Verdict::Escapes | Verdict::Lost) {
            let is_out = |step: &Step, i: usize| {
                let reach = SHOWN_REACH * setting.scales[i].max((state[i] - setting.centre[i]).abs());
                !model.angles().contains(&i) && (step.end_component(i) - setting.centre[i]).abs() > reach
            };
            let watch = |step: &Step| (0..model.dim()).any(|i| is_out(step, i)).then_some(1.0);
            time = self
                .integrator()
                .run_shot(Shot::new(state.clone(), time * (1.0 - LARGEST_ERROR), watch).starting_at(*start))?
                .time;
        }
        if time == 0.0 {
            return model.flow(state, 0.0, &FlowOptions::default().start(*start));
        }
        let flow = FlowOptions { stop: options.stop.clone(), ..FlowOptions::default().start(*start) };
        model.flow(state, if options.stop.is_some() { self.time } else { time }, &flow)
    }

    /// A kick at an edge whose success `fate` confirms. `blur` is the error of the size that the attractor itself has.
    fn verified(
        &mut self,
        edge: &Edge,
        blur: f64,
        options: &FateOptions,
        measure: impl Fn(f64) -> f64,
    ) -> Result<Kick> {
        // The barrier may have decided an orbit that a short `time` does not let settle.
        if options.stop.is_none() {
            (self.time, self.is_patient) = (self.time.max(self.settler.known.setting.wait), true);
        }
        for margin in
            MARGINS.map(|part| part * ILL_CONDITIONED_ERROR.max(edge.error().min(10.0 * ILL_CONDITIONED_ERROR)))
        {
            let point = Point { size: edge.point.size * (1.0 + margin), ..edge.point.clone() };
            let Some(start) = self.start(&point) else { continue };
            let end = self.settled(std::slice::from_ref(&start))?[0];
            let Some(trajectory) = attempt("the orbit of a kick", self.orbit(&start, end, options))?
                .filter(|_| self.is_success(end.verdict))
            else {
                continue;
            };
            if end.verdict == Verdict::Lost {
                warn(
                    "the orbit of this kick cannot be followed to its end, as at a pole; that counts as leaving".into(),
                );
            }
            return Ok(Kick {
                measure: measure(point.size),
                error: measure(point.size)
                    - measure((edge.point.size * (1.0 - edge.error() - edge.noise) - blur).max(0.0)),
                origin: self.kicks.origin(&point).1,
                fate: named(&self.settler, options, vec![end], self.time)?.fate(0).to_string(),
                decided: edge.trial.time,
                trajectory,
            });
        }
        Err(Error::convergence("the least kick that was found does not succeed when its orbit is followed again")
            .with_hint(
                "rounding decides where orbits end over this time; say with `stop` and `time` where it must get to",
            ))
    }
}
