//! The one engine for where orbits end: it poses a question to a [`Settler`], and names the ends.

use super::known::{Known, Memory, Survey};
use super::settler::Settler;
use super::verdict::{End, Verdict};
use crate::attractor::Attractor;
use crate::attractor::{Fate, FateOptions};
use crate::bvp::Coupling;
use crate::flow::{ORBITS_PER_BLOCK, USUAL_TOL};
use crate::model::Model;
use crate::model::period::check_times;
use crate::numerics::search::OUTGROWN;
use crate::numerics::vector::scaled_distance;
use crate::support::check;
use crate::support::error::{Error, Result};
use crate::support::monitor::{Task, warn};
use crate::support::text::{counted, number};

/// The orbits that survey a model, so that all questions give its attractors the same numbers.
const SURVEYED: usize = 256;
/// The label of a state that an energy does not allow.
pub const FORBIDDEN: &str = "forbidden";

pub struct Question<'a> {
    pub count: usize,
    pub state: &'a dyn Fn(usize) -> Result<Vec<f64>>,
    /// The range of each state among the starts.
    pub ranges: Vec<[f64; 2]>,
    pub options: &'a FateOptions,
    /// Whether orbits go on past the default time while they make progress.
    pub is_patient: bool,
}

pub struct Settled {
    pub ends: Vec<End>,
    /// Those that caught an orbit, in the order of their names.
    pub attractors: Vec<(String, Attractor)>,
    /// What it is called to reach each part of `stop`, or else to leave.
    exits: Vec<Fate>,
    /// How long an orbit was followed, unless patience added to that.
    pub time: f64,
}

impl Settled {
    pub fn attractor(&self, orbit: usize) -> Option<&(String, Attractor)> {
        let Verdict::Caught(index) = self.ends[orbit].verdict else { return None };
        self.attractors.get(index as usize)
    }

    fn fate_of(&self, verdict: Verdict) -> Fate {
        match verdict {
            Verdict::Caught(index) => Fate::Settles(self.attractors[index as usize].0.clone()),
            Verdict::Stopped(part) => self.exits[part as usize].clone(),
            Verdict::Escapes => Fate::Escapes,
            Verdict::Open | Verdict::Lost => Fate::Undecided,
        }
    }

    pub fn fate(&self, orbit: usize) -> Fate {
        self.fate_of(self.ends[orbit].verdict)
    }

    /// The names of the attractors, of the exits and `"undecided"`, each once; and the index of each orbit's name.
    pub fn labels(&self) -> (Vec<String>, Vec<u32>) {
        let mut names: Vec<String> = self.attractors.iter().map(|attractor| attractor.0.clone()).collect();
        let mut place = |fate: &Fate| {
            let name = fate.to_string();
            names.iter().position(|known| *known == name).unwrap_or_else(|| {
                names.push(name);
                names.len() - 1
            }) as u32
        };
        let (exits, undecided): (Vec<u32>, _) = (self.exits.iter().map(&mut place).collect(), place(&Fate::Undecided));
        let label = |end: &End| match end.verdict {
            Verdict::Caught(index) => index,
            Verdict::Stopped(part) => exits[part as usize],
            Verdict::Escapes => exits[0],
            Verdict::Open | Verdict::Lost => undecided,
        };
        (names, self.ends.iter().map(label).collect())
    }
}

impl FateOptions {
    fn exits(&self) -> Result<Vec<Fate>> {
        let Some(stop) = &self.stop else { return Ok(vec![Fate::Escapes]) };
        let exit = |part: usize| match stop.name(part) {
            None => Ok(Fate::Escapes),
            Some(name) if name.is_empty() || name == FORBIDDEN || name == Fate::Undecided.to_string() => {
                Err(Error::input(format!("a stop cannot be named \"{name}\", which would not tell it from other ends")))
            }
            Some(name) => Ok(Fate::Reaches(name.into())),
        };
        (0..stop.count()).map(exit).collect()
    }

    /// The time at which orbits start, and that for which they are followed.
    pub(in crate::attractor) fn checked_times(&self, model: &Model, memory: &Memory) -> Result<(f64, f64)> {
        let start = check::finite("`start`", self.start.unwrap_or(0.0))?;
        self.time.map(|time| check::positive("`time`", time)).transpose()?;
        let time = self.time.unwrap_or(memory.setting.lead(start) + memory.setting.wait);
        check_times(model, start, time).map(|()| (start, time))
    }
}

/// Finds the attractors that scattered orbits lead to, and numbers them.
fn survey(memory: &Memory, known: &Known, survey: Survey) -> Result<()> {
    let (setting, from) = (&memory.setting, memory.setting.run.from.unwrap_or(0.0));
    let mut own = Known::new(memory, None, setting.scales.clone())?;
    let evident = own.attractors.len();
    known.attractors.iter().try_for_each(|found| own.adopt(found))?;
    let adopted = own.attractors.len();
    let mut settler = Settler::new(&setting.run.model, own, USUAL_TOL)?;
    let (mut ends, open) =
        settler.explore(setting.scattered(SURVEYED).into_iter().map(|state| (from, state)).collect(), from)?;
    if survey == Survey::Clouds {
        settler.settle_wandering(open, &mut ends)?;
    }
    let is_surveyed = |&index: &usize| {
        !(evident..adopted).contains(&index) || ends.iter().any(|end| end.verdict == Verdict::Caught(index as u32))
    };
    settler.known.name((0..settler.known.attractors.len()).filter(is_surveyed).collect(), survey);
    Ok(())
}

/// A settler for starts within these ranges.
pub fn settler<'a>(
    model: &'a Model,
    memory: &'a Memory,
    options: &FateOptions,
    ranges: &[[f64; 2]],
) -> Result<Settler<'a>> {
    let (setting, stop) = (&memory.setting, options.stop.as_ref().map(|stop| stop.bound(model, &[])).transpose()?);
    options.exits()?;
    let reach = |i: usize| ranges[i].map(|end| (end - setting.centre[i]).abs()).into_iter().filter(|x| x.is_finite());
    let own = |i: usize| if model.angles().contains(&i) { 0.0 } else { reach(i).fold(0.0, f64::max) };
    let sizes: Vec<f64> = (0..model.dim()).map(|i| own(i).max(setting.scales[i])).collect();
    let sizes = Coupling::at(model, &setting.centre, &model.param_values()).sizes(&sizes, 1.0);
    // A step's error is a part of the state's magnitude, which far from the origin is much more than its size.
    let offset = scaled_distance(&setting.centre, &vec![0.0; sizes.len()], &sizes);
    let usual = if offset > OUTGROWN { (USUAL_TOL / offset).max(f64::EPSILON) } else { USUAL_TOL };
    Settler::new(model, Known::new(memory, stop, sizes)?, options.tol.map_or(Ok(usual), check::tolerance)?)
}

/// Gives the attractors among some ends their names.
pub fn named(settler: &Settler, options: &FateOptions, mut ends: Vec<End>, time: f64) -> Result<Settled> {
    let known = &settler.known;
    let is_reached = |&index: &usize| ends.iter().any(|end| end.verdict == Verdict::Caught(index as u32));
    let reached: Vec<usize> = (0..known.attractors.len()).filter(is_reached).collect();
    let needed = reached.iter().map(|&index| known.survey_for(index)).max().unwrap_or_default();
    if needed > known.memory.surveyed() {
        survey(known.memory, known, needed)?;
    }
    let mut named = known.name(reached, Survey::Nothing);
    named.sort_by_key(|own| order(&own.1));
    let exits = options.exits()?;
    if let Some((_, name)) = named.iter().find(|own| exits.contains(&Fate::Reaches(own.1.clone()))) {
        return Err(Error::input(format!("a stop is named \"{name}\", and so is an attractor that orbits end on")));
    }
    for end in &mut ends {
        if let Verdict::Caught(index) = &mut end.verdict {
            *index = named.iter().position(|own| own.0 == *index as usize).unwrap_or_default() as u32;
        }
    }
    let shown = |(index, name): (usize, String)| (name.clone(), known.shown(index, &name, settler.model));
    Ok(Settled { ends, attractors: named.into_iter().map(shown).collect(), exits, time })
}

/// The place of an attractor's name in a list: by its kind, and then by its number.
pub fn order(name: &str) -> (Option<usize>, usize, String) {
    ("PQC".chars().position(|letter| name.starts_with(letter)), name.len(), name.into())
}

pub fn settle(model: &Model, question: &Question, task: &Task) -> Result<Settled> {
    let (options, memory) = (question.options, model.memory()?);
    let (start, time) = options.checked_times(model, &memory)?;
    log::info!("{} orbits are followed for up to {}", question.count, number(time));
    let mut settler = settler(model, &memory, options, &question.ranges)?;
    let mut ends = vec![End { verdict: Verdict::Open, time: start }; question.count];
    let (blocks, is_patient) =
        (question.count.div_ceil(ORBITS_PER_BLOCK), question.is_patient && options.time.is_none());
    let start_of = |index: usize| Ok((start, (question.state)(index)?));
    // Each block is spread over all the starts, so that the first finds most of the attractors.
    for block in 0..blocks {
        let indices: Vec<usize> = (block..question.count).step_by(blocks).collect();
        settler.answer(&start_of, &indices, [start, start + time], is_patient, &mut ends)?;
        task.reached((block + 1) as f64 / blocks as f64);
    }
    let lost = ends.iter().filter(|end| end.verdict == Verdict::Lost).count();
    if lost > 0 && options.stop.is_none() {
        let orbits = counted(lost, "orbit");
        warn(format!(
            "{orbits} could not be followed, as at a pole; that counts as \"undecided\", and with a `stop` before it as \"escapes\""
        ));
    }
    named(&settler, options, ends, time)
}
