//! What the formulas of a problem show before it is solved: which states are clocks, and whether the rest is linear.

use crate::bvp::{ProblemBuilder, Spline};
use crate::formula::{Id, Tape};

/// A state with a constant rate and a linear condition of its own, which stands for the independent variable.
struct Clock {
    state: usize,
    /// The rate, the condition, and its slopes by the state at the start and at the end.
    terms: Tape,
}

pub struct Structure {
    clocks: Vec<Clock>,
    /// Whether the problem is linear once the clocks are known.
    pub is_linear: bool,
}

/// Whether the expressions are linear in the chosen inputs.
fn is_linear_in(builder: &mut ProblemBuilder, roots: &[Id], inputs: &[usize]) -> bool {
    let slopes = builder.graph.jacobian(roots, inputs.iter().copied());
    let switches: Vec<Id> = builder.graph.switches(roots).iter().map(|switch| switch.on).collect();
    !builder.graph.depends_on(&[slopes, switches].concat(), |input| inputs.contains(&input))
}

impl Structure {
    pub fn of(builder: &mut ProblemBuilder, free: &[usize]) -> Self {
        let (dim, first_end, conditions) = (builder.dim, builder.tau_index(), builder.conditions.clone());
        let is_scalar = |input: usize| (dim..first_end).contains(&input);
        let mut clocks = Vec::new();
        for (state, rate) in builder.rates.clone().into_iter().enumerate() {
            let ends = [state, first_end + state];
            let is_own = |condition: &Id| {
                builder.graph.depends_on(&[*condition], |input| ends.contains(&input))
                    && !builder.graph.depends_on(&[*condition], |input| !ends.contains(&input) && !is_scalar(input))
            };
            if !builder.graph.depends_on(&[rate], |input| !is_scalar(input))
                && let Some(condition) = conditions.iter().copied().find(is_own)
                && is_linear_in(builder, &[condition], &ends)
            {
                let terms = [vec![rate, condition], builder.graph.jacobian(&[condition], ends)].concat();
                let moves = builder.graph.depends_on(&terms, |input| free.iter().any(|scalar| dim + scalar == input));
                clocks.push((Clock { state, terms: Tape::new(&builder.graph, &terms) }, moves));
            }
        }
        let is_unknown = |state: &usize| !clocks.iter().any(|(clock, moves)| clock.state == *state && !moves);
        let states: Vec<usize> = (0..dim).filter(is_unknown).collect();
        let running: Vec<usize> = states.iter().copied().chain(free.iter().map(|scalar| dim + scalar)).collect();
        let integrals = first_end + dim..first_end + dim + builder.integrands.len();
        let at_ends: Vec<usize> =
            running.iter().copied().chain(states.iter().map(|state| first_end + state)).chain(integrals).collect();
        let rates = [&builder.rates[..], &builder.integrands].concat();
        let is_linear = clocks.iter().all(|clock| !clock.1)
            && is_linear_in(builder, &rates, &running)
            && is_linear_in(builder, &conditions, &at_ends);
        Self { clocks: clocks.into_iter().map(|clock| clock.0).collect(), is_linear }
    }

    pub fn is_clock(&self, state: usize) -> bool {
        self.clocks.iter().any(|clock| clock.state == state)
    }

    /// Gives each clock its exact values. Newton's method would otherwise meet its products with the other states.
    pub fn set_clocks(&self, spline: &mut Spline) {
        let (zero, times) = (vec![0.0; spline.dim], Spline::times_on(&spline.mesh, spline.degree));
        for clock in &self.clocks {
            let terms = clock.terms.eval(&[&zero[..], &spline.scalars, &zero].concat());
            let (rate, start) = (terms[0], -(terms[1] + terms[3] * terms[0]) / (terms[2] + terms[3]));
            if start.is_finite() {
                let states = spline.values.chunks_exact_mut(spline.dim);
                states.zip(&times).for_each(|(state, tau)| state[clock.state] = start + rate * tau);
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_problem_is_linear_in_all_but_its_clock() {
        let structure = |rate: &str, free: &[usize]| {
            let model = crate::Model::ode(["y", "x"], [rate, "1"]).param("k", 1.0).build().unwrap();
            let (names, conditions) =
                (["k", "duration"].map(String::from), ["y(0.5) = 1", "x(1) = 3"].map(String::from));
            Structure::of(&mut super::super::conditions::read(&model, &names, &conditions, 0.0).unwrap(), free)
        };
        assert!(structure("k*sin(x)*y + t", &[]).is_linear && structure("k*x + y", &[0]).is_linear);
        assert!(!structure("k*y", &[0]).is_linear && !structure("sign(y)", &[]).is_linear);
        let mut spline = Spline::sample(Spline::uniform_mesh(2), 2, vec![1.0, 2.0], |_| vec![5.0, 0.0]);
        structure("y", &[]).set_clocks(&mut spline);
        assert_eq!([spline.start(), spline.end()], [[5.0, 1.0], [5.0, 3.0]]);
    }
}
