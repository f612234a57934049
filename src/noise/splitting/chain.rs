//! From what the swarms have done to the answer. Beyond their horizon the orbits hop between wells as a Markov chain.
//!
//! The chances of leaving are far too small to be taken from 1, so nothing here subtracts (Grassmann, Taksar and Heyman, 1985).

use nalgebra::{DMatrix, RowDVector};

use super::super::passage::Finding;
use super::super::question::{Goal, Question, Sampled};
use super::plan::Plan;
use super::swarm::Window;
use crate::numerics::rounding::SLIGHT_PART;

/// The windows of a swarm, and those in which it forgets its start.
pub const WINDOWS: usize = 32;
pub const FORGETTING: usize = 8;
/// The windows that give the steady rates, and their halves.
pub type Part = [usize; 2];
pub const STEADY: Part = [FORGETTING, WINDOWS];
pub const HALVES: [Part; 2] = [[FORGETTING, (FORGETTING + WINDOWS) / 2], [(FORGETTING + WINDOWS) / 2, WINDOWS]];
/// The curve goes on for this many mean times, in so many points.
const CURVE: (f64, usize) = (5.0, 200);

/// The windows of each origin in turn, added up over some replicas.
#[derive(Clone, Default)]
pub struct Record {
    pub replicas: f64,
    pub windows: Vec<Window>,
}

impl Window {
    pub fn add(&mut self, other: &Self) {
        self.ended.resize(other.ended.len(), 0.0);
        self.ended.iter_mut().zip(&other.ended).for_each(|(own, other)| *own += other);
        self.dwelt += other.dwelt;
    }

    fn sum(all: &[Self]) -> Self {
        let mut sum = Self::default();
        all.iter().for_each(|own| sum.add(own));
        sum
    }
}

impl Record {
    pub fn add(&mut self, other: &Self) {
        self.windows.resize(other.windows.len().max(self.windows.len()), Window::default());
        self.windows.iter_mut().zip(&other.windows).for_each(|(own, other)| own.add(other));
        self.replicas += other.replicas;
    }
}

/// The orbits from one origin, as shares of them.
struct Run {
    /// By the horizon.
    ended: Vec<f64>,
    dwelt: f64,
    alive: f64,
    /// The rate of each end from then on.
    rates: Vec<f64>,
}

impl Run {
    /// The chance of each end, and then the mean time to any.
    fn outcome(&self) -> Vec<f64> {
        let rest = if self.alive > SLIGHT_PART { self.alive / self.rates.iter().sum::<f64>() } else { 0.0 };
        self.ended.iter().zip(&self.rates).map(|(ended, rate)| ended + rest * rate).chain([self.dwelt + rest]).collect()
    }
}

pub struct Chain<'a> {
    question: &'a Question<'a>,
    plan: &'a Plan<'a>,
    record: &'a Record,
    runs: Vec<Run>,
}

impl<'a> Chain<'a> {
    pub fn new(question: &'a Question, plan: &'a Plan, record: &'a Record, [from, to]: Part) -> Self {
        let run = |windows: &[Window]| {
            let (all, steady) = (Window::sum(windows), Window::sum(&windows[from..to]));
            let ended: Vec<f64> = all.ended.iter().map(|own| own / record.replicas).collect();
            let rates = steady.ended.iter().map(|own| own / steady.dwelt.max(f64::MIN_POSITIVE)).collect();
            Run { alive: (1.0 - ended.iter().sum::<f64>()).max(0.0), ended, dwelt: all.dwelt / record.replicas, rates }
        };
        Self { question, plan, record, runs: record.windows.chunks(WINDOWS).map(run).collect() }
    }

    /// From the start: the chance of each last end, the mean time, and the mean number of wells on the way.
    fn eventually(&self) -> Vec<f64> {
        let mut rows: Vec<Vec<f64>> = self
            .runs
            .iter()
            .enumerate()
            .map(|(index, run)| [run.outcome(), vec![f64::from(index > 0)]].concat())
            .collect();
        while let [_, .., last] = &rows[..] {
            let (own, ends, mut last) = (self.question.parts + rows.len() - 1, last.len() - 2, last.clone());
            last[own] = 0.0;
            let leaving: f64 = last[..ends].iter().sum();
            rows.pop();
            for row in rows.iter_mut().filter(|row| row[own] > 0.0) {
                let visits = std::mem::take(&mut row[own]) / leaving;
                row.iter_mut().zip(&last).for_each(|(sum, added)| *sum += visits * added);
            }
        }
        rows.swap_remove(0)
    }

    /// The chances of going from each end, and last from the start's own well, to each of those within a time.
    fn transitions(&self, time: f64) -> DMatrix<f64> {
        let ends = self.runs[0].ended.len();
        let mut chances = DMatrix::zeros(ends + 1, ends + 1);
        (0..ends).for_each(|end| chances[(ends, end)] = self.runs[0].rates[end]);
        for (from, outcome) in (self.question.parts + 1..).zip(self.runs[1..].iter().map(Run::outcome)) {
            (0..ends).for_each(|end| chances[(from, end)] = outcome[end] / outcome[ends]);
        }
        let squarings = (chances.max() * time / SLIGHT_PART).log2().ceil().clamp(0.0, f64::MAX_EXP.into());
        chances *= time / squarings.exp2();
        for squaring in 0..=squarings as usize {
            chances = if squaring > 0 { &chances * &chances } else { chances };
            chances.fill_diagonal(0.0);
            chances.set_diagonal(&chances.column_sum().map(|leaving| 1.0 - leaving));
        }
        chances
    }

    fn at_horizon(&self) -> RowDVector<f64> {
        RowDVector::from_vec([&self.runs[0].ended[..], &[self.runs[0].alive]].concat())
    }

    /// The chance of each end within the question's time.
    fn ends(&self) -> Vec<f64> {
        match self.question.goal {
            Goal::Within(_) if self.plan.is_whole => self.runs[0].ended.clone(),
            Goal::Within(time) => (self.at_horizon() * self.transitions(time - self.plan.horizon())).data.into(),
            _ => self.eventually(),
        }
    }

    pub fn value(&self) -> f64 {
        let ends = self.ends();
        if self.question.goal == Goal::MeanTime {
            ends[ends.len() - 2]
        } else {
            ends[..self.question.parts].iter().sum()
        }
    }

    /// An orbit that enters a well's core goes on from its centre, which may gain or lose it about one decay. That
    /// also shifts the chance of each way out, by as much as orbits leave that well in a decay.
    pub fn error_of_restarts(&self) -> f64 {
        let (&[.., time, visits], true) = (&self.eventually()[..], self.runs.len() > 1) else { return 0.0 };
        let waited: f64 = self.runs[0].ended[self.question.parts + 1..].iter().sum();
        let stays = self.runs[1..].iter().filter_map(|run| run.outcome().pop());
        let briefest = stays.fold(time / visits, f64::min);
        Some(self.value() * (self.plan.decay / briefest + waited * self.plan.horizon() / self.question.time()))
            .filter(|own| own.is_finite())
            .unwrap_or(0.0)
    }

    pub fn finding(&self, sampled: Sampled) -> Finding {
        let (parts, horizon, ends) = (self.question.parts, self.plan.horizon(), self.ends());
        let (mut times, mut arrived) = (vec![0.0], vec![0.0]);
        for (index, window) in self.record.windows[..WINDOWS].iter().enumerate() {
            times.push(horizon * (index + 1) as f64 / WINDOWS as f64);
            arrived.push(arrived[index] + window.ended[..parts].iter().sum::<f64>() / self.record.replicas);
        }
        let last =
            if self.question.goal == Goal::MeanTime { CURVE.0 * sampled.fine.value } else { self.question.time() };
        if last > horizon && !self.plan.is_whole {
            let (mut shares, step) = (self.at_horizon(), self.transitions((last - horizon) / CURVE.1 as f64));
            for point in 1..=CURVE.1 {
                shares *= &step;
                times.push(horizon + (last - horizon) * (point as f64 / CURVE.1 as f64));
                arrived.push(shares.columns(0, parts).sum());
            }
        }
        Finding { sampled, times, arrived, parts: ends[..parts].to_vec(), lost: ends[parts] }
    }
}
