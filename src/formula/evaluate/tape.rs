//! Expressions flattened for evaluation.

use std::cell::RefCell;
use std::sync::Arc;

use crate::formula::{Branching, Function, Graph, Id, Interpolant, Node};
use crate::support::hash::QuickMap;
use crate::support::simd::Quad;

#[derive(Clone, Copy, Debug)]
pub(in crate::formula) enum Op {
    Constant(f64),
    Input(u32),
    Add(u32, u32),
    /// The first plus a multiple of the second. It rounds as the two operations would, and saves one's interpreting.
    AddScaled(u32, f64, u32),
    /// One of the tape's long sums.
    Sum(u32),
    Mul(u32, u32),
    Scale(f64, u32),
    Square(u32),
    Invert(u32),
    WholePower(u32, i32),
    /// A power of the square root.
    HalfPower(u32, i32),
    Power(u32, u32),
    Call(Function, u32),
    /// The switch, the branch below it and the branch above.
    Select(Branching, [u32; 3]),
    Table {
        table: u32,
        order: u8,
        at: u32,
    },
}

#[derive(Clone, Debug)]
pub struct Tape {
    pub(in crate::formula) ops: Vec<Op>,
    pub(in crate::formula) outputs: Vec<u32>,
    pub(in crate::formula) tables: Vec<Arc<Interpolant>>,
    /// The slots of each long sum, with their factors.
    pub(in crate::formula) sums: Vec<Vec<(u32, f64)>>,
    /// In a tape of derivatives, the slots of the switches' arguments. See [`Self::of_slopes`].
    pub(in crate::formula) switches: Vec<u32>,
}

/// A sum of this many terms, as in a dense model, is added in the order that is fastest. Shorter ones round as they were typed.
pub const LONG_SUM: usize = 16;

/// The terms of a sum, in four interleaved parts, so that no addition waits for the last.
#[inline]
fn added(terms: &[(u32, f64)], term: impl Fn(u32, f64) -> f64) -> f64 {
    let ((fours, rest), mut parts) = (terms.as_chunks::<4>(), [0.0; 4]);
    for four in fours {
        (0..4).for_each(|k| parts[k] += term(four[k].0, four[k].1));
    }
    rest.iter().fold((parts[0] + parts[1]) + (parts[2] + parts[3]), |sum, own| sum + term(own.0, own.1))
}

/// The commonest powers save a call, and round as it does.
#[inline(always)]
fn whole_power(base: f64, exponent: i32) -> f64 {
    match exponent {
        3 => base * (base * base),
        4 => (base * base) * (base * base),
        _ => base.powi(exponent),
    }
}

/// The terms of each long sum, by its node. Its partial sums and multiples, which nothing else reads, are marked as absorbed.
fn long_sums(graph: &Graph, order: &[Id], uses: &[u32], is_absorbed: &mut [bool]) -> QuickMap<Id, Vec<(Id, f64)>> {
    let (mut additions, mut sums) = (vec![0; graph.size()], QuickMap::default());
    for &id in order {
        if let Node::Add(a, b) = graph.node(id) {
            additions[id] = 1 + [a, b].iter().filter(|&&own| uses[own] == 1).map(|&own| additions[own]).sum::<usize>();
        }
    }
    for &id in order.iter().rev() {
        if additions[id] < LONG_SUM || is_absorbed[id] {
            continue;
        }
        let (mut terms, mut open) = (Vec::new(), Vec::from_iter(graph.node(id).operands()));
        while let Some(own) = open.pop() {
            let (factor, rest) = graph.split_factor(own);
            is_absorbed[own] = uses[own] == 1 && (additions[own] > 0 || rest != own);
            match is_absorbed[own] {
                true if rest == own => open.extend(graph.node(own).operands()),
                true => terms.push((rest, factor)),
                false => terms.push((own, 1.0)),
            }
        }
        terms.reverse();
        sums.insert(id, terms);
    }
    sums
}

thread_local! {
    static SLOTS: RefCell<Vec<f64>> = const { RefCell::new(Vec::new()) };
}

impl Tape {
    pub fn new(graph: &Graph, roots: &[Id]) -> Self {
        let mut slot = vec![u32::MAX; graph.size()];
        let (mut ops, mut tables) = (Vec::new(), Vec::new());
        // Constants get a slot only where no operation absorbs them.
        let place = |id: Id, slot: &mut [u32], ops: &mut Vec<Op>| {
            if let (u32::MAX, Some(value)) = (slot[id], graph.value(id)) {
                slot[id] = ops.len() as u32;
                ops.push(Op::Constant(value));
            }
            slot[id]
        };
        let (order, mut is_absorbed) = (graph.needed(roots), vec![false; graph.size()]);
        let (mut uses, mut sums) = (graph.uses(&order), Vec::new());
        roots.iter().for_each(|&root| uses[root] += 1);
        let long = long_sums(graph, &order, &uses, &mut is_absorbed);
        // A sum's operands, with a multiple that nothing else reads as the second, if there is one.
        let with_multiple = |id: Id| {
            let Node::Add(a, b) = graph.node(id) else { return None };
            [(a, b), (b, a)].into_iter().find(|&(_, own)| uses[own] == 1 && graph.split_factor(own).1 != own)
        };
        order.iter().filter_map(|&id| with_multiple(id)).for_each(|(_, multiple)| is_absorbed[multiple] = true);
        for &id in order.iter().filter(|&&id| !is_absorbed[id]) {
            let mut at = |id| place(id, &mut slot, &mut ops);
            let op = match graph.node(id) {
                Node::Constant(_) => continue,
                Node::Input(index) => Op::Input(index as u32),
                Node::Add(..) if let Some(terms) = long.get(&id) => {
                    sums.push(terms.iter().map(|&(term, factor)| (at(term), factor)).collect());
                    Op::Sum(sums.len() as u32 - 1)
                }
                Node::Add(a, b) => match with_multiple(id).map(|(first, second)| (first, graph.split_factor(second))) {
                    Some((first, (factor, second))) => Op::AddScaled(at(first), factor, at(second)),
                    None => Op::Add(at(a), at(b)),
                },
                Node::Mul(a, b) => match graph.value(a) {
                    Some(factor) => Op::Scale(factor, at(b)),
                    None => Op::Mul(at(a), at(b)),
                },
                Node::Call(function, a) => Op::Call(function, at(a)),
                Node::Select { kind, on, below, above } => Op::Select(kind, [on, below, above].map(at)),
                Node::Table { table, order, at: argument } => {
                    tables.push(graph.table(table).clone());
                    Op::Table { table: tables.len() as u32 - 1, order: order as u8, at: at(argument) }
                }
                Node::Pow(a, b) => match graph.value(b) {
                    Some(2.0) => Op::Square(at(a)),
                    Some(-1.0) => Op::Invert(at(a)),
                    Some(n) if n.abs() < 32.0 && n.fract() == 0.0 => Op::WholePower(at(a), n as i32),
                    Some(n) if n.abs() < 8.0 && (2.0 * n).fract() == 0.0 => Op::HalfPower(at(a), (2.0 * n) as i32),
                    _ => Op::Power(at(a), at(b)),
                },
            };
            slot[id] = ops.len() as u32;
            ops.push(op);
        }
        let outputs = roots.iter().map(|&root| place(root, &mut slot, &mut ops)).collect();
        Self { ops, outputs, tables, sums, switches: Vec::new() }
    }

    /// The number of its operations, with one for each addition of a long sum.
    pub fn cost(&self) -> usize {
        self.ops.len() + self.sums.iter().map(|terms| terms.len() - 2).sum::<usize>()
    }

    #[inline]
    pub(in crate::formula) fn apply(&self, op: Op, inputs: &[f64], at: impl Fn(u32) -> f64) -> f64 {
        match op {
            Op::Constant(value) => value,
            Op::Input(index) => inputs[index as usize],
            Op::Add(a, b) => at(a) + at(b),
            Op::AddScaled(a, factor, b) => at(a) + factor * at(b),
            Op::Sum(sum) => added(&self.sums[sum as usize], |a, factor| factor * at(a)),
            Op::Mul(a, b) => at(a) * at(b),
            Op::Scale(factor, a) => factor * at(a),
            Op::Square(a) => at(a) * at(a),
            Op::Invert(a) => 1.0 / at(a),
            Op::WholePower(a, n) => whole_power(at(a), n),
            Op::HalfPower(a, n) => at(a).sqrt().powi(n),
            Op::Power(a, b) => at(a).powf(at(b)),
            Op::Call(function, a) => function.apply(at(a)),
            Op::Select(kind, [on, below, above]) => kind.choose(at(on), at(below), at(above)),
            Op::Table { table, order, at: a } => self.tables[table as usize].at(order.into(), at(a)),
        }
    }

    pub fn eval_into(&self, inputs: &[f64], out: &mut [f64]) {
        SLOTS.with_borrow_mut(|slots| {
            if slots.len() < self.ops.len() {
                slots.resize(self.ops.len(), 0.0);
            }
            let slots = &mut slots[..self.ops.len()];
            for (index, &op) in self.ops.iter().enumerate() {
                slots[index] = self.apply(op, inputs, |a| slots[a as usize]);
            }
            out.iter_mut().zip(&self.outputs).for_each(|(out, &slot)| *out = slots[slot as usize]);
            if self.switches.iter().any(|&on| slots[on as usize] == 0.0) {
                out.iter_mut().zip(self.mean_of_sides(inputs)).for_each(|(out, mean)| *out = mean);
            }
        });
    }

    pub fn eval(&self, inputs: &[f64]) -> Vec<f64> {
        let mut out = vec![0.0; self.outputs.len()];
        self.eval_into(inputs, &mut out);
        out
    }

    /// The first output.
    pub fn value(&self, inputs: &[f64]) -> f64 {
        let mut out = [0.0];
        self.eval_into(inputs, &mut out);
        out[0]
    }

    /// Each output with a first-order bound on its rounding error. This tells zero from small without any scale.
    pub fn eval_with_error(&self, inputs: &[f64]) -> Vec<(f64, f64)> {
        let mut slots: Vec<(f64, f64)> = Vec::with_capacity(self.ops.len());
        for &op in &self.ops {
            let (at, error) = (|a: u32| slots[a as usize].0, |a: u32| slots[a as usize].1);
            let value = self.apply(op, inputs, at);
            let shifted =
                |a: u32| (self.apply(op, inputs, |b| at(b) + if b == a { error(a) } else { 0.0 }) - value).abs();
            let inherited = match op {
                Op::Constant(_) | Op::Input(_) => 0.0,
                Op::Add(a, b) => error(a) + error(b),
                Op::AddScaled(a, factor, b) => {
                    error(a) + (factor.abs() * error(b) + f64::EPSILON * (factor * at(b)).abs())
                }
                // The roundings of the partial sums add up like a random walk.
                Op::Sum(sum) => {
                    let terms = &self.sums[sum as usize];
                    let rounding = f64::EPSILON * (terms.len() as f64).sqrt();
                    added(terms, |a, factor| factor.abs() * (error(a) + rounding * at(a).abs()))
                }
                Op::Mul(a, b) => error(a) * at(b).abs() + error(b) * (at(a).abs() + error(a)),
                Op::Scale(factor, a) => factor.abs() * error(a),
                Op::Square(a) | Op::Invert(a) | Op::WholePower(a, _) | Op::HalfPower(a, _) | Op::Call(_, a) => {
                    shifted(a)
                }
                Op::Select(kind, [on, below, above]) => kind.choose(at(on), error(below), error(above)),
                Op::Table { table, order, at: a } => {
                    let (table, order) = (&self.tables[table as usize], usize::from(order));
                    let origin = table.pieces[table.piece_at(at(a))].origin;
                    table.at(order + 1, at(a)).abs() * (error(a) + 4.0 * f64::EPSILON * (at(a) - origin).abs())
                }
                Op::Power(a, b) => shifted(a) + if at(a) > 0.0 { shifted(b) } else { 0.0 },
            };
            slots.push((value, inherited + f64::EPSILON * value.abs()));
        }
        self.outputs.iter().map(|&slot| slots[slot as usize]).collect()
    }
}

/// A tape's working memory for a row of inputs at a time, which shares the cost of interpreting.
pub struct Rows<'a> {
    tape: &'a Tape,
    length: usize,
    inputs: usize,
    /// A row for each input, and then one for each operation.
    rows: Vec<Quad>,
}

impl<'a> Rows<'a> {
    pub fn new(tape: &'a Tape, inputs: usize, length: usize) -> Self {
        Self { tape, length, inputs, rows: vec![Quad::ZERO; (inputs + tape.ops.len()) * length] }
    }

    #[inline(always)]
    pub fn input(&mut self, index: usize) -> &mut [Quad] {
        &mut self.rows[index * self.length..][..self.length]
    }

    #[inline(always)]
    pub fn output(&self, index: usize) -> &[Quad] {
        &self.rows[(self.inputs + self.tape.outputs[index] as usize) * self.length..][..self.length]
    }

    #[inline(always)]
    pub fn eval(&mut self) {
        #[inline(always)]
        fn combine(out: &mut [Quad], a: &[Quad], b: &[Quad], apply: impl Fn(Quad, Quad) -> Quad) {
            for ((out, &a), &b) in out.iter_mut().zip(a).zip(b) {
                *out = apply(a, b);
            }
        }
        let length = self.length;
        let (inputs, slots) = self.rows.split_at_mut(self.inputs * length);
        for (index, &op) in self.tape.ops.iter().enumerate() {
            let (earlier, rest) = slots.split_at_mut(index * length);
            let (out, at) = (&mut rest[..length], |a: u32| &earlier[a as usize * length..][..length]);
            match op {
                Op::Constant(value) => out.fill(Quad::splat(value)),
                Op::Input(input) => out.copy_from_slice(&inputs[input as usize * length..][..length]),
                Op::Add(a, b) => combine(out, at(a), at(b), |a, b| a + b),
                Op::AddScaled(a, factor, b) => combine(out, at(a), at(b), |a, b| a + b * factor),
                Op::Sum(sum) => {
                    out.fill(Quad::ZERO);
                    for &(a, factor) in &self.tape.sums[sum as usize] {
                        out.iter_mut().zip(at(a)).for_each(|(out, &a)| *out += a * factor);
                    }
                }
                Op::Mul(a, b) => combine(out, at(a), at(b), |a, b| a * b),
                Op::Scale(factor, a) => combine(out, at(a), at(a), |a, _| a * factor),
                Op::Square(a) => combine(out, at(a), at(a), |a, _| a * a),
                Op::Invert(a) => combine(out, at(a), at(a), |a, _| Quad::splat(1.0) / a),
                Op::WholePower(a, n) => {
                    combine(out, at(a), at(a), |a, _| Quad::from_fn(|lane| whole_power(a.0[lane], n)))
                }
                // The scalar exponential is quick, and rounds better.
                Op::Call(function, a) if function.runs_in_vectors() && function != Function::Exp => {
                    out.copy_from_slice(at(a));
                    function.apply_to(out);
                }
                _ => {
                    for (k, out) in out.iter_mut().enumerate() {
                        *out = Quad::from_fn(|lane| self.tape.apply(op, &[], |a| at(a)[k].0[lane]));
                    }
                }
            }
        }
        if !self.tape.switches.is_empty() {
            self.mend_switches();
        }
    }

    /// Does for the inputs that lie on a switch what [`Tape::eval_into`] does.
    fn mend_switches(&mut self) {
        let (length, inputs) = (self.length, self.inputs);
        for (k, lane) in (0..length).flat_map(|k| (0..Quad::LANES).map(move |lane| (k, lane))) {
            let at = |row: usize| self.rows[row * length + k].0[lane];
            if self.tape.switches.iter().any(|&on| at(inputs + on as usize) == 0.0) {
                let means = self.tape.mean_of_sides(&(0..inputs).map(at).collect::<Vec<_>>());
                for (&slot, mean) in self.tape.outputs.iter().zip(means) {
                    self.rows[(inputs + slot as usize) * length + k].0[lane] = mean;
                }
            }
        }
    }
}
