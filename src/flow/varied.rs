//! Parameters as states that never change, so that orbits with different values of them share the lanes.

use crate::formula::{Graph, Id, Node};
use crate::model::Model;

/// Copies expressions of a model's own graph. Their inputs become the states, the varied parameters and the time.
pub fn with_params_as_states(model: &Model, source: &Graph, roots: &[Id], varied: &[usize]) -> (Graph, Vec<Id>) {
    let (dim, mut graph) = (model.dim(), Graph::default());
    let roots = graph.import(source, roots, |graph, input| match input.checked_sub(dim) {
        None => graph.input(input),
        Some(param) if let Some(place) = varied.iter().position(|&own| own == param) => graph.input(dim + place),
        Some(param) if param < model.params().len() => graph.constant(model.params()[param].1),
        Some(_) => graph.input(dim + varied.len()),
    });
    (graph, roots)
}

/// The names of those inputs.
pub fn input_names(model: &Model, varied: &[usize]) -> Vec<String> {
    let params = varied.iter().map(|&param| model.params()[param].0.clone());
    model.states().iter().cloned().chain(params).chain(["t".into()]).collect()
}

/// Whether the field keeps its meaning so. A power takes a negative base only while its exponent is a constant.
pub fn may_be_states(model: &Model, varied: &[usize]) -> bool {
    let symbolic = model.symbolic();
    let (graph, field) = with_params_as_states(model, &symbolic.graph, &symbolic.field, varied);
    let varies = graph.varying(&field, |input| (model.dim()..model.dim() + varied.len()).contains(&input));
    let is_power =
        |id: Id| matches!(graph.node(id), Node::Pow(base, exponent) if varies[exponent] && graph.value(base).is_none());
    // Only the model's own program watches the steps of its energy.
    let has_steps = symbolic.graph.switches(symbolic.energy.as_slice()).iter().any(|switch| switch.is_step());
    !has_steps && !graph.needed(&field).into_iter().any(is_power)
}
