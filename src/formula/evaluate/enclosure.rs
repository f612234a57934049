//! Bounds on a formula over a whole box, which hold in spite of rounding.

use std::f64::consts::{FRAC_2_SQRT_PI, FRAC_PI_2, PI};

use super::tape::Op;
use crate::formula::{Function, Interpolant, Outside, Tape, falling_factorial};
use crate::numerics::affine::{Affine, VARIABLES};
use crate::numerics::interval::Interval;
use crate::numerics::rounding::FEW_ROUNDINGS;

/// A denominator, or the argument of a switch.
#[derive(Clone, Copy)]
pub struct Fork {
    slot: usize,
    pub form: Affine,
    pub is_switch: bool,
}

/// The bounds on each output of a tape.
pub struct Enclosure {
    pub outputs: Vec<Affine>,
    /// The first quantity that may take both signs where that matters, as [`Tape::enclose_where`] takes it.
    pub fork: Option<Fork>,
    /// Whether the box may hold a pole, or a place where the formula is undefined.
    pub is_singular: bool,
    /// Whether a part of the formula is too large for a float throughout the box.
    pub overflows: bool,
}

impl Function {
    fn domain(self) -> Interval {
        match self {
            Self::Ln => Interval::POSITIVE,
            Self::Asin | Self::Acos | Self::Atanh => Interval::new(-1.0, 1.0),
            Self::Acosh => Interval::new(1.0, f64::INFINITY),
            Self::Log1p => Interval::new(-1.0, f64::INFINITY),
            _ => Interval::ALL,
        }
    }

    /// The function and its first two derivatives over a part of its domain.
    fn jet(self, x: Interval) -> [Interval; 3] {
        use Function::*;
        let (value, of) = (|| x.monotone(|x| self.apply(x)), |function: Self| x.monotone(|x| function.apply(x)));
        let even = |function: Self, x: Interval| x.abs().monotone(|x| function.apply(x));
        // For the inverse functions, whose slope is ±(constant + sign·x²)^exponent.
        let inverse = |factor: f64, constant: f64, sign: f64, exponent: f64| {
            let base = (x.square() * sign + constant).meet(Interval::POSITIVE);
            [value(), base.power(exponent) * factor, x * base.power(exponent - 1.0) * (2.0 * sign * exponent * factor)]
        };
        match self {
            Exp => [value(); 3],
            Expm1 => [value(), of(Exp), of(Exp)],
            Ln | Log1p => {
                let rate = if self == Ln { x } else { x + 1.0 }.inverse();
                [value(), rate, -rate.square()]
            }
            Sin | Cos => {
                let (sin, cos) = (x.wave(f64::sin, FRAC_PI_2), x.wave(f64::cos, 0.0));
                if self == Sin { [sin, cos, -sin] } else { [cos, -sin, -cos] }
            }
            Tan if x.may_hold(FRAC_PI_2, PI) => [Interval::ALL; 3],
            Tan => {
                let rate = value().square() + 1.0;
                [value(), rate, value() * rate * 2.0]
            }
            Asin => inverse(1.0, 1.0, -1.0, -0.5),
            Acos => inverse(-1.0, 1.0, -1.0, -0.5),
            Atan => inverse(1.0, 1.0, 1.0, -1.0),
            Asinh => inverse(1.0, 1.0, 1.0, -0.5),
            Acosh => inverse(1.0, -1.0, 1.0, -0.5),
            Atanh => inverse(1.0, 1.0, -1.0, -1.0),
            Sinh => [value(), even(Cosh, x), value()],
            Cosh => [even(Cosh, x), of(Sinh), even(Cosh, x)],
            Tanh | Sech2 => {
                let (tanh, sech2) = (of(Tanh), even(Sech2, x));
                let bend = tanh * sech2 * -2.0;
                if self == Tanh { [tanh, sech2, bend] } else { [sech2, bend, sech2 * (tanh.square() * 6.0 - 2.0)] }
            }
            Erf => {
                let rate = (-x.square()).monotone(f64::exp) * Interval::around(FRAC_2_SQRT_PI, f64::EPSILON);
                [value(), rate, x * rate * -2.0]
            }
            Logistic | Softplus => {
                let (logistic, rate) = (of(Logistic), even(Sech2, x * 0.5) * 0.25);
                if self == Softplus {
                    [value(), logistic, rate]
                } else {
                    [logistic, rate, rate * (logistic * -2.0 + 1.0)]
                }
            }
        }
    }
}

fn power_jet(x: Interval, exponent: f64) -> [Interval; 3] {
    let (value, lower) = (x.power(exponent), Interval::from(exponent) - 1.0);
    if exponent == 2.0 {
        [value, x * 2.0, 2.0.into()]
    } else if !x.contains(0.0) {
        // Unless they are wide, quotients are as tight as powers and far cheaper.
        let over = |power: Interval, less: f64| match exponent < 0.0 || x.width() < 0.25 * x.abs().low {
            true => power * x.inverse(),
            false => x.power(exponent - less),
        };
        let first = over(value, 1.0);
        [value, first * exponent, over(first, 2.0) * lower * exponent]
    } else if exponent > 0.0 {
        [value, x.power(exponent - 1.0) * exponent, x.power(exponent - 2.0) * lower * exponent]
    } else {
        [value, Interval::ALL, Interval::ALL]
    }
}

impl Interpolant {
    fn domain(&self) -> Interval {
        let rows = Interval::new(self.knots[0], self.knots[self.knots.len() - 1]);
        if self.outside == Outside::Error { rows } else { Interval::ALL }
    }

    /// The derivative of this order and the next two, over a part of its domain.
    fn jet(&self, order: usize, u: Interval) -> [Interval; 3] {
        let (first, last) = (self.piece_at(u.low), self.piece_at(u.high));
        // How many derivatives are continuous there, the value among them.
        let continuous = match self.outside {
            _ if first == last => usize::MAX,
            _ if first > 0 && last < self.knots.len() => self.degree,
            outside => usize::from(outside == Outside::Hold),
        };
        let of_piece = |index: usize, order: usize| {
            let end = |knot: Option<usize>| self.knots.get(knot?).copied();
            let stretch = Interval::new(end(index.checked_sub(1)).unwrap_or(u.low), end(Some(index)).unwrap_or(u.high));
            let piece = self.pieces[index];
            let at = |offset: Interval| {
                let term = |k: usize| Interval::from(piece.coefficients[k]) * falling_factorial(k, order);
                (order..=self.degree).rev().fold(Interval::from(0.0), |sum, k| sum * offset + term(k))
            };
            let seam = FEW_ROUNDINGS * f64::EPSILON * at(stretch - piece.origin).magnitude();
            at(u.meet(stretch) - piece.origin) + Interval::new(-seam, seam)
        };
        [0, 1, 2].map(|more| match more > 0 && order + more > continuous {
            true => Interval::ALL,
            false => (first..=last).map(|index| of_piece(index, order + more)).fold(Interval::EMPTY, Interval::hull),
        })
    }
}

impl Tape {
    pub fn enclose(&self, inputs: &[Affine]) -> Enclosure {
        self.enclose_where(inputs, None)
    }

    /// The range of each output over a box of any dimension.
    pub fn ranges(&self, inputs: impl IntoIterator<Item = Interval>) -> Vec<Interval> {
        let inputs: Vec<Affine> = inputs.into_iter().map(Affine::from).collect();
        self.enclose(&inputs).outputs.iter().map(|form| form.range).collect()
    }

    /// Over the part of a box in which a fork lies in a range.
    pub fn enclose_where(&self, inputs: &[Affine], given: Option<(&Fork, Interval)>) -> Enclosure {
        let mut slots: Vec<Affine> = Vec::with_capacity(self.ops.len());
        let mut all = Enclosure { outputs: Vec::new(), fork: None, is_singular: false, overflows: false };
        for (index, &op) in self.ops.iter().enumerate() {
            let mut form = self.enclose_op(op, inputs, &slots, &mut all).unwrap_or(Interval::EMPTY.into());
            if let Some((_, range)) = given.filter(|given| given.0.slot == index) {
                form.range = form.range.meet(range);
            }
            all.overflows |= form.range.low == f64::MAX || form.range.high == f64::MIN;
            slots.push(form);
        }
        Enclosure { outputs: self.outputs.iter().map(|&slot| slots[slot as usize]).collect(), ..all }
    }

    /// `None` where it is nowhere defined.
    #[inline]
    fn enclose_op(&self, op: Op, inputs: &[Affine], slots: &[Affine], all: &mut Enclosure) -> Option<Affine> {
        let at = |slot: u32| Some(&slots[slot as usize]).filter(|form| !form.range.is_empty());
        let inside = |form: &Affine, domain: Interval, all: &mut Enclosure| {
            let is_at = |end: f64| end.is_finite() && form.range.contains(end);
            all.is_singular |= is_at(domain.low) || is_at(domain.high);
            Some(Affine { range: form.range.meet(domain), ..*form }).filter(|form| !form.range.is_empty())
        };
        let call = |function: Function, form: &Affine, all: &mut Enclosure| {
            all.is_singular |= function == Function::Tan && form.range.may_hold(FRAC_PI_2, PI);
            Some(inside(form, function.domain(), all)?.through(|x| function.jet(x)))
        };
        let power = |slot: u32, exponent: f64, all: &mut Enclosure| {
            let base =
                inside(at(slot)?, if exponent.fract() == 0.0 { Interval::ALL } else { Interval::POSITIVE }, all)?;
            if exponent < 0.0 && base.range.contains(0.0) {
                all.is_singular = true;
                let has_both_signs = base.range.low < 0.0 && base.range.high > 0.0;
                all.fork =
                    all.fork.or(has_both_signs.then_some(Fork { slot: slot as usize, form: base, is_switch: false }));
            }
            Some(base.through(|x| power_jet(x, exponent)))
        };
        match op {
            Op::Constant(value) => Some(Interval::from(value).into()).filter(|_| value.is_finite()),
            Op::Input(input) => Some(inputs[input as usize]),
            Op::Add(a, b) => Some(at(a)?.plus(1.0, at(b)?)),
            Op::AddScaled(a, factor, b) => Some(at(a)?.plus(factor, at(b)?)),
            Op::Sum(sum) => {
                let terms = &self.sums[sum as usize];
                let is_flat = |form: &Affine| form.slopes == [0.0; VARIABLES];
                let first = at(terms[0].0)?.scaled(terms[0].1);
                // Plain intervals are far cheaper, and without slopes they lose nothing.
                if inputs.iter().all(is_flat) {
                    let range =
                        terms[1..].iter().try_fold(first.range, |sum, own| Some(sum + at(own.0)?.range * own.1));
                    return range.map(Affine::from);
                }
                terms[1..].iter().try_fold(first, |sum, own| Some(sum.plus(own.1, at(own.0)?)))
            }
            Op::Mul(a, b) => Some(at(a)?.times(at(b)?)),
            Op::Scale(factor, a) => Some(at(a)?.scaled(factor)),
            Op::Square(a) => power(a, 2.0, all),
            Op::Invert(a) => power(a, -1.0, all),
            Op::WholePower(a, n) => power(a, n.into(), all),
            Op::HalfPower(a, n) => power(a, 0.5 * f64::from(n), all),
            Op::Power(a, b) => match self.ops[b as usize] {
                Op::Constant(exponent) => power(a, exponent, all),
                _ => call(Function::Exp, &call(Function::Ln, at(a)?, all)?.times(at(b)?), all),
            },
            Op::Call(function, a) => call(function, at(a)?, all),
            Op::Table { table, order, at: a } => {
                let table = &self.tables[table as usize];
                Some(inside(at(a)?, table.domain(), all)?.through(|u| table.jet(order.into(), u)))
            }
            Op::Select(_, [on, below, above]) => {
                let switch = at(on)?;
                let is_abs = above == on && matches!(self.ops[below as usize], Op::Scale(-1.0, of) if of == on);
                match (at(below).filter(|_| switch.range.low <= 0.0), at(above).filter(|_| switch.range.high >= 0.0)) {
                    (Some(below), Some(above)) => {
                        all.fork = all.fork.or(Some(Fork { slot: on as usize, form: *switch, is_switch: true }));
                        let form = switch.choosing(below, above);
                        Some(if is_abs { Affine { range: switch.range.abs(), ..form } } else { form })
                    }
                    (below, above) => below.or(above).copied(),
                }
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::formula::{Function, Table, TableKind};
    use crate::model::Model;
    use crate::numerics::sampling::Halton;

    #[test]
    fn every_value_in_a_box_lies_within_the_range_and_the_linear_bounds() {
        let others = ["u^3", "u^-3", "u^-2", "u^2.3", "u^0.3", "u^-1.5", "u^y", "1/u", "max(u, y)", "atan2(u, y)"];
        let rewritten = ["1/(1 + exp(u))", "ln(1 + exp(u))", "cubic(u)", "lines(u)", "u*x - y*u^2"];
        let calls = Function::NAMES.iter().chain(&Function::SWITCH_NAMES).map(|name| format!("{name}(u)"));
        let (places, mut checked) = (Halton::new(5, 1), 0);
        for formula in calls.chain(others.into_iter().chain(rewritten).map(String::from)) {
            let table = Table::new([-1.0, -0.3, 0.1, 0.8, 2.0], [0.5, -1.0, 0.2, 0.1, 3.0]);
            let model = Model::mechanical(["x", "y"], &format!("u = x - 0.4*y; {formula}"))
                .table("cubic", table.clone())
                .table("lines", table.kind(TableKind::Linear).outside(Outside::Zero));
            let model = model.build().unwrap();
            for (k, tape) in (0..400).zip([model.energy_tape(), model.field_tape()].into_iter().cycle()) {
                let place = places.point(k);
                let sides = [0, 1].map(|i| Interval::around(6.0 * place[i] - 3.0, 1e-7f64.powf(place[2]) * 4.0));
                let rest = Affine::from(Interval::from(0.0));
                let forms = tape.enclose(&[Affine::variable(0, sides[0]), Affine::variable(1, sides[1]), rest, rest]);
                for part in [[-1.0, 1.0], [1.0, 1.0], [0.0, 0.0], [place[3], -place[4]]] {
                    let [x, y] = [0, 1].map(|i| sides[i].middle() + 0.999_999 * part[i] * sides[i].radius());
                    let part = [(0, x), (1, y)].map(|(i, at)| (at - sides[i].middle()) / sides[i].radius());
                    for (form, (value, error)) in forms.outputs.iter().zip(tape.eval_with_error(&[x, y, 0.0, 0.0])) {
                        if value.is_finite() && error.is_finite() {
                            let linear = form.centre + form.slopes[0] * part[0] + form.slopes[1] * part[1];
                            let meets = !form.range.meet(Interval::around(value, error)).is_empty();
                            assert!(
                                meets && (value - linear).abs() <= form.remainder + error,
                                "{formula} {form:?} {value}"
                            );
                            checked += 1;
                        }
                    }
                }
            }
        }
        assert!(checked > 100_000);
    }

    #[test]
    fn the_remainder_falls_as_the_square_of_the_width() {
        let model = Model::ode(["x"], ["x*exp(-x^2) + sin(x)/(2 + x)"]).build().unwrap();
        let remainder = |radius: f64| {
            model.field_tape().enclose(&[Affine::variable(0, Interval::around(0.7, radius))]).outputs[0].remainder
        };
        assert!((remainder(1e-3) / remainder(1e-4) / 100.0 - 1.0).abs() < 0.05);
    }
}
