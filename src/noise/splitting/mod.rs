//! Rare passages, by splitting the orbits that get ahead and merging the others: a weighted ensemble (Huber and Kim, 1996).
//!
//! The weight that arrives by any time is an unbiased estimate of its chance, whatever guides the splitting. A swarm runs until
//! it has forgotten its start, and from then on its weight drains at a steady rate, which gives the rest. Each further well in
//! which orbits linger gets a swarm of its own. Independent replicas give the error.

mod chain;
mod plan;
mod scores;
mod swarm;
mod wells;

use super::passage::Finding;
use super::question::{Goal, Next, PATIENT_WORK, Question, Sampled, Size};
use crate::flow::stochastic::{Scheme, TILE, key};
use crate::numerics::estimate::Estimate;
use crate::numerics::rounding::LARGEST_ERROR;
use crate::numerics::search::MOST_SQUARINGS;
use crate::support::error::{Error, Result};
use crate::support::monitor::{Task, par_map};
use crate::support::text::rounded;
use chain::{Chain, Record, WINDOWS};
use plan::{Origin, Plan};
use swarm::Swarm;

/// The orbits of one swarm. With fewer, some levels of a chance of 1e-12 would be empty.
const SWARM: usize = 1024;
/// Replicas are gathered in this many groups, and are never fewer.
const GROUPS: usize = 20;
/// The most by which a round multiplies the replicas.
const MOST_GROWTH: f64 = 4.0;
/// What scoring and splitting an orbit costs, in operations.
const ROUND_COST: f64 = 300.0;

/// The replicas with one step.
struct Level<'a> {
    /// For each origin, with the steps between two splittings.
    schemes: Vec<(Scheme<'a>, u64)>,
    groups: Vec<Record>,
    replicas: usize,
}

impl<'a> Level<'a> {
    /// Its steps are the first ones, halved so often less once.
    fn new(question: &Question<'a>, plan: &Plan, step: f64, halvings: usize) -> Self {
        let scheme = |origin: &Origin| {
            // Beside a splitting a few steps cost little, and a rare event magnifies their bias.
            let stride = ((0.5 * origin.interval / step).round() as u64).max(2).next_power_of_two() << halvings;
            (Scheme::new(question.course, origin.interval / stride as f64), stride)
        };
        Self {
            schemes: plan.origins.iter().map(scheme).collect(),
            groups: vec![Record::default(); GROUPS],
            replicas: 0,
        }
    }

    fn replica(&self, question: &Question, plan: &Plan, (stream, size): (u64, usize)) -> Result<Record> {
        let mut record = Record { replicas: 1.0, windows: Vec::new() };
        for (index, (origin, (scheme, stride))) in plan.origins.iter().zip(&self.schemes).enumerate() {
            let mut swarm = Swarm::new(question, origin, size, key(stream, index as u64));
            for window in 1..=WINDOWS as u64 {
                record.windows.push(swarm.run(scheme, *stride, window * origin.rounds * stride)?);
            }
            if index == 0 && plan.is_at_home {
                record.windows.extend_from_within(..);
            }
        }
        Ok(record)
    }

    /// The steps of one orbit in all the swarms of a replica, with its splittings counted as steps too.
    fn steps(&self, plan: &Plan) -> f64 {
        let own = |(origin, (scheme, stride)): (&Origin, &(Scheme, u64))| {
            (WINDOWS as u64 * origin.rounds) as f64 * (*stride as f64 + ROUND_COST / scheme.work(1.0))
        };
        plan.origins.iter().zip(&self.schemes).map(own).sum()
    }

    fn extend(&mut self, question: &Question, plan: &Plan, (replicas, size): (usize, usize)) -> Result<()> {
        let stream = key(key(key(question.seed, question.first), self.schemes[0].1), plan.origins[0].rounds);
        for record in
            par_map(self.replicas..replicas, |own| self.replica(question, plan, (key(stream, own as u64), size)))?
        {
            self.groups[self.replicas % GROUPS].add(&record);
            self.replicas += 1;
        }
        Ok(())
    }

    /// The sum of all groups but one.
    fn pooled(&self, without: usize) -> Record {
        let mut sum = Record::default();
        self.groups.iter().enumerate().filter(|own| own.0 != without).for_each(|own| sum.add(own.1));
        sum
    }

    /// By the jackknife, since the answer is no plain mean.
    fn estimate(&self, of: impl Fn(&Record) -> f64) -> Estimate {
        let (value, count) = (of(&self.pooled(GROUPS)), GROUPS as f64);
        let values: Vec<f64> =
            (0..GROUPS).map(|group| count * value - (count - 1.0) * of(&self.pooled(group))).collect();
        Estimate { value, ..Estimate::of_replicates(&values) }
    }
}

/// What the two steps say, and how much the steady rate still drifts.
fn judged(question: &Question, plan: &Plan, [fine, coarse]: &[Level; 2], size: usize) -> (Sampled, Estimate) {
    let over = |record: &Record, part: chain::Part| Chain::new(question, plan, record, part).value();
    let [own, other] = [fine, coarse].map(|level| level.estimate(|record| over(record, chain::STEADY)));
    let drift = fine.estimate(|record| over(record, chain::HALVES[0]) - over(record, chain::HALVES[1]));
    let shift = Estimate { value: other.value - own.value, error: own.error.hypot(other.error) };
    let restarts = Chain::new(question, plan, &fine.pooled(GROUPS), chain::STEADY).error_of_restarts();
    let rest = (drift.value.abs() - drift.error).max(0.0) + restarts;
    (Sampled { fine: own, shift, rest, count: fine.replicas * size, step: fine.schemes[0].0.step }, drift)
}

pub fn sample(question: &Question, step: f64, task: &Task) -> Result<Finding> {
    let mut plan = Plan::new(question, step)?;
    let size =
        if let Size::Count(count) = question.size { count.div_ceil(GROUPS).clamp(2 * TILE, SWARM) } else { SWARM };
    let fresh = |plan: &Plan, halvings: usize| [1, 0].map(|finer| Level::new(question, plan, step, halvings + finer));
    let mut levels = fresh(&plan, 0);
    let (mut halvings, mut doublings, mut target) = (0, 0, [GROUPS; 2]);
    let sampled = loop {
        while levels[0].replicas < target[0] {
            let next = target[0].min(levels[0].replicas + GROUPS);
            levels[0].extend(question, &plan, (next, size))?;
            // The longer step only checks the other, and needs fewer.
            levels[1].extend(question, &plan, (next.div_ceil(2).next_multiple_of(GROUPS), size))?;
            task.reached(next as f64 / target[1] as f64);
        }
        let (sampled, drift) = judged(question, &plan, &levels, size);
        let replicas = levels[0].replicas as f64;
        log::debug!(
            "{replicas} swarms in steps of {:e} give {:e} ± {:.1e}, and twice the step {:.1e} more",
            sampled.step,
            sampled.fine.value,
            sampled.fine.error,
            sampled.shift.value
        );
        if drift.value.abs() > (1.5 * drift.error).max(0.4 * question.allowed(&sampled))
            && doublings < MOST_SQUARINGS / 2
            && plan.lengthen(question)
        {
            (levels, doublings, target) = (fresh(&plan, halvings), doublings + 1, [GROUPS; 2]);
            continue;
        }
        match question.next(&sampled, halvings) {
            Next::Done => break sampled,
            Next::Halve => {
                let [fine, _] = levels;
                (levels, halvings, target) =
                    ([Level::new(question, &plan, step, halvings + 2), fine], halvings + 1, [GROUPS; 2]);
            }
            Next::Grow(growth) => {
                let (steps, scheme) =
                    (size as f64 * (levels[0].steps(&plan) + 0.5 * levels[1].steps(&plan)), &levels[0].schemes[0].0);
                let patient = 2.0 * PATIENT_WORK / scheme.work(steps);
                let is_open = matches!(question.size, Size::Usual(_)) || growth.is_infinite();
                let goal = if is_open { patient.min(replicas * growth) } else { replicas * growth };
                scheme.check_work(steps * goal, "ask for less accuracy")?;
                if goal <= replicas {
                    break sampled;
                }
                target =
                    [goal.min(MOST_GROWTH * replicas), goal].map(|own| (own.ceil() as usize).next_multiple_of(GROUPS));
            }
        }
    };
    // A few replicas then hold nearly all the weight, and their scatter says little.
    if sampled.fine.relative_error().is_nan() || sampled.fine.relative_error() > 1.0 {
        return Err(Error::convergence(format!(
            "splitting {} orbits brings too few of them to `stop` for an estimate",
            sampled.count
        ))
        .with_hint("`instanton` gives the exponent of the chance, and the way that a stop should face"));
    }
    let finding = Chain::new(question, &plan, &levels[0].pooled(GROUPS), chain::STEADY).finding(sampled);
    if question.goal == Goal::MeanTime && finding.lost > LARGEST_ERROR {
        return Err(Error::convergence(format!(
            "not every orbit arrives: a share of {} blows up first",
            rounded(finding.lost, 2)
        ))
        .with_hint("let the stop cover that way out too"));
    }
    Ok(finding)
}
