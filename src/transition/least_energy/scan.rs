//! The least energy of a transit where more energy need not transit too: on a later pass, or past another saddle.

use crate::attractor::engine::verdict::Event;
use crate::attractor::tongues::{Bounds, Contest, Point, SCAN, Search, Trial};
use crate::flow::{FINE_TOL, Integrator};
use crate::numerics::sampling::Halton;
use crate::numerics::search::{BULGE, GLANCE_POINTS, OUTGROWN, SHORT_STEP};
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
}

impl Transits<'_> {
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
        let free = point.place.iter().zip(&self.sides).map(|(part, side)| side.0 + part * side.1);
        Some((0.0, self.problem.lift(&self.position.iter().copied().chain(free).collect::<Vec<_>>(), point.size)?))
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
    };
    let above = |own: &Arrival| {
        (0..GLANCE_POINTS as i32 / 4)
            .map(|k| contest.point(own, own.excess * (1.0 + 0.25f64.powi(k))))
            .collect::<Vec<_>>()
    };
    let seeds: Vec<Point> = arrivals.iter().filter(|own| own.excess > 0.0).flat_map(above).collect();
    let limits = Bounds { floor: 0.0, step: SHORT_STEP * typical, ceiling: OUTGROWN * typical.max(contest.depth) };
    let edge = Search::new(&mut contest, SCAN).least(&limits, &seeds, task)?;
    Ok(edge.and_then(|edge| Some((edge.point.size, edge.point.size * edge.error(), contest.start(&edge.point)?.1))))
}
