use super::prelude::*;

const WITHIN: &[(&str, &str)] = &[("within", "a box to search in place of the model's own")];

fn landscape(call: &mut Call) -> Result<Landscape> {
    let model = call.next::<Held<Model>>("model")?;
    call.options()?
        .get::<Vec<[f64; 2]>>("within")?
        .map_or_else(|| model.landscape(), |ranges| model.within_box(&ranges)?.landscape())
}

/// The equilibria of one index, or all. An array has no summary, so what that would say of a suspect list is a warning.
fn listed(call: &mut Call, index: Option<usize>) -> Result<Value> {
    let landscape = landscape(call)?;
    landscape.warning().into_iter().for_each(crate::support::monitor::warn);
    let mut all = landscape.equilibria();
    all.retain(|point| index.is_none_or(|index| point.index() == index));
    Ok(all.to_value())
}

pub const FUNCTIONS: &[Function] = &[
    Function {
        name: "equilibria",
        forms: &[form!(equilibria(model; options))],
        doc: "The equilibria in the model's box, by index, then energy, then falling state. Without a box, one is found from the formulas. With up to four coordinates the list is proved complete as a rule; `landscape` says whether it is.",
        options: WITHIN,
        example: "equilibria(arch()).map(|e| e.name)",
        run: |call| listed(call, None),
    },
    Function {
        name: "wells",
        forms: &[form!(wells(model; options))],
        doc: "The equilibria of index 0, the deepest first.",
        options: WITHIN,
        example: "wells(arch())[0].state",
        run: |call| listed(call, Some(0)),
    },
    Function {
        name: "saddles",
        forms: &[form!(saddles(model; options))],
        doc: "The equilibria of index 1, the lowest first.",
        options: WITHIN,
        example: "saddles(arch())[0].eigenvalues",
        run: |call| listed(call, Some(1)),
    },
    Function {
        name: "landscape",
        forms: &[form!(landscape(model; options))],
        doc: "The equilibria, the box in which they were sought, and whether they are proved to be all. Its summary says what was proved and what was only found. It plots as contours with the paths through the saddles, or with more than two coordinates as a diagram of levels.",
        options: WITHIN,
        example: "landscape(muller_brown()).is_complete",
        run: |call| Ok(landscape(call)?.to_value()),
    },
    Function {
        name: "exits",
        forms: &[form!(exits(well))],
        doc: "The saddles on the edge of a well's basin, the lowest first: those from which the steepest descent leads to it. Each has `.joins` and `.path`. With more than four coordinates they are sought from the well alone, and are only what was found.",
        options: &[],
        example: "exits(wells(muller_brown())[0]).map(|saddle| saddle.joins.map(|well| well.name))",
        run: |call| Ok(call.next::<Held<Equilibrium>>("well")?.exits()?.to_value()),
    },
    Function {
        name: "equilibrium",
        forms: &[form!(equilibrium(model, guess))],
        doc: "The equilibrium near a state.",
        options: &[],
        example: "equilibrium(three_body(), [0.84, 0, 0, 0.84])",
        run: |call| Ok(call.next::<Held<Model>>("model")?.equilibrium(&call.next::<Vec<f64>>("guess")?)?.to_value()),
    },
    Function {
        name: "linearize",
        forms: &[form!(linearize(equilibrium))],
        doc: "The linearized system as a model, in the same coordinates and with the same energy at the equilibrium. Parameters that only damp stay parameters.",
        options: &[],
        example: "linearize(saddles(arch())[0]).vary(#{ damping: 80 })",
        run: |call| Ok(call.next::<Held<Equilibrium>>("equilibrium")?.linearize()?.to_value()),
    },
];
