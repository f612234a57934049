//! The operations on Taylor series that a program is made of.

use crate::formula::Function;

/// The place of a number that a lane holds constant through a step, such as the piece of a switch that its orbit is on.
pub type Held = usize;

/// A row of series coefficients. The states come first.
pub type Slot = usize;

/// A linear combination of slots, and a constant.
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
    /// A power that is positive and no whole number. While its base is no more than `floor`, it is held constant.
    Root {
        base: Slot,
        exponent: f64,
        floor: Held,
    },
    /// `function(argument)`, whose derivative is `factor * slope`. Only lower orders of `slope` are read,
    /// so it may be a later slot.
    Chain {
        function: Function,
        argument: Slot,
        slope: Slot,
        factor: f64,
    },
    /// `function(argument)`, which equals `form`. The function gives the value where the form's would cancel.
    Tail {
        function: Function,
        argument: Slot,
        form: Form,
    },
    /// The slot `exact`, which equals `form` but for a constant. The form is cheaper, and its value would cancel.
    Expanded {
        exact: Slot,
        form: Form,
    },
    /// The branch that the orbit is on, of the switch on `argument`.
    Select {
        argument: Slot,
        piece: Held,
        below: Form,
        above: Form,
    },
    /// A number that belongs to the piece of a table that `argument` is in.
    Coefficient {
        argument: Slot,
        value: Held,
    },
}

impl Form {
    pub fn of(slot: Slot, factor: f64) -> Self {
        Self { terms: vec![(slot, factor)], constant: 0.0 }
    }

    pub fn constant(constant: f64) -> Self {
        Self { terms: Vec::new(), constant }
    }

    pub fn scaled(&self, factor: f64) -> Self {
        Self {
            terms: self.terms.iter().map(|&(slot, c)| (slot, c * factor)).collect(),
            constant: self.constant * factor,
        }
    }

    pub fn plus(&self, other: &Self) -> Self {
        let mut terms = Vec::with_capacity(self.terms.len() + other.terms.len());
        terms.extend(&self.terms);
        for &(slot, c) in &other.terms {
            match terms.binary_search_by_key(&slot, |term: &(Slot, f64)| term.0) {
                Ok(at) => terms[at].1 += c,
                Err(at) => terms.insert(at, (slot, c)),
            }
        }
        terms.retain(|term| term.1 != 0.0);
        Self { terms, constant: self.constant + other.constant }
    }

    /// The factor between the terms of two forms with the same slots, if there is one but for rounding.
    pub fn ratio_to(&self, other: &Self) -> Option<f64> {
        let ratio = self.terms.first()?.1 / other.terms.first()?.1;
        let agrees =
            |(own, other): (&(Slot, f64), &(Slot, f64))| (ratio * other.1 / own.1 - 1.0).abs() <= 2.0 * f64::EPSILON;
        self.terms.iter().zip(&other.terms).all(agrees).then_some(ratio)
    }

    pub fn slots(&self) -> impl Iterator<Item = Slot> {
        self.terms.iter().map(|term| term.0)
    }

    pub fn slots_mut(&mut self) -> impl Iterator<Item = &mut Slot> {
        self.terms.iter_mut().map(|term| &mut term.0)
    }

    pub fn at(&self, values: &[f64]) -> f64 {
        self.terms.iter().fold(self.constant, |sum, &(slot, factor)| sum + factor * values[slot])
    }
}

impl Op {
    /// What two operations share only if they are the same.
    pub fn key(&self) -> Vec<u64> {
        match self {
            Op::Linear(form) => {
                let terms = form.terms.iter().flat_map(|term| [term.0 as u64, term.1.to_bits()]);
                [0, form.constant.to_bits()].into_iter().chain(terms).collect()
            }
            Op::Product(a, b) => vec![1, *a as u64, *b as u64],
            rare => format!("{rare:?}").bytes().map(u64::from).collect(),
        }
    }

    pub fn operands_mut(&mut self) -> Vec<&mut Slot> {
        match self {
            Op::Linear(form) => form.slots_mut().collect(),
            Op::Product(a, b) | Op::Chain { argument: a, slope: b, .. } => vec![a, b],
            Op::Square(a) | Op::Power(a, _) | Op::Root { base: a, .. } => vec![a],
            Op::Coefficient { argument: a, .. } => vec![a],
            Op::Tail { argument, form, .. } | Op::Expanded { exact: argument, form } => {
                form.slots_mut().chain([argument]).collect()
            }
            Op::Select { argument, below, above, .. } => {
                below.slots_mut().chain(above.slots_mut()).chain([argument]).collect()
            }
        }
    }

    pub fn operands(&self) -> Vec<Slot> {
        self.clone().operands_mut().into_iter().map(|slot| *slot).collect()
    }

    /// The operation's value, from those of the earlier slots.
    pub fn at(&self, values: &[f64], held: &[f64]) -> f64 {
        match *self {
            Op::Linear(ref form) => form.at(values),
            Op::Product(a, b) => values[a] * values[b],
            Op::Square(a) => values[a] * values[a],
            Op::Power(a, exponent) => values[a].powf(exponent),
            Op::Root { base, exponent, .. } => values[base].max(0.0).powf(exponent),
            Op::Chain { function, argument, .. } | Op::Tail { function, argument, .. } => {
                function.apply(values[argument])
            }
            Op::Select { piece, ref below, ref above, .. } => if held[piece] > 0.0 { above } else { below }.at(values),
            Op::Expanded { exact, .. } => values[exact],
            Op::Coefficient { value, .. } => held[value],
        }
    }
}
