//! A problem together with its linearization, whose unknowns are variations of its own.

use super::ProblemBuilder;
use crate::formula::Id;

impl ProblemBuilder {
    /// The same problem with room for `copies` variations of the states, and for `further` scalars. The rates of the
    /// variations are left to the caller.
    pub fn widened(&self, copies: usize, further: usize) -> Self {
        let mut wide = Self::new(self.dim * (1 + copies), self.scalars + further);
        let (dim, first_end, wide_dim, wide_end) = (self.dim, self.tau_index(), wide.dim, wide.tau_index());
        // τ has the place of the first state at the end, and so moves with it.
        let place = |input: usize| match input {
            _ if input < dim => input,
            _ if input < first_end => wide_dim + input - dim,
            _ if input < first_end + dim => wide_end + input - first_end,
            _ => wide_end + wide_dim + input - first_end - dim,
        };
        let mut copy = |roots: &[Id]| wide.graph.import(&self.graph, roots, |graph, input| graph.input(place(input)));
        let [rates, conditions, integrands] =
            [&self.rates, &self.conditions, &self.integrands].map(|roots| copy(roots));
        let mut names = vec!["a variation".to_owned(); wide_end + 1];
        self.names.iter().enumerate().for_each(|(input, name)| names[place(input)].clone_from(name));
        let (phase, is_periodic, start_time) = (self.phase, self.is_periodic, self.start_time);
        Self { rates, conditions, integrands, names, phase, is_periodic, start_time, own_states: dim, ..wide }
    }

    /// The change of some expressions when each state varies by the one `shift` places further, and each scalar of
    /// `varied` by its partner. For conditions, `integrals` is how many places further an integral's variation stands.
    fn variation(
        &mut self,
        roots: &[Id],
        shift: usize,
        varied: &[(usize, usize)],
        integrals: Option<usize>,
    ) -> Vec<Id> {
        let (dim, first_end) = (self.dim, self.tau_index());
        self.graph.directional(roots, |graph, input| {
            let source = match input {
                _ if input < dim => Some(input + shift),
                _ if input < first_end => varied.iter().find(|pair| dim + pair.0 == input).map(|pair| dim + pair.1),
                _ if input < first_end + dim => integrals.map(|_| input + shift),
                _ => integrals.map(|count| input + count),
            };
            match source {
                Some(source) => graph.input(source),
                None => graph.constant(0.0),
            }
        })
    }

    /// Gives the next `dim` states the linearized rates of the first `dim`. `varied` pairs each scalar that varies
    /// with the one that holds its variation.
    pub fn add_linearized_rates(&mut self, dim: usize, varied: &[(usize, usize)]) {
        let rates = self.rates[..dim].to_vec();
        let linearized = self.variation(&rates, self.rates.len(), varied, None);
        self.rates.extend(linearized);
    }

    /// The linearization of the first `count` conditions, for the first copy of `dim` states.
    pub fn linearized_conditions(&mut self, count: usize, dim: usize, varied: &[(usize, usize)]) -> Vec<Id> {
        let (conditions, integrands) = (self.conditions[..count].to_vec(), self.integrands.clone());
        let linearized = self.variation(&integrands, dim, varied, None);
        self.integrands.extend(linearized);
        self.variation(&conditions, dim, varied, Some(integrands.len()))
    }
}
