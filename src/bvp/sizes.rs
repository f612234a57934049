//! The size of a state or a free scalar that has none of its own, because it is zero, rounding noise, or an offset.
//!
//! States that act on each other form a group, within which the Jacobian compares their units. Between groups it
//! tells how far one is driven by another. A group at rest that is tied to none is as large as it can get before the
//! Jacobian changes. None of this depends on the units.

use nalgebra::DMatrix;

use super::linear::residual::{Constraints, Residual};
use super::{Problem, Scales, Spline};
use crate::bvp::tuning::LEAST_SCALE;
use crate::model::Model;
use crate::numerics::GENERIC_FRACTION;
use crate::numerics::balance::{balance_within, groups};
use crate::numerics::rounding::{
    CLEAR_OF_ROUNDING, FAR_FROM_ROUNDING, ILL_CONDITIONED_ERROR, NEGLIGIBLE_PART, SLIGHT_PART,
};
use crate::numerics::vector::{along, dot, max_abs, sub};

/// An orbit is sampled where each of this many states is largest. More cost time, and seldom show a new coupling.
const MOST_PEAKS: usize = 6;
/// A state is measured from the centre of the formulas if it is this many times nearer to that than to zero.
const FAR_OFF: f64 = 8.0;
/// The decades on either side of 1 in which the reach of a linearization is looked for.
const DECADES: f64 = 120.0;
/// The changes of the Jacobian, as parts of the rate, that count as a first bend and as that reach.
const BENDS: [f64; 2] = [1e-4, 0.25];

/// How the sizes of a model's states compare, as its Jacobian implies.
pub struct Coupling<'a> {
    model: &'a Model,
    sample: Sample,
    /// The largest magnitude of each entry of the Jacobian.
    slopes: DMatrix<f64>,
    /// The first state of each state's group.
    groups: Vec<usize>,
    units: Vec<f64>,
    /// About that of the fastest mode.
    pub rate: f64,
    is_noise: Vec<bool>,
}

/// A state, the parameters and the time.
type Sample = Vec<f64>;

fn without(sample: &[f64], states: &[usize]) -> Sample {
    let mut sample = sample.to_vec();
    states.iter().for_each(|&state| sample[state] = 0.0);
    sample
}

/// Whether each of these values, with its bound on rounding, stays as it is or vanishes when some states are cleared.
fn is_kept(before: Vec<(f64, f64)>, after: Vec<(f64, f64)>) -> bool {
    let is_kept = |(a, b): ((f64, f64), (f64, f64))| {
        !a.0.is_finite()
            || (a.0 - b.0).abs() <= FAR_FROM_ROUNDING * a.1
            || b.0.abs() <= FAR_FROM_ROUNDING * b.1 && b.1.is_finite()
    };
    before.into_iter().zip(after).all(is_kept)
}

/// The most of the smallest states that can be cleared without harm to the rates, or to what `allows` tests.
fn noise_states(
    model: &Model,
    samples: &[Sample],
    magnitudes: &[f64],
    allows: &dyn Fn(&[usize]) -> bool,
) -> Vec<usize> {
    let limit = NEGLIGIBLE_PART * max_abs(magnitudes);
    let mut states: Vec<usize> = (0..model.dim()).filter(|&i| magnitudes[i] > 0.0 && magnitudes[i] < limit).collect();
    if !states.is_empty() {
        let centre = model.centre();
        states.retain(|&i| FAR_OFF * (samples[0][i] - centre[i]).abs() > magnitudes[i].min(samples[0][i].abs()));
    }
    states.sort_by(|&a, &b| magnitudes[a].total_cmp(&magnitudes[b]));
    let field = |sample: &[f64]| model.symbolic().tapes()[0].eval_with_error(sample);
    let is_idle = |states: &[usize]| {
        samples.iter().all(|sample| is_kept(field(sample), field(&without(sample, states)))) && allows(states)
    };
    while !states.is_empty() && !is_idle(&states) {
        states.pop();
    }
    states
}

impl Spline {
    /// The τ and the state at a place with nothing special about it, and where states are largest.
    fn peaks(&self) -> Vec<(f64, Vec<f64>)> {
        let at_node = |interval: usize, state: usize| self.piece(interval)[self.dim + state].abs();
        let peak = |state: usize| {
            let interval = (0..self.intervals()).max_by(|&a, &b| at_node(a, state).total_cmp(&at_node(b, state)))?;
            Some(self.mesh[interval] + self.width(interval) * self.scheme().points[0])
        };
        let states = (0..self.dim).step_by(self.dim.div_ceil(MOST_PEAKS).max(1));
        states.filter_map(peak).chain([GENERIC_FRACTION]).map(|tau| (tau, self.at(tau))).collect()
    }

    /// Each state's largest magnitude.
    pub fn magnitudes(&self) -> Vec<f64> {
        self.ranges().iter().map(|range| max_abs(range)).collect()
    }
}

impl Model {
    /// The size of each state that has these ranges: its magnitude, unless that is mostly the offset of the formulas.
    pub(crate) fn own_sizes(&self, ranges: &[[f64; 2]]) -> Vec<f64> {
        let size = |(range, centre): (&[f64; 2], f64)| match (max_abs(range), max_abs(&range.map(|x| x - centre))) {
            (magnitude, offset) if FAR_OFF * offset > magnitude => magnitude,
            (magnitude, offset) if offset > CLEAR_OF_ROUNDING * f64::EPSILON * magnitude => offset,
            _ => 0.0,
        };
        ranges.iter().zip(self.centre()).map(size).collect()
    }
}

impl<'a> Coupling<'a> {
    fn new(model: &'a Model, samples: &[Sample], magnitudes: &[f64], allows: &dyn Fn(&[usize]) -> bool) -> Self {
        let (dim, noise) = (model.dim(), noise_states(model, samples, magnitudes, allows));
        let mut slopes = DMatrix::zeros(dim, dim);
        for sample in samples {
            // Noise in the Jacobian would pass for a very weak coupling, and make the units absurd.
            let (tape, sample) = (&model.symbolic().tapes()[1], without(sample, &noise));
            let clear = |(slope, (_, error)): (f64, (f64, f64))| {
                if slope.abs() < error && error.is_finite() { 0.0 } else { slope }
            };
            let entries: Vec<f64> =
                tape.eval(&sample).into_iter().zip(tape.eval_with_error(&sample)).map(clear).collect();
            let jacobian = DMatrix::from_row_slice(dim, dim, &entries);
            slopes.zip_apply(&jacobian, |most: &mut f64, slope| {
                *most = if slope.is_finite() { most.max(slope.abs()) } else { *most };
            });
        }
        let (sample, is_noise) = (without(&samples[0], &noise), (0..dim).map(|state| noise.contains(&state)).collect());
        Self::of_slopes(model, sample, slopes, is_noise)
    }

    fn of_slopes(model: &'a Model, sample: Sample, slopes: DMatrix<f64>, is_noise: Vec<bool>) -> Self {
        let groups = groups(&slopes);
        let (units, balanced) = balance_within(&slopes, &groups);
        Self { model, sample, slopes, groups, units, rate: balanced.amax(), is_noise }
    }

    pub fn at(model: &'a Model, state: &[f64], params: &[f64]) -> Self {
        Self::new(
            model,
            &[[state, params, &[0.0]].concat()],
            &state.iter().map(|x| x.abs()).collect::<Vec<_>>(),
            &|_| true,
        )
    }

    /// At a state and at some others. In a round well the coupling between the coordinates all but vanishes, and says nothing of their units.
    pub fn among<'b>(model: &'a Model, state: &'b [f64], others: impl Iterator<Item = &'b [f64]>) -> Self {
        let sample = |state: &[f64]| [state, &model.param_values(), &[0.0]].concat();
        let samples: Vec<Sample> = [state].into_iter().chain(others.take(MOST_PEAKS)).map(sample).collect();
        Self::new(model, &samples, &state.iter().map(|x| x.abs()).collect::<Vec<_>>(), &|_| true)
    }

    /// At a singular point an entry of the Jacobian may be only rounding. It then takes its size from a neighbour, at
    /// which one parameter has changed.
    pub fn with_neighbour(self, param: usize, change: f64) -> Self {
        let (dim, mut moved) = (self.model.dim(), self.sample.clone());
        moved[dim + param] += change;
        let beside = DMatrix::from_row_slice(dim, dim, &self.model.symbolic().tapes()[1].eval(&moved)).abs();
        let has_vanished = |own: f64, beside: f64| beside.is_finite() && own < ILL_CONDITIONED_ERROR * beside;
        let slopes = self.slopes.zip_map(&beside, |own, beside| if has_vanished(own, beside) { beside } else { own });
        if slopes == self.slopes { self } else { Self::of_slopes(self.model, self.sample, slopes, self.is_noise) }
    }

    /// Along an orbit, on which the model's time is `time(τ)`. A small state that the conditions of a problem ask for is no noise.
    pub fn along(model: &'a Model, spline: &Spline, time: impl Fn(f64) -> f64, problem: Option<&Problem>) -> Self {
        let samples: Vec<Sample> = spline
            .peaks()
            .into_iter()
            .map(|(tau, state)| [&state, &spline.scalars[..model.params().len()], &[time(tau)]].concat())
            .collect();
        let allows = |states: &[usize]| {
            let mut cleared = spline.clone();
            cleared.clear_states(|state| states.contains(&state));
            problem.is_none_or(|problem| is_kept(problem.conditions_at(spline), problem.conditions_at(&cleared)))
        };
        let coupling = Self::new(model, &samples, &spline.magnitudes(), &allows);
        // Nothing acts for longer than the orbit lasts.
        let slowest = Some(1.0 / (time(1.0) - time(0.0)).abs()).filter(|rate| rate.is_finite());
        Self { rate: coupling.rate.max(slowest.unwrap_or(0.0)), ..coupling }
    }

    /// The multiple of a direction at which the Jacobian has changed by about this rate, if it ever does.
    pub fn reach(&self, direction: &[f64], rate: f64) -> Option<f64> {
        let (n, jacobian) = (self.model.dim(), &self.model.symbolic().tapes()[1]);
        let (own, direction) =
            (jacobian.eval_with_limits(&self.sample), [direction, &vec![0.0; self.sample.len() - n]].concat());
        let is_bent = |decades: f64, part: f64| {
            let there = jacobian.eval(&along(&self.sample, &direction, 10f64.powf(decades)));
            (0..n * n).filter(|&entry| there[entry] != own[entry] && own[entry].is_finite()).any(|entry| {
                let (i, j, change) = (entry / n, entry % n, (there[entry] - own[entry]).abs() / rate);
                // Between groups only the product of the two ways has no units.
                let unit = if self.groups[i] == self.groups[j] {
                    self.units[j] / self.units[i]
                } else {
                    there[j * n + i].abs() / rate
                };
                (change * unit).is_nan() || change * unit > part
            })
        };
        // A field that is periodic may look unbent again further out, so its first slight bend is looked for.
        let mut coarse = (0..).map(|k| 8.0 * f64::from(k) - DECADES).take_while(|&own| own <= DECADES);
        let mut decades = coarse.find(|&own| is_bent(own, BENDS[0])).filter(|&own| own > -DECADES)?;
        for step in [4.0, 2.0, 1.0] {
            decades -= if is_bent(decades - step, BENDS[0]) { step } else { 0.0 };
        }
        let last = decades - BENDS[0].log10();
        let mut fine = (0..).map(|k| decades - 1.0 + 0.25 * f64::from(k));
        fine.find(|&own| own >= last || is_bent(own, BENDS[1])).map(|decades| 10f64.powf(decades))
    }

    /// Each state's own size, or this part of what the others imply if that is more.
    pub fn sizes(&self, own: &[f64], part: f64) -> Vec<f64> {
        let n = own.len();
        // For each group, its size in its units.
        let mut common = vec![0.0f64; n];
        for i in (0..n).filter(|&i| !self.is_noise[i] && own[i].is_normal()) {
            common[self.groups[i]] = common[self.groups[i]].max(own[i] / self.units[i]);
        }
        let links = (0..n * n).map(|entry| (entry / n, entry % n));
        // How large the group of `i` gets for each unit of the group of `j` that drives it.
        let gain = |(i, j): (usize, usize)| {
            let gain = self.slopes[(i, j)] / self.rate * self.units[j] / self.units[i];
            (self.groups[i] != self.groups[j] && gain.is_normal()).then_some((self.groups[i], self.groups[j], gain))
        };
        let links: Vec<(usize, usize, f64)> = links.filter_map(gain).collect();
        // A clock's size says nothing of the others'.
        let is_clock = |group: usize| self.slopes.row(group).amax() == 0.0 && is_clock(self.model, group);
        loop {
            let before = common.clone();
            for &(driven, driver, gain) in links.iter().filter(|link| !is_clock(link.1)) {
                common[driven] = common[driven].max(gain * before[driver]);
            }
            if common != before {
                continue;
            }
            let unsized_group = |&group: &usize| self.groups[group] == group && common[group] == 0.0;
            let matters = |group: usize| {
                let sizes = links.iter().filter(|link| link.1 == group).map(|link| common[link.0] / link.2);
                sizes.filter(|size| size.is_normal()).reduce(f64::min).map(|size| (group, size))
            };
            let reaches = |group: usize| {
                let entry = |i: usize| f64::from(self.groups[i] == group) * self.units[i] / (i as f64 + 1.0).sqrt();
                self.reach(&(0..n).map(entry).collect::<Vec<_>>(), self.rate).map(|size| (group, size / part))
            };
            let open = || (0..n).filter(unsized_group);
            let Some(first) = open().next() else { break };
            let offsets = (0..self.sample.len()).map(|i| {
                if i < n { part * common[self.groups[i]] * self.units[i] / (i as f64 + 1.0).sqrt() } else { 0.0 }
            });
            let [here, there] = [0.0, 1.0].map(|way| {
                self.model.symbolic().tapes()[0].eval(&along(&self.sample, &offsets.clone().collect::<Vec<_>>(), way))
            });
            let pushed = |group: usize| {
                let sizes = (0..n)
                    .filter(|&i| self.groups[i] == group)
                    .map(|i| (there[i] - here[i]).abs() / self.rate / self.units[i]);
                sizes.filter(|size| size.is_normal()).reduce(f64::max).map(|size| (group, size / part))
            };
            let found =
                open().find_map(matters).or_else(|| open().find_map(reaches)).or_else(|| open().find_map(pushed));
            let (group, size) = found.unwrap_or((first, 1.0 / part));
            common[group] = size;
        }
        let size = |i: usize| own[i].max(part * common[self.groups[i]] * self.units[i]);
        (0..n).map(|i| size(i).max(SLIGHT_PART * self.sample[i].abs())).collect()
    }
}

impl Problem {
    /// The conditions, each with a bound on its rounding.
    fn conditions_at(&self, spline: &Spline) -> Vec<(f64, f64)> {
        let scales = Scales { states: vec![1.0; spline.dim], scalars: Vec::new() };
        let residual = Residual::at(self, &scales, spline, &Constraints { anchor: spline, directions: Vec::new() });
        self.boundary.eval_with_error(&residual.boundary_inputs(spline))
    }

    /// Raises the scales of these free scalars to a part of the value at which each would matter to some equation.
    pub fn raise_scales(&self, spline: &Spline, scalars: &[usize], scales: &mut Scales) {
        if scalars.is_empty() {
            return;
        }
        let (n, known) = (spline.dim, spline.dim + self.free.len());
        let peaks = if n > 0 { spline.peaks() } else { Vec::new() };
        let of_rates: Vec<Vec<f64>> = peaks
            .iter()
            .map(|(tau, state)| self.running_jacobian.eval(&[state, &spline.scalars[..], &[*tau]].concat()))
            .collect();
        let inputs = [spline.start(), &spline.scalars, spline.end(), &vec![0.0; self.integrals]].concat();
        let of_conditions: Vec<f64> = self.boundary_jacobian.eval(&inputs).iter().map(|slope| slope.abs()).collect();
        let others = self.free.iter().map(|free| if scalars.contains(free) { 0.0 } else { scales.scalars[*free] });
        let units: Vec<f64> = scales.states.repeat(2).into_iter().chain(others).collect();
        // At a fold the slopes show nothing of what the states do.
        let mut moved = inputs.clone();
        self.free.iter().zip(&units[2 * n..]).for_each(|(free, unit)| moved[n + free] += GENERIC_FRACTION * unit);
        let changes = sub(&self.boundary.eval(&moved), &self.boundary.eval(&inputs));
        let changes: Vec<f64> =
            changes.iter().map(|change| if change.is_finite() { change.abs() } else { 0.0 }).collect();
        for (column, &scalar) in (n..).zip(&self.free).filter(|free| scalars.contains(free.1)) {
            let by_rates = of_rates.iter().flat_map(|slopes| {
                scales.states.iter().enumerate().map(|(state, scale)| scale / slopes[state * known + column].abs())
            });
            let rows = of_conditions.chunks(n + known + self.integrals).zip(&changes);
            let by_conditions = rows.map(|(row, change)| dot(row, &units).max(*change) / row[n + column]);
            let effect = by_rates.chain(by_conditions).filter(|&size| size > 0.0).fold(f64::INFINITY, f64::min);
            // On a trivial solution a scalar has no effect at all, and only its own value is left to go by.
            let own = spline.scalars[scalar].abs();
            scales.scalars[scalar] = match effect.is_finite() {
                true if own == 0.0 => LEAST_SCALE * effect,
                true => scales.scalars[scalar].max((LEAST_SCALE * effect).min(own.max(1.0))),
                false => scales.scalars[scalar],
            };
        }
    }
}

/// Whether a state's rate is a constant other than zero.
fn is_clock(model: &Model, state: usize) -> bool {
    let (graph, field) = model.field_graph();
    graph.value(field[state]).is_some_and(|rate| rate != 0.0)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn noise_is_sized_like_zero_and_a_truly_small_state_is_not() {
        let sizes = |rate: &str, z: f64| {
            let model = Model::ode(["x", "z"], ["1 - x - x*z", rate]).build().unwrap();
            Coupling::at(&model, &[1.0, z], &[]).sizes(&[1.0, z], 0.1)
        };
        assert_eq!(sizes("z*(x - 2)", 1e-40), sizes("z*(x - 2)", 0.0));
        assert!(sizes("1e-40*x - z", 1e-40)[1] < 1e-15);
    }
}
