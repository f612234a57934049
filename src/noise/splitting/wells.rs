//! The places in which noisy orbits linger, as found by turning the noise off.

use super::super::question::Question;
use crate::flow::stochastic::{Ensemble, Scheme, TILE, key};
use crate::formula::{Function, Graph, Id, Tape};
use crate::numerics::spectrum::unsorted_eigenvalues;
use crate::support::error::{Error, Result};

/// Times in units of the slowest decay: to come to rest, to spread over a well, and to show that a well holds its orbits.
const QUENCH: f64 = 16.0;
const SPREAD: f64 = 3.0;
const HOLD: f64 = 32.0;
/// The last is at least so many steps, since a swarm can wait that long for the ripples of a rugged well.
const LEAST_HOLD: u64 = 1024;
/// The steps that stand for that decay where there is none, and the most that it may take.
const DECAY_STEPS: [f64; 2] = [256.0, 32768.0];
/// The distance between the quartiles of a normal distribution.
const QUARTILES: f64 = 1.349;
/// A rest state further than this from a well's centre, in its spreads, belongs to another.
const APART: f64 = 2.0;
/// Each well has its own swarm in every replica.
const MOST_WELLS: usize = 12;

/// The middle of a cloud of noisy orbits, and its spread in each state.
#[derive(Clone)]
pub struct Well {
    pub centre: Vec<f64>,
    spreads: Vec<f64>,
}

pub struct Wells<'a> {
    question: &'a Question<'a>,
    pub step: f64,
    /// The steps in a period of the drive, or 1.
    pub beat: u64,
    /// The time in which a small offset from the first well decays, and the period of its slowest motion.
    pub decay: f64,
    pub swing: f64,
    /// The angles whose turns make no difference to the stop.
    angles: Vec<usize>,
    /// Those that hold their orbits, with that of the start first.
    pub deep: Vec<Well>,
    shallow: Vec<Well>,
}

impl<'a> Wells<'a> {
    pub fn new(question: &'a Question, step: f64, beat: u64) -> Result<Self> {
        let course = question.course;
        let angles = if course.stops().is_unsteady() { Vec::new() } else { course.model.angles().to_vec() };
        let decay = (DECAY_STEPS[0] * step).min(question.time() / QUENCH);
        let mut wells =
            Self { question, step, beat, decay, swing: decay, angles, deep: Vec::new(), shallow: Vec::new() };
        // A start may lie on a saddle, which only noise leaves.
        let shaken =
            wells.ends(&Scheme::new(course, step), &vec![question.state.to_vec(); TILE], step * TILE as f64)?;
        let mut rest = wells.quenched(&shaken)?.into_iter().next().unwrap_or(question.state.to_vec());
        let rates =
            unsorted_eigenvalues(&course.sde.jacobian_at(&course.sde.inputs(&rest, course.start))).unwrap_or_default();
        if !rates.is_empty() && rates.iter().all(|rate| rate.re < 0.0) {
            let longest =
                |of: fn(&nalgebra::Complex<f64>) -> f64| rates.iter().map(|rate| of(rate).recip()).fold(0.0, f64::max);
            wells.decay = longest(|rate| -rate.re).min(DECAY_STEPS[1] * step).min(question.time() / QUENCH);
            wells.swing = (std::f64::consts::TAU * longest(|rate| rate.norm())).min(SPREAD * wells.decay);
            rest = wells.quenched(std::slice::from_ref(&rest))?.pop().unwrap_or(rest);
        }
        wells.deep.push(wells.round(&rest)?);
        Ok(wells)
    }

    /// Whole periods of the drive that last at least a time.
    pub fn steps_of(&self, time: f64) -> u64 {
        ((time / self.step).ceil() as u64).max(1).next_multiple_of(self.beat)
    }

    fn ensemble(&self, starts: &[Vec<f64>]) -> Ensemble {
        Ensemble::new(self.question.course, (0..).zip(starts).map(|(orbit, start)| (&start[..], key(u64::MAX, orbit))))
    }

    /// Of the orbits that are not stopped.
    fn ends(&self, scheme: &Scheme, starts: &[Vec<f64>], time: f64) -> Result<Vec<Vec<f64>>> {
        let mut ensemble = self.ensemble(starts);
        ensemble.run(scheme, self.steps_of(time), &mut Vec::new())?;
        Ok(ensemble.states().map(|own| own.1).collect())
    }

    fn quenched(&self, starts: &[Vec<f64>]) -> Result<Vec<Vec<f64>>> {
        self.ends(&Scheme::quiet(self.question.course, self.step), starts, QUENCH * self.decay)
    }

    fn round(&self, rest: &[f64]) -> Result<Well> {
        let course = self.question.course;
        let mut cloud =
            self.ends(&Scheme::new(course, self.step), &vec![rest.to_vec(); 4 * TILE], SPREAD * self.decay)?;
        cloud.extend(cloud.is_empty().then(|| course.sde.inputs(rest, 0.0)));
        let of_state = |state: usize| {
            let mut values: Vec<f64> = cloud.iter().map(|own| own[state]).collect();
            values.sort_by(f64::total_cmp);
            let quartile = |k: usize| values[k * values.len() / 4];
            (quartile(2), (quartile(3) - quartile(1)) / QUARTILES)
        };
        let (centre, spreads) = (0..course.sde.dim()).map(of_state).unzip();
        Ok(Well { centre, spreads })
    }

    /// The mean square of a state's offsets from a well, in its spreads. Its core is where that is below 1.
    pub fn distance(&self, graph: &mut Graph, well: &Well) -> Id {
        let spread: Vec<usize> = (0..well.centre.len()).filter(|&state| well.spreads[state] > 0.0).collect();
        let square = |&state: &usize| {
            let (own, centre) = (graph.input(state), graph.constant(well.centre[state]));
            let (mut offset, mut size) = (graph.sub(own, centre), well.spreads[state]);
            if self.angles.contains(&state) {
                let half = graph.scale(0.5, offset);
                (offset, size) = (graph.call(Function::Sin, half), 0.5 * size);
            }
            let part = graph.scale(size.recip() / (spread.len() as f64).sqrt(), offset);
            graph.powf(part, 2.0)
        };
        let squares: Vec<Id> = spread.iter().map(square).collect();
        graph.sum(squares)
    }

    fn distances<'b>(&self, wells: impl Iterator<Item = &'b Well>) -> Tape {
        let mut graph = Graph::default();
        let roots: Vec<Id> = wells.map(|well| self.distance(&mut graph, well)).collect();
        Tape::new(&graph, &roots)
    }

    pub fn is_at_home(&self, state: &[f64]) -> bool {
        self.distances(self.deep[..1].iter()).value(&self.question.course.sde.inputs(state, 0.0)) < 1.0
    }

    /// Whether most orbits from a well stay clear of the stop, and of the cores of the deep ones, for a long time.
    fn holds(&self, well: &Well) -> Result<bool> {
        let (scheme, cores) = (Scheme::new(self.question.course, self.step), self.distances(self.deep.iter()));
        let (mut ensemble, mut has_left) = (self.ensemble(&vec![well.centre.clone(); TILE]), [false; TILE]);
        while ensemble.steps < self.steps_of(HOLD * self.decay).max(LEAST_HOLD) {
            ensemble.run(&scheme, ensemble.steps + self.steps_of(0.5 * self.decay), &mut Vec::new())?;
            ensemble
                .states()
                .for_each(|(orbit, state)| has_left[orbit] |= cores.eval(&state).iter().any(|&own| own < 1.0));
            if 2 * ensemble.states().filter(|own| !has_left[own.0]).count() < TILE {
                return Ok(false);
            }
        }
        Ok(true)
    }

    /// Adds the wells that some states fall into, and says whether one of them is deep.
    pub fn discover(&mut self, states: &[Vec<f64>]) -> Result<bool> {
        let known = self.deep.len();
        for rest in self.quenched(states)? {
            let count = self.deep[0].spreads.iter().filter(|&&own| own > 0.0).count() as f64;
            let distances = self.distances(self.deep.iter().chain(&self.shallow)).eval(&rest);
            if distances.iter().all(|own| own * count > APART * APART) && self.shallow.len() < MOST_WELLS * MOST_WELLS {
                let well = self.round(&rest)?;
                if self.holds(&well)? { self.deep.push(well) } else { self.shallow.push(Well { centre: rest, ..well }) }
            }
            if self.deep.len() > MOST_WELLS {
                return Err(Error::unsupported(format!(
                    "the orbits linger in more than {MOST_WELLS} places, which is the limit for splitting"
                ))
                .with_hint("give a stop that they reach sooner, on each side"));
            }
        }
        Ok(self.deep.len() > known)
    }
}
