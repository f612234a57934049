//! An ellipsoid round a point of an attractor, from which every orbit is known to reach it.
//!
//! Over a time in which the linearized flow M halves any offset, the norm with P = Σ (Aʲ)ᵀAʲ, A = M/r, shrinks by at
//! least the factor r. The trap is the largest ellipsoid of that norm in which the true flow is seen to shrink it too.
//! That ratio is a smooth function of the state, so unlike the outcome itself it hides no thin fingers from a sample.

use nalgebra::DMatrix;

use crate::flow::{
    Crossing, EventHandler, FlowOptions, Integrator, Outcome, Planes, ROUGH_TOL, Shot, Step, Stopper, Stops,
};
use crate::model::Model;
use crate::model::angles::whole_turns;
use crate::numerics::matrix::times;
use crate::numerics::sampling::Halton;
use crate::numerics::search::MOST_ITERATIONS;
use crate::numerics::spectrum::eigenvalues;
use crate::numerics::vector::{along, bounds, largest_index, norm};
use crate::support::error::Result;

/// r is the spectral radius to this power. Nearer to 1 the norm is rounder for a focus, and thinner for a node.
const RATE_MARGIN: f64 = 0.9;
/// And at least this, which costs nothing where the flow contracts far faster.
const LEAST_RATE: f64 = 0.3;
/// Directions in which the rim is tested, for each state.
const DIRECTIONS_PER_STATE: usize = 24;
/// The first batch of those, which with both shells fills the lanes.
const FIRST_TESTED: usize = 4;
/// The parts of the radius at which they are tested.
const SHELLS: [f64; 2] = [1.0, 0.6];
/// A few directions are also tested at each power of this, so that a feature far smaller than the model's supposed size,
/// such as a pole, cannot hide inside. They end at this part of the centre's own size, or after this many.
const INNER_SHELLS: (f64, f64, i32) = (0.4, 1e-5, 40);
/// Each radius that fails is followed by this part of it, for at most this many tries.
const SHRINKAGE: (f64, i32) = (0.7, 100);
/// The trap is this part of the radius that passed, for what lies between the tested directions.
const SAFETY: f64 = 0.8;
/// An orbit from the section of a cycle returns within this part of a period of the cycle's own time.
const RETURN_WINDOW: f64 = 0.4;
/// An orbit that takes this many steps for each point of the attractor's own has strayed to where the model is stiff.
const STEP_ALLOWANCE: usize = 4;

/// The states x with |factor·(x − centre)| below 1.
#[derive(Clone)]
pub struct Trap {
    centre: Vec<f64>,
    factor: DMatrix<f64>,
    /// A box round it, and round the whole of a limit cycle. It does not bound angles.
    hull: Vec<[f64; 2]>,
    /// For a limit cycle, the section on which it holds.
    pub section: Option<Planes>,
}

/// The map that a trap is tested on.
pub struct Return<'a> {
    pub model: &'a Model,
    pub centre: Vec<f64>,
    /// Whether that is an equilibrium.
    pub is_at_rest: bool,
    /// The time of one lap, and the number of them over which offsets about halve.
    pub laps: (f64, f64),
    /// For a limit cycle, its rates there. Where it slides, they are not those of the field.
    pub rates: Option<Vec<f64>>,
    pub scales: &'a [f64],
    /// No orbit from the trap may reach this.
    pub stop: Option<&'a Stops>,
    /// Whether no other equilibrium lies within these distances of the centre. A sample could miss a narrow one.
    pub is_alone: &'a dyn Fn(&[f64]) -> Result<bool>,
}

/// Stops at `stop`, and notes how near each late crossing of the trap's own section comes.
struct Tester<'a> {
    trap: &'a Trap,
    model: &'a Model,
    stop: Option<Stopper<'a>>,
    section: Option<Crossing<'a>>,
    due: f64,
    nearest: f64,
    /// A crossing within this is enough, and ends the orbit.
    goal: f64,
    steps_left: usize,
}

impl EventHandler for Tester<'_> {
    fn on_step(&mut self, step: &Step) -> Option<f64> {
        for theta in self.section.iter_mut().flat_map(|section| section.within(step)) {
            if step.time(theta) > self.due {
                self.nearest = self.nearest.min(self.trap.size_of(self.model, &step.state(theta)));
            }
        }
        self.steps_left -= 1;
        self.stop
            .on_step(step)
            .inspect(|_| self.nearest = f64::INFINITY)
            .or((self.steps_left == 0 || self.nearest < self.goal).then_some(1.0))
    }
}

impl Trap {
    /// The squares of the entries of factor·(state − centre), from the last, which costs least.
    #[inline]
    fn squares(&self, model: &Model, state: &[f64]) -> impl Iterator<Item = f64> {
        let angles = model.angles();
        let offset = move |j: usize| {
            let turns = if angles.contains(&j) { whole_turns(state[j], self.centre[j]) } else { 0.0 };
            state[j] - turns - self.centre[j]
        };
        let row = move |i: usize| (i..state.len()).map(|j| self.factor[(i, j)] * offset(j)).sum::<f64>().powi(2);
        (0..state.len()).rev().map(row)
    }

    fn size_of(&self, model: &Model, state: &[f64]) -> f64 {
        self.squares(model, state).sum::<f64>().sqrt()
    }

    /// False for most states, and quickly. On a limit cycle it spares locating the crossings of the section.
    #[inline(always)]
    pub fn is_near(&self, state: &[f64]) -> bool {
        self.hull.iter().zip(state).all(|(&[low, high], &x)| low <= x && x <= high)
    }

    /// The length up to which every combination of some columns may be added to a state, and leave it inside.
    pub fn room(&self, model: &Model, state: &[f64], columns: &DMatrix<f64>) -> f64 {
        let stretched = &self.factor * columns;
        (1.0 - self.size_of(model, state))
            / (stretched.transpose() * stretched).symmetric_eigen().eigenvalues.max().sqrt()
    }

    #[inline]
    pub fn contains(&self, model: &Model, state: &[f64]) -> bool {
        self.squares(model, state).try_fold(0.0, |sum, square| Some(sum + square).filter(|&sum| sum < 1.0)).is_some()
    }
}

impl Return<'_> {
    /// For a limit cycle, the state whose value defines its section.
    fn across(&self) -> Option<usize> {
        Some(largest_index(
            &self.rates.as_ref()?.iter().zip(self.scales).map(|(rate, scale)| rate / scale).collect::<Vec<_>>(),
        ))
    }

    /// The matrix that moves an offset along the flow onto the section, if there is one.
    fn projection(&self) -> DMatrix<f64> {
        let (dim, across) = (self.model.dim(), self.across());
        let along_flow = |i: usize, j: usize| {
            self.rates.as_ref().filter(|_| across == Some(j)).map_or(0.0, |rates| rates[i] / rates[j])
        };
        DMatrix::from_fn(dim, dim, |i, j| f64::from(i == j) - along_flow(i, j))
    }

    /// The linearized flow over one lap, and about how many points an orbit takes for that.
    fn linear_lap(&self) -> Result<(DMatrix<f64>, usize)> {
        let dim = self.model.dim();
        if !self.is_at_rest {
            let lap = self.model.flow(&self.centre, self.laps.0, &FlowOptions::default().tol(ROUGH_TOL).stm(true))?;
            return Ok((DMatrix::from_fn(dim, dim, |i, j| lap.stm().map_or(0.0, |stm| stm[i][j])), lap.points().len()));
        }
        // The exponential, by squaring. An orbit that starts on the edge of a fractional power has no series.
        let exponent = self.model.jacobian_at(&self.centre) * self.laps.0;
        let fastest = eigenvalues(&exponent)?.iter().map(|value| value.norm()).fold(1.0, f64::max);
        let squarings = (fastest / ROUGH_TOL.sqrt()).log2().ceil();
        let small = exponent / squarings.exp2();
        let change =
            (0..squarings as usize).fold(&small + &small * &small * 0.5, |change, _| &change * 2.0 + &change * &change);
        Ok((change + DMatrix::identity(dim, dim), 4 + fastest as usize))
    }

    /// The norm's upper triangular factor, for a ball of one scale, the factor by which the linear map shrinks it, and the
    /// points of one lap.
    fn norm(&self) -> Result<Option<(DMatrix<f64>, f64, usize)>> {
        let (dim, scales) = (self.model.dim(), self.scales);
        let (lap, points) = self.linear_lap()?;
        let lap = self.projection() * lap;
        let map = DMatrix::from_fn(dim, dim, |i, j| lap[(i, j)] * scales[j] / scales[i]).pow(self.laps.1 as u32);
        let radius = eigenvalues(&map)?.iter().map(|value| value.norm()).fold(0.0, f64::max);
        let rate = radius.powf(RATE_MARGIN).max(LEAST_RATE);
        let (mut power, mut sum) = (map / rate, DMatrix::identity(dim, dim));
        for _ in 0..MOST_ITERATIONS {
            sum += power.transpose() * &sum * &power;
            power = &power * &power;
        }
        let Some(factor) = (&sum / sum.diagonal().min()).cholesky().filter(|_| radius < 1.0) else { return Ok(None) };
        let factor = factor.l().transpose();
        Ok(Some((DMatrix::from_fn(dim, dim, |i, j| factor[(i, j)] / scales[j]), rate, points)))
    }

    /// The box of a trap with these semiaxes. That of a cycle has room for what lies between its points.
    fn hull(&self, axes: &DMatrix<f64>) -> Result<Vec<[f64; 2]>> {
        let time = if self.rates.is_some() { self.laps.0 } else { 0.0 };
        let lap = (time > 0.0)
            .then(|| self.model.flow(&self.centre, time, &FlowOptions::default().tol(ROUGH_TOL)))
            .transpose()?;
        let points = lap.iter().flat_map(|lap| lap.points()).map(|point| &point[..]).chain([&self.centre[..]]);
        let side = |(i, [low, high]): (usize, [f64; 2])| {
            let margin = if self.model.angles().contains(&i) {
                f64::INFINITY
            } else {
                axes.row(i).norm() + (1.0 - SAFETY) * (high - low)
            };
            [low - margin, high + margin]
        };
        Ok(bounds(points, self.model.dim()).into_iter().enumerate().map(side).collect())
    }

    /// Whether the orbits in these directions all end within this part of their first distance.
    fn shrinks(
        &self,
        integrator: &Integrator,
        trap: &Trap,
        shells: &[f64],
        offsets: &[Vec<f64>],
        (most, steps_left): (f64, usize),
    ) -> Result<bool> {
        let (time, window) = (self.laps.0 * self.laps.1, self.across().map_or(0.0, |_| RETURN_WINDOW * self.laps.0));
        let start = |shell: f64, offset: &Vec<f64>| {
            (shell, along(&self.centre, offset, shell / norm(&times(&trap.factor, offset))))
        };
        let all = shells.iter().flat_map(|&shell| offsets.iter().map(move |offset| start(shell, offset)));
        // No orbit comes from where the field is undefined.
        let starts: Vec<_> =
            all.filter(|start| !self.model.field_at(&start.1).iter().any(|rate| rate.is_nan())).collect();
        let shots = starts.iter().map(|(shell, state)| {
            let (stop, section) =
                (self.stop.map(|stop| Stopper::new(stop, 0.0)), trap.section.as_ref().map(Crossing::new));
            let tester = Tester {
                trap,
                model: self.model,
                stop,
                section,
                due: time - window,
                nearest: f64::INFINITY,
                goal: most * shell,
                steps_left,
            };
            Shot::new(state.clone(), time + window, tester)
        });
        Ok(integrator.run(shots)?.iter().zip(&starts).all(|(shot, (shell, _))| match self.rates {
            Some(_) => shot.handler.nearest < most * shell,
            None => shot.outcome == Outcome::Finished && trap.size_of(self.model, &shot.state) < most * shell,
        }))
    }

    pub fn trap(&self) -> Result<Option<Trap>> {
        let Some((factor, rate, points)) = self.norm()? else { return Ok(None) };
        let (model, dim) = (self.model, self.model.dim());
        let Some(axes) = factor.clone().try_inverse().map(|inverse| self.projection() * inverse) else {
            return Ok(None);
        };
        let directions =
            Halton::directions(dim, 5, DIRECTIONS_PER_STATE * (dim - usize::from(self.rates.is_some())).max(1));
        let mut offsets: Vec<_> = directions.iter().map(|direction| times(&axes, direction)).collect();
        let section = self.across().map(|i| model.section(&model.states()[i], self.centre[i])).transpose()?;
        let mut trap = Trap {
            centre: self.centre.clone(),
            factor,
            hull: Vec::new(),
            section: section.map(|section| section.height()),
        };
        let integrator = Integrator::new(model, ROUGH_TOL)?.with_sliding();
        // Within these distances the errors of an orbit, or the field's own rounding, would hide that it contracts.
        let rounding = model.field_tape().eval_with_error(&[&self.centre[..], &[0.0]].concat());
        let blur = |(x, rate_of): (&f64, (f64, f64))| {
            (INNER_SHELLS.1 * x.abs())
                .max((ROUGH_TOL * x.abs() + rate_of.1.max(0.0) * self.laps.0 / INNER_SHELLS.1) / (1.0 - rate))
        };
        let blur: Vec<f64> = self.centre.iter().zip(rounding).map(blur).collect();
        let limits = (0.5 * (1.0 + rate), STEP_ALLOWANCE * (points + 1) * self.laps.1 as usize);
        for _ in 0..SHRINKAGE.1 {
            let shrinks =
                |shells: &[f64], offsets: &[Vec<f64>]| self.shrinks(&integrator, &trap, shells, offsets, limits);
            let axes = trap.factor.clone().try_inverse().unwrap_or(DMatrix::zeros(dim, dim));
            let mut is_sound = (self.is_alone)(&axes.row_iter().map(|row| row.norm()).collect::<Vec<_>>())?;
            // A few orbits reject most radii that are too large, and those that have done so are tried first the next time.
            let mut tested = 0;
            while is_sound && tested < offsets.len() {
                let batch =
                    tested..(tested + if tested == 0 { FIRST_TESTED } else { 4 * FIRST_TESTED }).min(offsets.len());
                is_sound = shrinks(&SHELLS, &offsets[batch.clone()])?;
                tested = batch.end;
                offsets.rotate_left(if is_sound { 0 } else { batch.start });
            }
            let least = norm(&times(&trap.factor.abs(), &blur));
            let inner: Vec<f64> =
                (1..=INNER_SHELLS.2).map(|k| INNER_SHELLS.0.powi(k)).take_while(|&shell| shell > least).collect();
            if is_sound && shrinks(&inner, &offsets[..FIRST_TESTED])? {
                return Ok(Some(Trap { factor: trap.factor / SAFETY, hull: self.hull(&axes)?, ..trap }));
            }
            trap.factor /= SHRINKAGE.0;
        }
        Ok(None)
    }
}
