//! Expressions over a tile of lanes at once, so that interpreting them costs next to nothing.

use std::sync::Arc;

use pulp::Simd;

use crate::formula::{Branching, Function, Graph, Id, Interpolant, Node};
use crate::support::simd::chosen_instruction_set;
use crate::support::wide::Wide;

/// More lanes would take a small model out of the fastest cache.
pub const TILE: usize = 64;
/// What a function costs beside a sum.
const FUNCTION_COST: usize = 16;

/// One quantity in each lane.
#[derive(Clone, Copy)]
#[repr(C, align(64))]
pub struct Row(pub [f64; TILE]);

impl Row {
    pub const ZERO: Self = Self([0.0; TILE]);
}

/// Its operands are nodes at first, and then slots.
enum Op {
    Constant(f64),
    Input(usize),
    /// A multiple and a constant.
    Affine(f64, f64),
    /// The first operand and a multiple of the second.
    AddScaled(f64),
    /// The first and a multiple of the product of the others.
    AddProduct(f64),
    Mul,
    Invert,
    Root,
    Power,
    Call(Function),
    Select(Branching),
    Table(Arc<Interpolant>, usize),
}

struct Instruction {
    op: Op,
    operands: [usize; 3],
    out: usize,
    /// Whether it is the same in all lanes, as a function of the time is.
    is_shared: bool,
}

pub struct TileTape {
    instructions: Vec<Instruction>,
    outputs: Vec<usize>,
    slots: usize,
}

/// Whole and half powers as products and roots, which run in vectors.
fn without_powers(from: &Graph, roots: &[Id]) -> (Vec<(Op, Vec<usize>)>, Vec<usize>) {
    let (mut ops, mut place) = (Vec::<(Op, Vec<usize>)>::new(), vec![0; from.size()]);
    let mut emit = |op: Op, operands: &[usize]| {
        ops.push((op, operands.to_vec()));
        ops.len() - 1
    };
    for id in from.needed(roots) {
        let split = |own: Id| (from.split_factor(own).0, place[from.split_factor(own).1]);
        place[id] = match from.node(id) {
            Node::Constant(bits) => emit(Op::Constant(f64::from_bits(bits)), &[]),
            Node::Input(input) => emit(Op::Input(input), &[]),
            Node::Add(a, b) => match (from.value(a), from.value(b)) {
                (Some(constant), _) => emit(Op::Affine(split(b).0, constant), &[split(b).1]),
                (_, Some(constant)) => emit(Op::Affine(split(a).0, constant), &[split(a).1]),
                _ if split(b).0 == 1.0 => emit(Op::AddScaled(split(a).0), &[place[b], split(a).1]),
                _ => emit(Op::AddScaled(split(b).0), &[place[a], split(b).1]),
            },
            Node::Mul(a, b) => match from.value(a) {
                Some(factor) => emit(Op::Affine(factor, 0.0), &[place[b]]),
                None => emit(Op::Mul, &[place[a], place[b]]),
            },
            Node::Pow(a, b) => match from.value(b).filter(|own| own.abs() <= 64.0 && (2.0 * own).fract() == 0.0) {
                Some(exponent) => {
                    let mut base = if exponent.fract() == 0.0 { place[a] } else { emit(Op::Root, &[place[a]]) };
                    base = if exponent < 0.0 { emit(Op::Invert, &[base]) } else { base };
                    let count = (exponent.abs() * if exponent.fract() == 0.0 { 1.0 } else { 2.0 }) as u32;
                    (0..count.ilog2()).rev().fold(base, |power, bit| {
                        let square = emit(Op::Mul, &[power, power]);
                        if count >> bit & 1 == 1 { emit(Op::Mul, &[square, base]) } else { square }
                    })
                }
                None => emit(Op::Power, &[place[a], place[b]]),
            },
            Node::Call(function, a) => emit(Op::Call(function), &[place[a]]),
            Node::Select { kind, on, below, above } => {
                emit(Op::Select(kind), &[on, below, above].map(|own| place[own]))
            }
            Node::Table { table, order, at } => emit(Op::Table(from.table(table).clone(), order), &[place[at]]),
        };
    }
    (ops, roots.iter().map(|&root| place[root]).collect())
}

/// Takes each product that only one sum reads into that sum, since storing a row costs more than computing it.
fn fuse(ops: &mut [(Op, Vec<usize>)], outputs: &[usize]) {
    let mut uses = vec![0; ops.len()];
    last_uses(ops, outputs)
        .iter()
        .zip(&*ops)
        .filter(|own| own.0.is_some())
        .flat_map(|own| &own.1.1)
        .chain(outputs)
        .for_each(|&own| uses[own] += 1);
    for index in 0..ops.len() {
        let (Op::AddScaled(factor), &[a, b]) = (&ops[index].0, &ops[index].1[..]) else { continue };
        let is_lone = |own: &(usize, usize)| uses[own.1] == 1 && matches!(ops[own.1].0, Op::Mul);
        if let Some((kept, product)) = [(a, b)].into_iter().chain((*factor == 1.0).then_some((b, a))).find(is_lone) {
            ops[index] = (Op::AddProduct(*factor), [&[kept], &ops[product].1[..]].concat());
        }
    }
}

/// The last operation that reads each, if any does.
fn last_uses(ops: &[(Op, Vec<usize>)], outputs: &[usize]) -> Vec<Option<usize>> {
    let mut last = vec![None; ops.len()];
    outputs.iter().for_each(|&output| last[output] = Some(usize::MAX));
    for (index, (_, operands)) in ops.iter().enumerate().rev() {
        if last[index].is_some() {
            operands.iter().for_each(|&own| last[own] = last[own].or(Some(index)));
        }
    }
    last
}

impl TileTape {
    /// `time` is the input that is the same in all lanes.
    pub fn new(graph: &Graph, roots: &[Id], time: usize) -> Self {
        let (mut ops, outputs) = without_powers(graph, roots);
        fuse(&mut ops, &outputs);
        let last_use = last_uses(&ops, &outputs);
        // A slot is used again as soon as it is free, which keeps them few.
        let (mut places, mut free) = (vec![(0, false); ops.len()], Vec::new());
        let mut tape = Self { instructions: Vec::new(), outputs, slots: 0 };
        for (index, (op, mut own)) in ops.into_iter().enumerate().filter(|own| last_use[own.0].is_some()) {
            let operands = std::array::from_fn(|k| own.get(k).map_or(0, |&own| places[own].0));
            let is_shared = own.iter().all(|&own| places[own].1) && !matches!(op, Op::Input(input) if input != time);
            own.sort_unstable();
            own.dedup();
            free.extend(own.into_iter().filter(|&own| last_use[own] == Some(index)).map(|own| places[own].0));
            let out = free.pop().unwrap_or(tape.slots);
            (places[index], tape.slots) = ((out, is_shared), tape.slots.max(out + 1));
            tape.instructions.push(Instruction { op, operands, out, is_shared });
        }
        tape.outputs.iter_mut().for_each(|output| *output = places[*output].0);
        tape
    }

    /// In sums.
    pub fn cost(&self) -> usize {
        let is_slow = |own: &&Instruction| matches!(own.op, Op::Power | Op::Call(_) | Op::Table(..)) && !own.is_shared;
        self.instructions.len() + FUNCTION_COST * self.instructions.iter().filter(is_slow).count()
    }

    /// Only so many lanes are wanted. `slots` is working memory.
    pub fn eval(&self, inputs: &[Row], width: usize, slots: &mut Vec<Row>) {
        if slots.len() < self.slots {
            slots.resize(self.slots, Row::ZERO);
        }
        chosen_instruction_set().dispatch(Run { tape: self, inputs, width, slots });
    }

    #[inline(always)]
    pub fn output<'a>(&self, index: usize, slots: &'a [Row]) -> &'a Row {
        &slots[self.outputs[index]]
    }

    /// Copies the first outputs.
    pub fn write(&self, slots: &[Row], out: &mut [Row]) {
        crate::support::simd::vectorized(
            #[inline(always)]
            || {
                for (out, &slot) in out.iter_mut().zip(&self.outputs) {
                    *out = slots[slot];
                }
            },
        );
    }
}

struct Run<'a> {
    tape: &'a TileTape,
    inputs: &'a [Row],
    width: usize,
    slots: &'a mut [Row],
}

/// The lanes that are loaded before any is stored, since the result may take an operand's slot.
const GROUP: usize = 16;

#[inline(always)]
fn lanewise(slots: &mut [Row], [a, b, c]: [usize; 3], out: usize, apply: impl Fn(f64, f64, f64) -> f64) {
    assert!(a.max(b).max(c).max(out) < slots.len());
    for first in (0..TILE).step_by(GROUP) {
        let mut values = [0.0; GROUP];
        for (lane, value) in (first..).zip(&mut values) {
            *value = apply(slots[a].0[lane], slots[b].0[lane], slots[c].0[lane]);
        }
        slots[out].0[first..first + GROUP].copy_from_slice(&values);
    }
}

impl Instruction {
    /// For what has no vector form.
    fn by_lanes(&self, slots: &mut [Row], width: usize) {
        let [a, b, _] = self.operands;
        for lane in 0..if self.is_shared { 1 } else { width } {
            let x = slots[a].0[lane];
            slots[self.out].0[lane] = match &self.op {
                Op::Call(function) => function.apply(x),
                Op::Table(table, order) => table.at(*order, x),
                _ => x.powf(slots[b].0[lane]),
            };
        }
        let (first, rest) = slots[self.out].0.split_at_mut(if self.is_shared { 1 } else { width });
        rest.fill(first[0]);
    }
}

impl pulp::WithSimd for Run<'_> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) {
        let slots = self.slots;
        for own in &self.tape.instructions {
            let (operands, out) = (own.operands, own.out);
            match own.op {
                Op::Constant(value) => slots[out] = Row([value; TILE]),
                Op::Input(input) => slots[out] = self.inputs[input],
                Op::Affine(factor, constant) => lanewise(slots, operands, out, |a, _, _| factor * a + constant),
                Op::AddScaled(factor) => lanewise(slots, operands, out, |a, b, _| a + factor * b),
                Op::AddProduct(factor) => lanewise(slots, operands, out, |a, b, c| a + factor * (b * c)),
                Op::Mul => lanewise(slots, operands, out, |a, b, _| a * b),
                Op::Invert => lanewise(slots, operands, out, |a, _, _| 1.0 / a),
                Op::Root => lanewise(slots, operands, out, |a, _, _| a.sqrt()),
                Op::Select(kind) => lanewise(slots, operands, out, |on, below, above| kind.choose(on, below, above)),
                Op::Call(function) if function.runs_in_vectors() && !own.is_shared => {
                    slots[out] = slots[operands[0]];
                    for value in Wide::<S, 2>::values(&mut slots[out].0) {
                        *value = Wide::<S, 2>(simd).apply(function, *value);
                    }
                }
                _ => own.by_lanes(slots, self.width),
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::formula::{Names, Tape, parse};

    #[test]
    fn a_tile_agrees_with_the_plain_tape() {
        let (mut graph, names) = (Graph::default(), ["x", "t"].map(String::from));
        let texts = ["x^7 - 3/x^2.5 + 2*x*t", "exp(-x)*sin(t) + erf(x)^t", "max(x, 1)*tanh(x) - 4", "x", "2"];
        let roots = texts.map(|text| parse(&mut graph, text, &mut Names(&names)).unwrap());
        let (tape, mut slots, x) =
            (TileTape::new(&graph, &roots, 1), Vec::new(), std::array::from_fn(|k| 0.1 + k as f64 / 30.0));
        tape.eval(&[Row(x), Row([0.7; TILE])], TILE, &mut slots);
        for (lane, x) in x.into_iter().enumerate() {
            for (index, value) in Tape::new(&graph, &roots).eval(&[x, 0.7]).into_iter().enumerate() {
                assert!((tape.output(index, &slots).0[lane] / value - 1.0).abs() < 1e-12, "{}", texts[index]);
            }
        }
    }
}
