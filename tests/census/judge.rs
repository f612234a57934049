//! Judges cuts and surfaces with the classical Runge–Kutta method and a test of its own. Of the product it uses only
//! the model's energy and field.

use rand::{Rng, SeedableRng};
use saddlepass::*;

use crate::families::Question;

type State = [f64; 4];

/// Its error is about 1e-7 of the motion.
const STEP: f64 = 0.02;
/// An orbit has gone over once it is this far towards the next well. One that passes only the first mark is not judged.
const MARKS: [f64; 2] = [0.4, 0.75];
const LONGEST: f64 = 150.0;
/// States that are classified for each cut.
const STATES: usize = 800;
/// Each state near the cut that gets no verdict widens the test of its area, so a twentieth of them may at most.
const MOST_UNJUDGED: usize = STATES / 40;
/// Vertices that are tested on each surface, and the push that must send their orbits to different sides.
const VERTICES: (usize, f64) = (24, 2e-4);

fn step(model: &Model, state: State) -> State {
    let field = |offset: &[f64], h: f64| model.field(&[0, 1, 2, 3].map(|i| state[i] + h * offset[i])).unwrap();
    let k1 = field(&state, 0.0);
    let k2 = field(&k1, 0.5 * STEP);
    let k3 = field(&k2, 0.5 * STEP);
    let k4 = field(&k3, STEP);
    [0, 1, 2, 3].map(|i| state[i] + STEP * (k1[i] + 2.0 * (k2[i] + k3[i]) + k4[i]) / 6.0)
}

fn orbit(model: &Model, start: State) -> impl Iterator<Item = State> {
    std::iter::successors(Some(start), |&state| Some(step(model, state))).take((LONGEST / STEP) as usize)
}

/// The state of the section that moves towards the saddle. The energy is quadratic in px.
fn lift(question: &Question, [y, py]: [f64; 2]) -> Option<State> {
    let energy = question.saddle.energy().unwrap() + question.excess;
    let [before, c, after] =
        [-1.0, 0.0, 1.0].map(|px| question.model.energy(&[question.level, y, px, py]).unwrap() - energy);
    let (a, b) = (0.5 * (after + before) - c, 0.5 * (after - before));
    Some([question.level, y, (-b + (b * b - 4.0 * a * c).sqrt()) / (2.0 * a), py]).filter(|state| state[2].is_finite())
}

fn transits(question: &Question, start: State) -> Option<bool> {
    let (ridge, mut furthest) = (question.saddle.state()[0], f64::MIN);
    for state in orbit(&question.model, start).skip(1) {
        furthest = furthest.max((state[0] - ridge) / (question.wells[1] - ridge));
        let is_spent = || question.model.energy(&state).unwrap() < question.saddle.energy().unwrap();
        if furthest > MARKS[1] {
            return Some(true);
        } else if state[0] < question.level || state[0] < 0.5 * (ridge + question.wells[0]) && is_spent() {
            return (furthest < MARKS[0]).then_some(false);
        }
    }
    None
}

fn edges(curves: &[Vec<Vec<f64>>]) -> impl Iterator<Item = (&Vec<f64>, &Vec<f64>)> {
    curves.iter().flat_map(|curve| curve.iter().zip(curve.iter().cycle().skip(1)))
}

/// Whether the curves hold a point, unless it is within `margin` of them.
fn holds(curves: &[Vec<Vec<f64>>], [y, p]: [f64; 2], margin: f64) -> Option<bool> {
    let mut inside = false;
    for (a, b) in edges(curves) {
        let (dy, dp) = (b[0] - a[0], b[1] - a[1]);
        let along = (((y - a[0]) * dy + (p - a[1]) * dp) / (dy * dy + dp * dp)).clamp(0.0, 1.0);
        if (y - a[0] - along * dy).hypot(p - a[1] - along * dp) < margin {
            return None;
        }
        inside ^= (a[0] > y) != (b[0] > y) && p < a[1] + (y - a[0]) * dp / dy;
    }
    Some(inside)
}

fn box_round(points: impl Iterator<Item = [f64; 2]>, margin: f64) -> [[f64; 2]; 2] {
    let empty = [[f64::MAX, f64::MIN]; 2];
    let ranges =
        points.fold(empty, |ranges, point| [0, 1].map(|i| [ranges[i][0].min(point[i]), ranges[i][1].max(point[i])]));
    ranges.map(|[low, high]| [low - margin * (high - low), high + margin * (high - low)])
}

/// What is wrong with a cut, if anything is.
pub fn fault_of_cut(question: &Question, cut: &Cut, action: Option<f64>) -> Option<String> {
    let (curves, mut rng) = (cut.coordinates().unwrap(), rand_pcg::Pcg64::seed_from_u64(1));
    let grid = (0..10_000).map(|k| [f64::from(k / 100 - 50) * 0.06, f64::from(k % 100 - 50) * 0.1]);
    let allowed = box_round(grid.filter(|&point| lift(question, point).is_some()), 0.1);
    let own = if cut.is_empty() {
        allowed
    } else {
        box_round(curves.iter().flatten().map(|point| [point[0], point[1]]), 0.1)
    };
    let (mut wrong, mut inside, mut unjudged) = (0, 0, 0);
    for k in (0..STATES).filter(|_| own[0][0] < own[0][1]) {
        let ranges = if k % 2 == 0 || allowed[0][0] > allowed[0][1] { own } else { allowed };
        let point = ranges.map(|[low, high]| low + (high - low) * rng.random::<f64>());
        let Some(state) = lift(question, point) else { continue };
        let (expected, found) = (transits(question, state), holds(&curves, point, 1e-3 * cut.area().sqrt()));
        wrong += usize::from(expected.zip(found).is_some_and(|(expected, found)| expected != found));
        inside += usize::from(k % 2 == 0 && expected == Some(true));
        unjudged += usize::from(k % 2 == 0 && expected.is_none());
    }
    // The curves leave out filaments that a counted area includes.
    let drawn: f64 = edges(&curves).map(|(a, b)| 0.5 * (a[0] * b[1] - a[1] * b[0])).sum();
    let each = (own[0][1] - own[0][0]) * (own[1][1] - own[1][0]) / (STATES / 2) as f64;
    let chance = 4.5 * 0.5 * ((STATES / 2) as f64).sqrt() + unjudged as f64;
    if wrong > if cut.error() > 1e-5 { STATES / 200 } else { 0 } {
        Some(format!("{wrong} states lie on the wrong side"))
    } else if unjudged > MOST_UNJUDGED {
        Some(format!("{unjudged} states near it have no verdict"))
    } else if (drawn - cut.area()).abs() > 1e-2 * cut.area() {
        Some(format!("the curves hold {drawn}"))
    } else if !cut.is_empty() && (cut.area() / each - inside as f64).abs() > chance {
        Some(format!("the count gives an area of {}", inside as f64 * each))
    } else {
        action
            .filter(|action| cut.area() > action * (1.0 + cut.error() + 1e-9))
            .map(|action| format!("the action is only {action}"))
    }
}

/// What is wrong with a surface, if anything is.
pub fn fault_of_surface(question: &Question, surface: &Surface) -> Option<String> {
    let (model, ridge) = (&question.model, question.saddle.state()[0]);
    let energy = question.saddle.energy().unwrap() + question.excess;
    let off_energy = |vertex: &&Vec<f64>| (model.energy(vertex).unwrap() - energy).abs() > 1e-7 * question.excess;
    if let Some(vertex) = surface.vertices().iter().find(off_energy) {
        return Some(format!("{vertex:?} has another energy"));
    }
    // Orbits on either side of the manifold come to lie in different wells.
    let side = |state: &State| {
        let part = |well: f64| (state[0] - ridge) / (well - ridge);
        question.wells.iter().position(|&well| part(well) > MARKS[0])
    };
    let parts = |vertex: &Vec<f64>, axis: usize| {
        let pushed =
            |sign: f64| orbit(model, [0, 1, 2, 3].map(|i| vertex[i] + if i == axis { sign * VERTICES.1 } else { 0.0 }));
        pushed(1.0)
            .zip(pushed(-1.0))
            .take((45.0 / STEP) as usize)
            .any(|(a, b)| side(&a).zip(side(&b)).is_some_and(|(a, b)| a != b))
    };
    let mut tested = surface.vertices().iter().step_by(surface.vertices().len().div_ceil(VERTICES.0));
    tested
        .find(|vertex| !parts(vertex, 2) && !parts(vertex, 0))
        .map(|vertex| format!("{vertex:?} is not on the boundary"))
}
