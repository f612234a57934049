//! The elementary functions.

use std::f64::consts::{FRAC_2_SQRT_PI, PI};

use super::{Branching, Graph, Id};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Function {
    Exp,
    Ln,
    Sin,
    Cos,
    Tan,
    Asin,
    Acos,
    Atan,
    Sinh,
    Cosh,
    Tanh,
    Asinh,
    Acosh,
    Atanh,
    Erf,
    Expm1,
    Log1p,
    /// 1/cosh², which as 1 − tanh² would round to zero in its tails.
    Sech2,
    /// 1/(1 + e⁻ˣ).
    Logistic,
    /// ln(1 + eˣ).
    Softplus,
}

use Function::*;

impl Function {
    /// The smooth functions of one argument that a formula may call. Other spellings and reciprocals come last.
    pub const NAMES: [&str; 33] = [
        "exp", "ln", "log", "log10", "sqrt", "sin", "cos", "tan", "asin", "acos", "atan", "sinh", "cosh", "tanh",
        "asinh", "acosh", "atanh", "erf", "cbrt", "expm1", "log1p", "arcsin", "arccos", "arctan", "arcsinh", "arccosh",
        "arctanh", "sec", "csc", "cot", "sech", "csch", "coth",
    ];
    /// How many of [`Self::NAMES`] are listed in messages.
    pub const MAIN_NAMES: usize = 21;
    /// The functions of one argument that have a corner or a jump.
    pub const SWITCH_NAMES: [&str; 3] = ["abs", "sign", "step"];
    /// The functions of two arguments.
    pub const BINARY_NAMES: [&str; 5] = ["min", "max", "atan2", "pow", "hypot"];

    pub fn all_names() -> impl Iterator<Item = &'static str> {
        Self::NAMES.into_iter().chain(Self::SWITCH_NAMES).chain(Self::BINARY_NAMES)
    }

    /// The call as text that a formula may hold.
    pub fn printed(self, argument: &str) -> String {
        match self {
            Sech2 => format!("(sech({argument})^2)"),
            Logistic => format!("(1/(1 + exp(-({argument}))))"),
            Softplus => format!("log1p(exp({argument}))"),
            _ => format!("{}({argument})", format!("{self:?}").to_lowercase()),
        }
    }

    #[inline]
    pub fn apply(self, x: f64) -> f64 {
        match self {
            Exp => x.exp(),
            Ln => x.ln(),
            Sin => x.sin(),
            Cos => x.cos(),
            Tan => x.tan(),
            Asin => x.asin(),
            Acos => x.acos(),
            Atan => x.atan(),
            Sinh => x.sinh(),
            Cosh => x.cosh(),
            Tanh => x.tanh(),
            Asinh => x.asinh(),
            Acosh => x.acosh(),
            Atanh => x.atanh(),
            Erf => libm::erf(x),
            Expm1 => x.exp_m1(),
            Log1p => x.ln_1p(),
            Sech2 => {
                let small = (-2.0 * x.abs()).exp();
                4.0 * small / ((1.0 + small) * (1.0 + small))
            }
            Logistic => 1.0 / (1.0 + (-x).exp()),
            Softplus => x.max(0.0) + (-x.abs()).exp().ln_1p(),
        }
    }
}

impl Graph {
    /// The function of this name, if there is one that takes so many arguments.
    pub fn call_named(&mut self, name: &str, arguments: &[Id]) -> Option<Id> {
        Some(match (name, arguments) {
            (_, &[x]) => return self.call_unary(name, x),
            ("min" | "max", &[first, ref rest @ ..]) => rest.iter().fold(first, |a, &b| {
                let gap = self.sub(a, b);
                if name == "max" {
                    self.select(Branching::Max, gap, b, a)
                } else {
                    self.select(Branching::Min, gap, a, b)
                }
            }),
            ("pow", &[base, exponent]) => self.pow(base, exponent),
            ("hypot", &[x, y]) => self.hypot(x, y),
            ("atan2", &[y, x]) => self.atan2(y, x),
            ("step", &[on, below, above]) => self.select(Branching::Step, on, below, above),
            _ => return None,
        })
    }

    fn hypot(&mut self, x: Id, y: Id) -> Id {
        let squares = [x, y].map(|side| self.powf(side, 2.0));
        let sum = self.sum(squares);
        self.powf(sum, 0.5)
    }

    /// By the half-angle formula about the nearer end of the x axis, so that no denominator vanishes but at the origin.
    fn atan2(&mut self, y: Id, x: Id) -> Id {
        if let (Some(y), Some(x)) = (self.value(y), self.value(x)) {
            return self.constant(y.atan2(x));
        }
        let (radius, size) = (self.hypot(x, y), self.abs(Branching::Atan2, x));
        let run = self.add(radius, size);
        let ratio = self.div(y, run);
        let half = self.call(Atan, ratio);
        let (right, straight) = (self.scale(2.0, half), self.select_constant(Branching::Atan2, y, -PI, PI));
        let left = self.sub(straight, right);
        self.select(Branching::Atan2, x, left, right)
    }

    fn call_unary(&mut self, name: &str, x: Id) -> Option<Id> {
        let (function, inverted) = match name {
            "sqrt" => return Some(self.powf(x, 0.5)),
            "log10" => {
                let ln = self.call(Ln, x);
                return Some(self.scale(std::f64::consts::LOG10_E, ln));
            }
            "abs" => return Some(self.abs(Branching::Abs, x)),
            "sign" => return Some(self.select_constant(Branching::Sign, x, -1.0, 1.0)),
            "step" => return Some(self.select_constant(Branching::Step, x, 0.0, 1.0)),
            "cbrt" => {
                let (sign, size) = (self.select_constant(Branching::Cbrt, x, -1.0, 1.0), self.abs(Branching::Cbrt, x));
                let root = self.powf(size, 1.0 / 3.0);
                return Some(self.mul(sign, root));
            }
            "exp" => (Exp, false),
            "erf" => (Erf, false),
            "expm1" => (Expm1, false),
            "log1p" => (Log1p, false),
            "ln" | "log" => (Ln, false),
            "sin" | "csc" => (Sin, name == "csc"),
            "cos" | "sec" => (Cos, name == "sec"),
            "tan" | "cot" => (Tan, name == "cot"),
            "sinh" | "csch" => (Sinh, name == "csch"),
            "cosh" | "sech" => (Cosh, name == "sech"),
            "tanh" | "coth" => (Tanh, name == "coth"),
            "asin" | "arcsin" => (Asin, false),
            "acos" | "arccos" => (Acos, false),
            "atan" | "arctan" => (Atan, false),
            "asinh" | "arcsinh" => (Asinh, false),
            "acosh" | "arccosh" => (Acosh, false),
            "atanh" | "arctanh" => (Atanh, false),
            _ => return None,
        };
        let value = self.call(function, x);
        Some(if inverted { self.powf(value, -1.0) } else { value })
    }

    /// The derivative of `function` at `x`.
    pub fn slope(&mut self, function: Function, x: Id) -> Id {
        // (constant + sign·of²)^exponent
        let quadratic = |graph: &mut Self, constant: f64, sign: f64, of: Id, exponent: f64| {
            let square = graph.powf(of, 2.0);
            let (constant, term) = (graph.constant(constant), graph.scale(sign, square));
            let sum = graph.add(constant, term);
            graph.powf(sum, exponent)
        };
        let magnitude = match function {
            Exp | Expm1 => self.call(Exp, x),
            Ln => self.powf(x, -1.0),
            Log1p => {
                let one = self.constant(1.0);
                let sum = self.add(one, x);
                self.powf(sum, -1.0)
            }
            Erf => {
                let exponent = quadratic(self, 0.0, -1.0, x, 1.0);
                let gaussian = self.call(Exp, exponent);
                self.scale(FRAC_2_SQRT_PI, gaussian)
            }
            Sin => self.call(Cos, x),
            Cos => self.call(Sin, x),
            Sinh => self.call(Cosh, x),
            Cosh => self.call(Sinh, x),
            Tan => {
                let value = self.call(Tan, x);
                quadratic(self, 1.0, 1.0, value, 1.0)
            }
            Tanh => self.call(Sech2, x),
            Sech2 => {
                let (tanh, sech2) = (self.call(Tanh, x), self.call(Sech2, x));
                let product = self.mul(tanh, sech2);
                self.scale(-2.0, product)
            }
            Logistic => {
                let half = self.scale(0.5, x);
                let sech2 = self.call(Sech2, half);
                self.scale(0.25, sech2)
            }
            Softplus => self.call(Logistic, x),
            Asin | Acos => quadratic(self, 1.0, -1.0, x, -0.5),
            Atan => quadratic(self, 1.0, 1.0, x, -1.0),
            Asinh => quadratic(self, 1.0, 1.0, x, -0.5),
            Acosh => quadratic(self, -1.0, 1.0, x, -0.5),
            Atanh => quadratic(self, 1.0, -1.0, x, -1.0),
        };
        if matches!(function, Cos | Acos) { self.scale(-1.0, magnitude) } else { magnitude }
    }
}
