//! Where the boundaries of two cuts cross, and the orbits through those states.
//!
//! Tangled cuts have theirs from the manifolds' own arcs. Otherwise the polygons give each crossing roughly. Each boundary is then located on two short lines beside it, and the secants
//! through those points meet nearer to the crossing. The lines close in until it no longer moves.

use crate::flow::{FINE_TOL, Trajectory, USUAL_TOL};
use crate::geometry::polygon::{edges, meeting};
use crate::invariant::{OrbitOptions, PeriodicLayout};
use crate::numerics::rounding::{ROOT_OF_ROUNDING, ROUNDING_OF_RESULT};
use crate::numerics::search::{GLANCE_POINTS, MOST_ROUNDS};
use crate::numerics::spectrum::Complex64;
use crate::numerics::vector::{bounds, distance, dot, lerp, sub};
use crate::support::error::{Result, attempt};
use crate::support::monitor::warn;
use crate::support::text::counted;
use crate::transition::cut::manifold::arcs::Arcs;
use crate::transition::cut::result::{Cut, CutMethod};
use crate::transition::locate::bracket::{Locator, Probe, SectionClassifier};
use crate::transition::setup::problem::TransitProblem;

/// The crossings that are polished, of those on the thickest filaments. Filaments without end have as many crossings.
const MOST_CROSSINGS: usize = 200;
/// A crossing is polished once it moves by less than this, with its lines so near that a secant errs by less too.
const SETTLED: (f64, f64) = (1e-10, 2e-6);
/// In each round the lines come this part as near, if the crossing has moved by less than that.
const CLOSING: f64 = 0.05;
/// A periodic orbit is compared as a polygon of this many edges, which strays by about 1e-6 of its size.
const ORBIT_EDGES: usize = 2000;

/// A cut with its problem, and its curves in canonical coordinates.
pub struct Boundary<'a> {
    cut: &'a Cut,
    problem: &'a TransitProblem,
    pub curves: Vec<Vec<Vec<f64>>>,
}

/// A crossing on its way to being polished, in scaled coordinates.
struct Candidate {
    place: Complex64,
    /// The unit tangent of each boundary, which has its cut on the left.
    tangents: [Complex64; 2],
    /// The distance from there to the lines.
    reach: f64,
}

/// The periodic orbit in a neck, in its own scales.
pub struct Target {
    scales: Vec<f64>,
    points: Vec<Vec<f64>>,
}

impl<'a> Boundary<'a> {
    pub fn of(cut: &'a Cut, problem: &'a TransitProblem) -> Self {
        Self { cut, problem, curves: problem.chart.curves(cut.curves()) }
    }

    /// The boundary's points on two lines beside each candidate, unless it is no manifold there.
    fn beside(&self, side: usize, open: &[Candidate], sizes: [f64; 2]) -> Result<Vec<Option<(Complex64, Complex64)>>> {
        let line = |candidate: &Candidate, way: f64| {
            let tangent = candidate.tangents[side];
            (candidate.place + way * candidate.reach * tangent, -Complex64::i() * tangent, candidate.reach)
        };
        let lines: Vec<_> = open.iter().flat_map(|candidate| [-1.0, 1.0].map(|way| line(candidate, way))).collect();
        let unscaled = |point: Complex64, excess: f64| vec![point.re * sizes[0], point.im * sizes[1], excess];
        let probe = |&(origin, outward, reach): &(Complex64, Complex64, f64)| Probe {
            origin: unscaled(origin, self.cut.excess),
            direction: unscaled(outward, 0.0),
            guess: 0.0,
            spread: CLOSING * reach,
            limits: [-2.0 * reach, 2.0 * reach],
            size: 1.0,
        };
        let locator = SectionClassifier { problem: self.problem, tol: FINE_TOL, shooting: true };
        let found = locator.locate(&lines.iter().map(probe).collect::<Vec<_>>(), ROUNDING_OF_RESULT)?;
        let point = |k: usize| found[k].failure.is_none().then(|| lines[k].0 + found[k].place * lines[k].1);
        Ok((0..open.len()).map(|k| point(2 * k).zip(point(2 * k + 1))).collect())
    }

    /// Where the neck's periodic orbit cannot be found, the saddle stands for it.
    pub fn periodic_orbit(&self) -> Result<Target> {
        let found =
            attempt("the periodic orbit", self.cut.saddle.periodic_orbit(self.cut.excess, &OrbitOptions::default()))?;
        let Some(orbit) = found else {
            let points = vec![self.cut.saddle.state().to_vec(); 2];
            return Ok(Target { scales: self.problem.neck.form.scales(self.cut.excess), points });
        };
        let points = (0..=ORBIT_EDGES).map(|k| orbit.spline.at(k as f64 / ORBIT_EDGES as f64)).collect();
        Ok(Target { scales: PeriodicLayout::state_scales(orbit.model(), &orbit.spline), points })
    }
}

impl Candidate {
    /// At a part of the way along the first of two chords.
    fn on_chords(pair: [(Complex64, Complex64); 2], part: f64, reach: f64) -> Self {
        let place = pair[0].0 + part * (pair[0].1 - pair[0].0);
        Self { place, tangents: pair.map(|(from, to)| (to - from) / (to - from).norm()), reach }
    }
}

/// Where the polygons cross. Some of those places may lie on a boundary that is no manifold.
fn of_polygons(sides: &[Boundary; 2], scaled: impl Fn(&[f64]) -> Complex64) -> Vec<Candidate> {
    let [first, second] = sides.each_ref().map(|side| -> Vec<(Complex64, Complex64)> {
        let of_curve =
            |curve: &Vec<Vec<f64>>| edges(&Vec::from_iter(curve.iter().map(|point| scaled(point)))).collect::<Vec<_>>();
        side.curves.iter().flat_map(of_curve).collect()
    });
    let candidate = |(&one, &other): (&(Complex64, Complex64), &(Complex64, Complex64))| {
        let (parts, reach) = (meeting(one, other), 0.5 * (one.1 - one.0).norm().max((other.1 - other.0).norm()));
        parts.iter().all(|part| (0.0..1.0).contains(part)).then(|| Candidate::on_chords([one, other], parts[0], reach))
    };
    first.iter().flat_map(|one| second.iter().map(move |other| (one, other))).filter_map(candidate).collect()
}

/// The states at which two boundaries cross, in the order of their position, and whether there may be more.
pub fn crossings(sides @ [own, other]: &[Boundary; 2]) -> Result<(Vec<Vec<f64>>, bool)> {
    let is_by = |methods: &[CutMethod]| {
        sides.each_ref().map(|side| side.cut.method().is_some_and(|own| methods.contains(&own)))
    };
    let is_smooth = is_by(&[CutMethod::Curve]) == [true; 2];
    let arcs = match is_smooth || own.cut.is_empty() || other.cut.is_empty() {
        true => None,
        false => {
            attempt("the manifolds' arcs", own.problem.arcs(Some(other.problem), own.cut.excess, USUAL_TOL, None))?
        }
    };
    let (mut points, is_short, is_open) = match arcs.filter(Arcs::can_polish) {
        Some(arcs) => {
            let meetings = arcs.meetings();
            let points = arcs.polished(meetings.iter().take(MOST_CROSSINGS).copied().collect())?;
            let is_short = points.len() < meetings.len();
            (points, is_short, arcs.loose_ends > 0)
        }
        // Polygons also cross where one cut ends at the edge, and those of a counted cut leave filaments out.
        None => {
            let (points, met) = by_polygons(sides)?;
            let is_tangled = is_by(&[CutMethod::Count, CutMethod::FirstPass]) != [false; 2];
            let is_short = if is_smooth { points.len() < met } else { met > MOST_CROSSINGS || is_tangled };
            (points, is_short, !is_smooth && met > 0)
        }
    };
    points.sort_by(|a, b| a[0].total_cmp(&b[0]));
    let states: Vec<Vec<f64>> = points.iter().filter_map(|point| own.problem.lift(point, own.cut.excess)).collect();
    if is_short {
        let held = counted(states.len(), "state");
        warn(format!(
            "`.crossings` holds {held}, and leaves out others that lie on thin filaments or at a shallow angle"
        ));
    }
    Ok((states, is_short || is_open))
}

/// The coordinates of the crossings that could be polished, and how often the polygons cross.
fn by_polygons(sides: &[Boundary; 2]) -> Result<(Vec<Vec<f64>>, usize)> {
    let ranges = sides.each_ref().map(|side| bounds(side.curves.iter().flatten().map(Vec::as_slice), 2));
    let sizes =
        [0, 1].map(|axis| ranges.iter().map(|range| range[axis][1] - range[axis][0]).fold(f64::INFINITY, f64::min));
    let mut open = of_polygons(sides, |point: &[f64]| Complex64::new(point[0] / sizes[0], point[1] / sizes[1]));
    open.sort_by(|a, b| b.reach.total_cmp(&a.reach));
    let met = open.len();
    open.truncate(MOST_CROSSINGS);
    let mut polished: Vec<Complex64> = Vec::new();
    for _ in 0..MOST_ROUNDS {
        let secants = sides[0].beside(0, &open, sizes)?.into_iter().zip(sides[1].beside(1, &open, sizes)?);
        for (old, (one, other)) in std::mem::take(&mut open).into_iter().zip(secants) {
            // A line may have passed the tip of a thin piece, or the end of an arc.
            let Some((one, other)) = one.zip(other) else {
                open.extend((old.reach > SETTLED.1).then_some(Candidate { reach: 0.25 * old.reach, ..old }));
                continue;
            };
            let mut new = Candidate::on_chords([one, other], meeting(one, other)[0], old.reach);
            let moved = (new.place - old.place).norm();
            if moved < SETTLED.0 && old.reach <= SETTLED.1 {
                polished.extend(
                    polished.iter().all(|known| (known - new.place).norm() > ROOT_OF_ROUNDING).then_some(new.place),
                );
            } else if moved < old.reach / CLOSING {
                new.reach = (CLOSING * old.reach).max(moved).min(old.reach).max(CLOSING * SETTLED.1);
                open.push(new);
            }
        }
    }
    Ok((polished.iter().map(|place| vec![place.re * sizes[0], place.im * sizes[1]]).collect(), met))
}

impl Target {
    /// The index of the state that is nearest to it. Those that are further even from the box of each arc are passed over.
    fn nearest(&self, states: &[Vec<f64>]) -> usize {
        let sides = |arc: &[Vec<f64>]| bounds(arc.iter().map(Vec::as_slice), self.scales.len());
        let arcs = (0..self.points.len()).step_by(GLANCE_POINTS);
        let boxes: Vec<_> =
            arcs.map(|k| sides(&self.points[k..self.points.len().min(k + GLANCE_POINTS + 1)])).collect();
        let from_box = |state: &[f64], sides: &[[f64; 2]]| {
            let gaps = state.iter().zip(sides).map(|(x, [low, high])| (low - x).max(x - high));
            gaps.zip(&self.scales).map(|(gap, scale)| gap / scale).fold(0.0, f64::max)
        };
        let least = |state: &Vec<f64>| boxes.iter().map(|sides| from_box(state, sides)).fold(f64::INFINITY, f64::min);
        let mut open: Vec<(f64, usize)> = states.iter().map(least).zip(0..).collect();
        open.sort_by(|a, b| a.0.total_cmp(&b.0));
        let mut nearest = (f64::INFINITY, 0);
        for (least, index) in open {
            if least > nearest.0 {
                break;
            }
            let own = (self.distance(&states[index]), index);
            nearest = if own < nearest { own } else { nearest };
        }
        nearest.1
    }

    fn distance(&self, state: &[f64]) -> f64 {
        let scaled =
            |point: &[f64]| -> Vec<f64> { sub(point, state).iter().zip(&self.scales).map(|(x, s)| x / s).collect() };
        let gaps = self.points.iter().map(|point| crate::numerics::vector::scaled_distance(point, state, &self.scales));
        let nearest = gaps.zip(0usize..).min_by(|a, b| a.0.total_cmp(&b.0)).map_or(0, |own| own.1);
        let to_edge = |pair: &[Vec<f64>]| {
            let (a, b) = (scaled(&pair[0]), scaled(&pair[1]));
            let part = (dot(&a, &sub(&a, &b)) / distance(&a, &b).powi(2)).clamp(0.0, 1.0);
            crate::numerics::vector::norm(&lerp(&a, &b, if part.is_nan() { 0.0 } else { part }))
        };
        let around = &self.points[nearest.saturating_sub(1)..(nearest + 2).min(self.points.len())];
        around.windows(2).map(to_edge).fold(f64::INFINITY, f64::min)
    }
}

/// The orbit through a crossing, from where it is nearest to the periodic orbit that it leaves, to where it is nearest
/// to the one that it tends to. `ends` are the unstable cut and the stable one.
pub fn connection(state: &[f64], ends: [&Boundary; 2], targets: &[Target; 2]) -> Result<Trajectory> {
    let half = |k: usize| -> Result<Vec<(f64, Vec<f64>)>> {
        let orbit = ends[k].problem.orbit(state, ends[k].cut.excess)?;
        let states: Vec<Vec<f64>> = orbit.states().map(|point| ends[k].problem.neck.wrapped(point)).collect();
        let nearest = targets[k].nearest(&states);
        Ok(orbit.times().iter().copied().zip(orbit.states().map(<[f64]>::to_vec)).take(nearest + 1).collect())
    };
    let samples = half(0)?.into_iter().skip(1).rev().chain(half(1)?).collect();
    Ok(Trajectory::from_samples(ends[1].cut.model(), FINE_TOL, samples))
}
