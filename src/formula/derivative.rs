//! Symbolic derivatives, forward and in reverse.

use super::{Function, Graph, Id, Node};

impl Graph {
    /// Each operand of a node, with the node's derivative by it.
    fn partials(&mut self, id: Id, matters: impl Fn(Id) -> bool) -> Vec<(Id, Id)> {
        let one = self.constant(1.0);
        let mut partials = match self.node(id) {
            Node::Constant(_) | Node::Input(_) => vec![],
            Node::Add(a, b) => vec![(a, one), (b, one)],
            Node::Mul(a, b) => vec![(a, b), (b, a)],
            Node::Call(function, a) => vec![(a, self.slope(function, a))],
            // The switch itself has no slope. What a jump adds to an orbit's derivative is added where the orbit meets it.
            Node::Select { kind, on, below, above } => vec![
                (below, self.select_constant(kind, on, 1.0, 0.0)),
                (above, self.select_constant(kind, on, 0.0, 1.0)),
            ],
            Node::Table { table, order, at } => vec![(at, self.look_up(&self.table(table).clone(), order + 1, at))],
            Node::Pow(base, exponent) => {
                let lowered = self.sub(exponent, one);
                let power = self.pow(base, lowered);
                let mut partials = vec![(base, self.mul(exponent, power))];
                if matters(exponent) {
                    let ln = self.call(Function::Ln, base);
                    partials.push((exponent, self.mul(id, ln)));
                }
                partials
            }
        };
        partials.retain(|&(operand, _)| matters(operand));
        partials
    }

    /// The derivatives of `root` by the first `count` inputs. Reverse mode keeps the whole gradient as cheap as the formula.
    pub fn gradient(&mut self, root: Id, count: usize) -> Vec<Id> {
        let (order, varies) = (self.needed(&[root]), self.varying(&[root], |index| index < count));
        let zero = self.constant(0.0);
        let (mut adjoint, mut gradient) = (vec![zero; root + 1], vec![zero; count]);
        adjoint[root] = self.constant(1.0);
        for &id in order.iter().rev().filter(|&&id| varies[id]) {
            if let Node::Input(index) = self.node(id) {
                gradient[index] = adjoint[id];
            }
            for (operand, partial) in self.partials(id, |operand| varies[operand]) {
                let term = self.mul(adjoint[id], partial);
                adjoint[operand] = self.add(adjoint[operand], term);
            }
        }
        gradient
    }

    /// The rates of change of `roots` when input `i` changes at `rate(i)`.
    pub fn directional(&mut self, roots: &[Id], mut rate: impl FnMut(&mut Graph, usize) -> Id) -> Vec<Id> {
        let zero = self.constant(0.0);
        let mut change = vec![zero; self.size()];
        for id in self.needed(roots) {
            let node = self.node(id);
            if let Node::Input(index) = node {
                change[id] = rate(self, index);
            } else if node.operands().any(|operand| change[operand] != zero) {
                for (operand, partial) in self.partials(id, |operand| change[operand] != zero) {
                    let term = self.mul(partial, change[operand]);
                    change[id] = self.add(change[id], term);
                }
            }
        }
        roots.iter().map(|&root| change[root]).collect()
    }

    /// The same when the first inputs change at these rates, and the others not at all.
    pub fn along(&mut self, roots: &[Id], rates: &[Id]) -> Vec<Id> {
        self.directional(roots, |graph, input| rates.get(input).copied().unwrap_or_else(|| graph.constant(0.0)))
    }

    /// The derivatives of `roots` by the given inputs, row after row.
    pub fn jacobian(&mut self, roots: &[Id], inputs: impl IntoIterator<Item = usize>) -> Vec<Id> {
        let columns: Vec<Vec<Id>> = inputs
            .into_iter()
            .map(|input| self.directional(roots, |graph, index| graph.constant(f64::from(index == input))))
            .collect();
        (0..roots.len()).flat_map(|row| columns.iter().map(move |column| column[row])).collect()
    }
}
