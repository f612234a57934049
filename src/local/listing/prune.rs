//! Branch and prune: cuts a box into cells, and drops each part of a cell in which the equations cannot all vanish.
//!
//! Over a cell each equation lies within a known distance of a linear one. So does any combination of them, and those
//! that elimination gives confine each unknown. Near a simple root that squares the cell's width at each step.

use std::array::from_fn;

use crate::formula::{Fork, Tape};
use crate::local::root::UNDERFLOW;
use crate::numerics::affine::{Affine, VARIABLES};
use crate::numerics::interval::Interval;
use crate::numerics::rounding::NEAR_UNDERFLOW;
use crate::support::error::Result;
use crate::support::monitor::par_map;

/// Cells that one thread takes at a time.
const BATCH: usize = 128;
/// A cell is cut a little off its middle, where a symmetry would put a root on the cut.
const CUT_AT: f64 = 0.4861;
/// Eliminating and cutting cost about as much as this many operations of a formula.
const CELL_COST: usize = 40;

/// Its sides beyond the number of unknowns are not used.
pub type Cell = [Interval; VARIABLES];

pub fn cell_of(sides: &[Interval]) -> Cell {
    from_fn(|i| sides.get(i).copied().unwrap_or(0.0.into()))
}

pub fn overlap(a: &[Interval], b: &[Interval]) -> bool {
    a.iter().zip(b).all(|(a, b)| !a.meet(*b).is_empty())
}

pub struct Pruner<'a> {
    equations: &'a Tape,
    /// The box in which cuts are even. Beyond it they are even in the logarithm of the distance.
    core: Vec<Interval>,
    /// The cells that are still to be examined.
    pub open: Vec<Cell>,
    /// Those that may hold a root, and that rounding keeps from being narrowed further.
    pub remnants: Vec<Cell>,
    /// Operations on forms so far.
    pub work: usize,
}

/// The offsets ε of the variables satisfy slopes·ε ∈ target.
#[derive(Clone, Copy)]
struct Row {
    slopes: [f64; VARIABLES],
    target: Interval,
}

impl Row {
    /// Narrows each offset by what the others allow, and says whether any remain.
    fn confine(&self, offsets: &mut Cell) -> bool {
        for k in 0..VARIABLES {
            let others = (0..VARIABLES).filter(|&j| j != k && self.slopes[j] != 0.0);
            if self.slopes[k] != 0.0 {
                let rest = others.fold(self.target, |rest, j| rest - offsets[j] * self.slopes[j]);
                offsets[k] = offsets[k].meet(rest * Interval::from(self.slopes[k]).inverse());
                if offsets[k].is_empty() {
                    return false;
                }
            }
        }
        self.slopes != [0.0; VARIABLES] || self.target.contains(0.0)
    }

    /// Less the multiple of another that clears one slope.
    fn eliminated(&self, pivot: &Self, column: usize) -> Self {
        let factor = self.slopes[column] / pivot.slopes[column];
        let size = |j: usize| self.slopes[j].abs() + (factor * pivot.slopes[j]).abs();
        let rounding = Interval::around(0.0, 4.0 * f64::EPSILON * (0..VARIABLES).map(size).sum::<f64>());
        let slopes = from_fn(|j| if j == column { 0.0 } else { self.slopes[j] - factor * pivot.slopes[j] });
        if rounding.is_bounded() {
            Self { slopes, target: self.target - pivot.target * factor + rounding }
        } else {
            *self
        }
    }
}

/// The offsets at which all the forms can vanish, if there are any.
fn allowed_offsets(forms: &[Affine]) -> Option<Cell> {
    if !forms.iter().all(|form| form.range.contains(0.0)) {
        return None;
    }
    let row = |form: &Affine| Row { slopes: form.slopes, target: Interval::around(-form.centre, form.remainder) };
    let mut rows: Vec<Row> = forms.iter().map(row).filter(|row| row.target.is_bounded()).collect();
    let mut offsets = [Interval::new(-1.0, 1.0); VARIABLES];
    if !rows.iter().all(|row| row.confine(&mut offsets)) {
        return None;
    }
    // The pivot is the slope that stands highest above its row's own uncertainty.
    for done in 0..rows.len() {
        let merit = |&(i, j): &(usize, usize)| rows[i].slopes[j].abs() / rows[i].target.width().max(UNDERFLOW);
        let places = (done..rows.len()).flat_map(|i| (0..VARIABLES).map(move |j| (i, j)));
        let Some((i, j)) = places.max_by(|a, b| merit(a).total_cmp(&merit(b))).filter(|best| merit(best) > 0.0) else {
            break;
        };
        rows.swap(done, i);
        for other in done + 1..rows.len() {
            rows[other] = rows[other].eliminated(&rows[done], j);
        }
    }
    rows.iter().rev().all(|row| row.confine(&mut offsets)).then_some(offsets)
}

#[derive(Default)]
struct Harvest {
    open: Vec<Cell>,
    remnants: Vec<Cell>,
    passes: usize,
}

impl<'a> Pruner<'a> {
    pub fn new(equations: &'a Tape, domain: &[Interval], core: &[Interval]) -> Self {
        Self { equations, core: core.to_vec(), open: vec![cell_of(domain)], remnants: Vec::new(), work: 0 }
    }

    /// Whether any cell that reaches into a box is still open.
    pub fn is_open_in(&self, region: &[Interval]) -> bool {
        self.open.iter().any(|cell| overlap(cell, region))
    }

    /// Examines the cells that reach into a box, the large ones first, until none is left or this much work is done.
    pub fn run(&mut self, region: &[Interval], effort: usize) -> Result<()> {
        let (limit, cost) = (self.work + effort, self.equations.cost() + CELL_COST);
        while self.work < limit && self.is_open_in(region) {
            let (mut chosen, mut others): (Vec<Cell>, _) = self.open.iter().partition(|cell| overlap(*cell, region));
            let postponed = chosen.split_off(chosen.len().min((limit - self.work).div_ceil(cost)));
            let batches = par_map(chosen.chunks(BATCH), |cells| {
                let mut harvest = Harvest::default();
                cells.iter().for_each(|&cell| self.examine(cell, &mut harvest));
                Ok(harvest)
            })?;
            others.extend(postponed);
            for harvest in batches {
                others.extend(harvest.open);
                self.remnants.extend(harvest.remnants);
                self.work += harvest.passes * cost;
            }
            self.open = others;
        }
        Ok(())
    }

    /// Where a side is cut, if there are floats enough.
    fn cut(&self, cell: &Cell, axis: usize) -> Option<f64> {
        let (side, core) = (cell[axis], self.core.get(axis)?);
        let [low, high] = [side.low, side.high].map(|end| ((end - core.middle()) / core.radius()).asinh());
        let place = match high - low > 1.0 {
            true => core.middle() + core.radius() * (low + CUT_AT * (high - low)).sinh(),
            false => side.low + CUT_AT * side.width(),
        };
        (side.width() > 8.0 * f64::EPSILON * side.magnitude() + UNDERFLOW).then_some(place)
    }

    /// The axis whose width does most to blur the equations. Those that rounding alone blurs have no say.
    fn worst_axis(&self, cell: &Cell, forms: &[Affine]) -> Option<usize> {
        let largest = |values: &[f64]| (0..values.len()).max_by(|&a, &b| values[a].total_cmp(&values[b])).unwrap_or(0);
        let mut blame = [0.0; VARIABLES];
        for form in
            forms.iter().filter(|form| form.causes.iter().sum::<f64>() > 0.5 && form.range.magnitude() > UNDERFLOW)
        {
            if self.cut(cell, largest(&form.causes)).is_some() {
                let blur = (form.remainder / form.radius()).min(1.0);
                (0..VARIABLES).filter(|&i| self.cut(cell, i).is_some()).for_each(|i| blame[i] += blur * form.causes[i]);
            }
        }
        Some(largest(&blame)).filter(|&axis| blame[axis] > 0.0)
    }

    /// Takes each side of a fork by itself. A quotient runs to both infinities across its pole and still takes no value
    /// between, and each piece of a switch is far smoother than the two together.
    fn allowed_on_sides(&self, inputs: &[Affine], fork: &Fork) -> Option<Cell> {
        let forms = |side: Interval| self.equations.enclose_where(inputs, Some((fork, side))).outputs;
        let above = if fork.is_switch { Interval::new(NEAR_UNDERFLOW, f64::INFINITY) } else { Interval::POSITIVE };
        let on_switch =
            fork.is_switch.then(|| [forms(Interval::new(-NEAR_UNDERFLOW, NEAR_UNDERFLOW)), vec![fork.form]].concat());
        let sides = [forms(above), forms(-above)].into_iter().chain(on_switch);
        sides.filter_map(|forms| allowed_offsets(&forms)).reduce(|a, b| from_fn(|i| a[i].hull(b[i])))
    }

    fn examine(&self, mut cell: Cell, harvest: &mut Harvest) {
        loop {
            let inputs: [Affine; VARIABLES] = from_fn(|i| Affine::variable(i, cell[i]));
            let (enclosure, before) = (self.equations.enclose(&inputs), cell);
            harvest.passes += 1;
            let Some(mut offsets) = allowed_offsets(&enclosure.outputs) else { return };
            if let Some(fork) = &enclosure.fork {
                harvest.passes += 3;
                let Some(sides) = self.allowed_on_sides(&inputs, fork) else { return };
                offsets = from_fn(|i| offsets[i].meet(sides[i]));
            }
            if offsets.iter().any(|side| side.is_empty()) {
                return;
            }
            cell = from_fn(|i| cell[i].meet(offsets[i] * cell[i].radius() + cell[i].middle()));
            let left =
                |i: usize| if self.cut(&before, i).is_some() { cell[i].width() / before[i].width() } else { 1.0 };
            if cell.iter().any(|side| side.is_empty()) {
                return;
            } else if (0..VARIABLES).map(left).product::<f64>() > 0.5 {
                let is_hopeless = enclosure.overflows && enclosure.outputs.iter().any(|form| !form.range.is_bounded());
                let axis = self.worst_axis(&cell, &enclosure.outputs).filter(|_| !is_hopeless);
                let Some((axis, place)) = axis.and_then(|axis| Some((axis, self.cut(&cell, axis)?))) else {
                    return harvest.remnants.push(cell);
                };
                let mut halves = [cell; 2];
                (halves[0][axis].high, halves[1][axis].low) = (place, place);
                return harvest.open.extend(halves);
            }
        }
    }
}
