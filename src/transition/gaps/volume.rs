//! The volume ∫δ(H − E) of a well's energy surface, out to the dividing surfaces of its exits.
//!
//! Positions are sampled, each with one direction of the momentum. A state belongs to the well if a path of lower energy
//! leads from it to a landmark, and crosses the dividing surfaces an even number of times. The path first comes to rest,
//! and then runs straight. Landmarks are states at rest that such paths have joined to the bottom of the well.

use std::f64::consts::PI;
use std::sync::Arc;

use nalgebra::DMatrix;

use super::gate::Gate;
use crate::geometry::frame::Frame;
use crate::local::Equilibrium;
use crate::model::{Model, Statics};
use crate::numerics::convex;
use crate::numerics::estimate::{Estimate, REPLICATES};
use crate::numerics::matrix::times;
use crate::numerics::quadrature::unit_ball;
use crate::numerics::root::root_in;
use crate::numerics::rounding::{LARGEST_ERROR, NEGLIGIBLE_PART, SLIGHT_PART};
use crate::numerics::sampling::{Halton, gaussians};
use crate::numerics::search::{BULGE, FAR_AWAY, MOST_TRIES, SCAN_POINTS};
use crate::numerics::vector::{along, distance, dot, lerp, norm, scaled, sub, unit};
use crate::support::error::{Error, Result};
use crate::support::monitor::{Task, checkpoint, par_map};

/// After the bottom of the well, a state tries this many of the nearest landmarks.
const NEIGHBOURS: usize = 4;
/// The landmarks that one look adds. Each state is compared with all.
const LANDMARKS: usize = 256;
/// The looks in a row that must find nothing new. One misses the end of a long valley now and then.
const CALM_LOOKS: usize = 3;
/// The most states, which take some seconds.
const MOST_STATES: usize = 1 << 21;

pub struct Well<'a> {
    model: &'a Model,
    statics: Arc<Statics>,
    bottom: &'a [f64],
    energy: f64,
    /// The energy above the bottom.
    depth: f64,
    /// Those that part it from something else.
    gates: Vec<&'a Gate>,
    /// Its unit ball holds the well's positions.
    frame: Frame,
    to_local: DMatrix<f64>,
    /// Directions of the momentum that are alike in energy at the bottom.
    momenta: DMatrix<f64>,
    landmarks: Vec<Vec<f64>>,
    places: Vec<Vec<f64>>,
}

impl<'a> Well<'a> {
    pub fn new(well: &'a Equilibrium, energy: f64, gates: Vec<&'a Gate>) -> Result<Self> {
        let (model, bottom, n) = (well.model(), well.state(), well.model().dof());
        let (hessian, depth) = (model.hessian_at(bottom), energy - model.energy_at(bottom));
        let axes = |curvature: DMatrix<f64>| Some((curvature.cholesky()?.inverse() * 2.0 * depth).cholesky()?.l());
        let momenta = axes(hessian.view((n, n), (n, n)).into_owned())
            .ok_or_else(|| Error::unsupported(format!("the kinetic energy is not positive at {}", well.name())))?;
        let statics = model.statics()?;
        let sizes = gates.first().map_or(vec![1.0; n], |gate| gate.manifold.form.scales(depth));
        let mut frame = Frame::aligned(bottom[..n].to_vec(), &sizes[..n]);
        frame.axes = statics.stiffness(model, &bottom[..n]).and_then(axes).unwrap_or(frame.axes);
        let (to_local, landmarks, places) = (DMatrix::zeros(n, n), vec![bottom.to_vec()], Vec::new());
        let mut well = Self {
            model,
            statics,
            bottom,
            energy,
            depth,
            gates,
            frame: frame.clone(),
            to_local,
            momenta,
            landmarks,
            places,
        };
        well.set_frame(frame);
        Ok(well)
    }

    fn dof(&self) -> usize {
        self.model.dof()
    }

    fn local(&self, state: &[f64]) -> Vec<f64> {
        times(&self.to_local, &sub(&state[..self.dof()], &self.frame.centre))
    }

    fn set_frame(&mut self, frame: Frame) {
        self.to_local = frame
            .axes
            .solve_lower_triangular(&DMatrix::identity(self.dof(), self.dof()))
            .unwrap_or(self.to_local.clone());
        self.frame = frame;
        self.places = self.landmarks.iter().map(|state| self.local(state)).collect();
    }

    /// Whether the energy allows a straight path.
    fn is_open(&self, from: &[f64], to: &[f64]) -> bool {
        let (model, middle, way) = (self.model, lerp(from, to, 0.5), sub(to, from));
        let energies =
            [vec![model.energy_at(from)], model.energies_towards(from, &middle), model.energies_towards(&middle, to)]
                .concat();
        if !energies.iter().all(|&energy| energy < self.energy) {
            return false;
        }
        // Near a saddle the wall is too thin for those points to meet it, so each crest between them is climbed.
        // A neck that is barely open has no gate, and counts as shut.
        let (last, ceiling) = (energies.len() - 1, self.energy - SLIGHT_PART * self.depth);
        let slope = |fraction: f64| dot(&model.gradient_at(&lerp(from, to, fraction)), &way);
        let sample = |k: usize| (k as f64 / last as f64, slope(k as f64 / last as f64));
        let is_passed = |k: usize| {
            let sides = [k.saturating_sub(1), last.min(k + 1)];
            let [low, high] = [f64::min, f64::max].map(|pick| pick(energies[sides[0]], energies[sides[1]]));
            // A crest rises above its highest point by less than that does above its lower neighbour, if it has two.
            if energies[k] < high || (1..last).contains(&k) && 2.0 * energies[k] - low < ceiling {
                return true;
            }
            let own = sample(k);
            let other = sample(sides[usize::from(own.1 > 0.0)]);
            (own.1 > 0.0) == (other.1 > 0.0)
                || model.energy_at(&lerp(from, to, root_in(slope, own, other, SLIGHT_PART))) < ceiling
        };
        (0..=last).all(is_passed)
    }

    /// How often a straight path crosses the gates, if the energy allows it.
    fn crossings(&self, from: &[f64], to: &[f64]) -> Option<usize> {
        let (to, mut count) = (self.model.wrapped(to, from), 0);
        self.is_open(from, &to).then_some(())?;
        for fraction in self.gates.iter().flat_map(|gate| gate.on_line(from, &to)) {
            count += (self.model.energy_at(&lerp(from, &to, fraction)) < self.energy).then_some(1)?;
        }
        Some(count)
    }

    /// The same from a state at rest to the first landmark that it can reach.
    fn way_home(&self, rest: &[f64]) -> Option<usize> {
        self.crossings(rest, self.bottom).or_else(|| {
            let own = self.local(rest);
            let mut near: Vec<(f64, usize)> = self.places.iter().map(|place| distance(place, &own)).zip(0..).collect();
            let count = NEIGHBOURS.min(near.len());
            near.select_nth_unstable_by(count - 1, |a, b| a.0.total_cmp(&b.0));
            near[..count].iter().find_map(|&(_, k)| self.crossings(rest, &self.landmarks[k]))
        })
    }

    /// The state at rest at a position, if the energy allows it and its angles are within the turn round the bottom.
    fn rest(&self, position: &[f64]) -> Option<Vec<f64>> {
        let is_within_turn = self.model.angles().iter().all(|&i| (position[i] - self.bottom[i]).abs() <= PI);
        self.statics
            .rest(self.model, position)
            .filter(|rest| is_within_turn && self.model.energy_at(rest) < self.energy)
    }

    /// Makes landmarks of those of some states at rest that belong to the well. Each may lead to others. Gives how many
    /// were reached only so.
    fn join(&mut self, open: Vec<Vec<f64>>) -> Result<usize> {
        let mut open: Vec<_> = open.iter().step_by(open.len().div_ceil(LANDMARKS).max(1)).cloned().collect();
        let mut at_first = None;
        loop {
            checkpoint()?;
            let ways: Vec<_> = open.iter().map(|rest| self.way_home(rest)).collect();
            let known = self.landmarks.len();
            for (rest, way) in std::mem::take(&mut open).into_iter().zip(ways) {
                match way {
                    Some(crossings) if crossings % 2 == 0 => {
                        self.places.push(self.local(&rest));
                        self.landmarks.push(rest);
                    }
                    Some(_) => {}
                    None => open.push(rest),
                }
            }
            let at_first = *at_first.get_or_insert(self.landmarks.len());
            if self.landmarks.len() == known {
                return Ok(known - at_first);
            }
        }
    }

    fn sequence(&self, seed: u64) -> Halton {
        Halton::new(2 * self.dof() + 1, seed)
    }

    /// A point of the unit ball and a direction. The fewer of the sequence's numbers decide whether the point is in the
    /// well, the more is gained from their even spread, so its radius takes just one.
    fn sample(&self, sequence: &Halton, index: usize) -> (Vec<f64>, Vec<f64>) {
        let (n, numbers) = (self.dof(), sequence.point(index));
        let normal = gaussians(&numbers[1..]);
        (scaled(&unit(&normal[..n]), numbers[0].powf(1.0 / n as f64)), unit(&normal[n..]))
    }

    /// Widens the frame until the well keeps clear of its rim, and adds landmarks until they see all of it. False if that
    /// never happens.
    fn enclose(&mut self, known: Vec<Vec<f64>>) -> Result<bool> {
        let (n, first, mut calm_looks) = (self.dof(), self.frame.determinant(), 0);
        self.join(known.iter().filter_map(|state| self.rest(&self.model.wrapped(state, self.bottom)[..n])).collect())?;
        for look in 0..MOST_TRIES as u64 {
            let (sequence, before) = (self.sequence(100 + look), self.landmarks.len());
            // A narrow valley fills little of the frame.
            let tried = (0..MOST_TRIES * SCAN_POINTS).take_while(|_| checkpoint().is_ok());
            let tried = tried.map(|k| self.frame.place(&self.sample(&sequence, k).0));
            let unseen = self.join(tried.filter_map(|position| self.rest(&position)).take(LANDMARKS).collect())?;
            let furthest = |places: &[Vec<f64>]| places.iter().map(|place| norm(place)).fold(0.0, f64::max);
            let is_calm = look > 0 && unseen == 0 && furthest(&self.places[before..]) * BULGE.sqrt() < 1.0;
            calm_looks = if is_calm { calm_looks + 1 } else { 0 };
            if calm_looks == CALM_LOOKS {
                return Ok(true);
            }
            let positions: Vec<_> = self.landmarks.iter().map(|state| state[..n].to_vec()).collect();
            let frame = (positions.len() > 10 * n).then(|| Frame::around(&positions)).flatten();
            self.set_frame(frame.unwrap_or(self.frame.clone()));
            // With few landmarks yet, the frame may be far too large.
            let size = if positions.len() > 10 * n { BULGE * furthest(&self.places) } else { 0.5 };
            self.set_frame(Frame { axes: &self.frame.axes * size, centre: self.frame.centre.clone() });
            if self.frame.determinant() > FAR_AWAY * first {
                break;
            }
        }
        Ok(false)
    }

    /// The density of the well's states at a point of the frame, along one direction of the momentum.
    fn density(&self, point: &[f64], direction: &[f64]) -> Option<f64> {
        let (n, rest) = (self.dof(), self.rest(&self.frame.place(point))?);
        let (home, gap) = (self.way_home(&rest)?, self.energy - self.model.energy_at(&rest));
        let direction = [vec![0.0; n], times(&self.momenta, direction)].concat();
        let miss = |radius: f64| self.model.energy_at(&along(&rest, &direction, radius)) - self.energy;
        let is_level =
            |_, miss: f64| miss.abs() <= NEGLIGIBLE_PART * gap || miss.abs() <= 2.0 * self.model.energy_noise(&rest);
        let radius = convex::rise(miss, gap, 2.0 * self.depth, is_level)?;
        let state = along(&rest, &direction, radius);
        let crossings = home + self.gates.iter().map(|gate| gate.on_line(&state, &rest).len()).sum::<usize>();
        (crossings % 2 == 0).then(|| radius.powi(n as i32 - 1) / dot(&self.model.gradient_at(&state), &direction))
    }

    /// There is none if the well reaches ever further. `known` are states that may lie in it.
    pub fn volume(mut self, known: Vec<Vec<f64>>) -> Result<Option<Estimate>> {
        if !self.enclose(known)? {
            return Ok(None);
        }
        let (n, task) = (self.dof(), Task::start("gap_times"));
        let (mut sums, mut members) = ([0.0; REPLICATES], 0..SCAN_POINTS);
        loop {
            let added = par_map(0..REPLICATES as u64, |seed| {
                let sequence = self.sequence(seed);
                let density = |index: usize| {
                    let (point, direction) = self.sample(&sequence, index);
                    let both =
                        [scaled(&point, -1.0), point].map(|point| self.density(&point, &direction).unwrap_or(0.0));
                    checkpoint().map(|()| 0.5 * (both[0] + both[1]))
                };
                members.clone().map(density).sum::<Result<f64>>()
            })?;
            sums.iter_mut().zip(added).for_each(|(sum, added)| *sum += added);
            let whole = n as f64 * unit_ball(n).powi(2) * self.frame.determinant() * self.momenta.determinant();
            let volume = Estimate::of_replicates(&sums).times(whole / members.end as f64);
            log::debug!("the well's volume is {:.6e} ± {:.1e}", volume.value, volume.error);
            let used = 2 * REPLICATES * members.end;
            task.reached(used as f64 / MOST_STATES as f64);
            if volume.relative_error() <= LARGEST_ERROR || used >= MOST_STATES {
                return Ok(Some(volume).filter(|volume| volume.value.is_normal()));
            }
            members = members.end..2 * members.end;
        }
    }
}
