//! Plain sampling: each orbit is followed to its end, with the step and with twice that on the same noise.

use super::question::{Goal, Next, PATIENT_WORK, Question, Sampled, Size};
use crate::flow::stochastic::{Arrival, Ensemble, Scheme, TILE, key};
use crate::numerics::estimate::Estimate;
use crate::support::error::{Error, Result};
use crate::support::limits;
use crate::support::monitor::{Task, par_map};
use crate::support::text::{counted, rounded};

/// The orbits of the first round, and the most by which a round multiplies them. Its estimate is too rough for more.
const FIRST_COUNT: usize = 1024;
const MOST_GROWTH: f64 = 8.0;
/// With fewer arrivals a round says little of how many orbits are needed.
const FEW_ARRIVALS: usize = 8;
/// The most orbits that one thread takes at a time. With fewer, more lanes are idle while the last ones arrive.
const ORBITS_PER_TASK: usize = 64 * TILE;
/// The same where each holds a sea.
const SEAS_PER_TASK: usize = 2 * TILE;
/// An orbit is given up after this many times the longest of the first few, which an exponential law never reaches.
const PATIENCE: f64 = 100.0;
/// The work with both steps, over that with the shorter.
const BOTH_STEPS: f64 = 1.5;

#[derive(Default)]
pub struct Tally {
    pub sampled: Sampled,
    /// The time and the part of each arrival.
    pub arrivals: Vec<(f64, usize)>,
    /// The orbits that have blown up.
    pub lost: usize,
    /// The sums of what twice the step changes, and of its square.
    shifts: [f64; 2],
    steps: f64,
}

struct Sampler<'a> {
    question: &'a Question<'a>,
    /// With the step, and with twice that.
    schemes: [Scheme<'a>; 2],
    /// The steps of an orbit, at most.
    most: f64,
}

impl<'a> Sampler<'a> {
    fn new(question: &'a Question, step: f64) -> Self {
        let most = 2.0 * (0.5 * question.time() / step).ceil();
        let fine = Scheme::new(question.course, if most.is_finite() { question.time() / most } else { step });
        let coarse = fine.doubled();
        Self { question, schemes: [fine, coarse], most }
    }

    fn ends(&self, level: usize, orbits: std::ops::Range<usize>, most: f64) -> Result<Vec<Option<Arrival>>> {
        let Question { course, state, seed, first, .. } = *self.question;
        let (mut arrivals, mut ends) = (Vec::new(), Vec::from_iter(orbits.clone().map(|_| None)));
        let starts = orbits.map(|orbit| (state, key(seed, first.wrapping_add(orbit as u64))));
        Ensemble::new(course, starts).run(&self.schemes[level], most as u64 >> level, &mut arrivals)?;
        arrivals.into_iter().map(|own| (own.orbit, own)).for_each(|(orbit, own)| ends[orbit] = Some(own));
        Ok(ends)
    }

    fn measure(&self, end: &Option<Arrival>) -> f64 {
        match (self.question.goal, end.as_ref().and_then(|end| Some((end.time, end.part?)))) {
            (Goal::MeanTime, arrival) => arrival.map_or(f64::NAN, |own| own.0),
            (Goal::Within(_), arrival) => arrival.is_some().into(),
            (Goal::Before(parts), arrival) => arrival.is_some_and(|own| own.1 < parts).into(),
        }
    }

    fn unfinished(&self, open: usize, count: usize, steps: f64) -> Error {
        let (time, count) = (rounded(steps * self.schemes[0].step, 3), counted(count, "orbit"));
        Error::convergence(format!(
            "{open} of {count} had not arrived after a time of {time}, and an answer without them would be biased"
        ))
        .with_hint("`first_passage` with a `time` gives the chance of arriving within that")
    }

    /// Follows a few orbits for at most so many steps, to see how long the others may take. Gives how many have not ended.
    fn scout(&mut self, steps: f64) -> Result<usize> {
        if self.most <= steps {
            return Ok(0);
        }
        let ends = self.ends(0, 0..TILE, steps)?;
        ends.iter()
            .flatten()
            .filter(|end| end.part.is_none())
            .try_for_each(|lost| self.question.excuse(lost, self.schemes[0].step))?;
        if self.most.is_infinite() {
            let longest = ends.iter().flatten().map(|end| end.time).fold(0.0, f64::max);
            self.most = (PATIENCE * longest / self.schemes[0].step).max(steps);
        }
        Ok(ends.iter().filter(|end| end.is_none()).count())
    }

    /// Brings a tally up to so many orbits, on the way to a larger number.
    fn extend(&self, tally: &mut Tally, [count, goal]: [usize; 2], task: &Task) -> Result<()> {
        let (threads, step) = (crate::support::monitor::threads(), self.schemes[0].step);
        let largest = if self.question.course.sde.seas.is_empty() { ORBITS_PER_TASK } else { SEAS_PER_TASK };
        while tally.sampled.count < count {
            let (from, to) = (tally.sampled.count, count.min(tally.sampled.count + 2 * threads * largest));
            let size = (to - from).div_ceil(threads).next_multiple_of(TILE).min(largest);
            let both = |first: usize| {
                let ends = |level: usize| self.ends(level, first..to.min(first + size), self.most);
                Ok(ends(0)?.into_iter().zip(ends(1)?))
            };
            let mut open = 0;
            for (fine, coarse) in par_map((from..to).step_by(size), both)?.into_iter().flatten() {
                let shift = self.measure(&coarse) - self.measure(&fine);
                tally.shifts = [tally.shifts[0] + shift, tally.shifts[1] + shift * shift];
                tally.steps += fine.as_ref().map_or(self.most, |end| 1.0 + end.time / step);
                match fine {
                    Some(Arrival { time, part: Some(part), .. }) => tally.arrivals.push((time, part)),
                    Some(lost) if tally.lost == 0 => tally.lost = self.question.excuse(&lost, step).map(|()| 1)?,
                    Some(_) => tally.lost += 1,
                    None => open += 1,
                }
            }
            if open > 0 && self.question.time().is_infinite() {
                return Err(self.unfinished(open, to, self.most));
            }
            tally.sampled.count = to;
            task.reached(to as f64 / goal as f64);
        }
        let (arrivals, mean) = (&tally.arrivals, tally.shifts[0] / count as f64);
        tally.sampled.fine = match self.question.goal {
            Goal::MeanTime => Estimate::of_replicates(&arrivals.iter().map(|own| own.0).collect::<Vec<_>>()),
            Goal::Within(_) => Estimate::of_count(arrivals.len(), count),
            Goal::Before(parts) => Estimate::of_count(arrivals.iter().filter(|own| own.1 < parts).count(), count),
        };
        tally.sampled.shift =
            Estimate::with_variance(mean, (tally.shifts[1] / count as f64 - mean * mean).abs() / count as f64);
        tally.sampled.step = step;
        Ok(())
    }

    /// The number of orbits to go on to, and the number that is aimed at. None if that is past the budget.
    fn target(&self, tally: &Tally, growth: f64, budget: f64) -> Result<Option<[usize; 2]>> {
        let (count, fine) = (tally.sampled.count as f64, &self.schemes[0]);
        let (steps, wanted) = (BOTH_STEPS * tally.steps / count, (count * growth).round());
        // From a few arrivals the error is far wider than it will turn out.
        let likely = if (1..FEW_ARRIVALS).contains(&tally.arrivals.len()) { 0.25 * wanted } else { wanted };
        let patient = (PATIENT_WORK / fine.work(steps)).min(limits::NOISY_ORBITS as f64);
        let goal = match self.question.size {
            _ if steps * likely > budget => return Ok(None),
            // Most blow up and none arrives, so the stop is ill placed, and a sharper bound is not worth the wait.
            _ if tally.arrivals.is_empty() && 2 * tally.lost > tally.sampled.count && budget.is_infinite() => count,
            Size::Usual(_) => wanted.min(patient),
            // Until one arrives, nothing says how many are needed.
            Size::Tol(_) if tally.arrivals.is_empty() => patient,
            _ => {
                fine.check_work(steps * wanted, "ask for less accuracy, or for a shorter `time`")?;
                let kept = wanted * tally.arrivals.len() as f64 / count;
                if kept > limits::NOISY_ORBITS as f64 {
                    let limit = limits::NOISY_ORBITS;
                    return Err(Error::input(format!(
                        "this `tol` needs about {} arrivals, and the limit is {limit}",
                        rounded(kept, 2)
                    )));
                }
                wanted
            }
        };
        Ok(Some([goal.min(count * MOST_GROWTH), goal].map(|own| own as usize)))
    }
}

/// None if it would take more steps than the budget. The step is left where it has got to.
pub fn sample(question: &Question, step: &mut f64, budget: f64, task: &Task) -> Result<Option<Tally>> {
    let least = if let Size::Count(count) = question.size { count } else { FIRST_COUNT };
    for halvings in 0.. {
        let (mut sampler, mut tally) = (Sampler::new(question, *step), Tally::default());
        let scouted = (budget / least as f64).min(limits::STEPS as f64);
        match sampler.scout(scouted)? {
            0 => {}
            _ if budget.is_finite() => return Ok(None),
            open if question.time().is_infinite() => return Err(sampler.unfinished(open, TILE, scouted)),
            open => sampler.schemes[0]
                .check_work(BOTH_STEPS * sampler.most * (open * least / TILE) as f64, "take a shorter `time`")?,
        }
        let mut target = [least.min(FIRST_COUNT), least];
        while target[0] > tally.sampled.count {
            sampler.extend(&mut tally, target, task)?;
            log::debug!(
                "{} orbits in steps of {step:e} give {:e}, and twice the step {:e} more",
                target[0],
                tally.sampled.fine.value,
                tally.sampled.shift.value
            );
            target = match question.next(&tally.sampled, halvings) {
                Next::Done => return Ok(Some(tally)),
                Next::Halve => {
                    let growth = (tally.sampled.fine.error / question.allowed(&tally.sampled)).powi(2);
                    if 2.0 * BOTH_STEPS * tally.steps * growth > budget {
                        return Ok(None);
                    }
                    [0; 2]
                }
                Next::Grow(growth) => match sampler.target(&tally, growth, budget)? {
                    None => return Ok(None),
                    Some([next, _]) if next <= tally.sampled.count => return Ok(Some(tally)),
                    Some(target) => target,
                },
            };
        }
        *step *= 0.5;
    }
    Ok(None)
}
