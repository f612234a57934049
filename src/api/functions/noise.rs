use super::driven::symbols_beside;
use super::models::{PARAMS, UNITS, numbers_by_name, units};
use super::prelude::*;
use crate::api::call::Options;
use crate::support::text::suggestion;
use crate::support::{check, limits};

pub const PROCESSES: (&str, &str) = (
    "processes",
    "random functions of time by name, which the formulas call as `wave(t)`. Each is a map with a `kind`: \"jonswap\" has the significant `height`, the peak's `period` and `gamma` (3.3); \"spectrum\" has `omega` in rad/s and a one-sided `density`; \"ornstein-uhlenbeck\" has its `deviation` and its correlation `time`",
);

/// The `gamma` of the mean JONSWAP spectrum.
const USUAL_GAMMA: f64 = 3.3;

fn process(value: &Value) -> Result<Process> {
    let given = Map::from_value(value, "process")?;
    let kind: String = Options(given.clone()).required("kind")?;
    let spec = |known: &[&str]| Options::checked(given.clone(), &format!("the kind \"{kind}\""), known);
    match kind.as_str() {
        "jonswap" => spec(&["kind", "height", "period", "gamma"]).and_then(|own| {
            Ok(Process::Jonswap {
                height: own.required("height")?,
                period: own.required("period")?,
                gamma: own.get("gamma")?.unwrap_or(USUAL_GAMMA),
            })
        }),
        "spectrum" => spec(&["kind", "omega", "density"])
            .and_then(|own| Ok(Process::Spectrum { omega: own.required("omega")?, density: own.required("density")? })),
        "ornstein-uhlenbeck" => spec(&["kind", "deviation", "time"]).and_then(|own| {
            Ok(Process::OrnsteinUhlenbeck { deviation: own.required("deviation")?, time: own.required("time")? })
        }),
        _ => Err(Error::input(format!("`kind` cannot be \"{kind}\"")).with_hint(suggestion(
            &kind,
            &["jonswap", "spectrum", "ornstein-uhlenbeck"],
            "kinds",
        ))),
    }
}

pub fn processes(spec: &Options) -> Result<Vec<(String, Process)>> {
    let named = |(name, value): (&String, &Value)| {
        Ok((name.clone(), process(value).map_err(|error| error.context(format!("in the process `{name}`")))?))
    };
    spec.get::<Map>("processes")?.unwrap_or_default().iter().map(named).collect()
}

fn noisy(call: &mut Call) -> Result<Value> {
    let (model, spec) = (call.next::<Held<Model>>("model")?, call.options()?);
    let mut names = symbols_beside(&model, &spec)?;
    let mut noise = Noise::default().calculus(spec.get("calculus")?.unwrap_or_default());
    if let Some(temperature) = spec.get("temperature")? {
        noise = noise.temperature(temperature);
        names.names.extend(model.param_index("temperature").is_err().then(|| "temperature".into()));
    }
    if let Some(given) = spec.get::<Value>("noise")? {
        let given = call.traced(&given, &names)?;
        noise = match given.items() {
            Some(rows) if rows.first().is_some_and(Value::is_array) => {
                noise.matrix(rows.iter().map(|row| call.formulas(row, "noise", &names)).collect::<Result<Vec<_>>>()?)
            }
            Some(_) => noise.each(call.formulas(&given, "noise", &names)?),
            None => noise.each(vec![call.formula(&given, "noise", &names)?; model.dim() - model.dof()]),
        };
    }
    noise = numbers_by_name(&spec.get("params")?.unwrap_or_default())?
        .iter()
        .fold(noise, |noise, (name, value)| noise.param(name, *value));
    noise = units(&spec)?.iter().fold(noise, |noise, (name, unit)| noise.unit(name, unit));
    Ok(model.noisy(&noise)?.to_value())
}

fn well_and_saddle(call: &mut Call) -> Result<[Held<Equilibrium>; 2]> {
    Ok([call.next("well")?, call.next("saddle")?])
}

/// Example text that starts with a double well in a heat bath.
macro_rules! with_bath {
    ($rest:literal) => {
        concat!(
            "let model = mechanical(#{ coords: [\"x\"], potential: \"x^4/4 - x^2/2\", damping: 0.5 });\n",
            "let warm = noisy(model, #{ temperature: 0.05 });\n",
            $rest
        )
    };
}

pub const FUNCTIONS: &[Function] = &[
    Function {
        name: "noisy",
        forms: &[form!(noisy(model, options))],
        doc: "The model with white noise. Its wells, saddles and energy are those of the model without it, and `flow` and `flow_all` give random orbits.",
        options: &[
            (
                "temperature",
                "kT. It adds the noise that matches the model's damping, and becomes the parameter `temperature`",
            ),
            (
                "noise",
                "a formula for each momentum, or each state of an `ode`, that multiplies a Wiener process of its own; one formula serves them all. An array of rows is a matrix, with a column for each process",
            ),
            ("calculus", "how a `noise` that depends on the state is read: \"ito\" (the default) or \"stratonovich\""),
            PARAMS,
            UNITS,
        ],
        example: with_bath!("flow(warm, [-1, 0], 100, #{ seed: 1 })"),
        run: noisy,
    },
    Function {
        name: "first_passage",
        forms: &[form!(first_passage(model, state, options))],
        doc: "The chance that the noisy orbit from a state reaches `stop` within `time`, or with no `time` the mean time that it takes. With white or Ornstein–Uhlenbeck noise a rare event is found by splitting. If no orbit arrives, the chance is an upper bound.",
        options: PassageOptions::HELP,
        example: with_bath!("first_passage(warm, [-1, 0], #{ stop: \"x > 0 && H < -0.2\" }).mean_time"),
        run: |call| {
            let (model, state) = (call.next::<Held<Model>>("model")?, call.next::<Vec<f64>>("state")?);
            Ok(model.first_passage(&state, &call.typed_options()?)?.to_value())
        },
    },
    Function {
        name: "pooled",
        forms: &[form!(pooled(passages))],
        doc: "Several results of `first_passage` for one question as one. They must differ in `seed`, or in the orbits from `first` on.",
        options: &[],
        example: with_bath!(
            "pooled([0, 1].map(|job| first_passage(warm, [-1, 0], #{ stop: \"x > 0\", count: 500, first: 500*job })))"
        ),
        run: |call| {
            let jobs: Vec<FirstPassage> =
                call.next::<Vec<Held<FirstPassage>>>("passages")?.iter().map(|job| FirstPassage::clone(job)).collect();
            Ok(FirstPassage::pooled(&jobs)?.to_value())
        },
    },
    Function {
        name: "committor",
        forms: &[form!(committor(model, states, options))],
        doc: "For each state, the chance that the noisy orbit from it reaches `to` before `from`.",
        options: CommittorOptions::HELP,
        example: with_bath!("committor(warm, [[0, 0], [0, 0.2]], #{ from: \"x < -0.8\", to: \"x > 0.8\" }).values"),
        run: |call| {
            let (model, states) = (call.next::<Held<Model>>("model")?, call.next_value());
            let lone = Vec::<f64>::from_value(&states, "state").ok().filter(|own| !own.is_empty());
            let states = lone.map_or_else(|| Vec::<Vec<f64>>::from_value(&states, "states"), |own| Ok(vec![own]))?;
            Ok(model.committor(&states, &call.typed_options()?)?.to_value())
        },
    },
    Function {
        name: "kramers",
        forms: &[form!(kramers(well, saddle))],
        doc: "The rate of escape from a well over a saddle, by Langer's formula for weak noise, with Kramers' turnover for one degree of freedom. The noise must match a temperature, or for an `ode` make its field a gradient.",
        options: &[],
        example: with_bath!("kramers(wells(warm)[0], saddles(warm)[0]).rate"),
        run: |call| well_and_saddle(call).and_then(|[well, saddle]| Ok(well.kramers(&saddle)?.to_value())),
    },
    Function {
        name: "instanton",
        forms: &[form!(instanton(well, saddle))],
        doc: "The likeliest path from a well to a saddle and the noise that drives it, for white or Ornstein–Uhlenbeck noise of any rank. It is the least of several that are tried.",
        options: &[],
        example: with_bath!("instanton(wells(warm)[0], saddles(warm)[0]).action"),
        run: |call| well_and_saddle(call).and_then(|[well, saddle]| Ok(well.instanton(&saddle)?.to_value())),
    },
    Function {
        name: "normal",
        forms: &[form!(normal(count, seed))],
        doc: "Standard normal numbers. A seed gives the same ones on every machine.",
        options: &[],
        example: "0.1*vector(normal(3, 42))",
        run: |call| {
            let count = check::count("`count`", call.next("count")?, 0, limits::ARRAY_ITEMS)?;
            Ok(normal(count, call.next::<usize>("seed")? as u64).to_value())
        },
    },
];
