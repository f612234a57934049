//! Where things happen in a model, read from its formulas, whatever their origin and units.
//!
//! Every nonlinear operation acts in the end on linear forms of the unknowns, and its features lie where those vanish.
//! The centre is the point nearest to all such planes. Along each axis from there, a width is the distance at which
//! the argument of a function has changed by 1, or at which one term of a sum overtakes the other.

use nalgebra::DMatrix;

use crate::formula::{Function, Graph, Id, Node, Tape};
use crate::model::{Model, Statics};
use crate::numerics::interval::Interval;
use crate::numerics::matrix::{equilibrate, least_squares};
use crate::numerics::rounding::CLEAR_OF_ROUNDING;
use crate::numerics::vector::{along, bounds, dot, max_abs};

/// Distances are tried in steps of this ratio, which is as fine as a width needs to be.
const RATIO: f64 = 4.0;
/// They run this many steps each way from 1, from 1e-36 to 1e36, and as many more as the formulas' numbers go beyond that.
const RUNGS: i32 = 60;
/// A distance below this part of the centre's own size comes from its rounding.
const NEGLIGIBLE: f64 = 1e-10;
/// The box reaches this many widths beyond the planes.
const WIDTHS: f64 = 2.0;
/// Of a larger model only this many functions are looked at for landmarks.
const MOST_LANDMARKS: usize = 512;

pub struct Extent {
    /// The box in which the features lie. It has no width along an axis for which the formulas give none.
    pub sides: Vec<Interval>,
    pub landmarks: Vec<Vec<f64>>,
}

/// The points x at which `gradient·x + offset` vanishes.
#[derive(Clone)]
struct Plane {
    node: Id,
    gradient: Vec<f64>,
    offset: f64,
    /// Whether a nonlinear operation acts on it. The others place only what these leave open.
    is_strong: bool,
}

impl Plane {
    fn height(&self, point: &[f64]) -> f64 {
        dot(&self.gradient, point) + self.offset
    }
}

/// The gradient and then the offset of each node that is linear.
fn linear_forms(graph: &Graph, n: usize, order: &[Id]) -> Vec<Option<Vec<f64>>> {
    let mut forms: Vec<Option<Vec<f64>>> = vec![None; graph.size()];
    for &id in order {
        let term = |place: usize, value: f64| (0..=n).map(|i| if i == place { value } else { 0.0 }).collect();
        forms[id] = match graph.node(id) {
            Node::Constant(bits) => Some(term(n, f64::from_bits(bits))),
            Node::Input(index) if index < n => Some(term(index, 1.0)),
            Node::Add(a, b) => forms[a].as_ref().zip(forms[b].as_ref()).map(|(a, b)| along(a, b, 1.0)),
            Node::Mul(a, b) => graph.value(a).zip(forms[b].as_ref()).map(|(a, b)| b.iter().map(|b| a * b).collect()),
            _ => None,
        };
    }
    forms
}

fn planes(graph: &Graph, nodes: &[Id], order: &[Id], forms: &[Option<Vec<f64>>]) -> Vec<Plane> {
    let n = nodes.len();
    let mut wanted: Vec<(Id, f64, bool)> = nodes.iter().map(|&id| (id, 0.0, false)).collect();
    for node in order.iter().filter(|&&id| forms[id].is_none()).map(|&id| graph.node(id)) {
        match node {
            Node::Table { table, at, .. } => {
                let knots = &graph.table(table).knots;
                wanted.extend([knots[0], knots[knots.len() - 1]].map(|knot| (at, knot, true)));
            }
            Node::Select { on, .. } => wanted.push((on, 0.0, true)),
            _ => wanted.extend(node.operands().map(|id| (id, 0.0, !matches!(node, Node::Add(..))))),
        }
    }
    wanted.sort_by(|a, b| a.0.cmp(&b.0).then(a.1.total_cmp(&b.1)).then(b.2.cmp(&a.2)));
    wanted.dedup_by_key(|form| (form.0, form.1));
    let plane = |(id, level, is_strong): (Id, f64, bool)| {
        let form = forms[id].as_ref().filter(|form| max_abs(&form[..n]).is_normal() && form[n].is_finite())?;
        Some(Plane { node: id, gradient: form[..n].to_vec(), offset: form[n] - level, is_strong })
    };
    wanted.into_iter().filter_map(plane).collect()
}

/// The point nearest to the planes, and the units in which that is measured. What they leave open stays as in `from`.
fn nearest_point(planes: &[Plane], from: &[f64]) -> (Vec<f64>, Vec<f64>) {
    let n = from.len();
    let used: Vec<usize> = (0..n).filter(|&j| planes.iter().any(|plane| plane.gradient[j] != 0.0)).collect();
    let (mut centre, mut units) = (from.to_vec(), vec![1.0; n]);
    let mut matrix = DMatrix::from_fn(planes.len(), used.len(), |i, k| planes[i].gradient[used[k]]);
    let [rows, columns] = equilibrate(&mut matrix);
    used.iter().zip(&columns).for_each(|(&j, &unit)| units[j] = unit);
    // Each step is the shortest, so the strong planes keep what the weak ones have placed and they leave open. The last
    // removes the rounding of the one before.
    for only_strong in [false, true, true].into_iter().filter(|_| !planes.is_empty()) {
        let counts = |i: usize| f64::from(planes[i].is_strong || !only_strong);
        let misses: Vec<f64> = (0..planes.len()).map(|i| counts(i) * planes[i].height(&centre) / rows[i]).collect();
        let step =
            least_squares(DMatrix::from_fn(planes.len(), used.len(), |i, k| counts(i) * matrix[(i, k)]), &misses);
        for (&j, step) in used.iter().zip(step.into_iter().flatten()) {
            // What a step leaves of a zero would pass for a feature.
            let noise = CLEAR_OF_ROUNDING * f64::EPSILON * max_abs(&misses) / units[j];
            centre[j] = Some(centre[j] - step / units[j]).filter(|x| x.abs() > noise).unwrap_or(0.0);
        }
    }
    (centre, units)
}

/// The middle of each feature that several planes make together, as the squares in the exponent of a Gaussian do.
fn landmarks(statics: &Statics, order: &[Id], planes: &[Plane], centre: &[f64]) -> Vec<Vec<f64>> {
    let (graph, mut sets) = (&statics.graph, Vec::<Vec<usize>>::new());
    let arguments = order.iter().filter_map(|&id| match graph.node(id) {
        Node::Call(_, argument) => Some(argument),
        Node::Pow(base, exponent) if graph.value(exponent).is_none_or(|power| power < 0.0 || power.fract() != 0.0) => {
            Some(base)
        }
        _ => None,
    });
    for argument in arguments.take(MOST_LANDMARKS) {
        // The forms that enter it whole, and not those that they are made of.
        let (mut own, mut open) = (Vec::new(), vec![argument]);
        let mut is_seen = vec![false; argument + 1];
        while let Some(id) = open.pop() {
            match planes.binary_search_by_key(&id, |plane| plane.node) {
                _ if std::mem::replace(&mut is_seen[id], true) => {}
                Ok(place) => own.extend(planes[place].is_strong.then_some(place)),
                Err(_) => open.extend(graph.node(id).operands()),
            }
        }
        own.sort_unstable();
        sets.extend((own.len() > 1 && !sets.contains(&own)).then_some(own));
    }
    sets.iter()
        .map(|set| nearest_point(&set.iter().map(|&k| planes[k].clone()).collect::<Vec<_>>(), centre).0)
        .collect()
}

/// The distances along each axis at which the formulas show a feature.
struct Ladder<'a> {
    statics: &'a Statics,
    centre: &'a [f64],
    /// The arguments of functions, and then the terms of sums in pairs.
    parts: &'a [Id],
    arguments: usize,
    rungs: i32,
}

/// The width on which most of the evidence agrees. A box that is too large costs little, so it errs that way.
fn typical(mut distances: Vec<f64>) -> Option<f64> {
    distances.sort_by(f64::total_cmp);
    distances.get(2 * distances.len() / 3).copied()
}

impl Ladder<'_> {
    /// The outputs of a tape at rising distances. Those that are mostly rounding are zero.
    fn climb(&self, tape: &Tape, axis: usize, sign: f64, least: f64) -> impl Iterator<Item = (f64, Vec<f64>)> {
        let mut point = self.centre.to_vec();
        (-self.rungs..=self.rungs).map(|k| RATIO.powi(k)).filter(move |&distance| distance > least).map(
            move |distance| {
                point[axis] = self.centre[axis] + sign * distance;
                let clean =
                    |(value, error): (f64, f64)| if value.abs() < CLEAR_OF_ROUNDING * error { 0.0 } else { value };
                (distance, tape.eval_with_error(&point).into_iter().map(clean).collect())
            },
        )
    }

    /// The arguments, and the pairs of terms that do not plainly vanish on an axis. Of a dense model those are few.
    fn parts_on(&self, axis: usize) -> (Tape, usize) {
        let mut graph = Graph::default();
        let parts = graph.import(&self.statics.graph, self.parts, |graph, input| match self.centre.get(input) {
            Some(0.0) if input != axis => graph.constant(0.0),
            _ => graph.input(input),
        });
        let (arguments, terms) = parts.split_at(self.arguments);
        let pairs = terms.chunks(2).filter(|pair| pair.iter().all(|&id| graph.value(id) != Some(0.0)));
        let kept: Vec<Id> = arguments.iter().chain(pairs.flatten()).copied().collect();
        (Tape::new(&graph, &kept), (kept.len() + self.arguments) / 2)
    }

    fn own_width(&self, axis: usize, least: f64) -> Option<f64> {
        let (mut distances, (parts, count)) = (Vec::new(), self.parts_on(axis));
        for sign in [-1.0, 1.0] {
            let (mut earlier, mut found) = (vec![f64::NAN; count], vec![None; count]);
            let mut first = vec![None; self.arguments];
            for (distance, values) in self.climb(&parts, axis, sign, least) {
                let (arguments, terms) = values.split_at(self.arguments);
                for (k, &value) in arguments.iter().enumerate() {
                    // An argument may also start at a pole, as 1/T does, and then has its width where it settles.
                    let change = (value - std::mem::replace(&mut earlier[k], value)).abs();
                    let is_fast = (!change.is_nan()).then_some(change >= 1.0 - 1.0 / RATIO);
                    first[k] = first[k].or(is_fast);
                    found[k] = found[k].or((is_fast.is_some() && is_fast != first[k]).then_some(distance));
                }
                for (k, pair) in (self.arguments..).zip(terms.chunks(2)) {
                    // Terms of like size may change places by rounding alone.
                    let lead = (pair[0] / pair[1]).abs().log2();
                    if lead.is_finite() && lead.abs() > 1.0 {
                        found[k] = if lead * earlier[k] < 0.0 { Some(distance / RATIO.sqrt()) } else { found[k] };
                        earlier[k] = lead;
                    }
                }
            }
            distances.extend(found.into_iter().flatten());
        }
        typical(distances)
    }

    /// For an axis along which all is linear: how far it must go to change the equations as a move of the others does.
    fn coupled_width(&self, axis: usize, moved: &[f64]) -> Option<f64> {
        let tape = &self.statics.tape;
        let (own, other) = (tape.eval(self.centre), tape.eval(moved));
        let mut found = vec![None; own.len()];
        for (distance, values) in self.climb(tape, axis, 1.0, NEGLIGIBLE * self.centre[axis].abs()) {
            for row in (0..own.len()).filter(|&row| other[row] != own[row]) {
                let is_reached = (values[row] - own[row]).abs() >= (other[row] - own[row]).abs();
                found[row] = found[row].or(is_reached.then_some(distance));
            }
        }
        typical(found.into_iter().flatten().collect())
    }
}

impl Model {
    /// The state about which the field's formulas are written.
    pub(crate) fn centre(&self) -> Vec<f64> {
        struct Centre(Vec<f64>);
        let ((graph, field), zero) = (self.field_graph(), vec![0.0; self.dim()]);
        let centre = self.derived(|| {
            let order = graph.needed(field);
            let planes = planes(graph, field, &order, &linear_forms(graph, self.dim(), &order));
            let is_shifted = planes.iter().any(|plane| plane.offset != 0.0);
            Ok(Centre(if is_shifted { nearest_point(&planes, &zero).0 } else { zero.clone() }))
        });
        centre.map_or(zero, |centre| centre.0.clone())
    }
}

pub fn extent(statics: &Statics) -> Extent {
    let (graph, n, order) = (&statics.graph, statics.dim(), statics.graph.needed(&statics.nodes));
    let forms = linear_forms(graph, n, &order);
    let planes = planes(graph, &statics.nodes, &order, &forms);
    let (centre, units) = nearest_point(&planes, &vec![0.0; n]);
    let landmarks = landmarks(statics, &order, &planes, &centre);
    let foot = |plane: &Plane, lengths: &[f64]| {
        let direction: Vec<f64> =
            plane.gradient.iter().zip(lengths).map(|(slope, length)| slope * length * length).collect();
        along(&centre, &direction, -plane.height(&centre) / dot(&plane.gradient, &direction))
    };
    let hull = |lengths: &[f64]| {
        let feet: Vec<Vec<f64>> =
            planes.iter().filter(|plane| plane.is_strong).map(|plane| foot(plane, lengths)).collect();
        bounds(feet.iter().chain(&landmarks).chain([&centre]).map(Vec::as_slice), n)
    };

    let (mut arguments, mut terms) = (Vec::new(), Vec::new());
    for &id in order.iter().filter(|&&id| forms[id].is_none()) {
        match graph.node(id) {
            Node::Call(function, argument) if function != Function::Ln => arguments.push(argument),
            Node::Add(a, b) => terms.extend([a, b]),
            _ => {}
        }
    }
    let parts = [&arguments[..], &terms].concat();
    let numbers = order.iter().filter_map(|&id| graph.value(id)).filter(|number| number.is_normal());
    let furthest = numbers.map(|number| number.abs().log(RATIO).abs() as i32).max().unwrap_or(0);
    let rungs = (furthest + RUNGS / 4).clamp(RUNGS, 3 * RUNGS);
    let ladder = Ladder { statics, centre: &centre, parts: &parts, arguments: arguments.len(), rungs };
    let lengths: Vec<f64> = units.iter().map(|unit| 1.0 / unit).collect();
    let rough = hull(&lengths);
    let least = |axis: usize| NEGLIGIBLE * max_abs(&rough[axis]);
    let own_width = |axis: usize| {
        let to_plane = |plane: &Plane| (plane.height(&centre) / plane.gradient[axis]).abs();
        let is_clear = |plane: &&Plane| plane.height(&centre).abs() > NEGLIGIBLE * plane.offset.abs();
        let distances = planes
            .iter()
            .filter(is_clear)
            .map(to_plane)
            .filter(|&distance| distance > least(axis) && distance.is_finite());
        // Of several, the nearest is the least likely to come from a slight tilt.
        ladder.own_width(axis, least(axis)).or_else(|| distances.reduce(f64::min))
    };
    let mut widths: Vec<Option<f64>> = (0..n).map(own_width).collect();
    let through_others = |axis: usize, widths: &[Option<f64>]| {
        let offset = |i: usize| widths[i].map_or(0.0, |width| width / (i as f64 + 1.3).sqrt());
        let moved: Vec<f64> = (0..n).map(|i| centre[i] + offset(i)).collect();
        let beside = Ladder { centre: &moved, ..ladder };
        (moved != centre).then(|| beside.own_width(axis, least(axis)).or_else(|| ladder.coupled_width(axis, &moved)))?
    };
    while let Some((axis, width)) =
        (0..n).filter(|&axis| widths[axis].is_none()).find_map(|axis| Some((axis, through_others(axis, &widths)?)))
    {
        widths[axis] = Some(width);
    }
    let ranges = widths.iter().copied().collect::<Option<Vec<f64>>>().map_or(rough, |widths| hull(&widths));
    let feature = |i: usize| match widths[i] {
        Some(width) => Interval::new(ranges[i][0] - WIDTHS * width, ranges[i][1] + WIDTHS * width),
        None => centre[i].into(),
    };
    Extent { sides: (0..n).map(feature).collect(), landmarks }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::model::Model;

    #[test]
    fn the_box_moves_with_the_origin_and_the_units() {
        let potential = "a = (x - 3e-5)/1e-10; b = (y + 7e8)/1e4; u = 0.8*a + 0.6*b; v = 0.8*b - 0.6*a; u^4/4 - u^2/2 + v^2 - exp(-v^2)";
        let extent = extent(&Model::mechanical(["x", "y"], potential).build().unwrap().statics().unwrap());
        for (range, (centre, unit)) in extent.sides.iter().zip([(3e-5, 1e-10), (-7e8, 1e4)]) {
            assert!((range.middle() - centre).abs() < 1e-3 * unit && (unit..20.0 * unit).contains(&range.radius()));
        }
    }
}
