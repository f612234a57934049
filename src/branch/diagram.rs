//! The numbers of a branch that its plot and its table show.

use super::{Branch, Solution, SpecialPoint};
use crate::bvp::Spline;
use crate::numerics::root::root_between;
use crate::numerics::rounding::DIFFERENCE_STEP;

/// One solution of a branch, as numbers.
pub struct Row<'a> {
    pub value: f64,
    /// On a locus, the value of the first parameter.
    pub first: Option<f64>,
    pub special: Option<&'a SpecialPoint>,
    pub is_stable: Option<bool>,
    pub period: Option<f64>,
    /// The equilibrium, or the first state of an orbit.
    pub start: &'a [f64],
    /// Each state's least and greatest value on an orbit.
    pub ranges: Option<Vec<[f64; 2]>>,
    /// The values of [`Branch::free_names`].
    pub free: Vec<f64>,
}

/// The extremes of each state, which lie between the nodes.
fn extremes(spline: &Spline) -> Vec<[f64; 2]> {
    let times = Spline::times_on(&spline.mesh, spline.degree);
    let extreme = |state: usize, sign: f64| {
        let at_node = |node: usize| sign * spline.values[node * spline.dim + state];
        let node = (0..times.len()).min_by(|&a, &b| at_node(a).total_cmp(&at_node(b))).unwrap_or(0);
        // On a closed orbit the extreme at one end may lie just inside the other.
        let nodes = if node == 0 || node + 1 == times.len() { vec![0, times.len() - 1] } else { vec![node] };
        let beside = |node: usize| {
            let ends = [node.saturating_sub(1), (node + 1).min(times.len() - 1)].map(|node| times[node]);
            let (at, step) = (|tau: f64| sign * spline.at(tau)[state], DIFFERENCE_STEP * (ends[1] - ends[0]));
            let (slope, [low, high]) = (|tau: f64| at(tau + step) - at(tau - step), [ends[0] + step, ends[1] - step]);
            if slope(low) < 0.0 && slope(high) > 0.0 {
                at(root_between(slope, low, high, 0.01 * step))
            } else {
                f64::INFINITY
            }
        };
        sign * nodes.into_iter().map(beside).fold(at_node(node), f64::min)
    };
    (0..spline.dim).map(|state| [extreme(state, 1.0), extreme(state, -1.0)]).collect()
}

impl Branch {
    /// The name of a locus's first parameter.
    pub(crate) fn first_name(&self) -> Option<&str> {
        self.end().special().map(SpecialPoint::name)
    }

    /// The further unknowns of a boundary-value problem.
    pub(crate) fn free_names(&self) -> Vec<String> {
        let Solution::Bvp(solution) = self.end().plain() else { return Vec::new() };
        solution.free.iter().map(|&scalar| solution.scalar_names[scalar].clone()).collect()
    }

    pub(crate) fn rows(&self) -> Vec<Row<'_>> {
        let special = |index: usize| match self.special_at.len() == self.special.len() {
            true => self.special_at.iter().position(|&at| at == index).map(|k| &self.special[k]),
            // Release 1 did not save the places.
            false => self.special.iter().find(|point| point.value() == self.values[index]),
        };
        let row = |(index, solution): (usize, &'_ Solution)| {
            let (start, spline, period) = match self.solutions[index].plain() {
                Solution::PeriodicOrbit(orbit) => (orbit.spline.start(), Some(&orbit.spline), Some(orbit.period())),
                Solution::Bvp(solution) => (solution.spline.start(), Some(&solution.spline), None),
                Solution::Equilibrium(point) => (point.state(), None, None),
                Solution::Special(_) => (&[][..], None, None),
            };
            let free = match solution.plain() {
                Solution::Bvp(solution) => {
                    solution.free.iter().map(|&scalar| solution.spline.scalars[scalar]).collect()
                }
                _ => Vec::new(),
            };
            let (value, first, ranges) =
                (self.values[index], solution.special().map(SpecialPoint::value), spline.map(extremes));
            Row { value, first, special: special(index), is_stable: solution.is_stable(), period, start, ranges, free }
        };
        self.solutions.iter().enumerate().map(row).collect()
    }
}
