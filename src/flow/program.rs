//! A vector field lowered to operations on Taylor series.
//!
//! Sums and constant factors are gathered into linear forms, so that only true products cost a convolution.

use std::collections::HashMap;

use crate::formula::{Function, Graph, Id, Node};

/// A row of series coefficients. The states come first.
pub type Slot = usize;

#[derive(Clone, Debug, Default)]
pub struct Form {
    pub terms: Vec<(Slot, f64)>,
    pub constant: f64,
}

#[derive(Clone, Debug)]
pub enum Op {
    Linear(Form),
    Product(Slot, Slot),
    Square(Slot),
    Power(Slot, f64),
    /// `function(argument)`, whose derivative is `factor * slope`. Only lower orders of `slope` are read,
    /// so it may be a later slot.
    Chain {
        function: Function,
        argument: Slot,
        slope: Slot,
        factor: f64,
    },
}

pub struct Program {
    /// Operation `i` fills slot `rates.len() + i`.
    pub ops: Vec<Op>,
    pub rates: Vec<Form>,
}

impl Form {
    fn of(slot: Slot, factor: f64) -> Self {
        Self { terms: vec![(slot, factor)], constant: 0.0 }
    }

    fn scaled(&self, factor: f64) -> Self {
        Self {
            terms: self.terms.iter().map(|&(slot, c)| (slot, c * factor)).collect(),
            constant: self.constant * factor,
        }
    }

    fn plus(&self, other: &Self) -> Self {
        let mut terms = self.terms.clone();
        for &(slot, c) in &other.terms {
            match terms.binary_search_by_key(&slot, |term| term.0) {
                Ok(at) => terms[at].1 += c,
                Err(at) => terms.insert(at, (slot, c)),
            }
        }
        terms.retain(|term| term.1 != 0.0);
        Self { terms, constant: self.constant + other.constant }
    }
}

impl Op {
    fn operands(&mut self) -> Vec<&mut Slot> {
        match self {
            Op::Linear(form) => form.terms.iter_mut().map(|term| &mut term.0).collect(),
            Op::Product(a, b) | Op::Chain { argument: a, slope: b, .. } => vec![a, b],
            Op::Square(a) | Op::Power(a, _) => vec![a],
        }
    }
}

struct Lowering {
    graph: Graph,
    dim: usize,
    ops: Vec<Op>,
    /// The slot of each operation, by its exact text.
    known: HashMap<String, Slot>,
    forms: HashMap<Id, Form>,
    /// Chains that still lack their slope, with its node.
    unfinished: Vec<(Slot, Id)>,
}

impl Lowering {
    fn emit(&mut self, op: Op) -> Slot {
        *self.known.entry(format!("{op:?}")).or_insert_with(|| {
            self.ops.push(op);
            self.dim + self.ops.len() - 1
        })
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

    fn product(&mut self, a: &Form, b: &Form) -> Form {
        if a.terms.is_empty() {
            return b.scaled(a.constant);
        }
        if b.terms.is_empty() {
            return a.scaled(b.constant);
        }
        let ((a, first), (b, second)) = (self.factored(a), self.factored(b));
        Form::of(self.emit(if a == b { Op::Square(a) } else { Op::Product(a.min(b), a.max(b)) }), first * second)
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

    fn lower_node(&mut self, id: Id) -> Form {
        match self.graph.node(id) {
            Node::Constant(bits) => Form { terms: vec![], constant: f64::from_bits(bits) },
            Node::Input(state) => Form::of(state, 1.0),
            Node::Add(a, b) => self.forms[&a].plus(&self.forms[&b]),
            Node::Mul(a, b) => self.product(&self.forms[&a].clone(), &self.forms[&b].clone()),
            Node::Pow(a, b) => match self.graph.value(b) {
                Some(n) if n.fract() == 0.0 && (1.0..1e6).contains(&n) => {
                    self.whole_power(&self.forms[&a].clone(), n as u32)
                }
                Some(exponent) => {
                    let base = self.exact(self.forms[&a].clone());
                    Form::of(self.emit(Op::Power(base, exponent)), 1.0)
                }
                None => {
                    let ln = self.graph.call(Function::Ln, a);
                    let exponent = self.graph.mul(b, ln);
                    let power = self.graph.call(Function::Exp, exponent);
                    for node in [ln, self.graph.split_factor(exponent).1, exponent] {
                        self.lower(&[node]);
                    }
                    self.lower_node(power)
                }
            },
            Node::Call(function, a) => {
                let argument = self.exact(self.forms[&a].clone());
                let slot = self.emit(Op::Chain { function, argument, slope: 0, factor: 0.0 });
                let slope = self.graph.slope(function, a);
                self.unfinished.push((slot, slope));
                Form::of(slot, 1.0)
            }
        }
    }

    fn lower(&mut self, roots: &[Id]) {
        let order = self.graph.needed(roots);
        let mut uses = vec![0; self.graph.size()];
        order.iter().flat_map(|&id| self.graph.node(id).operands()).for_each(|operand| uses[operand] += 1);
        for id in order {
            if !self.forms.contains_key(&id) {
                let mut form = self.lower_node(id);
                // A long sum that is used twice is cheaper computed once, and an endless one would make lowering quadratic.
                if form.terms.len() > if uses[id] > 1 { 2 } else { 64 } {
                    let (slot, factor) = self.factored(&form);
                    form = Form::of(slot, factor);
                }
                self.forms.insert(id, form);
            }
        }
    }
}

impl Program {
    /// The program of the field whose inputs are the states.
    pub fn new(graph: &Graph, field: &[Id]) -> Self {
        let dim = field.len();
        let mut lowering = Lowering {
            graph: graph.clone(),
            dim,
            ops: vec![],
            known: HashMap::new(),
            forms: HashMap::new(),
            unfinished: vec![],
        };
        lowering.lower(field);
        while !lowering.unfinished.is_empty() {
            let chains = std::mem::take(&mut lowering.unfinished);
            lowering.lower(&chains.iter().map(|chain| chain.1).collect::<Vec<_>>());
            for (slot, node) in chains {
                let found = lowering.factored(&lowering.forms[&node].clone());
                if let Op::Chain { slope, factor, .. } = &mut lowering.ops[slot - dim] {
                    (*slope, *factor) = found;
                }
            }
        }
        Self { rates: field.iter().map(|id| lowering.forms[id].clone()).collect(), ops: lowering.ops }.without_unused()
    }

    /// The field together with its state transition matrix, whose columns follow the state.
    pub fn variational(graph: &Graph, field: &[Id]) -> Self {
        let (mut graph, mut extended, dim) = (graph.clone(), field.to_vec(), field.len());
        for column in 1..=dim {
            extended.extend(graph.directional(field, |graph, state| graph.input(column * dim + state)));
        }
        Self::new(&graph, &extended)
    }

    pub fn dim(&self) -> usize {
        self.rates.len()
    }

    pub fn slots(&self) -> usize {
        self.rates.len() + self.ops.len()
    }

    fn without_unused(mut self) -> Self {
        let dim = self.dim();
        let mut used: Vec<bool> = (0..self.slots()).map(|slot| slot < dim).collect();
        let mut open: Vec<Slot> = self.rates.iter().flat_map(|form| form.terms.iter().map(|term| term.0)).collect();
        while let Some(slot) = open.pop() {
            if !std::mem::replace(&mut used[slot], true) {
                open.extend(self.ops[slot - dim].operands().into_iter().map(|operand| *operand));
            }
        }
        let renumbered: Vec<Slot> =
            used.iter().scan(0, |next, &used| Some(std::mem::replace(next, *next + usize::from(used)))).collect();
        let mut kept = used[dim..].iter();
        self.ops.retain(|_| kept.next() == Some(&true));
        let in_rates = self.rates.iter_mut().flat_map(|form| form.terms.iter_mut().map(|term| &mut term.0));
        self.ops.iter_mut().flat_map(Op::operands).chain(in_rates).for_each(|slot| *slot = renumbered[*slot]);
        self
    }
}
