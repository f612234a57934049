//! The Taylor series of an expression in many variables.
//!
//! Multiplying each term by its degree is a derivation D, so y = f(x) obeys Dy = f′(x)·Dx. That gives each degree of y
//! from the lower ones of f′(x), for any function whose slope the graph knows.

use crate::formula::{Branching, Function, Graph, Id, Node, Switch, Tape};
use crate::numerics::rounding::{CLEAR_OF_ERROR, NEAR_UNDERFLOW};
use crate::numerics::series::{Monomials, Series, add_terms};
use crate::numerics::spectrum::Complex64;
use crate::support::error::{Error, Result};
use crate::support::monitor::checkpoint;

/// A positive whole power, by squaring. It holds where the base vanishes too.
fn whole_power(monomials: &Monomials, base: &Series, exponent: f64) -> Series {
    if exponent == 1.0 {
        return base.clone();
    }
    let root = whole_power(monomials, base, (0.5 * exponent).floor());
    let square = monomials.product(&root, &root);
    if exponent % 2.0 == 0.0 { square } else { monomials.product(&square, base) }
}

impl Graph {
    /// The slope of each function in this graph, and of each that the slopes bring in.
    fn add_slopes(&mut self) -> Vec<Id> {
        let mut slopes = Vec::new();
        while slopes.len() < self.size() {
            slopes.push(match self.node(slopes.len()) {
                Node::Call(function, x) => self.slope(function, x),
                Node::Table { table, order, at } => self.look_up(&self.table(table).clone(), order + 1, at),
                _ => 0,
            });
        }
        slopes
    }

    /// One function of a series. `build` makes it from its argument, in a graph of its own.
    fn function_of(monomials: &Monomials, argument: &Series, build: impl Fn(&mut Graph, Id) -> Id) -> Series {
        let mut graph = Graph::default();
        let input = graph.input(0);
        let root = build(&mut graph, input);
        let slopes = graph.add_slopes();
        let values = Tape::new(&graph, &Vec::from_iter(0..graph.size())).eval(&[argument.value()]);
        let mut all: Vec<Series> = values.iter().map(|&value| Series::constant(value)).collect();
        for degree in 1..=monomials.degree() {
            for id in 0..graph.size() {
                let convolved = |x: Id, other: Id, weight: &dyn Fn(f64) -> f64| {
                    let mut sum = Vec::new();
                    for k in 1..=degree {
                        let factor = Complex64::from(weight(k as f64 / degree as f64));
                        monomials.add_product(&mut sum, factor, all[x].part(k), all[other].part(degree - k));
                    }
                    sum
                };
                let part = match graph.node(id) {
                    Node::Input(_) => argument.part(degree).1.to_vec(),
                    Node::Add(a, b) => {
                        let mut sum = all[a].part(degree).1.to_vec();
                        add_terms(&mut sum, 1.0, all[b].part(degree).1);
                        sum
                    }
                    Node::Mul(a, b) => monomials.product_part(&all[a], &all[b], degree),
                    Node::Pow(x, two) if values[two] == 2.0 => monomials.product_part(&all[x], &all[x], degree),
                    // x·Dy = r·y·Dx
                    Node::Pow(x, r) => convolved(x, id, &|part| ((values[r] + 1.0) * part - 1.0) / values[x]),
                    Node::Call(_, x) | Node::Table { at: x, .. } => convolved(x, slopes[id], &|part| part),
                    Node::Constant(_) | Node::Select { .. } => Vec::new(),
                };
                all[id].0.push(part);
            }
        }
        all.swap_remove(root)
    }

    /// The expression in a graph without choices, each replaced by the branch that holds at a point.
    fn smooth_piece(&self, root: Id, point: &[f64]) -> Result<(Graph, Id)> {
        let (mut taken, mut is_used) = (vec![0; self.size()], vec![false; self.size()]);
        let (needed, mut graph) = (self.needed(&[root]), Graph::default());
        is_used[root] = true;
        for &id in needed.iter().rev() {
            if let Some(switch) = Switch::of(self, id).filter(|_| is_used[id]) {
                let (at, rounding) = Tape::new(self, &[switch.on]).eval_with_error(point)[0];
                let is_near = |knot: &f64| (at - knot).abs() <= CLEAR_OF_ERROR * rounding + NEAR_UNDERFLOW;
                // The two branches of `atan2` are one function.
                if switch.knots().iter().any(is_near)
                    && !matches!(self.node(id), Node::Select { kind: Branching::Atan2, .. })
                {
                    let what = if switch.table().is_some() {
                        "a table changes its piece"
                    } else {
                        "a formula changes its branch"
                    };
                    return Err(Error::unsupported(format!("{what} exactly there")));
                }
                if let Node::Select { below, above, .. } = self.node(id) {
                    taken[id] = if at < 0.0 { below } else { above };
                    is_used[taken[id]] = true;
                    continue;
                }
            }
            if is_used[id] {
                self.node(id).operands().for_each(|operand| is_used[operand] = true);
            }
        }
        let mut copies = vec![0; self.size()];
        for id in needed.into_iter().filter(|&id| is_used[id]) {
            copies[id] = match self.node(id) {
                Node::Select { .. } => copies[taken[id]],
                node => graph.rebuild(self, node, |operand| copies[operand]),
            };
        }
        Ok((graph, copies[root]))
    }

    /// The series of an expression whose inputs are these series. Where it has none, some terms are not finite.
    pub fn series(&self, root: Id, inputs: &[Series], monomials: &Monomials) -> Result<Series> {
        let (graph, root) = self.smooth_piece(root, &inputs.iter().map(Series::value).collect::<Vec<_>>())?;
        let needed = graph.needed(&[root]);
        let (mut uses, mut all) = (graph.uses(&needed), vec![Series(Vec::new()); graph.size()]);
        let call = |function: Function, x: &Series| Self::function_of(monomials, x, |own, x| own.call(function, x));
        for id in needed {
            checkpoint()?;
            all[id] = match graph.node(id) {
                Node::Constant(bits) => Series::constant(f64::from_bits(bits)),
                Node::Input(index) => inputs[index].clone(),
                Node::Add(a, b) => {
                    let mut sum = all[a].clone();
                    sum.add(1.0, &all[b]);
                    sum
                }
                Node::Mul(a, b) => monomials.product(&all[a], &all[b]),
                Node::Pow(x, exponent) => match graph.value(exponent) {
                    Some(whole) if whole >= 1.0 && whole.fract() == 0.0 => whole_power(monomials, &all[x], whole),
                    Some(other) => Self::function_of(monomials, &all[x], |own, x| own.powf(x, other)),
                    None => call(Function::Exp, &monomials.product(&call(Function::Ln, &all[x]), &all[exponent])),
                },
                Node::Call(function, x) => call(function, &all[x]),
                Node::Table { table, order, at } => {
                    Self::function_of(monomials, &all[at], |own, x| own.look_up(graph.table(table), order, x))
                }
                Node::Select { .. } => unreachable!("a smooth piece has no choices"),
            };
            // A large model has too many nodes to keep a series for each.
            for operand in graph.node(id).operands() {
                uses[operand] -= 1;
                all[operand].0.retain(|_| uses[operand] > 0);
            }
        }
        Ok(all.swap_remove(root))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_series_of_each_function_sums_to_its_value_nearby() {
        let (monomials, offset) = (Monomials::new(2, 12), [0.02, -0.03]);
        for name in Function::all_names().filter(|&name| name != "sign") {
            let (mut graph, centre) = (Graph::default(), [if name.ends_with("cosh") { 3.0 } else { 0.7 }, 0.8]);
            let [x, y] = [0, 1].map(|index| graph.input(index));
            let product = graph.mul(x, y);
            let root = graph.call_named(name, &[product, y]).or_else(|| graph.call_named(name, &[product])).unwrap();
            let inputs = [0, 1].map(|i| Series::linear(centre[i], (0..2).map(|j| f64::from(i == j).into()).collect()));
            let series = graph.series(root, &inputs, &monomials).unwrap();
            let sum: Complex64 = monomials.by_degree(&series, &monomials.at(&offset.map(Complex64::from))).iter().sum();
            let exact = Tape::new(&graph, &[root]).value(&[centre[0] + offset[0], centre[1] + offset[1]]);
            assert!((sum - exact).norm() < 1e-14, "{name}: {sum} and {exact}");
        }
    }
}
