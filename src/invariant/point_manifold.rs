//! The stable and unstable manifolds of an equilibrium, in one and two dimensions.
//!
//! A surface is swept by orbits that are followed in arclength. Where two neighbours part, a new orbit starts between them
//! at the last station at which they were still very close, so widely different rates cost no accuracy.

use std::f64::consts::TAU;

use super::{Manifold, ManifoldOptions, Side, Stability};
use crate::bvp::Coupling;
use crate::flow::{EventHandler, Integrator, Shot, Step, Stopper, Stops, Trajectory};
use crate::geometry::mesh::stitch;
use crate::local::{Equilibrium, known_equilibria};
use crate::model::drive::require_undriven;
use crate::numerics::rounding::NEGLIGIBLE_PART;
use crate::numerics::search::OUTGROWN;
use crate::numerics::spectrum::{Complex64, eigenvector};
use crate::numerics::vector::{along, distance, dot, largest_index, lerp, scaled, unit};
use crate::support::error::{Error, Result};
use crate::support::limits;
use crate::support::monitor::Task;

/// A new orbit goes between two that are this part of the mesh's spacing apart, so that there is one to choose for
/// each vertex.
const WIDEST_GAP: f64 = 0.6;
/// A new orbit starts midway between its neighbours where they are this part of the spacing apart. Its error is the
/// square.
const CLOSE: f64 = 1e-5;
/// Rounds of adding orbits. Each halves a gap, and a ratio of rates of 100 needs hundreds.
const MOST_ROUNDS: i32 = 3000;
/// A vertex is placed once this part of the spacing has passed since the last, which gives about the spacing on
/// average.
const VERTEX_GAP: f64 = 0.7;
/// A triangle with an edge of this many spacings spans a tear, and is left out.
const LONGEST_EDGE: f64 = 4.0;
/// A curve starts at this part of its length from the equilibrium. Its error is the square; less is lost in rounding.
const CURVE_START: f64 = 1e-7;
/// The same for a surface, whose many orbits make a nearer start costly.
const SURFACE_START: f64 = 1e-5;
/// With no end given, a manifold is this many times as long as the furthest other equilibrium is away.
const DEFAULT_LENGTH: f64 = 3.0;
/// An orbit is followed for this many of the slowest time scales, of which 16 take it away from the equilibrium.
const WAIT_TIME_SCALES: f64 = 300.0;
/// The ratio between stations near the equilibrium. Neighbours part by a power of it from one to the next.
const STATION_GROWTH: f64 = 1.4;
/// The orbits round the equilibrium that the sweep starts from.
const FIRST_ORBITS: usize = 32;

/// One orbit of the surface: its state and time at each station, a fixed arclength from the equilibrium, that it
/// reaches.
type Strand = Vec<Vec<f64>>;

/// Records an orbit at the stations.
struct Stations<'a> {
    /// Arclengths from the orbit's start.
    ahead: Vec<f64>,
    stopper: Option<Stopper<'a>>,
    time_limit: f64,
    strand: Strand,
}

impl EventHandler for Stations<'_> {
    fn on_step(&mut self, step: &Step) -> Option<f64> {
        let stop = self.stopper.on_step(step);
        while let Some(&length) =
            self.ahead.last().filter(|&&length| length <= step.time(stop.unwrap_or(1.0)) * (1.0 + 1e-12))
        {
            let state = step.state((length - step.start_time) / step.span);
            if state[state.len() - 1].abs() > self.time_limit {
                return Some(1.0);
            }
            self.strand.push(state);
            self.ahead.pop();
        }
        // An orbit that spirals into an attractor never completes its length.
        stop.or((step.span < NEGLIGIBLE_PART * step.start_time).then_some(1.0))
    }
}

/// The settings with which orbits sweep out a surface.
struct Sweep<'a> {
    dim: usize,
    stations: Vec<f64>,
    spacing: f64,
    integrator: Integrator,
    stop: Option<&'a Stops>,
    time_limit: f64,
}

impl Sweep<'_> {
    fn gap(&self, a: &Strand, b: &Strand, station: usize) -> f64 {
        distance(&a[station][..self.dim], &b[station][..self.dim])
    }

    /// Follows strands on from their last stations.
    fn extend(&self, strands: Vec<Strand>) -> Result<Vec<Strand>> {
        let shot = |strand: Strand| {
            let (start, from) = (strand[strand.len() - 1].clone(), self.stations[strand.len() - 1]);
            let ahead = self.stations[strand.len()..].iter().rev().map(|length| length - from).collect();
            let stopper = self.stop.map(|stop| Stopper::new(stop, 0.0));
            Shot::new(
                start,
                self.stations[self.stations.len() - 1] - from,
                Stations { ahead, stopper, time_limit: self.time_limit, strand },
            )
        };
        Ok(self.integrator.run(strands.into_iter().map(shot))?.into_iter().map(|shot| shot.handler.strand).collect())
    }

    /// The start of a strand between two that part too far.
    fn between(&self, a: &Strand, b: &Strand) -> Option<Strand> {
        let wide = |&station: &usize| {
            self.gap(a, b, station) > WIDEST_GAP * self.spacing.min(0.4 * self.stations[station].max(self.spacing))
        };
        let parted = (0..a.len().min(b.len())).find(wide)?;
        // Neighbours that part this suddenly pass on either side of another equilibrium, and no orbit lies between
        // them.
        if parted > 0 && self.gap(a, b, parted - 1) < NEGLIGIBLE_PART * self.spacing {
            return None;
        }
        let close = (0..parted)
            .rev()
            .find(|&station| self.gap(a, b, station) < CLOSE * self.stations[station].min(self.spacing))
            .unwrap_or(0);
        Some((0..=close).map(|station| lerp(&a[station], &b[station], 0.5)).collect())
    }

    fn filled(&self, first: Vec<Strand>) -> Result<Vec<Strand>> {
        let (mut strands, task) = (self.extend(first)?, Task::start("manifold"));
        let mut unchecked = vec![true; strands.len()];
        for round in 0..MOST_ROUNDS {
            let count = strands.len();
            let candidates = (0..count).filter(|&k| unchecked[k] || unchecked[(k + 1) % count]);
            let (places, starts): (Vec<usize>, Vec<Strand>) =
                candidates.filter_map(|k| Some((k, self.between(&strands[k], &strands[(k + 1) % count])?))).unzip();
            if places.is_empty() {
                return Ok(strands);
            }
            if (count + places.len()) * self.stations.len() > 2 * limits::VERTICES {
                break;
            }
            unchecked.fill(false);
            for (&place, strand) in places.iter().zip(self.extend(starts)?).rev() {
                strands.insert(place + 1, strand);
                unchecked.insert(place + 1, true);
            }
            task.reached(1.0 - 0.97f64.powi(round));
        }
        Err(Error::unsupported("the manifold grows past the limit of its mesh")
            .with_hint("take a shorter `arclength` or a lower `resolution`"))
    }

    /// At each station, as many strands as keep the vertices evenly spaced.
    fn mesh(&self, strands: &[Strand], first_station: usize, manifold: &mut Manifold) {
        let mut inner = vec![(0, 0.0)];
        for station in first_station..self.stations.len() {
            let (mut ring, mut since_last, mut previous): (Vec<(usize, f64)>, f64, Option<&Strand>) =
                (Vec::new(), f64::INFINITY, None);
            for (index, strand) in strands.iter().enumerate().filter(|strand| strand.1.len() > station) {
                since_last += previous.replace(strand).map_or(0.0, |previous| self.gap(previous, strand, station));
                if since_last >= VERTEX_GAP * self.spacing.min(0.6 * self.stations[station]) {
                    ring.push((manifold.vertices.len(), index as f64));
                    manifold.vertices.push(strand[station][..self.dim].to_vec());
                    since_last = 0.0;
                }
            }
            let Some(&(first, place)) = ring.first() else { break };
            ring.push((first, place + strands.len() as f64));
            let is_small = |face: &[usize; 3]| {
                (0..3).all(|k| {
                    (1e-300..LONGEST_EDGE * self.spacing)
                        .contains(&distance(&manifold.vertices[face[k]], &manifold.vertices[face[(k + 1) % 3]]))
                })
            };
            let faces: Vec<[usize; 3]> = stitch(&inner, &ring).into_iter().filter(is_small).collect();
            manifold.faces.extend(faces);
            inner = ring;
        }
    }
}

impl Equilibrium {
    /// The stable or unstable manifold, if it is a curve or a surface.
    ///
    /// With no end given, it runs for three times the distance to the furthest other equilibrium.
    ///
    /// ```
    /// # use saddlepass::*;
    /// let model = Model::mechanical(["x", "y"], "x^4/4 - x^2/2 + y^2").damping(0.1).build()?;
    /// let options = ManifoldOptions::default().side(Side::Positive).time(400.0);
    /// let curve = model.saddles()?[0].manifold(Stability::Unstable, &options)?;
    /// // It swings out beyond the bottom of a well, but with damping not as far as √2.
    /// let furthest = curve.orbits()[0].points().iter().map(|state| state[0].abs()).fold(0.0, f64::max);
    /// assert!(1.0 < furthest && furthest < 2f64.sqrt());
    /// # Ok::<(), Error>(())
    /// ```
    pub fn manifold(&self, stability: Stability, options: &ManifoldOptions) -> Result<Manifold> {
        self.model().require_noiseless("manifolds")?;
        let (model, outward) = (self.model(), stability.outward());
        require_undriven(
            model,
            "no orbit rests at its equilibria",
            "take the manifold of `periodic_orbit(equilibrium)`, or the equilibrium of `model.undriven`",
        )?;
        let stop = options.checked(model, self.state())?;
        let rates: Vec<Complex64> = self
            .eigenvalues()
            .iter()
            .map(|&[re, im]| Complex64::new(re, im))
            .filter(|rate| outward * rate.re > 0.0)
            .collect();
        if !(1..=2).contains(&rates.len()) {
            let hint = if rates.is_empty() {
                "no eigenvalue has a real part of that sign"
            } else {
                "for a damped saddle, `surface` gives the part at one energy"
            };
            return Err(Error::unsupported(format!(
                "this manifold of {} has dimension {}, and only 1 and 2 can be computed",
                self.name(),
                rates.len()
            ))
            .with_hint(hint));
        }
        self.require_derivative()?;
        let others = known_equilibria(model)?;
        let extent = Some(others.iter().map(|other| distance(other.state(), self.state())).fold(0.0, f64::max))
            .filter(|&extent| extent > 0.0)
            .unwrap_or(1.0);
        let jacobian = model.jacobian_at(self.state());
        let vector = |index: usize| eigenvector(&jacobian, rates[index], index);
        let slowest = rates.iter().map(|rate| rate.re.abs()).fold(f64::INFINITY, f64::min);
        // Where the states' units differ widely, a distance among the equilibria says little of one along a mode.
        let offset_along = |direction: &[f64], part: f64, length: f64| {
            let reach = Coupling::at(model, self.state(), &model.param_values()).reach(direction, slowest);
            part * reach.map_or(extent, |reach| extent.clamp(reach / OUTGROWN, reach * OUTGROWN)).min(length)
        };
        let mut manifold = Manifold::empty(model, stability, options);
        let first: Vec<f64> = vector(0)?.iter().map(|entry| entry.re).collect();
        if rates.len() == 1 {
            let direction = scaled(
                &unit(&first),
                first[largest_index(&first[..if model.has_energy() { model.dof() } else { model.dim() }])].signum(),
            );
            let offset = offset_along(&direction, CURVE_START, options.arclength.unwrap_or(f64::INFINITY));
            let starts: Vec<Vec<f64>> = Side::chosen(options.side)
                .iter()
                .map(|side| along(self.state(), &direction, side.sign() * offset))
                .collect();
            let mut ended = options.clone();
            if options.stop.is_none() && options.time.is_none() {
                ended.arclength.get_or_insert(
                    DEFAULT_LENGTH
                        * extent
                        * if model.has_energy() {
                            (1.0 / crate::numerics::vector::norm(&direction[..model.dof()])).min(1e12)
                        } else {
                            1.0
                        },
                );
            }
            manifold.add_orbits(ended.orbits(
                model,
                &starts,
                outward * options.time.map_or(WAIT_TIME_SCALES / slowest, f64::abs),
                offset,
                None,
            )?);
            return Ok(manifold);
        }
        if options.side.is_some() {
            return Err(Error::input("a two-dimensional manifold surrounds its equilibrium, and has no `side`"));
        }
        let second: Vec<f64> = if rates[0].im == 0.0 {
            vector(1)?.iter().map(|entry| entry.re).collect()
        } else {
            vector(0)?.iter().map(|entry| entry.im).collect()
        };
        let length = options.arclength.unwrap_or(DEFAULT_LENGTH * extent);
        let (spacing, radius) =
            (1.5 * length / options.resolution as f64, offset_along(&unit(&first), SURFACE_START, length));
        let rings = (length / spacing).ceil() as usize;
        let mut stations: Vec<f64> = std::iter::successors(Some(radius), |&length| Some(STATION_GROWTH * length))
            .take_while(|&near| near < 0.8 * length / rings as f64)
            .collect();
        let first_ring = stations.len();
        stations.extend((1..=rings).map(|ring| length * ring as f64 / rings as f64));

        // The field at unit speed, with time as one more state.
        let (mut graph, field) = (model.field_graph().0.clone(), model.field_graph().1);
        let squares: Vec<_> = field.iter().map(|&rate| graph.powf(rate, 2.0)).collect();
        let speed_squared = graph.sum(squares);
        let pace = graph.powf(speed_squared, -0.5);
        let pace = graph.scale(outward, pace);
        let field: Vec<_> = field.iter().map(|&rate| graph.mul(rate, pace)).chain([pace]).collect();
        let integrator = Integrator::of_field(&graph, &field, model.input_names(), options.tol);
        let sweep = Sweep {
            dim: model.dim(),
            stations,
            spacing,
            integrator,
            stop: stop.as_ref(),
            time_limit: options.time.map_or(f64::INFINITY, f64::abs),
        };

        let (first, second) = if rates[0].im == 0.0 { (unit(&first), unit(&second)) } else { (first, second) };
        let size = (0.5 * (dot(&first, &first) + dot(&second, &second))).sqrt();
        let start = |k: usize| {
            let (sin, cos) = (TAU * k as f64 / FIRST_ORBITS as f64).sin_cos();
            vec![
                [along(&along(self.state(), &first, radius * cos / size), &second, radius * sin / size), vec![0.0]]
                    .concat(),
            ]
        };
        let strands = sweep.filled((0..FIRST_ORBITS).map(start).collect())?;
        manifold.vertices.push(self.state().to_vec());
        sweep.mesh(&strands, first_ring, &mut manifold);
        let orbit = |strand: &Strand| {
            Trajectory::from_samples(
                model,
                options.tol,
                strand.iter().map(|state| (state[sweep.dim], state[..sweep.dim].to_vec())).collect(),
            )
        };
        manifold.orbits = strands.iter().step_by(strands.len().div_ceil(options.resolution)).map(orbit).collect();
        Ok(manifold)
    }
}
