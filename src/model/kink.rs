//! States that lie on a switch across which the field or its derivative jumps, so that no linearization holds.

use super::Model;
use crate::formula::{Id, Tape};
use crate::numerics::rounding::{BEYOND_UNITS, CLEAR_OF_ERROR};
use crate::numerics::vector::{along, dot, scaled, sub};
use crate::support::error::{Error, ErrorKind, Result};

/// A switch through a state.
pub struct Kink {
    switch: String,
    /// Whether the field itself jumps, and not only its derivative.
    pub is_jump: bool,
    /// Whether that jump pushes away on both sides, as the force does on a sharp crest.
    pub repels: bool,
    /// The gradient of the switch's argument.
    pub normal: Vec<f64>,
    /// The field above the switch, less that below.
    pub jump: Vec<f64>,
}

impl std::fmt::Display for Kink {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let what = if self.is_jump { "jumps" } else { "has a corner" };
        write!(f, "it lies on {}, where the field {what}", self.switch)
    }
}

/// The Jacobian of the field, and the gradient of each switch's argument.
struct Derivatives {
    jacobian: Tape,
    normals: Vec<Tape>,
}

/// A switch on which a state lies, whether or not the field is smooth across it.
pub fn switch_at(model: &Model, state: &[f64]) -> Result<Option<String>> {
    let features = model.features()?;
    let mut arguments = features.switch_arguments(&[state, &[0.0]].concat()).into_iter().enumerate();
    Ok(arguments.find_map(|(index, (at, rounding))| {
        let is_near = |knot: &f64| (at - knot).abs() <= CLEAR_OF_ERROR * rounding + BEYOND_UNITS.recip();
        Some(features.describe(index, features.switches[index].knots().iter().position(is_near)?))
    }))
}

/// The switch that keeps the field from having a derivative at this state, if there is one.
/// `v*abs(v)` has a derivative at v = 0, and `abs(v)` has none.
pub fn kink_at(model: &Model, state: &[f64], time: f64) -> Result<Option<Kink>> {
    Ok(kinks_at(model, state, time)?.into_iter().next())
}

/// All such switches.
pub fn kinks_at(model: &Model, state: &[f64], time: f64) -> Result<Vec<Kink>> {
    let (features, inputs, mut kinks) = (model.features()?, [state, &[time]].concat(), Vec::new());
    for (index, (at, rounding)) in features.switch_arguments(&inputs).into_iter().enumerate() {
        let knots = features.switches[index].knots();
        let near = CLEAR_OF_ERROR * rounding + BEYOND_UNITS.recip();
        let Some(knot) = knots.iter().position(|knot| (at - knot).abs() <= near) else { continue };
        let derivatives = model.derived(|| {
            let (mut graph, field) = (model.field_graph().0.clone(), model.field_graph().1);
            let mut tape = |roots: &[Id]| {
                let entries = graph.jacobian(roots, 0..model.dim());
                Tape::new(&graph, &entries)
            };
            let normals = features.switches.iter().map(|switch| tape(&[switch.on])).collect();
            Ok(Derivatives { jacobian: tape(field), normals })
        })?;
        let normal = [derivatives.normals[index].eval(&inputs), vec![0.0]].concat();
        let offset = scaled(&normal, 4.0 * near / dot(&normal, &normal));
        let is_jump = model.field_tape().jumps(&inputs, &offset);
        if is_jump || derivatives.jacobian.jumps(&inputs, &offset) {
            let [below, above] = [-1.0, 1.0].map(|side| model.field_tape().eval(&along(&inputs, &offset, side)));
            // With an energy, it is the momenta that a switch of the coordinates pushes.
            let pushed = if model.has_energy() { model.dof() } else { 0 };
            let push = |field: &[f64]| dot(&normal[..model.positions()], &field[pushed..]);
            let repels = is_jump && push(&below) < 0.0 && push(&above) > 0.0;
            let (normal, jump) = (normal[..state.len()].to_vec(), sub(&above, &below));
            kinks.push(Kink { switch: features.describe(index, knot), is_jump, repels, normal, jump });
        }
    }
    Ok(kinks)
}

/// For the failure of a method that needs smoothness: names the model's first switch, if it has one.
pub fn naming_switch(model: &Model, error: Error) -> Error {
    let features = model.features().ok().filter(|features| !features.switches.is_empty());
    match features.filter(|_| matches!(error.kind(), ErrorKind::Convergence | ErrorKind::Unsupported)) {
        Some(features) if !error.message().contains("switch") && !error.message().contains("table") => {
            let advice = error.hint().map(|hint| format!("; {hint}")).unwrap_or_default();
            let switch = features.describe(0, 0);
            error.with_hint(format!("the field is not smooth at {switch}, which can crease the boundary{advice}"))
        }
        _ => error,
    }
}
