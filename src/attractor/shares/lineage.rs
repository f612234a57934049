//! Names that follow their attractors from one model to the next.
//!
//! A state on an attractor is carried to the next model while the parameters change slowly. What it settles on there
//! inherits the name, if a state on that is carried back to the first. After a jump, as at a fold, it is not.

use super::{AttractorOptions, Attractors};
use crate::attractor::engine::settle::{Question, order, settle};
use crate::attractor::engine::verdict::Event;
use crate::attractor::{Attractor, AttractorKind, FateOptions};
use crate::flow::{FlowOptions, ROUGH_TOL};
use crate::model::Model;
use crate::numerics::search::GUIDE_ACCURACY;
use crate::numerics::spectrum::generic_vector;
use crate::numerics::vector::{bounds, lerp};
use crate::support::error::{Error, Result, attempt};
use crate::support::monitor::Task;

/// The stages in which the parameters change, and the time scales that each lasts. With fewer, a state is thrown out of
/// a narrow basin.
const STAGES: usize = 16;

/// An attractor under the name that follows it, and under that which its own model gives it.
struct Heir {
    name: String,
    own_name: String,
    attractor: Attractor,
}

/// The state that each of some states is carried to, at the same phase of the drive.
fn carried(from: &Model, to: &Model, mut events: Vec<Event>) -> Result<Vec<Event>> {
    let setting = &from.memory()?.setting;
    // A symmetric state would stay on what has become a saddle.
    let nudge = generic_vector(from.dim(), 1);
    for (_, state) in &mut events {
        state.iter_mut().enumerate().for_each(|(i, x)| *x += GUIDE_ACCURACY * nudge[i] * setting.scales[i]);
    }
    let is_family =
        from.same_equations(to) && from.definition().drives == to.definition().drives && setting.tones.is_empty();
    for stage in (1..STAGES).filter(|_| is_family && from.params().len() == to.params().len()) {
        let between = from.with_values(&lerp(&from.param_values(), &to.param_values(), stage as f64 / STAGES as f64));
        let Some(run) = attempt("a model between two", between.and_then(|model| model.long_run()))? else { continue };
        let states: Vec<&[f64]> = events.iter().map(|event| &event.1[..]).collect();
        let time = STAGES as f64 * run.model.period().unwrap_or(setting.time_scale);
        let ends = attempt(
            "the way between two models",
            run.model.flow_all_details(&states, time, &FlowOptions::default().tol(ROUGH_TOL)),
        )?;
        for (event, end) in events.iter_mut().zip(ends.into_iter().flatten()) {
            *event = (0.0, end.into_state().unwrap_or(std::mem::take(&mut event.1)));
        }
    }
    Ok(events)
}

/// What each of some attractors of one model becomes in another, with the name that it has there.
fn successors(
    from: &Model,
    to: &Model,
    attractors: &[&Attractor],
    task: &Task,
) -> Result<Vec<Option<(String, Attractor)>>> {
    let (events, memory) = (carried(from, to, attractors.iter().map(|own| own.event()).collect())?, to.memory()?);
    let successor = |(time, state): &Event| {
        // Loads that pass would throw it off.
        let (beat, lead) = (memory.setting.beat(), memory.setting.lead(0.0));
        let start =
            if memory.setting.tones.is_empty() { beat.map_or(lead, |beat| beat * (lead / beat).ceil()) } else { *time };
        let (options, ranges) = (&FateOptions::default().start(start), bounds([&state[..]], state.len()));
        let question = Question { count: 1, state: &|_| Ok(state.clone()), ranges, options, is_patient: true };
        Ok(attempt("an attractor's successor", settle(to, &question, task))?
            .and_then(|settled| settled.attractor(0).cloned()))
    };
    events.iter().map(successor).collect()
}

/// A well becomes a response as its drive is turned on.
fn is_alike(a: &Attractor, b: &Attractor) -> bool {
    let kind = |own: &Attractor| match own {
        Attractor::PeriodicOrbit(orbit) if orbit.periods().is_some() => AttractorKind::Equilibrium,
        _ => own.kind(),
    };
    kind(a) == kind(b)
}

/// The heirs in one model of those in the one before.
fn inherited(from: &Model, to: &Model, earlier: &[Heir], task: &Task) -> Result<Vec<Heir>> {
    let mut heirs: Vec<Heir> = Vec::new();
    let next = successors(from, to, &earlier.iter().map(|heir| &heir.attractor).collect::<Vec<_>>(), task)?;
    let alike = earlier
        .iter()
        .zip(next)
        .filter_map(|(old, next)| Some((old, next.filter(|own| is_alike(&own.1, &old.attractor))?)));
    let alike: Vec<_> = alike.collect();
    let back = successors(to, from, &alike.iter().map(|own| &own.1.1).collect::<Vec<_>>(), task)?;
    for ((old, (own_name, attractor)), back) in alike.into_iter().zip(back) {
        if back.is_some_and(|back| back.0 == old.own_name) && heirs.iter().all(|heir| heir.own_name != own_name) {
            heirs.push(Heir { name: old.name.clone(), own_name, attractor });
        }
    }
    Ok(heirs)
}

impl Attractors {
    /// [`Model::attractors`] for each of some models, in which a name follows its attractor from one to the next.
    /// An attractor that appears, or changes its kind, gets a name that none has had.
    pub fn along(models: &[Model], options: &AttractorOptions) -> Result<Vec<Self>> {
        if let Some(index) = models.iter().position(|model| model.states() != models[0].states()) {
            return Err(Error::input(format!(
                "model {index} has other states than the first, so no attractor can be followed to it"
            )));
        }
        let (task, quiet) = (Task::start("attractors"), Task::start("attractors"));
        let (mut all, mut heirs, mut used): (Vec<Self>, Vec<Heir>, Vec<String>) = Default::default();
        for (index, model) in models.iter().enumerate() {
            let mut found = model.attractors(options).map_err(|error| error.context(format!("model {index}")))?;
            if let Some(last) = all.last().filter(|_| !heirs.is_empty()) {
                heirs = inherited(&last.model, model, &heirs, &quiet)?;
            }
            for (own_name, attractor) in &found.attractors {
                if heirs.iter().all(|heir| heir.own_name != *own_name) {
                    let numbered = (1..).map(|number| format!("{}{number}", &own_name[..1]));
                    let name = (index == 0)
                        .then(|| own_name.clone())
                        .into_iter()
                        .chain(numbered)
                        .find(|name| !used.contains(name));
                    used.extend(name.clone());
                    heirs.push(Heir {
                        name: name.unwrap_or_default(),
                        own_name: own_name.clone(),
                        attractor: attractor.clone(),
                    });
                }
            }
            found.rename(|own| heirs.iter().find(|heir| heir.own_name == own).map_or(own, |heir| &heir.name).into());
            all.push(found);
            task.reached((index + 1) as f64 / models.len() as f64);
        }
        Ok(all)
    }

    fn rename(&mut self, name_for: impl Fn(&str) -> String) {
        let renamed = |(index, (own, attractor)): (usize, (String, Attractor))| match (name_for(&own), attractor) {
            (name, Attractor::Equilibrium(point)) => {
                (index, (name.clone(), Attractor::Equilibrium(point.named(&name))))
            }
            named => (index, named),
        };
        let mut sorted: Vec<_> = std::mem::take(&mut self.attractors).into_iter().enumerate().map(renamed).collect();
        sorted.sort_by_key(|own| order(&own.1.0));
        for label in &mut self.labels {
            *label = sorted.iter().position(|own| own.0 == *label as usize).map_or(*label, |place| place as u32);
        }
        self.attractors = sorted.into_iter().map(|own| own.1).collect();
        self.names.iter_mut().zip(&self.attractors).for_each(|(name, own)| name.clone_from(&own.0));
    }
}
