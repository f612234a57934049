//! The built-in models other than the arch. [`Model::vary`] sets their parameters.

use super::{Definition, Model, ModelBuilder};
use crate::support::{check, error::Error, error::Result, text::number};

type Constructor = fn() -> Model;

pub const BUILT_IN: [(&str, Constructor); 7] = [
    ("henon_heiles", Model::henon_heiles),
    ("ship", Model::ship),
    ("three_body", Model::three_body),
    ("muller_brown", Model::muller_brown),
    ("de_leon_berne", Model::de_leon_berne),
    ("double_proton_transfer", Model::double_proton_transfer),
    ("lorenz", Model::lorenz),
];

fn finish(name: &str, builder: ModelBuilder) -> Model {
    builder.named(name).build().expect("the formulas of a built-in model are valid")
}

impl Model {
    /// The Hénon–Heiles potential, with a saddle at (1, 0) and open space behind its three necks.
    pub fn henon_heiles() -> Model {
        finish("henon_heiles", Model::mechanical(["x", "y"], "(x^2 + y^2)/2 + x*y^2 - x^3/3").within([[-2.0, 2.0]; 2]))
    }

    /// A ship that rolls (`x`) and pitches (`y`), with the ratio `R` of the pitch frequency to the roll frequency.
    pub fn ship() -> Model {
        let ship = Model::mechanical(["x", "y"], "x^2/2 + y^2 - x^2*y").param("R", 1.6).mass(["1", "2/R^2"]);
        finish("ship", ship.within([[-2.0, 2.0]; 2]))
    }

    /// The planar circular restricted three-body problem in the rotating frame. `mu` is the Earth–Moon value.
    pub fn three_body() -> Model {
        let energy = "(px^2 + py^2)/2 + y*px - x*py - (1 - mu)/sqrt((x + mu)^2 + y^2) - mu/sqrt((x - 1 + mu)^2 + y^2)";
        let bodies = Model::hamiltonian(["x", "y"], energy).param("mu", 0.01215058560962404).param("damping", 0.0);
        finish("three_body", bodies.force(["-damping*(px + y)", "-damping*(py - x)"]).within([[-1.5, 1.5]; 2]))
    }

    /// The Müller–Brown surface, with three wells and two saddles.
    pub fn muller_brown() -> Model {
        let potential = "-200*exp(-(x - 1)^2 - 10*y^2) - 100*exp(-x^2 - 10*(y - 0.5)^2) \
            - 170*exp(-6.5*(x + 0.5)^2 + 11*(x + 0.5)*(y - 1.5) - 6.5*(y - 1.5)^2) \
            + 15*exp(0.7*(x + 1)^2 + 0.6*(x + 1)*(y - 1) + 0.7*(y - 1)^2)";
        finish("muller_brown", Model::mechanical(["x", "y"], potential).within([[-1.5, 1.2], [-0.5, 2.0]]))
    }

    /// De Leon and Berne's isomerization: a double well in `y`, coupled to a Morse oscillator in `x`.
    pub fn de_leon_berne() -> Model {
        let potential = "D*(1 - exp(-lambda*x))^2 + 4*y^2*(y^2 - 1)*exp(-alpha*lambda*x) + epsilon";
        let params = [("D", 10.0), ("lambda", 1.5), ("alpha", 1.0), ("epsilon", 1.0), ("mass", 8.0)];
        let molecule =
            params.iter().fold(Model::mechanical(["x", "y"], potential), |b, &(name, value)| b.param(name, value));
        finish("de_leon_berne", molecule.mass(["mass"; 2]).within([[-0.6, 1.0], [-1.3, 1.3]]))
    }

    /// Two protons, each in a double well, with the coupling `G`.
    pub fn double_proton_transfer() -> Model {
        let protons = Model::mechanical(["x", "y"], "(x^2 - 1)^2 + (y^2 - 1)^2 - 4*G*x*y + 2*G*(2 + G)");
        finish("double_proton_transfer", protons.param("G", 0.063).within([[-1.8, 1.8]; 2]))
    }

    /// The Lorenz equations, with `sigma`, `rho` and `beta`.
    pub fn lorenz() -> Model {
        let lorenz = Model::ode(["x", "y", "z"], ["sigma*(y - x)", "x*(rho - z) - y", "x*y - beta*z"]);
        finish("lorenz", lorenz.param("sigma", 10.0).param("rho", 28.0).param("beta", 8.0 / 3.0))
    }
}

/// Refuses values that a built-in model's formulas would accept, but that describe nothing.
pub fn check_params(definition: &Definition) -> Result<()> {
    for (name, value) in &definition.params {
        match (definition.name.as_str(), name.as_str()) {
            ("arch", "width" | "thickness" | "length" | "youngs_modulus" | "density") | ("ship", "R") => {
                check::positive(&format!("`{name}`"), *value)?;
            }
            ("three_body", "mu") if !(*value > 0.0 && *value < 1.0) => {
                return Err(Error::input(format!("`mu` is {}, and must lie between 0 and 1", number(*value))));
            }
            _ => {}
        }
    }
    Ok(())
}
