//! The least energy of a transit where more energy need not transit too: on a later pass, or past another saddle.

use crate::attractor::engine::verdict::Event;
use crate::attractor::tongues::{Bounds, Contest, Edge, Point, SCAN, Search, Trial};
use crate::flow::{FINE_TOL, Integrator};
use crate::numerics::rounding::ROUNDING_OF_RESULT;
use crate::numerics::sampling::Halton;
use crate::numerics::search::{BULGE, GLANCE_POINTS, GUIDE_ACCURACY, MOST_ROUNDS, OUTGROWN, SHORT_STEP};
use crate::numerics::vector::bounds;
use crate::support::error::Result;
use crate::support::monitor::Task;
use crate::transition::setup::problem::{Arrival, TransitProblem};

/// States of the section. A place is their free coordinates in parts of the allowed region, and a size their excess energy.
struct Transits<'a> {
    problem: &'a TransitProblem,
    position: &'a [f64],
    /// The middle and the half-width of each free coordinate at the energy `typical`, and the depth of the section.
    sides: Vec<(f64, f64)>,
    typical: f64,
    depth: f64,
    sequence: Halton,
    integrator: Integrator,
    scales: Vec<f64>,
    /// Whether a place is only a direction, along which the state is taken at the edge of the allowed region.
    is_on_edge: bool,
}

impl Transits<'_> {
    /// The last place on a ray at which the energy allows a state, by halving.
    fn edge(&self, at: impl Fn(f64) -> Vec<f64>, excess: f64) -> Option<f64> {
        let allows = |reach: f64| self.problem.lift(&at(reach), excess).is_some();
        let mut bracket = [0.0, (0..MOST_ROUNDS).map(|k| f64::from(1 << k)).find(|&reach| !allows(reach))?];
        while bracket[1] - bracket[0] > ROUNDING_OF_RESULT {
            let middle = 0.5 * (bracket[0] + bracket[1]);
            bracket[usize::from(!allows(middle))] = middle;
        }
        Some(bracket[0])
    }

    /// The size at which a descent has ended, its error and its state. Against the edge of a window or of the allowed region
    /// it stops short of the tip, by up to 5e-5 in the cases seen.
    fn found(&self, edge: &Edge) -> Option<(f64, f64, Vec<f64>)> {
        let is_blocked = |axis: usize, step: f64| {
            let mut beside = edge.point.clone();
            beside.place[axis] += step;
            self.start(&beside).is_none()
        };
        let is_confined = self.is_on_edge
            || (0..self.sides.len()).any(|axis| is_blocked(axis, SHORT_STEP) || is_blocked(axis, -SHORT_STEP));
        let error = edge.error() + if is_confined { GUIDE_ACCURACY } else { 0.0 };
        Some((edge.point.size, edge.point.size * error, self.start(&edge.point)?.1))
    }

    fn point(&self, arrival: &Arrival, excess: f64) -> Point {
        let free = self.problem.chart.coordinates(&arrival.state).into_iter().skip(self.position.len());
        Point { site: 0, place: free.zip(&self.sides).map(|(x, side)| (x - side.0) / side.1).collect(), size: excess }
    }
}

impl Contest for Transits<'_> {
    fn scattered(&self, index: usize, size: f64) -> Point {
        let reach = BULGE * ((self.depth + size) / (self.depth + self.typical)).sqrt();
        Point {
            site: 0,
            place: self.sequence.point(index).into_iter().map(|part| reach * (2.0 * part - 1.0)).collect(),
            size,
        }
    }

    fn start(&self, point: &Point) -> Option<Event> {
        let at = |reach: f64| {
            let free = point.place.iter().zip(&self.sides).map(|(part, side)| side.0 + reach * part * side.1);
            self.position.iter().copied().chain(free).collect::<Vec<_>>()
        };
        let reach = if self.is_on_edge { self.edge(at, point.size)? } else { 1.0 };
        Some((0.0, self.problem.lift(&at(reach), point.size)?))
    }

    fn trials(&mut self, points: &[Point]) -> Result<Vec<Trial>> {
        let trials = self
            .problem
            .try_states(points.iter().map(|point| Some((self.start(point)?.1, point.size))).collect(), FINE_TOL)?;
        Ok(trials.into_iter().map(|own| Trial { succeeds: own.transits, time: own.time, ..Trial::default() }).collect())
    }

    fn integrator(&self) -> &Integrator {
        &self.integrator
    }

    fn scales(&self) -> &[f64] {
        &self.scales
    }
}

/// The least excess energy that is found to transit, its error and its state. `arrivals` are states that lead into the neck.
pub fn by_scan(
    problem: &TransitProblem,
    position: &[f64],
    arrivals: &[Arrival],
    task: &Task,
) -> Result<Option<(f64, f64, Vec<f64>)>> {
    let (neck, chart, typical) = (&problem.neck, &problem.chart, problem.neck.typical_energy());
    let frame = problem.lowest_point(&problem.likely_centre(), typical).0;
    let ranges = bounds(frame.scatter(1.0, GLANCE_POINTS.pow(2), 1).iter().map(Vec::as_slice), chart.dim());
    let sides: Vec<_> =
        ranges[position.len()..].iter().map(|[low, high]| (0.5 * (low + high), 0.5 * (high - low))).collect();
    let mut contest = Transits {
        depth: (neck.energy - chart.least_energy(&frame.place(&vec![0.0; chart.dim()]))).max(0.0),
        sequence: Halton::new(sides.len(), 3),
        integrator: neck.integrator(FINE_TOL)?,
        scales: neck.form.scales(typical),
        problem,
        position,
        sides,
        typical,
        is_on_edge: false,
    };
    let above = |own: &Arrival| {
        (0..GLANCE_POINTS as i32 / 4)
            .map(|k| contest.point(own, own.excess * (1.0 + 0.25f64.powi(k))))
            .collect::<Vec<_>>()
    };
    let seeds: Vec<Point> = arrivals.iter().filter(|own| own.excess > 0.0).flat_map(above).collect();
    let limits = Bounds { floor: 0.0, step: SHORT_STEP * typical, ceiling: OUTGROWN * typical.max(contest.depth) };
    let edge = Search::new(&mut contest, SCAN).least(&limits, &seeds, task)?;
    let Some(edge) = edge else { return Ok(None) };
    let within = contest.found(&edge);
    // A descent stalls against the edge, where orbits graze the section. It is then made again along that edge.
    let grazes = |state: &[f64]| {
        neck.energy + edge.point.size - chart.least_energy(&chart.coordinates(state))
            < SHORT_STEP * (contest.depth + edge.point.size)
    };
    if !within.as_ref().is_some_and(|own| grazes(&own.2)) || contest.sides.len() < 2 {
        return Ok(within);
    }
    contest.is_on_edge = true;
    let seeds = Vec::from_iter(
        (1..MOST_ROUNDS as i32)
            .map(|k| Point { size: edge.point.size * (1.0 + 0.25f64.powi(k)), ..edge.point.clone() }),
    );
    let along = Search::new(&mut contest, SCAN).least(&limits, &seeds, task)?.and_then(|edge| contest.found(&edge));
    Ok(within.into_iter().chain(along).min_by(|a, b| a.0.total_cmp(&b.0)))
}
