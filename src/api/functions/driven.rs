use super::models::{PARAMS, PERIOD, TABLES, UNITS, numbers_by_name, symbols, tables, units};
use super::noise::{PROCESSES, processes};
use super::prelude::*;
use crate::api::call::Options;
use crate::api::term::Symbols;
use crate::model::velocity_name;

/// The names that a closure for a drive or a noise may use.
pub fn symbols_beside(model: &Model, spec: &Options) -> Result<Symbols> {
    let mut names = symbols(
        spec,
        [model.states().to_vec(), model.params().iter().map(|param| param.0.clone()).collect()].concat(),
    )?;
    let velocities: Vec<String> = model.states()[..model.dof()]
        .iter()
        .map(|name| velocity_name(name))
        .filter(|name| !names.names.contains(name))
        .collect();
    names.names.extend(velocities);
    names.tables.extend(model.definition().tables.keys().cloned());
    Ok(names)
}

fn drive(call: &mut Call) -> Result<Value> {
    let (model, forces, spec) = (call.next::<Held<Model>>("model")?, call.next_value(), call.options()?);
    let (mut names, processes) = (symbols_beside(&model, &spec)?, processes(&spec)?);
    names.tables.extend(
        processes.iter().map(|own| &own.0).chain(model.definition().noise.processes.iter().map(|own| &own.0)).cloned(),
    );
    // With one coordinate a lone formula can mean only one thing.
    let forces = if forces.is_text() { vec![forces].to_value() } else { forces };
    let mut drive = Drive::new(call.formulas(&forces, "forces", &names)?);
    let params = numbers_by_name(&spec.get("params")?.unwrap_or_default())?;
    drive = params.iter().fold(drive, |drive, (name, value)| drive.param(name, *value));
    drive = tables(&spec)?.into_iter().fold(drive, |drive, (name, table)| drive.table(&name, table));
    drive = processes.into_iter().fold(drive, |drive, (name, process)| drive.process(&name, process));
    drive = units(&spec)?.iter().fold(drive, |drive, (name, unit)| drive.unit(name, unit));
    if let Some(period) = spec.get("period")? {
        drive = drive.period(call.formula(&period, "period", &names)?);
    }
    Ok(model.drive(&drive)?.to_value())
}

pub const FUNCTIONS: &[Function] = &[
    Function {
        name: "drive",
        forms: &[form!(drive(model, forces; options))],
        doc: "The model with a formula added to the rate of each momentum, or of each state of an `ode`. The formulas may use the time `t`, the states, the velocities and the parameters. Its wells, saddles and energy are those of the model without the drive.",
        options: &[PARAMS, TABLES, PROCESSES, PERIOD, UNITS],
        example: with_wave!("periodic_orbit(wells(wave)[0]).multipliers"),
        run: drive,
    },
    Function {
        name: "threshold",
        forms: &[form!(threshold(model, state, name, range, options))],
        doc: "The least value of a parameter in `[low, high]` at which the orbit from a state reaches `stop` within `time`: the dynamic buckling load, or the amplitude that capsizes. Escape need not persist above it, so the whole range is scanned, and `.intervals` holds every stretch that escapes. For `[high, low]` it is the greatest value, as of a stiffness.",
        options: ThresholdOptions::HELP,
        example: with_wave!(
            "threshold(wave, [0, 0], \"F\", [0, 0.3], #{ stop: section(wave, \"x\", 5), time: 59 }).value"
        ),
        run: |call| {
            let (model, state) = (call.next::<Held<Model>>("model")?, call.next::<Vec<f64>>("state")?);
            let (name, range) = (call.next::<String>("name")?, call.next("range")?);
            Ok(model.threshold(&state, &name, range, &call.typed_options()?)?.to_value())
        },
    },
];
