use super::prelude::*;

const WITHIN: &[(&str, &str)] = &[("within", "a box to search in place of the model's own")];

fn searched(call: &mut Call) -> Result<Model> {
    let model = call.next::<Held<Model>>("model")?;
    call.options()?.get::<Vec<[f64; 2]>>("within")?.map_or(Ok(Model::clone(&model)), |ranges| model.within_box(&ranges))
}

pub const FUNCTIONS: &[Function] = &[
    Function {
        name: "equilibria",
        forms: &[form!(equilibria(model; options))],
        doc: "Every equilibrium in the model's box, by index, then energy, then falling state. Without a box the search widens from the origin over many scales, and can miss some.",
        options: WITHIN,
        example: "equilibria(arch()).map(|e| e.name)",
        run: |call| Ok(searched(call)?.equilibria()?.to_script()),
    },
    Function {
        name: "wells",
        forms: &[form!(wells(model; options))],
        doc: "The equilibria of index 0, the deepest first.",
        options: WITHIN,
        example: "wells(arch())[0].state",
        run: |call| Ok(searched(call)?.wells()?.to_script()),
    },
    Function {
        name: "saddles",
        forms: &[form!(saddles(model; options))],
        doc: "The equilibria of index 1, the lowest first.",
        options: WITHIN,
        example: "saddles(arch())[0].eigenvalues",
        run: |call| Ok(searched(call)?.saddles()?.to_script()),
    },
    Function {
        name: "equilibrium",
        forms: &[form!(equilibrium(model, guess))],
        doc: "The equilibrium near a state.",
        options: &[],
        example: "equilibrium(three_body(), [0.84, 0, 0, 0.84])",
        run: |call| Ok(call.next::<Held<Model>>("model")?.equilibrium(&call.next::<Vec<f64>>("guess")?)?.to_script()),
    },
    Function {
        name: "linearize",
        forms: &[form!(linearize(equilibrium))],
        doc: "The linearized system as a model, in the same coordinates and with the same energy at the equilibrium. Parameters that only damp stay parameters.",
        options: &[],
        example: "linearize(saddles(arch())[0]).vary(#{ damping: 80 })",
        run: |call| Ok(call.next::<Held<Equilibrium>>("equilibrium")?.linearize()?.to_script()),
    },
];
