//! Seeded questions about two wells with a saddle between them, along x.

use rand::{Rng, SeedableRng};
use saddlepass::*;

const FAMILIES: [&str; 7] =
    ["curved valley", "gyroscopic", "variable mass", "Morse", "periodic", "corners", "Gaussians"];
/// The section's place, as a part of the way from the saddle to the well.
const PLACES: [(&str, [f64; 2]); 3] = [("before", [0.5, 0.85]), ("in", [1.0, 1.0]), ("behind", [1.1, 1.45])];
const DAMPINGS: [f64; 5] = [0.0, 0.01, 0.0, 0.08, 0.5];

pub struct Question {
    pub name: String,
    /// The same question as a script.
    pub script: String,
    pub model: Model,
    pub is_damped: bool,
    pub saddle: Equilibrium,
    pub excess: f64,
    /// The x of the section, and of the wells before and beyond the saddle.
    pub level: f64,
    pub wells: [f64; 2],
}

pub fn question(seed: usize) -> Question {
    let mut rng = rand_pcg::Pcg64::seed_from_u64(seed as u64);
    let mut draw = |low: f64, high: f64| (1e3 * (low + (high - low) * rng.random::<f64>())).round() / 1e3;
    let (family, (place, span), c) = (FAMILIES[seed % 7], PLACES[seed % 3], DAMPINGS[seed % 5]);
    let (a, b, k, d) = (draw(-0.5, 0.5), draw(-0.5, 0.5), draw(1.0, 5.0), draw(-0.08, 0.08));
    let (plain, wells) = ("(px^2 + py^2)/2", format!("x^4/4 - x^2/2 + {d}*x"));
    let mut force = [format!("-{c}*px"), format!("-{c}*py")];
    let energy = match family {
        "curved valley" => format!("{plain} + {wells} + {k}*(y - {a}*x - {b}*x^2)^2/2"),
        "gyroscopic" => {
            force = [format!("-{c}*(px + {a}*y)"), format!("-{c}*(py - {a}*x)")];
            format!("((px + {a}*y)^2 + (py - {a}*x)^2)/2 + {wells} + {k}*y^2/2 + {b}*x^2*y/2")
        }
        "variable mass" => {
            format!(
                "px^2/(2 + {}*y^2) + py^2/(2 + {}*x^2) + {wells} + {k}*y^2/2 + {d}*x*y",
                4.0 * a.abs(),
                4.0 * b.abs()
            )
        }
        "Morse" => format!("{plain} + {}*(1 - exp(-y))^2 + ({wells})*exp(-{}*y) + {b}*x*y/8", k + 1.0, 1.0 + a),
        "periodic" => {
            format!("{plain} + cos(x)/2 + {k}*y^2/2 + {a}*y*sin(x) + {b}*y*cos(x)/2 + {}*y^2*sin(x)^2", b.abs())
        }
        "corners" => {
            if c > 0.0 && seed.is_multiple_of(2) {
                force[1] += " - 0.2*py*abs(py)";
            }
            format!("{plain} + {wells} + {k}*(y - {a}*x)^2/2 + 3*max(y - {b}*x - 0.25, 0)^2")
        }
        _ => format!(
            "{plain} + x^2/8 + {k}*y^2/4 - exp(-2*(x + 1)^2 - (y - {a})^2) - (1 + {d})*exp(-2*(x - 1)^2 - (y - {b})^2)"
        ),
    };
    let (mut builder, mut options) = (Model::hamiltonian(["x", "y"], &energy), String::new());
    if c > 0.0 {
        options += &format!(", force: {force:?}");
        builder = builder.force(force.each_ref().map(String::as_str));
    }
    if family == "periodic" && seed.is_multiple_of(2) {
        options += ", angles: [\"x\"]";
        builder = builder.angles(["x"]);
    }
    let model = builder.build().unwrap();
    let near = |x: f64| {
        let y = if family == "curved valley" { a * x + b * x * x } else { 0.0 };
        model.equilibrium(&[x, y, 0.0, 0.0]).unwrap()
    };
    let far = if family == "periodic" { 3.1 } else { 1.05 };
    let (saddle, wells) = (near(0.0), [near(-far), near(far)]);
    assert!(saddle.index() == 1 && wells.iter().all(|well| well.index() == 0), "{energy}");
    let excess = (saddle.energy().unwrap() - wells[0].energy().unwrap()) * (draw(0.15, 1.73).powi(2));
    let wells = wells.map(|well| well.state()[0]);
    let level = saddle.state()[0] + draw(span[0], span[1]) * (wells[0] - saddle.state()[0]);
    let script = format!(
        "let model = hamiltonian(#{{ coords: [\"x\", \"y\"], energy: {energy:?}{options} }}); \
         let saddle = equilibrium(model, {:?}); let sigma = section(model, \"x\", {level}); let excess = {excess};",
        saddle.state()
    );
    let name = format!("{seed} ({family}, damping {c}, section {place} the well)");
    Question { name, script, model, is_damped: c > 0.0, saddle, excess, level, wells }
}
