use super::prelude::*;

const TOL: (&str, &str) = ("tol", "the error of one step, relative to each state's own size; 1e-12");
const METHOD: (&str, &str) =
    ("method", "\"taylor\" (the default), \"dop853\" or \"dopri5\". Only the first crosses switches");
const STOP: (&str, &str) = ("stop", "a section at whose first crossing the orbit ends; a start on it is no crossing");

const START: (&str, &str) = ("start", "the time at which the orbit starts; 0");
const MAX_STEP: (&str, &str) = ("max_step", "the longest step. No feature is skipped without it");

fn details(orbit: OrbitEnd) -> Dynamic {
    let reason = orbit.reason().map(|error| error.message().to_owned());
    map([
        ("end", orbit.end().to_vec().to_script()),
        ("time", orbit.time().to_script()),
        ("outcome", orbit.outcome().to_string().to_script()),
        ("reason", reason.to_script()),
    ])
}

/// What `at` gives for a number, or for each of an array of numbers.
fn at_each<T: ToScript>(times: &Dynamic, at: impl Fn(f64) -> Result<T>) -> Result<Dynamic> {
    if times.is_array() {
        return Ok(Vec::<f64>::from_script(times, "t")?.into_iter().map(at).collect::<Result<Vec<T>>>()?.to_script());
    }
    Ok(at(f64::from_script(times, "t")?)?.to_script())
}

fn crossings(call: &mut Call) -> Result<(Vec<f64>, Vec<Vec<f64>>)> {
    Ok(call.next::<Held<Trajectory>>("trajectory")?.crossings(&call.next("section")?)?.into_iter().unzip())
}

pub const FUNCTIONS: &[Function] = &[
    Function {
        name: "section",
        forms: &["section(model, state, value)"],
        doc: "The Poincaré section on which the named state has a value. It serves the model at any parameter values.",
        options: &[],
        example: "section(arch(), \"X\", 1.3e-3)",
        run: |call| {
            Ok(call
                .next::<Held<Model>>("model")?
                .section(&call.next::<String>("state")?, call.next("value")?)?
                .to_script())
        },
    },
    Function {
        name: "plane",
        forms: &["plane(model, point, normal)"],
        doc: "The section through a point across a normal. Each is as long as a state, or as the coordinates.",
        options: &[],
        example: "plane(muller_brown(), [-0.7, 1.0], [0.3, 1])",
        run: |call| {
            Ok(call
                .next::<Held<Model>>("model")?
                .plane(&call.next::<Vec<f64>>("point")?, &call.next::<Vec<f64>>("normal")?)?
                .to_script())
        },
    },
    Function {
        name: "flow",
        forms: &["flow(model, state, t, options)"],
        doc: "The trajectory from a state over a span of time, which may be negative. It crosses corners and jumps, and sticks to a switch into which both sides push.",
        options: &[TOL, METHOD, STOP, START, MAX_STEP, ("stm", "true adds `.stm`, the state transition matrix")],
        example: "flow(lorenz(), [1, 1, 1], 2, #{ stm: true }).end",
        run: |call| {
            let (model, state, time) =
                (call.next::<Held<Model>>("model")?, call.next::<Vec<f64>>("state")?, call.next("t")?);
            Ok(model
                .flow(
                    &state,
                    time,
                    &with_options!(call.options()? => FlowOptions: tol, method, stop, start, max_step, stm),
                )?
                .to_script())
        },
    },
    Function {
        name: "flow_all",
        forms: &["flow_all(model, states, t, options)"],
        doc: "The end state of the orbit from each state, computed in vector lanes on all cores.",
        options: &[
            TOL,
            METHOD,
            STOP,
            START,
            MAX_STEP,
            (
                "details",
                "true gives a map for each state: `end`, `time`, `outcome` (\"finished\", \"stopped\" or \"singular\") and, for a singular orbit, `reason`. Such an orbit then fails nothing else",
            ),
        ],
        example: "flow_all(lorenz(), linspace(1, 2, 100).map(|x| [x, 1, 1]), 2)",
        run: |call| {
            let (model, states, time) =
                (call.next::<Held<Model>>("model")?, call.next::<Vec<Vec<f64>>>("states")?, call.next("t")?);
            let given = call.options()?;
            let options = with_options!(given => FlowOptions: tol, method, stop, start, max_step);
            if given.get("details")? == Some(true) {
                return Ok(Dynamic::from_array(
                    model.flow_all_details(&states, time, &options)?.into_iter().map(details).collect(),
                ));
            }
            let ends = model.flow_all(&states, time, &options)?;
            drop(states);
            Ok(ends.to_script())
        },
    },
    Function {
        name: "at",
        forms: &["trajectory.at(t)", "orbit.at(t)", "solution.at(tau)", "branch.at(value)"],
        doc: "The state of a trajectory, a periodic orbit or a boundary-value solution at a time, or the states at an array of times. Of a branch, the array of every solution at a value of its parameter.",
        options: &[],
        example: "flow(lorenz(), [1, 1, 1], 2).at(0.5)",
        run: |call| {
            let (thing, at) = (call.next_value(), call.next_value());
            match Object::from_script(&thing, "thing")?.item() {
                Item::Trajectory(orbit) if at.is_array() => {
                    Ok(orbit.at_times(&Vec::from_script(&at, "t")?)?.to_script())
                }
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
        forms: &["trajectory.crossings(section)"],
        doc: "The state at each crossing of a section, in either direction. A start on it is no crossing.",
        options: &[],
        example: "flow(lorenz(), [1, 1, 1], 5).crossings(section(lorenz(), \"z\", 27))",
        run: |call| Ok(crossings(call)?.1.to_script()),
    },
    Function {
        name: "crossing_times",
        forms: &["trajectory.crossing_times(section)"],
        doc: "The time of each of `crossings`.",
        options: &[],
        example: "flow(lorenz(), [1, 1, 1], 5).crossing_times(section(lorenz(), \"z\", 27))",
        run: |call| Ok(crossings(call)?.0.to_script()),
    },
    Function {
        name: "periodic_orbit",
        forms: &["periodic_orbit(saddle, excess, options)", "periodic_orbit(trajectory, options)"],
        doc: "The Lyapunov orbit of an undamped saddle at this energy above it. Or the periodic orbit near the last lap of a trajectory, at its energy if the model conserves that.",
        options: &[
            ("mode", "which centre mode of the saddle, from 0 for the slowest"),
            ("tol", "the error allowed, relative to the orbit's size; 1e-10"),
        ],
        example: "periodic_orbit(saddles(arch())[0], 1e-4).multipliers",
        run: |call| {
            let thing = call.next_value();
            let object = Object::from_script(&thing, "saddle")?;
            let excess = if let Item::Equilibrium(_) = object.item() { call.next("excess")? } else { 0.0 };
            let options = with_options!(call.options()? => OrbitOptions: mode, tol);
            match object.item() {
                Item::Equilibrium(saddle) => Ok(saddle.periodic_orbit(excess, &options)?.to_script()),
                Item::Trajectory(guess) => Ok(guess.periodic_orbit(&options)?.to_script()),
                _ => Err(mismatch("saddle", "a saddle or a trajectory", &thing)),
            }
        },
    },
    Function {
        name: "manifold",
        forms: &["manifold(thing, stability, options)"],
        doc: "The \"stable\" or \"unstable\" manifold of a periodic orbit, along its most extreme multiplier, or of an equilibrium, in one or two dimensions. It ends at whichever of `stop`, `time` and `arclength` comes first.",
        options: &[
            ("side", "1 or -1 for one half only"),
            ("stop", "a section at which orbits end"),
            ("time", "how long orbits run from their start, which is very near the object"),
            ("arclength", "how long orbits are, in the model's own units"),
            ("resolution", "the fineness of the mesh; 64"),
            ("tol", "the integrator's tolerance; 1e-10"),
        ],
        example: with_arch!(0, "manifold(periodic_orbit(saddle, 1e-4), \"stable\", #{ side: 1, stop: sigma })"),
        run: |call| {
            let (thing, stability) = (call.next_value(), call.next("stability")?);
            let options =
                with_options!(call.options()? => ManifoldOptions: side, stop, time, arclength, resolution, tol);
            match Object::from_script(&thing, "thing")?.item() {
                Item::PeriodicOrbit(orbit) => Ok(orbit.manifold(stability, &options)?.to_script()),
                Item::Equilibrium(point) => Ok(point.manifold(stability, &options)?.to_script()),
                _ => Err(mismatch("thing", "a periodic orbit or an equilibrium", &thing)),
            }
        },
    },
];
