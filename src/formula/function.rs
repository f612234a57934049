//! The elementary functions.

use super::{Graph, Id};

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
}

use Function::*;

impl Function {
    /// Every name that a formula may call.
    pub const NAMES: [&str; 29] = [
        "exp", "ln", "log", "log10", "sqrt", "sin", "cos", "tan", "asin", "acos", "atan", "sinh", "cosh", "tanh",
        "asinh", "acosh", "atanh", "arcsin", "arccos", "arctan", "arcsinh", "arccosh", "arctanh", "sec", "csc", "cot",
        "sech", "csch", "coth",
    ];

    pub fn name(self) -> String {
        format!("{self:?}").to_lowercase()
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
        }
    }
}

impl Graph {
    /// The function of this name at `x`, if there is one.
    pub fn call_named(&mut self, name: &str, x: Id) -> Option<Id> {
        let (function, inverted) = match name {
            "sqrt" => return Some(self.powf(x, 0.5)),
            "log10" => {
                let ln = self.call(Ln, x);
                return Some(self.scale(std::f64::consts::LOG10_E, ln));
            }
            "exp" => (Exp, false),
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
            Exp => self.call(Exp, x),
            Ln => self.powf(x, -1.0),
            Sin => self.call(Cos, x),
            Cos => self.call(Sin, x),
            Sinh => self.call(Cosh, x),
            Cosh => self.call(Sinh, x),
            Tan | Tanh => {
                let value = self.call(function, x);
                quadratic(self, 1.0, if function == Tan { 1.0 } else { -1.0 }, value, 1.0)
            }
            Asin | Acos => quadratic(self, 1.0, -1.0, x, -0.5),
            Atan => quadratic(self, 1.0, 1.0, x, -1.0),
            Asinh => quadratic(self, 1.0, 1.0, x, -0.5),
            Acosh => quadratic(self, -1.0, 1.0, x, -0.5),
            Atanh => quadratic(self, 1.0, -1.0, x, -1.0),
        };
        if matches!(function, Cos | Acos) { self.scale(-1.0, magnitude) } else { magnitude }
    }
}
