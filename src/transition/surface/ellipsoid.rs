//! One half of an ellipsoid by the default method. Shooting finds the stable manifold within the neck, out to a plane
//! called the gate, and the backward flow carries it on from there.
//!
//! The manifold meets the gate in a disc. A vertex beyond is the end of a backward orbit from that disc, whose radius
//! and time are scaled together until it has the surface's energy. That stays regular at the tip, where the radius is
//! zero.

use std::f64::consts::{FRAC_PI_2, TAU};

use super::ends::{End, mesh_failure};
use super::local_manifold::{Disc, LocalStableManifold, SPOKES};
use super::rings::{Mesher, Metric, Ring, Spot, round_about};
use crate::flow::{Crossing, FINE_TOL, Integrator, Outcome, Planes, Section, Shot};
use crate::invariant::Side;
use crate::numerics::root::RootSearch;
use crate::numerics::rounding::{FINEST_ACCURACY, NEGLIGIBLE_PART, ROUNDING_OF_FORMULA};
use crate::numerics::search::{CAUTIOUS_GROWTH, MOST_ITERATIONS};
use crate::numerics::vector::along;
use crate::support::error::Result;
use crate::transition::setup::neck::Neck;

/// Starts stay within this factor of the gate's ring, where the polynomial for the manifold was fitted.
const BEYOND_RING: f64 = 1.02;
/// The gate lies no further than these parts of the surface's length, the neck's width and the neck's exit. Further
/// out the manifold is no graph; nearer, the backward orbits are longer.
const GATE_LIMITS: [f64; 3] = [0.5, 1.5, 0.8];
/// The part of that distance for a second try.
pub const NEARER_GATE: f64 = 0.4;
/// Orbits get this many times the stable orbit's flight to reach the end plane. One that needs more has turned back.
pub const FLIGHT_MARGIN: f64 = 3.0;
/// The first rings are a radian of the centre mode apart, so that no bend hides between them, within these bounds on
/// their number.
const FIRST_RINGS: [usize; 2] = [4, 400];

/// The stable manifold beyond the gate.
struct GlobalManifold<'a> {
    local: LocalStableManifold<'a>,
    disc: Disc,
    radii: Vec<f64>,
    integrator: Integrator,
}

/// The orbits from `radius · x` of the way to the gate's ring, run back for `time + stretch · x`, or to a plane.
#[derive(Clone, Copy)]
struct Line {
    /// A fraction of the way round.
    turn: f64,
    radius: f64,
    time: f64,
    stretch: f64,
}

/// The search along one line for the x at which the energy is the surface's.
struct LineSearch {
    search: RootSearch,
    next: f64,
    found: Option<(Vec<f64>, f64)>,
}

impl GlobalManifold<'_> {
    /// The state of the surface on each line, with its time from the gate.
    fn solve(&self, lines: &[Line], plane: Option<&Planes>) -> Result<Vec<(Vec<f64>, f64)>> {
        let (neck, excess) = (self.local.neck, self.local.excess);
        // At x = 0 the energy is too low. Its value there only shapes the first secant.
        let below = (0.0, -0.5 * excess);
        let mut roots: Vec<LineSearch> = lines
            .iter()
            .map(|_| LineSearch { search: RootSearch::new(below, below), next: 1.0, found: None })
            .collect();
        let radii: Vec<f64> = lines.iter().map(|line| round_about(&self.radii, line.turn)).collect();
        for _ in 0..MOST_ITERATIONS {
            let open: Vec<usize> = (0..lines.len()).filter(|&k| roots[k].found.is_none()).collect();
            if open.is_empty() {
                break;
            }
            let shot = |&k: &usize| {
                let (line, x) = (lines[k], roots[k].next);
                let (angle, radius) = (TAU * line.turn, radii[k] * (line.radius * x).min(BEYOND_RING));
                let start = self.local.state(1.0, angle, radius, self.disc.speed(angle, radius));
                let crossing = plane.map(Crossing::new);
                Shot::new(start, -(line.time + line.stretch * x), crossing)
            };
            for (&k, shot) in open.iter().zip(self.integrator.run(open.iter().map(shot))?) {
                if shot.outcome != if plane.is_some() { Outcome::Stopped } else { Outcome::Finished } {
                    return Err(mesh_failure());
                }
                let (root, miss) = (&mut roots[k], neck.model.energy_at(&shot.state) - neck.energy - excess);
                let pinned = root.search.is_bracketed() && root.search.width() < ROUNDING_OF_FORMULA;
                if pinned && miss.abs() > NEGLIGIBLE_PART * excess + 20.0 * neck.model.energy_noise(&shot.state) {
                    return Err(mesh_failure());
                } else if pinned || miss.abs() <= FINEST_ACCURACY * excess + 2.0 * neck.model.energy_noise(&shot.state)
                {
                    root.found = Some((shot.state, -shot.time));
                } else {
                    root.search.record((root.next, miss));
                    root.next =
                        if root.search.is_bracketed() { root.search.propose(0.0) } else { CAUTIOUS_GROWTH * root.next };
                }
            }
        }
        roots.into_iter().map(|root| root.found.ok_or_else(mesh_failure)).collect()
    }

    fn states(&self, spots: &[Spot], plane: Option<&Planes>, line: impl Fn(Spot) -> Line) -> Result<Ring> {
        let lines: Vec<Line> = spots.iter().copied().map(line).collect();
        Ok(self.solve(&lines, plane)?.into_iter().map(|found| found.0).collect())
    }
}

/// The furthest |ξ| at which the gate may lie.
pub fn widest_gate(neck: &Neck, side: Side, excess: f64, end: &End) -> f64 {
    let below = end
        .axis
        .points()
        .iter()
        .take_while(|state| neck.model.energy_at(state) <= neck.energy + (1.0 + NEGLIGIBLE_PART) * excess);
    let reach = below.map(|state| neck.across.at(state).abs()).fold(0.0, f64::max);
    (GATE_LIMITS[0] * reach)
        .min(GATE_LIMITS[1] * neck.size(excess))
        .min(GATE_LIMITS[2] * neck.gates(excess)[side.index()])
}

/// The manifold out to a gate at ξ = `across`, and the stable orbit's time from there to the end.
pub fn up_to_gate<'a>(neck: &'a Neck, across: f64, excess: f64, end: &End) -> Result<(LocalStableManifold<'a>, f64)> {
    let gate = neck.model.plane(&along(neck.state(), &neck.stable.1, across), &neck.across_normal)?;
    let (time, state) = end.axis.crossings(&gate)?.into_iter().next().ok_or_else(mesh_failure)?;
    Ok((LocalStableManifold { neck, excess, gate: neck.form.normal_of(&state) }, time - end.axis.duration()))
}

/// The rings from the middle of the neck to the end.
pub fn rings(neck: &Neck, side: Side, excess: f64, end: &End, count: usize) -> Result<Vec<Ring>> {
    let widest = widest_gate(neck, side, excess, end);
    // Near a hilltop's energy the manifold is a graph only close to the middle of the neck.
    match rings_through(neck, side.sign() * widest, excess, end, count) {
        Err(error) if error.kind() == crate::ErrorKind::Convergence => {
            log::debug!("dropped the widest gate: {}", error.message());
            rings_through(neck, NEARER_GATE * side.sign() * widest, excess, end, count)
        }
        result => result,
    }
}

/// With the gate at ξ = `across`.
fn rings_through(neck: &Neck, across: f64, excess: f64, end: &End, count: usize) -> Result<Vec<Ring>> {
    let (local, flight) = up_to_gate(neck, across, excess, end)?;
    let spokes: Vec<f64> = (0..SPOKES).map(|k| k as f64 / SPOKES as f64).collect();
    let (gate_ring, radii) = local.gate_ring()?;
    let metric = Metric::of(gate_ring.iter().chain(end.axis.points()));
    let global = GlobalManifold {
        disc: local.gate_disc(&radii, usize::MAX)?,
        local,
        radii,
        integrator: Integrator::new(&neck.model, FINE_TOL)?,
    };

    let (plane, to_plane) = (end.plane().map(Section::height), |turn| Line {
        turn,
        radius: 1.0,
        time: FLIGHT_MARGIN * flight + FLIGHT_MARGIN / neck.rate,
        stretch: 0.0,
    });
    let rim = plane
        .as_ref()
        .map(|plane| global.solve(&spokes.iter().copied().map(to_plane).collect::<Vec<_>>(), Some(plane)))
        .transpose()?;
    let rim_times: Option<Vec<f64>> = rim.map(|rim| rim.iter().map(|found| found.1).collect());
    // Places run from 0 in the middle of the neck, through 1 at the gate, to 2 at the end.
    let part = |spot: &Spot| (spot.0 <= 1.0, spot.0 == 2.0);
    let in_one_part = |spots: &[Spot]| match (&rim_times, part(&spots[0])) {
        (_, (true, _)) => Ok(global.local.on_surface(spots)?.into_iter().map(|found| found.0).collect()),
        (Some(_), (_, true)) => global.states(spots, plane.as_ref(), |(_, turn)| to_plane(turn)),
        (Some(times), _) => global.states(spots, None, |(place, turn)| Line {
            turn,
            radius: 1.0,
            time: (place - 1.0) * round_about(times, turn),
            stretch: 0.0,
        }),
        (None, _) => global.states(spots, None, |(place, turn)| {
            let (sin, cos) = (FRAC_PI_2 * (place - 1.0)).sin_cos();
            Line { turn, radius: cos, time: 0.0, stretch: sin * flight }
        }),
    };
    let states_at = |spots: &[Spot]| {
        Ok(spots.chunk_by(|a, b| part(a) == part(b)).map(in_one_part).collect::<Result<Vec<Ring>>>()?.concat())
    };
    let pieces = ((flight * neck.form.omega()[0]) as usize).clamp(FIRST_RINGS[0], FIRST_RINGS[1]);
    let places = [0.0, 0.5].into_iter().chain((0..=pieces).map(|k| 1.0 + k as f64 / pieces as f64)).collect();
    Mesher { metric, count, tip: end.tip().map(|tip| (2.0, tip)), states_at: &states_at }.refined(places)
}
