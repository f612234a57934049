//! The region of a plane section that the energy allows.
//!
//! The energy is convex in the momentum p, so at each position q the region is one interval of p. Its pieces are
//! intervals of q, which a walk along q finds whatever their shape.

use std::f64::consts::{PI, TAU};

use super::rays::SectionFrame;
use crate::numerics::convex;
use crate::numerics::quadrature::adaptive_integral;
use crate::numerics::root::root_between;
use crate::numerics::rounding::{ROUNDING_OF_RESULT, TANGENT_OFFSET};
use crate::numerics::search::FAR_AWAY;
use crate::numerics::vector::max_abs;
use crate::transition::setup::problem::TransitProblem;

/// A step of the walk, as a part of the scale of q or of the distance walked. A forbidden gap is found however narrow
/// it is, unless a rise and a fall of the potential both lie within one step.
const WALK_STEP: f64 = 0.05;
/// Beside a pole, orbits start only where rounding changes their energy by less than this part of the excess. Less
/// leaves more of the section to extrapolation; more puts noise into the boundary.
const POLE_NOISE: f64 = 1e-5;
/// Positions along each strip at which its edge is drawn.
const EDGE_POINTS: usize = 96;
/// Places across the momentum at which `only` is tested. It must not change more than once between two.
const ONLY_TESTS: usize = 8;

/// The allowed region at one energy.
pub struct AllowedPlane<'a> {
    pub problem: &'a TransitProblem,
    pub excess: f64,
    /// Typical sizes of q and p.
    scales: Vec<f64>,
}

/// An interval of q over which the region is smooth. Places from 0 to 1 along it crowd towards its ends, so that the
/// region's width is a smooth function of the place even where it closes like a root, or grows at a pole.
#[derive(Clone, Copy)]
pub struct Strip(pub [f64; 2]);

/// One connected piece of the region.
#[derive(Clone)]
pub struct Piece {
    /// Its ends, which are infinite where it is unbounded, and between them the poles of the potential.
    pub breaks: Vec<f64>,
}

impl Strip {
    pub fn position(self, place: f64) -> f64 {
        self.0[0]
            + (self.0[1] - self.0[0]) * (0.5 * PI * place.clamp(TANGENT_OFFSET, 1.0 - TANGENT_OFFSET)).sin().powi(2)
    }

    /// The derivative of the position by the place.
    pub fn stretch(self, place: f64) -> f64 {
        0.5 * PI * (self.0[1] - self.0[0]) * (PI * place.clamp(TANGENT_OFFSET, 1.0 - TANGENT_OFFSET)).sin()
    }

    /// NaN for a position outside.
    pub fn place(self, position: f64) -> f64 {
        ((position - self.0[0]) / (self.0[1] - self.0[0])).sqrt().asin() / (0.5 * PI)
    }
}

impl Piece {
    pub fn ends(&self) -> [f64; 2] {
        [self.breaks[0], self.breaks[self.breaks.len() - 1]]
    }

    pub fn strips(&self) -> impl Iterator<Item = Strip> {
        self.breaks.windows(2).map(|pair| Strip([pair[0], pair[1]]))
    }

    pub fn is_bounded(&self) -> bool {
        self.ends().iter().all(|end| end.is_finite())
    }
}

impl<'a> AllowedPlane<'a> {
    pub fn new(problem: &'a TransitProblem, excess: f64) -> Self {
        let typical = if problem.neck.nonlinear.is_finite() { problem.neck.typical_energy() } else { 0.0 };
        Self { problem, excess, scales: problem.scales(excess + typical) }
    }

    pub fn scale(&self) -> f64 {
        self.scales[0]
    }

    fn is_angle(&self) -> bool {
        self.problem.neck.repeats && self.problem.neck.model.angles().contains(&self.problem.chart.kept[0])
    }

    /// By how much the least energy of a point is too high.
    fn above(&self, q: f64, p: f64) -> f64 {
        self.problem.chart.least_energy(&[q, p]) - self.problem.neck.energy - self.excess
    }

    /// The momentum of least energy at a position, and the energy's curvature there.
    fn rest(&self, q: f64) -> Option<(f64, f64)> {
        let (chart, scale) = (&self.problem.chart, self.scales[1]);
        let (p, curvature) = convex::minimum(|p| scale * chart.least_energy_slope(&[q, scale * p], 1))?;
        Some((scale * p, curvature / (scale * scale)))
    }

    /// The interval of momenta that a position allows.
    pub fn span(&self, q: f64) -> Option<[f64; 2]> {
        let (rest, curvature) = self.rest(q)?;
        let (gap, chart) = (Some(-self.above(q, rest)).filter(|&gap| gap > 0.0)?, &self.problem.chart);
        let noise = || chart.grazing(&[q, rest]).map_or(0.0, |state| chart.model.energy_noise(&state));
        let is_level = |_, miss: f64| {
            miss.abs() <= 8.0 * f64::EPSILON * gap || miss.abs() <= 4.0 * (noise() + self.problem.neck.energy_noise)
        };
        let end =
            |sign: f64| Some(rest + sign * convex::rise(|d| self.above(q, rest + sign * d), gap, curvature, is_level)?);
        let [low, high] = [end(-1.0)?, end(1.0)?];
        if chart.height.first.only.is_none() {
            return Some([low, high]);
        }
        let at =
            |k: usize| low + (high - low) * (k as f64 / ONLY_TESTS as f64).clamp(TANGENT_OFFSET, 1.0 - TANGENT_OFFSET);
        let admits = |p: f64| self.problem.lift(&[q, p], self.excess).is_some();
        let limit =
            |inside: usize, outside: usize| root_between(|p| f64::from(admits(p)) - 0.5, at(inside), at(outside), 0.0);
        let (first, last) = ((0..=ONLY_TESTS).find(|&k| admits(at(k)))?, (0..=ONLY_TESTS).rfind(|&k| admits(at(k)))?);
        Some([
            if first == 0 { low } else { limit(first, first - 1) },
            if last == ONLY_TESTS { high } else { limit(last, last + 1) },
        ])
    }

    /// How far the potential is above the energy, and its slope. Where there is no state it is high.
    fn potential(&self, q: f64) -> (f64, f64) {
        let chart = &self.problem.chart;
        let found = self.rest(q).map(|(p, _)| (self.above(q, p), chart.least_energy_slope(&[q, p], 0)));
        let is_excluded = |above: f64| above < 0.0 && chart.height.first.only.is_some() && self.span(q).is_none();
        found
            .filter(|found| !found.0.is_nan() && !is_excluded(found.0))
            .unwrap_or((self.problem.neck.energy_scale(self.excess), f64::NAN))
    }

    /// The poles on the way from an allowed position in one direction, and last the end of the piece.
    fn walk(&self, start: f64, sign: f64, longest: f64) -> Vec<f64> {
        let (mut breaks, mut q, mut here) = (Vec::new(), start, self.potential(start));
        let end_between = |a, b| root_between(|q| self.potential(q).0, a, b, 0.0);
        while (q - start).abs() < longest {
            let next = q + sign * WALK_STEP * self.scale().max((q - start).abs());
            let there = self.potential(next);
            if here.1 * there.1 < 0.0 {
                let turn = root_between(
                    |q| Some(self.potential(q).1).filter(|slope| !slope.is_nan()).unwrap_or(0.0),
                    q,
                    next,
                    0.0,
                );
                let (at_turn, slope) = self.potential(turn);
                let is_dip = sign * here.1 < 0.0;
                if !is_dip && at_turn >= 0.0 {
                    breaks.push(end_between(q, turn));
                    return breaks;
                }
                breaks.extend((is_dip && (slope.is_nan() || at_turn < FAR_AWAY * here.0.min(there.0))).then_some(turn));
                q = if is_dip && there.0 >= 0.0 && at_turn < 0.0 { turn } else { q };
            }
            if there.0 >= 0.0 {
                breaks.push(end_between(q, next));
                return breaks;
            }
            (q, here) = (next, there);
        }
        breaks.push(sign * f64::INFINITY);
        breaks
    }

    /// The position, or the copy of it a whole turn away, that lies within a piece.
    pub fn within(&self, piece: &Piece, q: f64) -> Option<f64> {
        let [low, high] = piece.ends();
        Some(if self.is_angle() { low + (q - low).rem_euclid(TAU) } else { q }).filter(|q| (low..=high).contains(q))
    }

    /// The piece that holds a position, if that is allowed.
    pub fn piece_at(&self, q: f64) -> Option<Piece> {
        self.span(q)?;
        let longest = if self.is_angle() { TAU } else { FAR_AWAY * self.scale() };
        let mut breaks: Vec<f64> =
            self.walk(q, -1.0, longest).into_iter().rev().chain(self.walk(q, 1.0, longest)).collect();
        if self.is_angle() && breaks[0].is_infinite() {
            // It goes all the way round, and is slit opposite the saddle.
            let centre = self.problem.chart.opposite_saddle()[0];
            breaks.retain(|pole| (pole - centre).abs() < PI);
            breaks = [&[centre - PI], &breaks[..], &[centre + PI]].concat();
        }
        Some(Piece { breaks })
    }

    /// The places along a strip between which orbits can be followed. Nearer to a pole, the rounding of the
    /// coordinates changes their energy.
    pub fn reliable(&self, strip: Strip) -> [f64; 2] {
        let chart = &self.problem.chart;
        let noise = |place: f64| {
            let (q, dof) = (strip.position(place), chart.model.dof());
            let state = self.rest(q).and_then(|(p, _)| chart.grazing(&[q, p]));
            state.map_or(0.0, |state| {
                f64::EPSILON * max_abs(&state[..dof]) * max_abs(&chart.model.gradient_at(&state)[..dof])
            })
        };
        let most =
            (POLE_NOISE * self.problem.neck.energy_scale(self.excess)).max(noise(0.25).max(noise(0.75)) / POLE_NOISE);
        let insets =
            || std::iter::successors(Some(TANGENT_OFFSET), |inset| Some(2.0 * inset)).take_while(|&inset| inset < 0.25);
        let inset = |place: fn(f64) -> f64| place(insets().find(|&inset| noise(place(inset)) <= most).unwrap_or(0.25));
        [inset(|inset| inset), inset(|inset| 1.0 - inset)]
    }

    /// The area of a piece, unless it is unbounded.
    pub fn area(&self, piece: &Piece) -> Option<f64> {
        let width = |strip: Strip, place| {
            self.span(strip.position(place)).map_or(0.0, |[low, high]| (high - low) * strip.stretch(place))
        };
        let of_strip = |strip| adaptive_integral(|place| width(strip, place), ROUNDING_OF_RESULT);
        piece.is_bounded().then(|| piece.strips().map(of_strip).sum::<Option<f64>>())?
    }

    /// The frame of an ellipse about as large as a bounded piece.
    pub fn frame(&self, piece: &Piece) -> Option<SectionFrame> {
        let [first, last] = Some(piece).filter(|piece| piece.is_bounded())?.ends();
        let [low, high] = self.span(0.5 * (first + last))?;
        let centre = vec![0.5 * (first + last), 0.5 * (low + high)];
        Some(SectionFrame::aligned(centre, &[0.5 * (last - first), 0.5 * (high - low)], self.excess))
    }

    /// The coordinates round each strip of a bounded piece.
    pub fn edges(&self, piece: &Piece) -> Vec<Vec<Vec<f64>>> {
        let edge = |strip: Strip| {
            let position = |k: usize| strip.position((k as f64 + 0.5) / EDGE_POINTS as f64);
            let spans: Vec<_> = (0..EDGE_POINTS).filter_map(|k| Some((position(k), self.span(position(k))?))).collect();
            spans
                .iter()
                .map(|(q, span)| vec![*q, span[0]])
                .chain(spans.iter().rev().map(|(q, span)| vec![*q, span[1]]))
                .collect()
        };
        piece.strips().filter(|_| piece.is_bounded()).map(edge).collect()
    }
}
