use super::prelude::*;
use super::transition::for_states;

fn attractors(call: &mut Call) -> Result<Value> {
    let (models, options) = (call.next_value(), call.typed_options()?);
    if !models.is_array() {
        return Ok(Held::<Model>::from_value(&models, "model")?.attractors(&options)?.to_value());
    }
    let models: Vec<Model> =
        Vec::<Held<Model>>::from_value(&models, "models")?.iter().map(|model| Model::clone(model)).collect();
    Ok(Attractors::along(&models, &options)?.to_value())
}

fn least_kick(call: &mut Call) -> Result<Value> {
    let given = call.next_value();
    let attractor = match Shared::from_value(&given, "attractor").as_deref() {
        Ok(Item::Equilibrium(point)) => Attractor::from(point),
        Ok(Item::PeriodicOrbit(orbit)) => orbit.into(),
        Ok(Item::Aperiodic(set)) => set.into(),
        _ => return Err(mismatch("attractor", "a well, a periodic orbit or another attractor", &given)),
    };
    Ok(attractor.least_kick(&call.typed_options()?)?.to_value())
}

pub const FUNCTIONS: &[Function] = &[
    Function {
        name: "fate",
        forms: &[form!(fate(model, state; options))],
        doc: "Where the orbit from a state ends up, for any model: the name of a well or another attractor, that of a stop, \"escapes\" or \"undecided\". The names are those of `basins`. An array of states gives an array.",
        options: FateOptions::HELP,
        example: "fate(arch(#{ damping: 80 }), [1.3e-3, -2e-4, -3.7e-3, -1.7e-3])",
        run: |call| {
            let (model, states, options) =
                (call.next::<Held<Model>>("model")?, call.next_value(), call.typed_options()?);
            for_states(&states, |states| Ok(model.fate_with(states, &options)?.iter().map(Fate::to_string).collect()))
        },
    },
    Function {
        name: "basins",
        forms: &[form!(basins(model; options))],
        doc: "Where the orbit from each state of a grid ends up, with or without a drive: in a well, on a periodic (`P1`, `P2`…), quasi-periodic (`Q1`…) or chaotic (`C1`…) attractor, or that it escapes. It finds the attractors itself, and names only those that it has confirmed. With an `energy` and named stops it gives exit basins.",
        options: BasinOptions::HELP,
        example: with_wave!(
            "basins(wave, #{ limits: [[-0.8, 1.2], [-1, 1]], resolution: 41, stop: section(wave, \"x\", 5), time: 118 }).shares"
        ),
        run: |call| Ok(call.next::<Held<Model>>("model")?.basins(&call.typed_options()?)?.to_value()),
    },
    Function {
        name: "attractors",
        forms: &[form!(attractors(model; options)), form!(attractors(models; options))],
        doc: "The attractors that the orbits from a box of any dimension end on, and the share of each with its error. An array of models gives an array, along which a name follows its attractor; that plots as stacked shares.",
        options: AttractorOptions::HELP,
        example: with_wave!("attractors(wave, #{ within: [[-0.8, 1.2], [-1, 1]], count: 2000 }).shares"),
        run: attractors,
    },
    Function {
        name: "least_kick",
        forms: &[form!(least_kick(attractor; options))],
        doc: "The least sudden change after which the orbit from a well or any other attractor ends elsewhere, after any number of swings and through any exit; with `stop`, after which it gets there. With `along` it is the local integrity measure, or minimal fatal shock. The kick has been seen to succeed; that none between it and `.lower_bound` does is what a search found.",
        options: KickOptions::HELP,
        example: "least_kick(wells(arch(#{ damping: 80 }))[0]).energy",
        run: least_kick,
    },
    Function {
        name: "exponents",
        forms: &[form!(exponents(model, state, time; options))],
        doc: "The Lyapunov exponents of the orbit from a state, as means over a time, the largest first. The start and the end of the time count less, so that a short transient does no harm.",
        options: ExponentOptions::HELP,
        example: "exponents(lorenz(), [1, 1, 1], 200)",
        run: |call| {
            let (model, state, time) =
                (call.next::<Held<Model>>("model")?, call.next::<Vec<f64>>("state")?, call.next("time")?);
            Ok(model.exponents(&state, time, &call.typed_options()?)?.to_value())
        },
    },
];
