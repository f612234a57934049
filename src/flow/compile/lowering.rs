//! From an expression graph to a program.
//!
//! Sums and constant factors are gathered into linear forms, so that only true products cost a convolution.
//! If that leaves a factor near the end of the range of floats, as (σ/r)⁴⁸ in metres does, they all stay where they were.

use std::sync::Arc;

use super::guard::{Field, Guard, GuardKind};
use super::operation::{Form, Op, Slot};
use super::program::Program;
use super::program::Slide;
use super::schedule::Schedule;
use super::source::Source;
use crate::formula::{Function, Graph, Hazard, Id, Interpolant, Node, Switch, falling_factorial, is_moderate};
use crate::support::hash::QuickMap;

/// A sum of more terms than this gets a slot of its own.
const LONGEST_SUM: usize = 64;

struct Lowering {
    graph: Graph,
    /// The number of the model's own states, and of all that a lane carries.
    states: usize,
    dim: usize,
    ops: Vec<Op>,
    /// The slot of each operation, by its bits.
    known: QuickMap<Vec<u64>, Slot>,
    forms: QuickMap<Id, Form>,
    /// Chains that still lack their slope, with its node.
    unfinished: Vec<(Slot, Id)>,
    guards: Vec<Guard>,
    guard_of: QuickMap<Slot, usize>,
    held: Vec<f64>,
    keeps_factors: bool,
    /// Whether every factor that was moved across a product is moderate.
    is_in_range: bool,
}

impl Lowering {
    fn emit(&mut self, op: Op) -> Slot {
        *self.known.entry(op.key()).or_insert_with(|| {
            self.ops.push(op);
            self.dim + self.ops.len() - 1
        })
    }

    fn emit_guarded(&mut self, op: Op, guard: usize) -> Form {
        let slot = self.emit(op);
        self.guard_of.insert(slot, guard);
        Form::of(slot, 1.0)
    }

    /// The guard on a node, which is `scale` times a slot. Operations that need the same guard share it.
    fn guard(&mut self, node: Id, (argument, scale): (Slot, f64), kind: GuardKind) -> usize {
        let is_same = |guard: &Guard| {
            guard.argument == argument
                && match (&guard.kind, &kind) {
                    (GuardKind::Hazard(known), GuardKind::Hazard(own)) => known == own && guard.scale == scale,
                    (GuardKind::Switch(known), GuardKind::Switch(own)) => {
                        known.has_knots_of(own) && (own.table().is_none() || guard.scale == scale)
                    }
                    _ => false,
                }
        };
        let index = self.guards.iter().position(is_same).unwrap_or_else(|| {
            self.guards.push(Guard::new(node, argument, scale, kind.clone(), &mut self.held));
            self.guards.len() - 1
        });
        self.guards[index].add_use(node, scale, kind);
        index
    }

    /// A slot that equals the form.
    fn exact(&mut self, form: Form) -> Slot {
        match form.terms[..] {
            [(slot, 1.0)] if form.constant == 0.0 => slot,
            _ => self.emit(Op::Linear(form)),
        }
    }

    /// The form as a slot times a factor, so that its multiples share the slot.
    fn factored(&mut self, form: &Form) -> (Slot, f64) {
        let Some(&(_, factor)) = form.terms.first() else { return (self.exact(form.clone()), 1.0) };
        let terms = form.terms.iter().map(|&(slot, c)| (slot, c / factor)).collect();
        (self.exact(Form { terms, constant: form.constant / factor + 0.0 }), factor)
    }

    /// The same for a form that is to be multiplied.
    fn operand(&mut self, form: &Form) -> (Slot, f64) {
        let (slot, factor) = if self.keeps_factors { (self.exact(form.clone()), 1.0) } else { self.factored(form) };
        self.is_in_range &= is_moderate(factor);
        (slot, factor)
    }

    fn multiple(&mut self, form: &Form, factor: f64) -> Form {
        let multiple = form.scaled(factor);
        let stays_normal =
            |(new, old): (&(Slot, f64), &(Slot, f64))| new.1.is_normal() || new.1 == old.1 || factor == 0.0;
        self.is_in_range &= multiple.terms.iter().zip(&form.terms).all(stays_normal);
        if multiple.terms.iter().zip(&form.terms).all(stays_normal) {
            multiple
        } else {
            Form::of(self.exact(form.clone()), factor)
        }
    }

    fn product(&mut self, a: &Form, b: &Form) -> Form {
        if a.terms.is_empty() {
            return self.multiple(b, a.constant);
        }
        if b.terms.is_empty() {
            return self.multiple(a, b.constant);
        }
        let ((a, first), (b, second)) = (self.operand(a), self.operand(b));
        let op = if a == b && !self.keeps_factors { Op::Square(a) } else { Op::Product(a.min(b), a.max(b)) };
        self.is_in_range &= is_moderate(first * second);
        Form::of(self.emit(op), first * second)
    }

    /// By repeated squaring, because the power recurrence divides by the base, which may pass through zero.
    fn whole_power(&mut self, base: &Form, exponent: u32) -> Form {
        if exponent == 1 {
            return base.clone();
        }
        let half = self.whole_power(base, exponent / 2);
        let square = self.product(&half, &half);
        if exponent % 2 == 1 { self.product(&square, base) } else { square }
    }

    fn power(&mut self, base: Id, exponent: f64) -> Form {
        let form = self.forms[&base].clone();
        match Hazard::of_power(exponent) {
            _ if form.terms.is_empty() => Form::constant(form.constant.powf(exponent)),
            None => self.whole_power(&form, exponent as u32),
            // This is the slope of a quotient, and can share its factors.
            _ if exponent == -2.0 => {
                let inverse = self.power(base, -1.0);
                self.product(&inverse, &inverse)
            }
            Some(hazard @ Hazard::HighPower(_)) => {
                let (argument, power) = (self.operand(&form), self.whole_power(&form, exponent as u32));
                let guard = self.guard(base, argument, GuardKind::Hazard(hazard));
                self.guard_of.extend(power.slots().map(|slot| (slot, guard)));
                power
            }
            Some(hazard) => {
                let slot = self.exact(form);
                let guard = self.guard(base, (slot, 1.0), GuardKind::Hazard(hazard));
                let root = Op::Root { base: slot, exponent, floor: self.guards[guard].held(Field::Floor) };
                self.emit_guarded(if let Hazard::Root(_) = hazard { root } else { Op::Power(slot, exponent) }, guard)
            }
        }
    }

    fn call(&mut self, function: Function, x: Id) -> Form {
        let argument = self.exact(self.forms[&x].clone());
        if let Function::Sech2 | Function::Logistic = function {
            let inner = self.graph.scale(if function == Function::Sech2 { 1.0 } else { 0.5 }, x);
            let tanh = self.graph.call(Function::Tanh, inner);
            self.lower(&[tanh]);
            let tanh = self.forms[&tanh].clone();
            let form = match function {
                Function::Sech2 => self.product(&tanh, &tanh).scaled(-1.0).plus(&Form::constant(1.0)),
                _ => tanh.plus(&Form::constant(1.0)).scaled(0.5),
            };
            return Form::of(self.emit(Op::Tail { function, argument, form }), 1.0);
        }
        let slot = self.emit(Op::Chain { function, argument, slope: 0, factor: 0.0 });
        let slope = self.graph.slope(function, x);
        self.unfinished.push((slot, slope));
        // The other functions are guarded through the powers and exponentials in their slopes.
        let hazard = match function {
            Function::Exp => Some(Hazard::Exp),
            Function::Cosh => Some(Hazard::Entire),
            Function::Tanh => Some(Hazard::Tanh),
            Function::Tan => Some(Hazard::Tan),
            _ => None,
        };
        if let Some(hazard) = hazard {
            let guard = self.guard(x, (argument, 1.0), GuardKind::Hazard(hazard));
            self.guard_of.insert(slot, guard);
        }
        Form::of(slot, 1.0)
    }

    /// The guard of a node that is a switch, and whether the guard's argument has the opposite sign.
    fn switch(&mut self, switch: Switch) -> (usize, bool) {
        let argument = self.factored(&self.forms[&switch.on].clone());
        let guard = self.guard(switch.on, argument, GuardKind::Switch(switch));
        (guard, self.guards[guard].scale * argument.1 < 0.0)
    }

    fn table(&mut self, switch: Switch, table: &Arc<Interpolant>, order: usize) -> Form {
        let (at, degree) = (self.forms[&switch.on].clone(), table.degree);
        let guard = self.switch(switch).0;
        let (argument, first) = (self.guards[guard].argument, self.guards[guard].coefficients(table, &mut self.held));
        let origin = self.guards[guard].held(Field::Origin);
        let origin = self.emit_guarded(Op::Coefficient { argument, value: origin }, guard);
        let distance = at.plus(&origin.scaled(-1.0));
        let constant = self.emit_guarded(Op::Coefficient { argument, value: first + order }, guard);
        (order + 1..=degree).fold(constant.scaled(falling_factorial(order, order)), |sum, k| {
            let power = self.whole_power(&distance, (k - order) as u32);
            let (power, factor) = self.operand(&power);
            let coefficient = self.emit(Op::Coefficient { argument, value: first + k });
            let term = self.emit_guarded(Op::Product(coefficient, power), guard);
            sum.plus(&term.scaled(factor * falling_factorial(k, order)))
        })
    }

    fn lower_node(&mut self, id: Id) -> Form {
        match (self.graph.node(id), Switch::of(&self.graph, id)) {
            // In the graph the time follows the states, and in a lane it follows the transition matrix too.
            (Node::Input(input), _) if input == self.states => Form::of(self.dim - 1, 1.0),
            (Node::Input(input), _) => Form::of(input - usize::from(input > self.states), 1.0),
            (Node::Add(a, b), _) => self.forms[&a].plus(&self.forms[&b]),
            (Node::Mul(a, b), _) => self.product(&self.forms[&a].clone(), &self.forms[&b].clone()),
            (Node::Pow(a, b), _) => match self.graph.value(b) {
                Some(exponent) => self.power(a, exponent),
                None => {
                    let ln = self.graph.call(Function::Ln, a);
                    let exponent = self.graph.mul(b, ln);
                    let power = self.graph.call(Function::Exp, exponent);
                    self.lower(&[power]);
                    self.forms[&power].clone()
                }
            },
            (Node::Call(function, a), _) => self.call(function, a),
            (Node::Select { kind, on, below, above }, Some(switch)) => {
                let (mut below, mut above) = (self.forms[&below].clone(), self.forms[&above].clone());
                if self.forms[&on].terms.is_empty() {
                    let weight = kind.choose(self.forms[&on].constant, 0.0, 1.0);
                    return below.scaled(1.0 - weight).plus(&above.scaled(weight));
                }
                let (guard, is_reversed) = self.switch(switch);
                if is_reversed {
                    std::mem::swap(&mut below, &mut above);
                }
                let (argument, piece) = (self.guards[guard].argument, self.guards[guard].held(Field::Piece));
                self.emit_guarded(Op::Select { argument, piece, below, above }, guard)
            }
            (Node::Table { table, order, .. }, Some(switch)) => {
                self.table(switch, &self.graph.table(table).clone(), order)
            }
            _ => Form::constant(self.graph.value(id).unwrap_or(f64::NAN)),
        }
    }

    fn lower(&mut self, roots: &[Id]) {
        let order = self.graph.needed(roots);
        let uses = self.graph.uses(&order);
        for id in order {
            if !self.forms.contains_key(&id) {
                let mut form = self.lower_node(id);
                // A long sum that is used twice is cheaper computed once, and an endless one would make lowering quadratic.
                if form.terms.len() > if uses[id] > 1 { 2 } else { LONGEST_SUM } {
                    let (slot, factor) = self.operand(&form);
                    form = Form::of(slot, factor);
                }
                self.forms.insert(id, form);
            }
        }
    }

    fn finish_chains(&mut self) {
        while !self.unfinished.is_empty() {
            let chains = std::mem::take(&mut self.unfinished);
            self.lower(&chains.iter().map(|chain| chain.1).collect::<Vec<_>>());
            for (slot, node) in chains {
                let found = self.operand(&self.forms[&node].clone());
                if let Op::Chain { slope, factor, .. } = &mut self.ops[slot - self.dim] {
                    (*slope, *factor) = found;
                }
            }
        }
    }
}

pub fn lower(mut source: Source, slide: Option<Slide>) -> Program {
    let (states, mut rates) = (source.field.len(), source.field.clone());
    for column in (1..=states).filter(|_| source.variational) {
        let entry = |graph: &mut Graph, input: usize| {
            if input < states { graph.input(column * states + input + 1) } else { graph.constant(0.0) }
        };
        rates.extend(source.graph.directional(&source.field, entry));
    }
    let pushes = slide.as_ref().map_or(Vec::new(), |slide| slide.pushes.to_vec());
    let has_clock = slide.as_ref().is_some_and(|slide| slide.has_clock)
        || source.graph.depends_on(&source.field, |input| input == states);
    rates.extend(has_clock.then(|| source.graph.constant(1.0)));
    let mut lowering = Lowering {
        graph: std::mem::take(&mut source.graph),
        states,
        dim: rates.len(),
        ops: Vec::new(),
        known: QuickMap::default(),
        forms: QuickMap::default(),
        unfinished: Vec::new(),
        guards: Vec::new(),
        guard_of: QuickMap::default(),
        held: Vec::new(),
        keeps_factors: source.keeps_factors,
        is_in_range: true,
    };
    lowering.lower(&[&rates[..], &pushes].concat());
    for (side, push) in pushes.into_iter().enumerate() {
        let argument = lowering.factored(&lowering.forms[&push].clone());
        lowering.guard(push, argument, GuardKind::Exit { side });
    }
    lowering.finish_chains();
    let Lowering { graph, dim, ops, forms, guards, guard_of, held, is_in_range, .. } = lowering;
    let program = Program {
        schedule: Schedule::default(),
        rates: rates.iter().map(|id| forms[id].clone()).collect(),
        guard_of: (0..dim + ops.len()).map(|slot| guard_of.get(&slot).copied()).collect(),
        ops,
        guards,
        held,
        has_clock,
        has_idle_guards: false,
        source: Source { graph, ..source },
        field_tape: Default::default(),
        rates_tape: Default::default(),
        jacobian_tape: Default::default(),
        features: Default::default(),
        rate_nodes: rates,
        slide,
        slides: Default::default(),
        as_typed: Default::default(),
    }
    .cheapest();
    let has_moderate_rows = program.schedule.sources.iter().flatten().all(|source| is_moderate(source.1));
    if program.source.keeps_factors || is_in_range && has_moderate_rows {
        return program.prepared();
    }
    lower(Source { keeps_factors: true, is_as_typed: true, ..program.source }, program.slide)
}

impl Program {
    fn prepared(mut self) -> Self {
        let dim = self.dim();
        let mut is_switched = vec![false; dim];
        for op in &self.ops {
            let inherits = op.operands().into_iter().any(|slot| is_switched.get(slot) == Some(&true));
            is_switched.push(inherits || matches!(op, Op::Select { .. } | Op::Coefficient { .. }));
        }
        for guard in &mut self.guards {
            let (slot, factor) = self.schedule.sources[guard.argument].unwrap_or((0, 0.0));
            guard.series = (slot, factor * guard.scale);
            guard.is_nested = is_switched[guard.argument];
            guard.linear = match guard.argument.checked_sub(dim).map(|op| &self.ops[op]) {
                None => Some(Form::of(guard.argument, 1.0)),
                Some(Op::Linear(form)) if form.slots().all(|slot| slot < dim) => Some(form.clone()),
                Some(_) => None,
            };
        }
        let mut schedule = std::mem::take(&mut self.schedule);
        schedule.gather_panels(&self);
        self.schedule = schedule;
        self.has_idle_guards = self.guards_in_use(|_, _, _| Vec::new()).contains(&false);
        self
    }
}

impl Source {
    pub fn compile(self) -> Arc<Program> {
        Arc::new(lower(self, None))
    }
}
