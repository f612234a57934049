use super::prelude::*;
use crate::support::options::{FromSource, OptionHelp};

const DETAILS: &str = "True gives a map for each state: `end`, `time`, `outcome` (\"finished\", \"stopped\" or \"singular\"), `stop` (the name or the index of the one that it reached) and, for a singular orbit, `reason`. Such an orbit then fails nothing else.";

/// Those of `flow`, with `details` in place of `stm`, and what may differ from orbit to orbit.
const BATCH_OPTIONS: [OptionHelp; FlowOptions::HELP.len() + 1] = {
    let params = ("params", "A map of parameters, each with an array that has a value for each orbit.");
    let (mut options, mut k) = ([params; FlowOptions::HELP.len() + 1], 0);
    while k < FlowOptions::HELP.len() {
        options[k] = match FlowOptions::HELP[k].0.as_bytes() {
            b"stm" => ("details", DETAILS),
            b"start" => {
                ("start", "The time at which the orbits start, or an array with one for each. The default is 0.")
            }
            _ => FlowOptions::HELP[k],
        };
        k += 1;
    }
    options
};

const SECTION_OPTIONS: &[OptionHelp] = &[
    (
        "direction",
        "1 or -1 counts only the crossings on which the state grows or falls; on a plane, those along the normal or against it",
    ),
    ("only", "an inequality such as \"x < 0\", which must hold where a crossing counts"),
];

fn filtered(section: Section, call: &mut Call) -> Result<Value> {
    let options = call.options()?;
    let sign = options.get::<Side>("direction")?.map(|side| side.sign() as i32);
    let section = sign.into_iter().try_fold(section, Section::direction)?;
    Ok(options.get::<String>("only")?.iter().try_fold(section, |section, text| section.only(text))?.to_value())
}

fn details(orbit: OrbitEnd, stop: Option<&Stop>) -> Value {
    let label = |part: usize| stop.and_then(|stop| stop.name(part)).map_or(part.to_value(), Value::from);
    let reason = orbit.reason().map(|error| error.message().to_owned());
    map([
        ("end", orbit.end().to_vec().to_value()),
        ("time", orbit.time().to_value()),
        ("outcome", orbit.outcome().to_string().to_value()),
        ("stop", orbit.stop().map(label).to_value()),
        ("reason", reason.to_value()),
    ])
}

fn flow_all(call: &mut Call) -> Result<Value> {
    let model = call.next::<Held<Model>>("model")?;
    // A block of a million states is read where it lies.
    let (block, listed) = match call.next_value() {
        Value::Array(block) if block.shape().len() == 2 => (Some(block), Vec::new()),
        given => (None, Vec::<Vec<f64>>::from_value(&given, "states")?),
    };
    let block = block.as_deref();
    let count = block.map_or(listed.len(), |block| block.shape()[0]);
    let state = |orbit: usize| match block {
        Some(block) => &block.values()[orbit * block.shape()[1]..][..block.shape()[1]],
        None => &listed[orbit][..],
    };
    let time = call.next("t")?;
    let (mut given, mut each) = (call.options()?, None::<PerOrbit>);
    if let Some(starts) = given.get::<Value>("start")?.filter(Value::is_array).and_then(|_| given.0.remove("start")) {
        each = Some(PerOrbit::default().starts(Vec::from_value(&starts, "start")?));
    }
    for (name, values) in given.get::<Map>("params")?.unwrap_or_default() {
        let same = values.number().map(|value| Ok(vec![value; count]));
        let values = same.unwrap_or_else(|| Vec::from_value(&values, &format!("params.{name}")))?;
        each = Some(each.unwrap_or_default().param(&name, values));
    }
    let options = FlowOptions::from_source(&given)?;
    if given.get("details")? == Some(true) {
        let ends =
            model.flow_each(&Vec::from_iter((0..count).map(state)), time, &options, &each.unwrap_or_default())?;
        return Ok(Value::List(ends.into_iter().map(|orbit| details(orbit, options.stop.as_ref())).collect()));
    }
    Ok(model.ends_in_rows((count, &state), time, &options, &each.unwrap_or_default())?.to_value())
}

/// What `at` gives for a number, or for each of an array of numbers.
fn at_each<T: ToValue>(times: &Value, at: impl Fn(f64) -> Result<T>) -> Result<Value> {
    if times.is_array() {
        return Ok(Vec::<f64>::from_value(times, "t")?.into_iter().map(at).collect::<Result<Vec<T>>>()?.to_value());
    }
    Ok(at(f64::from_value(times, "t")?)?.to_value())
}

fn crossings(call: &mut Call) -> Result<(Vec<f64>, Vec<Vec<f64>>)> {
    Ok(call.next::<Held<Trajectory>>("trajectory")?.crossings(&call.next("section")?)?.into_iter().unzip())
}

pub const FUNCTIONS: &[Function] = &[
    Function {
        name: "section",
        forms: &[form!(section(model, state, value; options))],
        doc: "The Poincaré section on which the named state has a value. It serves the model at any parameter values.",
        options: SECTION_OPTIONS,
        example: "section(arch(), \"X\", 1.3e-3)",
        run: |call| {
            let section =
                call.next::<Held<Model>>("model")?.section(&call.next::<String>("state")?, call.next("value")?)?;
            filtered(section, call)
        },
    },
    Function {
        name: "plane",
        forms: &[form!(plane(model, point, normal; options))],
        doc: "The section through a point across a normal. Each is as long as a state, or as the coordinates.",
        options: SECTION_OPTIONS,
        example: "plane(muller_brown(), [-0.7, 1.0], [0.3, 1])",
        run: |call| {
            let section = call
                .next::<Held<Model>>("model")?
                .plane(&call.next::<Vec<f64>>("point")?, &call.next::<Vec<f64>>("normal")?)?;
            filtered(section, call)
        },
    },
    Function {
        name: "flow",
        forms: &[form!(flow(model, state, t; options))],
        doc: "The trajectory from a state over a span of time, which may be negative. It crosses corners and jumps, and sticks to a switch into which both sides push.",
        options: FlowOptions::HELP,
        example: "flow(lorenz(), [1, 1, 1], 2, #{ stm: true }).end",
        run: |call| {
            let (model, state, time) =
                (call.next::<Held<Model>>("model")?, call.next::<Vec<f64>>("state")?, call.next("t")?);
            Ok(model.flow(&state, time, &call.typed_options::<FlowOptions>()?)?.to_value())
        },
    },
    Function {
        name: "flow_all",
        forms: &[form!(flow_all(model, states, t; options))],
        doc: "The end state of the orbit from each state, computed in vector lanes on all cores.",
        options: &BATCH_OPTIONS,
        example: "flow_all(lorenz(), linspace(1, 2, 100).map(|x| [x, 1, 1]), 2)",
        run: flow_all,
    },
    Function {
        name: "at",
        forms: &[form!(trajectory.at(t)), form!(orbit.at(t)), form!(solution.at(tau)), form!(branch.at(value))],
        doc: "The state of a trajectory, a periodic orbit or a boundary-value solution at a time, or the states at an array of times. Of a branch, the array of every solution at a value of its parameter.",
        options: &[],
        example: "flow(lorenz(), [1, 1, 1], 2).at(0.5)",
        run: |call| {
            let (thing, at) = (call.next_value(), call.next_value());
            let object = Shared::from_value(&thing, "thing")?;
            let solution = crate::properties::solution_of(&object);
            match solution.as_ref().unwrap_or(&object) {
                Item::Trajectory(orbit) if at.is_array() => Ok(orbit.at_times(&Vec::from_value(&at, "t")?)?.to_value()),
                Item::Trajectory(orbit) => at_each(&at, |time| orbit.at(time)),
                Item::PeriodicOrbit(orbit) => at_each(&at, |time| orbit.at(time)),
                Item::BvpSolution(solution) => at_each(&at, |tau| solution.at(tau)),
                Item::Branch(branch) => at_each(&at, |value| branch.at(value)),
                _ => Err(mismatch("thing", "a trajectory, an orbit, a solution or a branch", &thing)),
            }
        },
    },
    Function {
        name: "crossings",
        forms: &[form!(trajectory.crossings(section))],
        doc: "The state at each crossing of a section, in either direction unless it has one. A start on it is no crossing.",
        options: &[],
        example: "flow(lorenz(), [1, 1, 1], 5).crossings(section(lorenz(), \"z\", 27))",
        run: |call| Ok(crossings(call)?.1.to_value()),
    },
    Function {
        name: "crossing_times",
        forms: &[form!(trajectory.crossing_times(section))],
        doc: "The time of each of `crossings`.",
        options: &[],
        example: "flow(lorenz(), [1, 1, 1], 5).crossing_times(section(lorenz(), \"z\", 27))",
        run: |call| Ok(crossings(call)?.0.to_value()),
    },
    Function {
        name: "periodic_orbit",
        forms: &[
            form!(periodic_orbit(saddle, excess; options)),
            form!(periodic_orbit(trajectory; options)),
            form!(periodic_orbit(equilibrium; options)),
        ],
        doc: "The Lyapunov orbit of an undamped saddle, of any index, or of a well, at this energy above it. Or the periodic orbit near the last lap of a trajectory, at its energy if the model conserves that. Under a periodic drive it is the response near the end of a trajectory, or the one that grows from a well or a saddle, and it starts at t = 0.",
        options: OrbitOptions::HELP,
        example: "periodic_orbit(saddles(arch())[0], 1e-4).multipliers",
        run: |call| {
            let thing = call.next_value();
            let object = Shared::from_value(&thing, "saddle")?;
            let is_timed = |point: &Equilibrium| point.model().is_driven() || point.model().period().is_some();
            let wants_excess =
                matches!(&*object, Item::Equilibrium(point) if !is_timed(point) || call.has_number_next());
            let excess = wants_excess.then(|| call.next("excess")).transpose()?;
            let options = call.typed_options::<OrbitOptions>()?;
            match &*object {
                Item::Equilibrium(point) => Ok(excess
                    .map_or_else(|| point.response(&options), |excess| point.periodic_orbit(excess, &options))?
                    .to_value()),
                Item::Trajectory(guess) => Ok(guess.periodic_orbit(&options)?.to_value()),
                _ => Err(mismatch("saddle", "a saddle or a trajectory", &thing)),
            }
        },
    },
    Function {
        name: "manifold",
        forms: &[form!(manifold(thing, stability; options))],
        doc: "The \"stable\" or \"unstable\" manifold of a periodic orbit, along its most extreme multiplier, or of an equilibrium, in one or two dimensions. Of a response to a drive it gives the curve at t = 0. It ends at whichever of `stop`, `time` and `arclength` comes first.",
        options: ManifoldOptions::HELP,
        example: with_arch!(0, "manifold(periodic_orbit(saddle, 1e-4), \"stable\", #{ side: 1, stop: sigma })"),
        run: |call| {
            let (thing, stability) = (call.next_value(), call.next("stability")?);
            let options = call.typed_options::<ManifoldOptions>()?;
            match &*Shared::from_value(&thing, "thing")? {
                Item::PeriodicOrbit(orbit) => Ok(orbit.manifold(stability, &options)?.to_value()),
                Item::Equilibrium(point) => Ok(point.manifold(stability, &options)?.to_value()),
                _ => Err(mismatch("thing", "a periodic orbit or an equilibrium", &thing)),
            }
        },
    },
];
