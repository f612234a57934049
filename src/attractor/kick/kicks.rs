//! The kicks that an attractor can be given: from where, in which states, and how they are measured.

use std::f64::consts::TAU;

use nalgebra::DMatrix;

use super::KickOptions;
use crate::attractor::engine::setting::Setting;
use crate::attractor::engine::verdict::Event;
use crate::attractor::tongues::Point;
use crate::attractor::{Aperiodic, Attractor};
use crate::flow::{FlowOptions, Integrator, Shot, USUAL_TOL};
use crate::invariant::PeriodicOrbit;
use crate::model::{Model, velocity_name};
use crate::numerics::matrix::times;
use crate::numerics::sampling::Halton;
use crate::numerics::search::{GLANCE_POINTS, GUIDE_ACCURACY};
use crate::numerics::vector::{along, norm, scaled, scaled_distance, sub, unit};
use crate::support::check;
use crate::support::error::{Error, Result};
use crate::support::text::counted;

/// The times within two time scales at which the response to small kicks is compared.
const RESPONSE_TIMES: usize = 8;
/// Near misses are steered along the kicks that move the system by this part of what the best one does, and along at least
/// so many, whose orbits fill one vector.
const LEAST_EMPHASIS: f64 = 0.1;
const FEWEST_WAYS: usize = 6;

/// What a kick changes: a state, or the velocity of a coordinate.
#[derive(Clone, Copy, PartialEq)]
enum Target {
    State(usize),
    Velocity(usize),
}

/// The states that are kicked.
enum Origins {
    Events(Vec<Event>),
    /// Any state of a cycle. The last entry of a place is then its phase.
    Cycle(Box<PeriodicOrbit>),
}

/// A kick is a vector whose length is its size. With no `targets`, half its square is its kinetic energy.
pub struct Kicks<'a> {
    model: &'a Model,
    origins: Origins,
    targets: Option<Vec<(Target, f64)>>,
    /// The changes of state for the unit kicks, if there is only one origin.
    fixed: Option<DMatrix<f64>>,
    /// What is added to every kicked state.
    pub imperfection: Option<Vec<f64>>,
    directions: Halton,
    /// Weights that favour the kicks which move the system most.
    emphasis: DMatrix<f64>,
}

impl KickOptions {
    fn targets(&self, model: &Model) -> Result<Option<Vec<(Target, f64)>>> {
        let names = match &self.along {
            None if model.has_energy() && self.scales.is_some() => {
                return Err(Error::input("`scales` goes with `along`; without that a kick is measured by its energy"));
            }
            None if model.has_energy() => return Ok(None),
            given => given.as_deref().unwrap_or(model.states()),
        };
        let target = |name: &String| {
            let velocity = (0..model.dof()).find(|&i| velocity_name(&model.states()[i]) == *name);
            model
                .state_index(name)
                .map(Target::State)
                .or_else(|error| velocity.map(Target::Velocity).ok_or(error.context("in `along`")))
        };
        let targets = names.iter().map(target).collect::<Result<Vec<_>>>()?;
        let place = |target: Target| match target {
            Target::State(index) => index,
            Target::Velocity(index) => model.dof() + index,
        };
        check::count("the number of states in `along`", targets.len(), 1, model.dim())?;
        if let Some(twice) =
            (0..targets.len()).find(|&k| targets[..k].iter().any(|&own| place(own) == place(targets[k])))
        {
            return Err(Error::input(format!("`along` changes `{}` twice", names[twice])));
        }
        let scales = self.scales.clone().unwrap_or(vec![1.0; targets.len()]);
        if scales.len() != targets.len() {
            let (given, wanted) = (counted(scales.len(), "number"), counted(targets.len(), "state"));
            return Err(Error::input(format!("`scales` has {given}, and the kick changes {wanted}")));
        }
        scales.iter().try_for_each(|&scale| check::positive("each of `scales`", scale).map(drop))?;
        Ok(Some(targets.into_iter().zip(scales).collect()))
    }
}

/// Carries some states on, each for its own time.
fn carried(model: &Model, waits: impl Iterator<Item = (Event, f64)>) -> Result<Vec<Event>> {
    let waits: Vec<_> = waits.collect();
    let shots = waits.iter().map(|((start, state), wait)| Shot::new(state.clone(), *wait, ()).starting_at(*start));
    let ends = Integrator::new(model, USUAL_TOL)?.with_sliding().run(shots)?;
    ends.into_iter()
        .zip(&waits)
        .map(|(shot, ((start, _), wait))| shot.check().map(|()| (start + wait, shot.state)))
        .collect()
}

/// Those of an attractor that never repeats.
fn on_cloud(set: &Aperiodic, setting: &Setting, options: &KickOptions) -> Result<Vec<Event>> {
    let (start, beat, count) = (options.start.unwrap_or(0.0), setting.beat().unwrap_or(0.0), set.points().len());
    let (from, mut events): (_, Vec<Event>) =
        (start + setting.lead(start), set.times().iter().copied().zip(set.points().to_vec()).collect());
    let spread = |k: usize| if options.any_phase { beat * k as f64 / count as f64 } else { 0.0 };
    if setting.tones.is_empty() {
        let first = if beat > 0.0 { beat * (from / beat).floor() } else { from };
        return carried(
            &setting.run.model,
            events.into_iter().enumerate().map(|(k, event)| ((first, event.1), from - first + spread(k))),
        );
    } else if options.any_phase {
        return carried(&setting.run.model, events.into_iter().enumerate().map(|(k, event)| (event, spread(k))));
    }
    // The points whose tones are nearest to their phases at an earlier time have forgotten the difference by `start`.
    let first = beat * ((from - setting.wait) / beat).floor();
    let mismatch = |event: &Event| setting.tones.iter().map(|tone| 1.0 - (tone * (event.0 - first)).cos()).sum::<f64>();
    events.sort_by(|a, b| mismatch(a).total_cmp(&mismatch(b)));
    carried(&setting.run.model, events.into_iter().take(GLANCE_POINTS).map(|event| ((first, event.1), from - first)))
}

fn origins(attractor: &Attractor, setting: &Setting, options: &KickOptions) -> Result<Origins> {
    let (start, model) = (options.start.unwrap_or(0.0), attractor.model());
    Ok(Origins::Events(match attractor {
        Attractor::Equilibrium(_) if options.any_phase && !model.is_autonomous() => {
            return Err(Error::unsupported(
                "`any_phase` needs a drive that goes on for ever in the same way, and an attractor under it",
            )
            .with_hint("try several values of `start`"));
        }
        Attractor::Equilibrium(point) if model.is_autonomous() => vec![(start, point.state().to_vec())],
        Attractor::Equilibrium(point) => {
            carried(model, [((start.min(0.0), point.state().to_vec()), start.max(0.0))].into_iter())?
        }
        Attractor::PeriodicOrbit(orbit) => match orbit.periods().filter(|_| !options.any_phase) {
            None => return Ok(Origins::Cycle(orbit.clone().into())),
            Some(count) => (0..count)
                .map(|k| Ok((start, orbit.at(start + orbit.period() * k as f64 / count as f64)?)))
                .collect::<Result<_>>()?,
        },
        Attractor::Aperiodic(set) => on_cloud(set, setting, options)?,
    }))
}

impl<'a> Kicks<'a> {
    pub fn new(model: &'a Model, attractor: &Attractor, setting: &Setting, options: &KickOptions) -> Result<Self> {
        let (targets, origins) = (options.targets(model)?, origins(attractor, setting, options)?);
        let count = targets.as_ref().map_or(model.dof(), Vec::len);
        let (directions, emphasis) = (Halton::new(count.next_multiple_of(2) + 2, 11), DMatrix::identity(count, count));
        let mut kicks = Self { model, origins, targets, fixed: None, imperfection: None, directions, emphasis };
        let basis = kicks
            .basis(&kicks.home().1)
            .ok_or_else(|| Error::unsupported("the mass is not positive on the attractor, so a kick has no energy"))?;
        kicks.fixed = matches!(&kicks.origins, Origins::Events(all) if all.len() == 1).then_some(basis);
        if count > 2 {
            kicks.emphasis = kicks.susceptibility(setting)?;
        }
        Ok(kicks)
    }

    pub fn count(&self) -> usize {
        self.emphasis.nrows()
    }

    pub fn is_by_energy(&self) -> bool {
        self.targets.is_none()
    }

    /// One of the origins.
    pub fn home(&self) -> Event {
        self.origin(&Point { site: 0, place: vec![0.0], size: 0.0 })
    }

    /// All of them, unless they are a whole cycle.
    pub fn sites(&self) -> &[Event] {
        if let Origins::Events(all) = &self.origins { all } else { &[] }
    }

    pub fn origin(&self, point: &Point) -> Event {
        match &self.origins {
            Origins::Events(all) => all[point.site].clone(),
            Origins::Cycle(orbit) => {
                let time = point.place[point.place.len() - 1] / TAU * orbit.period();
                (
                    if orbit.periods().is_some() { time } else { 0.0 },
                    orbit.at(time).unwrap_or(orbit.spline.start().to_vec()),
                )
            }
        }
    }

    /// The change of a state for each unit kick, as columns.
    pub fn basis(&self, state: &[f64]) -> Option<DMatrix<f64>> {
        let (dim, dof) = (self.model.dim(), self.model.dof());
        let mass = || self.model.statics().ok()?.mobility(state).try_inverse();
        let Some(targets) = &self.targets else {
            let root = mass()?.cholesky()?.l();
            return Some(DMatrix::from_fn(dim, dof, |i, k| if i < dof { 0.0 } else { root[(i - dof, k)] }));
        };
        let mass =
            if targets.iter().all(|own| matches!(own.0, Target::State(_))) { DMatrix::zeros(0, 0) } else { mass()? };
        Some(DMatrix::from_fn(dim, targets.len(), |i, k| match targets[k] {
            (Target::State(own), scale) => scale * f64::from(i == own),
            (Target::Velocity(own), scale) => i.checked_sub(dof).map_or(0.0, |row| scale * mass[(row, own)]),
        }))
    }

    pub fn start(&self, point: &Point) -> Option<Event> {
        let ((time, origin), way) = (self.origin(point), &point.place[..self.count()]);
        let change =
            self.fixed.as_ref().map(|basis| times(basis, way)).or_else(|| Some(times(&self.basis(&origin)?, way)))?;
        let origin = self.imperfection.iter().fold(origin, |origin, offset| along(&origin, offset, 1.0));
        Some((time, along(&origin, &change, point.size / norm(way))))
            .filter(|(time, state)| self.model.timed_field(state, *time).iter().all(|rate| rate.is_finite()))
    }

    /// The least size at which a kick changes some state by its own scale, and the greatest.
    pub fn natural_sizes(&self, scales: &[f64]) -> [f64; 2] {
        let (basis, zeros) = (self.basis(&self.home().1).unwrap_or_default(), vec![0.0; scales.len()]);
        let sizes = basis.column_iter().map(|column| 1.0 / scaled_distance(column.as_slice(), &zeros, scales));
        sizes.fold([f64::INFINITY, 0.0], |[least, most], size| [least.min(size), most.max(size)])
    }

    /// The root of the matrix that says how far small kicks move the coordinates, with 1 as its largest eigenvalue.
    fn susceptibility(&self, setting: &Setting) -> Result<DMatrix<f64>> {
        let ((start, home), count, positions) = (self.home(), self.count(), self.model.positions());
        let (basis, size) =
            (self.basis(&home).unwrap_or_default(), GUIDE_ACCURACY * self.natural_sizes(&setting.scales)[0]);
        let mut states: Vec<Vec<f64>> =
            basis.column_iter().map(|column| along(&home, column.as_slice(), size)).chain([home.clone()]).collect();
        let (weights, span) = (weights(self.model, &home, setting)?, 2.0 * setting.time_scale / RESPONSE_TIMES as f64);
        let mut sum = DMatrix::zeros(count, count);
        for leg in 0..RESPONSE_TIMES {
            let ends =
                self.model.flow_all_details(&states, span, &FlowOptions::default().start(start + leg as f64 * span))?;
            states = ends.iter().map(|own| own.end().to_vec()).collect();
            let moves = DMatrix::from_fn(positions, count, |i, k| (states[k][i] - states[count][i]) / weights[i]);
            sum += moves.transpose() * moves;
        }
        if !sum.amax().is_normal() {
            return Ok(DMatrix::identity(count, count));
        }
        let mut axes = (&sum / sum.amax()).symmetric_eigen();
        let largest = axes.eigenvalues.max();
        axes.eigenvalues.apply(|value| *value = (*value / largest).max(GUIDE_ACCURACY).sqrt());
        Ok(axes.recompose())
    }

    pub fn scattered(&self, index: usize, size: f64) -> Point {
        let (count, parts) = (self.count(), self.directions.point(index));
        let gaussian =
            |pair: &[f64]| scaled(&<[f64; 2]>::from((TAU * pair[0]).sin_cos()), (-2.0 * pair[1].ln()).sqrt());
        let way: Vec<f64> = parts.chunks(2).flat_map(gaussian).take(count).collect();
        // With many states, nearly all directions would shake only what is stiff.
        let mut place =
            unit(&(0..(4.0 * parts[parts.len() - 1]) as usize).fold(way, |way, _| times(&self.emphasis, &way)));
        let part = parts[parts.len() - 2];
        place.extend(self.sites().is_empty().then_some(TAU * part));
        Point { site: (part * self.sites().len() as f64) as usize, place, size }
    }

    pub fn telling(&self) -> Option<Vec<Vec<f64>>> {
        let axes = (self.count() > FEWEST_WAYS && !self.sites().is_empty())
            .then(|| self.emphasis.clone().symmetric_eigen())?;
        let (sizes, ways) = (&axes.eigenvalues, axes.eigenvectors.column_iter());
        let is_kept =
            |&size: &f64| size > LEAST_EMPHASIS || sizes.iter().filter(|&&own| own > size).count() < FEWEST_WAYS;
        Some(ways.zip(sizes).filter(|own| is_kept(own.1)).map(|own| own.0.iter().copied().collect()).collect())
    }

    pub fn sites_near(&self, site: usize, scales: &[f64]) -> Vec<usize> {
        let (sites, zeros) = (self.sites(), vec![0.0; scales.len()]);
        let gap = |other: usize| {
            scaled_distance(&sub(&self.model.wrapped(&sites[other].1, &sites[site].1), &sites[site].1), &zeros, scales)
        };
        let mut all: Vec<(f64, usize)> = (0..sites.len()).map(|other| (gap(other), other)).collect();
        all.sort_by(|a, b| a.0.total_cmp(&b.0));
        if all.is_empty() { vec![site] } else { all.into_iter().map(|own| own.1).collect() }
    }
}

/// The lengths by which coordinates are compared: those of equal inertia, or for an `ode` the sizes of its states.
pub fn weights(model: &Model, state: &[f64], setting: &Setting) -> Result<Vec<f64>> {
    if !model.has_energy() {
        return Ok(setting.scales.clone());
    }
    Ok(model.statics()?.mobility(state).diagonal().iter().map(|own| own.sqrt()).collect())
}
