//! The instanton as a boundary-value problem, between the linear manifolds at its two ends.
//!
//! A shift in time gives another solution, so a phase condition is added. H is conserved, so one condition is too many, and
//! the costate gets a further term μλ. That μ comes out zero but for what the ends leave out.

use nalgebra::{DMatrix, DVector};

use super::descent::Path;
use super::equations::Equations;
use crate::bvp::{DEFAULT_DEGREE, MeshPolicy, ProblemBuilder, Scales, Solver, Spline, most_intervals};
use crate::formula::Id;
use crate::numerics::quadrature::Lagrange;
use crate::numerics::rounding::{LARGEST_ERROR, ROOT_OF_ROUNDING, SLIGHT_PART};
use crate::numerics::vector::{along, dot, scaled_distance, sub};
use crate::support::error::{Error, Result};
use crate::support::text::rounded;

/// The pieces of a rough path in one interval.
const PIECES: usize = 8;
/// The nodes through which it is interpolated.
const STENCIL: usize = 6;
/// The time at each end is lengthened by this part, at most so often, while the ends cost more than a slight part.
const LENGTHENING: (f64, usize) = (0.15, 4);
/// The action may differ from that of the rough path by this part. With more, Newton's method has found another path.
const SAME_PATH: f64 = 0.1;

pub struct Solved {
    /// The offset, and then the costate.
    pub spline: Spline,
    pub duration: f64,
    pub action: f64,
    pub error: f64,
}

fn solver(equations: &Equations, duration: f64, guess: &Spline) -> Solver {
    let n = equations.well.len();
    let mut builder = ProblemBuilder::new(2 * n, 1);
    let (start, end, unfolding) = (builder.start(), builder.end(), builder.scalars()[0]);
    for (i, rate) in
        builder.graph.import(&equations.graph, &equations.rates, |_, input| start[input]).into_iter().enumerate()
    {
        let (own, added) = (builder.graph.scale(duration, rate), builder.graph.mul(unfolding, start[i]));
        builder.rates.push(if i < n { own } else { builder.graph.add(own, added) });
    }
    let mut along = |left: &[Id], matrix: &DMatrix<f64>, right: &[Id], origin: &[f64]| {
        for (i, &left) in left.iter().enumerate() {
            let right = builder.height(right, origin, matrix.row(i).transpose().as_slice());
            builder.equate(left, right);
        }
    };
    along(&start[..n], &equations.covariance, &start[n..], &vec![0.0; n]);
    along(&end[n..], &equations.approach, &end[..n], &equations.saddle);
    builder.phase = true;
    builder.names = (0..2 * n + 2).map(|input| format!("u{}", input + 1)).collect();
    let natural = |i: usize| if i < n { equations.sizes[i] } else { equations.scale / equations.sizes[i - n] };
    let states = guess.magnitudes().into_iter().enumerate().map(|(i, own)| own.max(0.01 * natural(i))).collect();
    Solver::new(builder.build(vec![0]), Scales { states, scalars: vec![1.0] }, MeshPolicy::adaptive(ROOT_OF_ROUNDING))
}

/// The action within the time, and that of the two ends beyond it.
fn actions(equations: &Equations, spline: &Spline, duration: f64) -> [f64; 2] {
    let n = equations.well.len();
    let within =
        0.5 * duration * spline.integral(|point| DVector::from_vec(equations.noise.eval(point)).norm_squared());
    let ((start, leaving), (end, arriving)) = (spline.start().split_at(n), spline.end().split_at(n));
    [within, 0.5 * (dot(start, leaving) - dot(&sub(end, &equations.saddle), arriving))]
}

/// The row at a place between those of whole numbers. With chords, each swing of a lightly damped path would be off by
/// more than the energy that it gains.
fn between(rows: &[Vec<f64>], place: f64) -> Vec<f64> {
    let first = (place as usize).saturating_sub(STENCIL / 2 - 1).min(rows.len() - STENCIL);
    let factors = Lagrange::new((first..first + STENCIL).map(|k| k as f64).collect()).values(place);
    rows[first..].iter().zip(factors).fold(vec![0.0; rows[0].len()], |sum, (row, factor)| along(&sum, row, factor))
}

pub fn solve(equations: &Equations, path: &Path) -> Result<Solved> {
    let (pieces, n) = (path.costates.len(), equations.well.len());
    let point = |tau: f64| {
        [between(&path.nodes, tau * pieces as f64), between(&path.costates, tau * pieces as f64 - 0.5)].concat()
    };
    let mesh = Spline::uniform_mesh((pieces / PIECES).min(most_intervals(2 * n, DEFAULT_DEGREE) / 4));
    let (mut guess, mut duration) = (Spline::sample(mesh, DEFAULT_DEGREE, vec![0.0], point), path.duration);
    let mut lengthenings = 0;
    loop {
        let mut solver = solver(equations, duration, &guess);
        let spline = solver.solve(&guess, None)?;
        let ([within, beyond], gap) = (
            actions(equations, &spline, duration),
            scaled_distance(&spline.end()[..n], &equations.saddle, &equations.sizes),
        );
        let (action, doubt) = (within + beyond, beyond.abs() + within * (spline.scalars[0].abs() + gap.powi(4)));
        log::debug!(
            "over a time of {duration:e} the action is {action}, with {doubt:.1e} in doubt, on {} intervals",
            spline.intervals()
        );
        if (action / path.action - 1.0).abs() > SAME_PATH || action.is_nan() {
            return Err(Error::convergence(format!(
                "Newton's method ends on another path, of action {}",
                rounded(action, 3)
            )));
        } else if doubt < SLIGHT_PART * action || lengthenings == LENGTHENING.1 && doubt < LARGEST_ERROR * action {
            let finer = spline.halved().plus(1.0, &solver.change_on_halving(&spline, None)?);
            let error = doubt
                + (actions(equations, &finer, duration).iter().sum::<f64>() - action).abs()
                + ROOT_OF_ROUNDING * action;
            return Ok(Solved { spline, duration, action, error });
        } else if lengthenings == LENGTHENING.1 {
            return Err(Error::convergence("its ends do not come close to the well and the saddle"));
        }
        let (added, stretch) = ((LENGTHENING.0 * spline.intervals() as f64).ceil(), 1.0 + 2.0 * LENGTHENING.0);
        let extra = |first: f64| (0..added as usize).map(move |k| first + LENGTHENING.0 * k as f64 / added);
        let inner = spline.mesh[..spline.intervals()].iter().copied();
        let mesh = extra(-LENGTHENING.0)
            .chain(inner)
            .chain(extra(1.0))
            .map(|tau| (tau + LENGTHENING.0) / stretch)
            .chain([1.0]);
        guess = Spline::sample(mesh.collect(), DEFAULT_DEGREE, vec![0.0], |tau| {
            spline.at((tau * stretch - LENGTHENING.0).clamp(0.0, 1.0))
        });
        (duration, lengthenings) = (duration * stretch, lengthenings + 1);
    }
}
