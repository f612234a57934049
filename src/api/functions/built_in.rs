use super::models::numbers_by_name;
use super::prelude::*;
use crate::model::BUILT_IN;

fn built_in(call: &mut Call) -> Result<Value> {
    let params = numbers_by_name(&call.optional("params")?.unwrap_or_default())?;
    let model = BUILT_IN.iter().find(|model| model.0 == call.function.name).map(|model| model.1().vary(params));
    Ok(model.transpose()?.to_value())
}

macro_rules! model {
    ($name:ident, $params:literal, $doc:literal) => {
        Function {
            name: stringify!($name),
            forms: &[form!($name(; params)) ] ,
            doc: $doc,
            options: &[],
            example: concat!("equilibria(", stringify!($name), "(#{ ", $params, " }))"),
            run: built_in,
        }
    };
}

pub const FUNCTIONS: &[Function] = &[
    Function {
        name: "arch",
        forms: &[form!(arch(; options))],
        doc: "The paper's shallow arch, in SI units. Its states are `X, Y, pX, pY`, and further modes are `Q3`, `Q4` and so on. Every option but `modes` is a parameter.",
        options: &[
            ("damping", "C_H in 1/s; 0"),
            ("modes", "how many beam modes; 2"),
            ("thermal_load", "the axial load in N; 184.1"),
            ("gamma1", "the imperfection in the first mode, in m; 0.082e-3"),
            ("gamma2", "that in the second; -0.077e-3"),
            ("width", "in m; 12.7e-3"),
            ("thickness", "in m; 0.787e-3"),
            ("length", "in m; 0.2286"),
            ("youngs_modulus", "in Pa; 153.4e9"),
            ("density", "in kg/m³; 7567"),
        ],
        example: "equilibria(arch(#{ gamma1: 0, gamma2: 0 }))",
        run: |call| {
            let mut options = call.options()?;
            let modes = options.get("modes")?.unwrap_or(2);
            options.0.remove("modes");
            Ok(Model::arch(modes)?.vary(numbers_by_name(&options.0)?)?.to_value())
        },
    },
    Function {
        name: "galerkin",
        forms: &[form!(galerkin(arch_model))],
        doc: "The arch's modal coefficients: a map of the vectors `beta`, `M` and `K`, and the matrix `G`.",
        options: &[],
        example: "galerkin(arch(#{ modes: 3 })).G",
        run: |call| {
            let beam = call.next::<Held<Model>>("model")?.galerkin()?;
            Ok(map([
                ("beta", beam.beta.to_value()),
                ("M", beam.mass.to_value()),
                ("K", beam.stiffness.to_value()),
                ("G", beam.geometric.to_value()),
            ]))
        },
    },
    model!(henon_heiles, "damping: 0.02", "V = (x² + y²)/2 + xy² − x³/3, with `damping`."),
    model!(ship, "R: 1.6", "Roll and pitch: H = px²/2 + R²py²/4 + x²/2 + y² − x²y, with `R` = 1.6 and `damping`."),
    model!(
        three_body,
        "mu: 0.1",
        "The planar circular restricted three-body problem in the rotating frame. `mu` is 0.01215058560962404, and `damping` c is the force −c(px + y), −c(py − x)."
    ),
    model!(muller_brown, "damping: 1", "The Müller–Brown surface with unit masses, with `damping`."),
    model!(
        de_leon_berne,
        "alpha: 1",
        "V = D(1 − exp(−λx))² + 4y²(y² − 1)exp(−αλx) + ε, with `D` = 10, `lambda` = 1.5, `alpha` = 1, `epsilon` = 1, `mass` = 8 and `damping`."
    ),
    model!(
        double_proton_transfer,
        "G: 0.063",
        "V = (x² − 1)² + (y² − 1)² − 4Gxy + 2G(2 + G), with `G` = 0.063 and `damping`."
    ),
    model!(lorenz, "rho: 14", "The Lorenz equations, with `sigma` = 10, `rho` = 28 and `beta` = 8/3."),
];
