//! The lines of a trimmed surface. Without damping each is one backward orbit. With damping it joins the states at
//! which backward orbits from one radius of the gate's disc have the surface's energy.

use std::f64::consts::TAU;

use super::ellipsoid::{FLIGHT_MARGIN, NEARER_GATE, up_to_gate, widest_gate};
use super::ends::End;
use super::local_manifold::{Disc, LocalStableManifold, NeckState};
use super::request::SurfaceRequest;
use super::rings::Metric;
use super::settling::ends_at_saddle;
use super::strips::{Line, Strips, Trim, spacing};
use crate::flow::{Crossing, EventHandler, FINE_TOL, Integrator, Planes, Recorder, Section, Shot, Step};
use crate::invariant::{PeriodicOrbit, Side, Stability, Tube};
use crate::numerics::search::MOST_TRIES;
use crate::numerics::vector::linspace;
use crate::support::error::{Result, attempt};
use crate::transition::setup::neck::Neck;
use crate::transition::tuning::{FIRST_STATIONS, TUBE_SPOKES};

/// An orbit has turned back once its |ξ| has fallen to this part of its greatest. Nearer to 1, the swing across a
/// curved valley would count; less lets the surface run back over itself.
const TURNED_BACK: f64 = 0.8;
/// That greatest |ξ| must be this many times the periodic orbit's own, whose laps are no turns.
const CLEAR_OF_ORBIT: f64 = 2.0;
/// A tube's lines start this far from the periodic orbit, in its size. Nearer than that, all laps look the same.
const FIRST_VERTEX: f64 = 0.01;
/// An orbit is sampled this often in a radian of the centre mode or a time scale of the saddle, for each 48 of the count.
const SAMPLES_PER_RADIAN: f64 = 8.0;
/// The parts of the gate's ξ at which a line has vertices within the neck. The last is the gate.
const NECK_FRACTIONS: [f64; 4] = [0.0, 1.0 / 3.0, 2.0 / 3.0, 1.0];
/// Where no state of the gate has the surface's energy, radii reach this many times the linear neck's.
const OPEN_RADIUS: f64 = 1.5;
/// The last vertex before a plane lies this near to it, in the surface's extent.
const ON_PLANE: f64 = 1e-7;
/// An edge of what shooting finds is located to this part of the radius.
const EDGE_RADIUS: f64 = 0.01;
/// No radii are added to a line that has this many times the count, since it winds without end.
const MOST_RADII: usize = 4;
/// The degrees that are tried for the gate's disc. A higher one may cost more than the shooting that it saves.
const DISC_TRIES: usize = 2;

/// Follows an orbit back until it must be trimmed, or has the surface's energy.
struct Backward<'a, H> {
    neck: &'a Neck,
    side: Side,
    plane: Option<Crossing<'a>>,
    arrival: Option<H>,
    /// The greatest |ξ| so far, and the least from which it can turn back.
    furthest: f64,
    clear: f64,
    trim: Option<Trim>,
}

impl<H: EventHandler> EventHandler for Backward<'_, H> {
    fn on_step(&mut self, step: &Step) -> Option<f64> {
        let across = self.side.sign() * step.end_value(&self.neck.across);
        self.furthest = self.furthest.max(across);
        let level = TURNED_BACK * self.furthest;
        let turn = (self.furthest > self.clear && across < level)
            .then(|| step.passes(&self.neck.across, self.side.sign() * level).last().copied().unwrap_or(1.0));
        let ends = [
            (self.arrival.on_step(step), None),
            (self.plane.on_step(step), Some(Trim::Plane)),
            (turn, Some(Trim::TurnsBack)),
        ];
        let first =
            ends.into_iter().filter_map(|(theta, trim)| Some((theta?, trim))).min_by(|a, b| a.0.total_cmp(&b.0))?;
        self.trim = first.1;
        Some(first.0)
    }
}

/// What the lines of one half share.
struct Sweep<'a> {
    request: &'a SurfaceRequest<'a>,
    side: Side,
    plane: Option<Planes>,
    metric: Metric,
    clear: f64,
    /// The longest time of a backward orbit.
    duration: f64,
    integrator: Integrator,
    /// The manifold over the gate, where it is smooth. Without it each start is found by shooting.
    disc: Option<Disc>,
}

/// What became of the backward orbit from one radius.
struct Landing {
    radius: f64,
    start: Vec<f64>,
    time: f64,
    /// Absent where there was no orbit to follow.
    state: Option<Vec<f64>>,
    is_vertex: bool,
    trim: Option<Trim>,
}

impl<'a> Sweep<'a> {
    /// `ring` goes round the middle of the neck.
    fn new(request: &'a SurfaceRequest, side: Side, end: &End, ring: &[Vec<f64>], duration: f64) -> Result<Self> {
        let neck = request.neck;
        let widest = ring.iter().map(|state| neck.across.at(state).abs()).fold(0.0, f64::max);
        Ok(Self {
            request,
            side,
            plane: end.plane().map(Section::height),
            metric: Metric::of(ring.iter().chain(end.axis.points())),
            clear: neck.gates(request.excess)[side.index()].max(CLEAR_OF_ORBIT * widest),
            duration,
            integrator: Integrator::new(&neck.model, FINE_TOL)?,
            disc: None,
        })
    }

    fn backward(&self, until_energy: bool) -> Backward<'_, impl EventHandler> {
        let (neck, plane) = (self.request.neck, self.plane.as_ref().map(Crossing::new));
        let arrival = until_energy.then(|| neck.until_energy(self.request.excess));
        Backward { neck, side: self.side, plane, arrival, furthest: 0.0, clear: self.clear, trim: Some(Trim::Lost) }
    }

    fn spacing(&self) -> f64 {
        spacing(self.request.options.resolution)
    }

    /// Adds the backward orbit from each start to its line, from the time `skipped` on.
    fn add_orbits(&self, starts: Vec<(&mut Line, Vec<f64>)>, skipped: f64) -> Result<()> {
        let neck = self.request.neck;
        let shot = |(_, start): &(&mut Line, Vec<f64>)| {
            Shot::new(start.clone(), -self.duration, Recorder::new(start, self.backward(false)))
        };
        let shots = self.integrator.run(starts.iter().map(shot))?;
        let density =
            SAMPLES_PER_RADIAN * neck.rate.max(neck.form.omega()[0]) * self.request.options.resolution as f64 / 48.0;
        for ((line, _), shot) in starts.into_iter().zip(shots) {
            line.trims.extend(shot.handler.inner.trim);
            let (span, orbit) = (-shot.time, shot.handler.into_trajectory(&neck.model, FINE_TOL)?);
            let span = span.min(-orbit.duration());
            let times = linspace(skipped.min(span), span, 2 + (density * (span - skipped)) as usize);
            line.vertices.extend(times.iter().copied().zip(orbit.at_each(times.iter().map(|time| -time))?));
        }
        Ok(())
    }

    /// The backward orbits from these turns and radii of the gate.
    fn landings(&self, local: &LocalStableManifold, spots: &[(f64, f64)]) -> Result<Vec<Landing>> {
        let neck = local.neck;
        let places: Vec<[f64; 3]> = spots.iter().map(|&(turn, radius)| [1.0, TAU * turn, radius]).collect();
        let landing = |(&[_, angle, radius], speed): (&[f64; 3], Option<f64>)| {
            let start = speed.map(|speed| local.state(1.0, angle, radius, speed));
            let start =
                start.filter(|start| neck.model.energy_at(start) < neck.energy + local.excess).unwrap_or_default();
            Landing {
                radius,
                start,
                time: 0.0,
                state: None,
                is_vertex: false,
                trim: speed.is_none().then_some(Trim::NotFound),
            }
        };
        let speeds = match &self.disc {
            Some(disc) if places.iter().all(|place| disc.holds(place[2])) => {
                places.iter().map(|&[_, angle, radius]| Some(disc.speed(angle, radius))).collect()
            }
            _ => local.speeds_where_found(&places)?,
        };
        let mut landings: Vec<Landing> = places.iter().zip(speeds).map(landing).collect();
        let open: Vec<&mut Landing> = landings.iter_mut().filter(|landing| !landing.start.is_empty()).collect();
        let shots = self
            .integrator
            .run(open.iter().map(|landing| Shot::new(landing.start.clone(), -self.duration, self.backward(true))))?;
        for (landing, shot) in open.into_iter().zip(shots) {
            (landing.time, landing.trim, landing.is_vertex) =
                (-shot.time, shot.handler.trim, shot.handler.trim.is_none());
            landing.state = Some(shot.state);
        }
        Ok(landings)
    }

    fn needs_between(&self, a: &Landing, b: &Landing) -> bool {
        let Some(gap) = a.state.as_ref().zip(b.state.as_ref()).map(|(a, b)| self.metric.distance(a, b)) else {
            return (a.is_vertex || b.is_vertex) && (a.radius - b.radius).abs() > EDGE_RADIUS * a.radius.max(b.radius);
        };
        (a.is_vertex || b.is_vertex)
            && gap > if a.trim.or(b.trim) == Some(Trim::Plane) { ON_PLANE } else { self.spacing() }
    }

    /// For each turn, with its state on the gate's ring if it has one, the landings from there inward.
    fn along_radii(
        &self,
        local: &LocalStableManifold,
        rims: Vec<(f64, Option<NeckState>)>,
    ) -> Result<Vec<Vec<Landing>>> {
        let linear = (2.0 * local.excess / local.neck.form.omega()[0]).sqrt();
        let (mut lines, mut wanted) = (Vec::new(), Vec::new());
        for (index, (_, rim)) in rims.iter().enumerate() {
            let widest = rim.as_ref().map_or(OPEN_RADIUS * linear, |rim| rim.1);
            wanted.extend((0..FIRST_STATIONS).map(|k| (index, widest * k as f64 / FIRST_STATIONS as f64)));
            lines.push(Vec::from_iter(rim.clone().map(|(start, radius)| Landing {
                radius,
                state: Some(start.clone()),
                start,
                time: 0.0,
                is_vertex: true,
                trim: None,
            })));
        }
        for _ in 0..=MOST_TRIES {
            let spots: Vec<(f64, f64)> = wanted.iter().map(|&(index, radius)| (rims[index].0, radius)).collect();
            wanted
                .drain(..)
                .zip(self.landings(local, &spots)?)
                .for_each(|((index, _), landing)| lines[index].push(landing));
            for (index, line) in
                lines.iter_mut().enumerate().filter(|line| line.1.len() < MOST_RADII * self.request.options.resolution)
            {
                line.sort_by(|a, b| b.radius.total_cmp(&a.radius));
                let coarse = line.windows(2).filter(|pair| self.needs_between(&pair[0], &pair[1]));
                wanted.extend(coarse.map(|pair| (index, 0.5 * (pair[0].radius + pair[1].radius))));
            }
        }
        lines.iter_mut().for_each(|line| line.sort_by(|a, b| b.radius.total_cmp(&a.radius)));
        Ok(lines)
    }

    fn lines_by_shooting(&self, local: &LocalStableManifold, turns: &[f64]) -> Result<Vec<Line>> {
        let (neck, per_line) = (local.neck, NECK_FRACTIONS.len());
        let spots: Vec<_> = turns.iter().flat_map(|&turn| NECK_FRACTIONS.map(|fraction| (fraction, turn))).collect();
        let (found, mut lines) = (local.where_found(&spots)?, Vec::new());
        for states in found.chunks(per_line) {
            let inner = states.iter().zip(NECK_FRACTIONS).take(per_line - 1);
            let vertices =
                inner.filter_map(|(found, fraction)| Some(((fraction - 1.0) / neck.rate, found.clone()?.0))).collect();
            lines.push(Line {
                vertices,
                trims: states.iter().any(Option::is_none).then_some(Trim::NotFound).into_iter().collect(),
            });
        }
        let rims = found.into_iter().skip(per_line - 1).step_by(per_line);
        if neck.model.is_conservative() {
            self.add_orbits(lines.iter_mut().zip(rims).filter_map(|(line, rim)| Some((line, rim?.0))).collect(), 0.0)?;
            return Ok(lines.into_iter().map(|line| line.thinned(&self.metric, self.spacing())).collect());
        }
        let mut thinned = Vec::new();
        // Each vertex's orbit where it enters the neck.
        let mut entries = Vec::new();
        for (mut line, landings) in
            lines.into_iter().zip(self.along_radii(local, turns.iter().copied().zip(rims).collect())?)
        {
            line.trims.extend(landings.iter().filter_map(|landing| landing.trim));
            let landed = || landings.iter().filter(|landing| landing.is_vertex);
            line.vertices.extend(landed().filter_map(|landing| Some((landing.time, landing.state.clone()?))));
            let line = line.thinned(&self.metric, self.spacing());
            let entry = |vertex: &(f64, Vec<f64>)| {
                landed().find(|landing| landing.time == vertex.0).map_or(&vertex.1, |landing| &landing.start).clone()
            };
            entries.extend(line.vertices.iter().map(entry));
            thinned.push(line);
        }
        if !self.request.hilltops.is_empty() {
            let mut verdicts = ends_at_saddle(neck, local.excess, &self.request.hilltops, entries)?.into_iter();
            for line in &mut thinned {
                let before = line.vertices.len();
                line.vertices.retain(|_| verdicts.next() == Some(true));
                line.trims.extend((line.vertices.len() < before).then_some(Trim::OverHilltop));
            }
        }
        Ok(thinned)
    }
}

/// From the stable manifold of the periodic orbit.
pub fn of_tube(request: &SurfaceRequest, orbit: &PeriodicOrbit, side: Side, end: &End) -> Result<Strips> {
    let (neck, tube) = (request.neck, Tube::new(orbit, Stability::Stable, TUBE_SPOKES)?);
    let sweep = Sweep::new(request, side, end, &tube.centres, tube.max_time())?;
    let offset = neck.tube_side(orbit, &tube, side).sign() * tube.offset();
    let skipped = (FIRST_VERTEX / tube.offset()).ln() / tube.rate;
    Strips::new(&sweep.metric, request.options.resolution, &|turns| {
        let on_orbit = |turn: &f64| {
            let state = tube.at_energy(orbit, orbit.at(turn * orbit.period() - skipped)?);
            Ok(Line { vertices: vec![(0.0, state)], ..Line::default() })
        };
        let mut lines = turns.iter().map(on_orbit).collect::<Result<Vec<Line>>>()?;
        sweep.add_orbits(
            lines.iter_mut().zip(turns).map(|(line, &turn)| (line, tube.start_at(orbit, turn, offset))).collect(),
            skipped,
        )?;
        Ok(lines.into_iter().map(|line| line.thinned(&sweep.metric, sweep.spacing())).collect())
    })
}

/// From the states in the neck that part the orbits that leave by one end from those that leave by the other.
pub fn by_shooting(request: &SurfaceRequest, side: Side, end: &End) -> Result<Strips> {
    let (neck, excess) = (request.neck, request.excess);
    let (local, flight) =
        up_to_gate(neck, NEARER_GATE * side.sign() * widest_gate(neck, side, excess, end), excess, end)?;
    let radius = (2.0 * excess / neck.form.omega()[0]).sqrt();
    let ring: Vec<Vec<f64>> = (0..8).map(|k| local.state(0.0, TAU * f64::from(k) / 8.0, radius, 0.0)).collect();
    let mut sweep = Sweep::new(request, side, end, &ring, FLIGHT_MARGIN * (flight + 1.0 / neck.rate))?;
    if !neck.model.is_conservative() {
        let disc = local.gate_ring().and_then(|ring| local.gate_disc(&ring.1, DISC_TRIES));
        sweep.disc = attempt("a polynomial over the gate", disc)?;
    }
    Strips::new(&sweep.metric, request.options.resolution, &|turns| sweep.lines_by_shooting(&local, turns))
}
