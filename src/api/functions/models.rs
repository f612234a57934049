use super::prelude::*;
use crate::api::call::Options;
use crate::api::term::Symbols;

pub const PERIOD: (&str, &str) = (
    "period",
    "the time after which formulas in `t` repeat, as a number or a formula of the parameters. It is needed only where they hold more than sines and cosines of one frequency and its multiples",
);
const COORDS: (&str, &str) = ("coords", "the names of the coordinates; the momentum of `x` is `px`");
pub const PARAMS: (&str, &str) = ("params", "a map of parameters and their values");
const FORCE: (&str, &str) = ("force", "a formula for each coordinate, added to the rate of its momentum");
const WITHIN: (&str, &str) =
    ("within", "`[low, high]` for each coordinate (each state of an `ode`): the box in which equilibria are sought");
const ANGLES: (&str, &str) = (
    "angles",
    "the names of the coordinates of period 2π. Equilibria, sections, `fate`, periodic orbits and plots respect it, and trajectories stay continuous",
);
pub const UNITS: (&str, &str) =
    ("units", "a map from states, parameters, `t` and `energy` to the units that figures show");
pub const TABLES: (&str, &str) = (
    "tables",
    "functions given by their values: `#{ gz: #{ x: [...], y: [...] } }` lets formulas call `gz(u)`. With `slope` in place of `y` it is that curve's integral, and `#{ x, y, values }`, with a row for each y, takes two arguments. A table's `kind` is \"cubic\" (the default) or \"linear\", and `outside` its range it is an \"error\" (the default), \"zero\" or \"hold\"",
);

pub fn numbers_by_name(entries: &Map) -> Result<Vec<(String, f64)>> {
    entries.iter().map(|(name, value)| Ok((name.to_string(), f64::from_value(value, name)?))).collect()
}

/// The names that a closure may use, given those of the states.
pub fn symbols(spec: &Options, states: Vec<String>) -> Result<Symbols> {
    let keys = |option: &str| -> Result<Vec<String>> {
        Ok(spec.get::<Map>(option)?.unwrap_or_default().keys().map(|name| name.to_string()).collect())
    };
    Ok(Symbols { names: [states, keys("params")?].concat(), tables: keys("tables")? })
}

fn table(value: &Value) -> Result<Table> {
    let spec = Options::checked(
        Map::from_value(value, "table")?,
        "a table",
        &["x", "y", "slope", "values", "kind", "outside"],
    )?;
    let column = |name: &str| spec.required::<Vec<f64>>(name);
    let table = match (spec.get::<Vec<f64>>("slope")?, spec.get("values")?) {
        (None, None) => Table::new(column("x")?, column("y")?),
        (None, Some(values)) => Table::of_grid(column("x")?, column("y")?, values),
        (Some(slope), None) if !spec.0.contains_key("y") => Table::of_slope(column("x")?, slope),
        _ => return Err(Error::input("`slope` takes the place of `y`, and cannot go with that or with `values`")),
    };
    Ok(table.kind(spec.get("kind")?.unwrap_or_default()).outside(spec.get("outside")?.unwrap_or_default()))
}

pub fn tables(spec: &Options) -> Result<Vec<(String, Table)>> {
    let named = |(name, value): (&str, &Value)| {
        Ok((name.to_owned(), table(value).map_err(|error| error.context(format!("in the table `{name}`")))?))
    };
    spec.get::<Map>("tables")?.unwrap_or_default().iter().map(|(name, value)| named((name, value))).collect()
}

pub fn units(spec: &Options) -> Result<Vec<(String, String)>> {
    let units = spec.get::<Map>("units")?.unwrap_or_default();
    units.iter().map(|(name, unit)| Ok((name.to_string(), String::from_value(unit, name)?))).collect()
}

/// A model, a state and a time that may be left out.
fn model_at(call: &mut Call) -> Result<(Held<Model>, Vec<f64>, f64)> {
    Ok((call.next("model")?, call.next("state")?, call.optional("t")?.unwrap_or(0.0)))
}

fn with_momenta(coords: &[String]) -> Vec<String> {
    coords.iter().cloned().chain(coords.iter().map(|name| format!("p{name}"))).collect()
}

/// Adds what all kinds of model share.
fn finish(call: &mut Call, spec: &Options, names: &Symbols, mut builder: ModelBuilder) -> Result<Value> {
    for (name, value) in numbers_by_name(&spec.get("params")?.unwrap_or_default())? {
        builder = builder.param(&name, value);
    }
    builder = units(spec)?.iter().fold(builder, |builder, (name, unit)| builder.unit(name, unit));
    builder = tables(spec)?.into_iter().fold(builder, |builder, (name, table)| builder.table(&name, table));
    if let Some(period) = spec.get("period")? {
        builder = builder.period(call.formula(&period, "period", names)?);
    }
    builder = builder.angles(spec.get::<Vec<String>>("angles")?.unwrap_or_default());
    if let Some(force) = spec.get("force")? {
        builder = builder.force(call.formulas(&force, "force", names)?);
    }
    if let Some(ranges) = spec.get::<Vec<[f64; 2]>>("within")? {
        crate::support::check::all_finite("`within`", ranges.as_flattened())?;
        builder = builder.within(ranges);
    }
    Ok(builder.build()?.to_value())
}

fn structure(call: &mut Call) -> Result<Value> {
    let mut spec = call.options()?;
    let rate = spec.get::<Value>("damping")?.and_then(|own| own.number()).inspect(|_| drop(spec.0.remove("damping")));
    let mut arrays = spec.get::<Vec<String>>("coords")?.into_iter().fold(Structure::default(), Structure::coords);
    type Setter = fn(Structure, Tensor) -> Structure;
    let setters: [Setter; 5] =
        [Structure::mass, Structure::damping, Structure::stiffness, Structure::quadratic, Structure::cubic];
    for (name, set) in ["mass", "damping", "stiffness", "quadratic", "cubic"].into_iter().zip(setters) {
        arrays = spec.get(name)?.into_iter().fold(arrays, set);
    }
    arrays = arrays.conservative(spec.get("conservative")?.unwrap_or_default());
    let states = with_momenta(&arrays.names()?);
    if let Some(potential) = spec.get("potential")? {
        arrays = arrays.potential(&call.formula(&potential, "potential", &symbols(&spec, states.clone())?)?);
    }
    let builder = rate.into_iter().fold(Model::structure(&arrays)?, ModelBuilder::damping);
    finish(call, &spec, &symbols(&spec, states)?, builder)
}

pub const FUNCTIONS: &[Function] = &[
    Function {
        name: "mechanical",
        forms: &[form!(mechanical(spec))],
        doc: "A model with kinetic energy Σ p²/2m and any potential. A formula is text, or a closure of one argument that holds the states, the parameters and the time `t`.",
        options: &[
            COORDS,
            ("potential", "a formula of the coordinates"),
            ("mass", "a number or a formula of the parameters for each coordinate; ones by default"),
            (
                "damping",
                "adds −damping·p to ṗ. One number becomes the parameter `damping` (0 by default); one for each coordinate becomes `damping_x` and so on",
            ),
            FORCE,
            PARAMS,
            TABLES,
            ANGLES,
            PERIOD,
            WITHIN,
            UNITS,
        ],
        example: "mechanical(#{ coords: [\"x\", \"y\"], params: #{ k: 2 }, potential: \"x^4/4 - x^2/2 + k*y^2/2\", damping: 0.1 })",
        run: |call| {
            let spec = call.options()?;
            let coords: Vec<String> = spec.required("coords")?;
            let names = symbols(&spec, with_momenta(&coords))?;
            let mut builder =
                Model::mechanical(&coords, &call.formula(&spec.required("potential")?, "potential", &names)?);
            if let Some(mass) = spec.get::<Value>("mass")? {
                let each = mass.is_array() || mass.is_callable();
                builder = builder.mass(if each {
                    call.formulas(&mass, "mass", &names)?
                } else {
                    vec![call.formula(&mass, "mass", &names)?; coords.len()]
                });
            }
            builder = match spec.get::<Value>("damping")? {
                Some(each) if each.is_array() => builder.damping_each(spec.required::<Vec<f64>>("damping")?),
                Some(_) => builder.damping(spec.required("damping")?),
                None => builder,
            };
            finish(call, &spec, &names, builder)
        },
    },
    Function {
        name: "hamiltonian",
        forms: &[form!(hamiltonian(spec))],
        doc: "A model with any energy of its coordinates and momenta. `force` is how it is damped.",
        options: &[
            COORDS,
            ("energy", "a formula of the coordinates and momenta"),
            FORCE,
            PARAMS,
            TABLES,
            ANGLES,
            PERIOD,
            WITHIN,
            UNITS,
        ],
        example: "hamiltonian(#{ coords: [\"x\", \"y\"], params: #{ c: 0.1 }, force: [\"-c*px\", \"-c*py\"],\n               energy: |s| (s.px^2 + s.py^2/(1 + s.x^2))/2 + (s.x^2 - 1)^2 + s.y^2 })",
        run: |call| {
            let spec = call.options()?;
            let coords: Vec<String> = spec.required("coords")?;
            let names = symbols(&spec, with_momenta(&coords))?;
            let builder = Model::hamiltonian(&coords, &call.formula(&spec.required("energy")?, "energy", &names)?);
            finish(call, &spec, &names, builder)
        },
    },
    Function {
        name: "lagrangian",
        forms: &[form!(lagrangian(spec))],
        doc: "A model from a Lagrangian that is quadratic in the velocities, and may have linear terms. The velocity of `x` is `vx`. Its states are the coordinates and their momenta.",
        options: &[
            COORDS,
            ("lagrangian", "a formula of the coordinates and velocities"),
            ("dissipation", "Rayleigh's function R of the same, which adds the force −∂R/∂v"),
            ("force", "a further formula of the same for each coordinate, added to the rate of its momentum"),
            PARAMS,
            TABLES,
            ANGLES,
            PERIOD,
            WITHIN,
            UNITS,
        ],
        example: "lagrangian(#{ coords: [\"x\", \"y\"], params: #{ c: 0.1 }, dissipation: \"c*(vx^2 + vy^2)/2\",\n              lagrangian: \"((1 + x^2)*vx^2 + vy^2)/2 - x^4/4 + x^2/2 - y^2\" })",
        run: |call| {
            let spec = call.options()?;
            let coords: Vec<String> = spec.required("coords")?;
            let velocities = coords.iter().map(|name| crate::model::velocity_name(name));
            let names = symbols(&spec, coords.iter().cloned().chain(velocities).collect())?;
            let mut builder =
                Model::lagrangian(&coords, &call.formula(&spec.required("lagrangian")?, "lagrangian", &names)?);
            if let Some(dissipation) = spec.get("dissipation")? {
                builder = builder.dissipation(&call.formula(&dissipation, "dissipation", &names)?);
            }
            finish(call, &spec, &names, builder)
        },
    },
    Function {
        name: "structure",
        forms: &[form!(structure(spec))],
        doc: "The model M q̈ + C q̇ + K q + G(q, q) + H(q, q, q) = `force`, from the matrices and tensors of a finite-element tool. Each is nested arrays, or sparse as `#{ indices, values, base }`, with a row of indices for each value that count from `base`, 0 or 1. They need not be symmetric; what their forces have beyond a potential is kept as a force, with a warning.",
        options: &[
            ("mass", "M; the identity by default. For any matrix, a plain array is its diagonal"),
            ("damping", "C. One number c stands for c·M, and becomes the parameter `damping`"),
            ("stiffness", "K"),
            ("quadratic", "G, with G(q, q)ᵢ = Gᵢⱼₖ qⱼ qₖ"),
            ("cubic", "H, with H(q, q, q)ᵢ = Hᵢⱼₖₗ qⱼ qₖ qₗ"),
            ("coords", "the names of the coordinates; `q1`, `q2`… by default"),
            ("potential", "a formula of the coordinates that is added to the energy, such as that of a steady load"),
            ("conservative", "true keeps only the elastic forces that have a potential"),
            ("force", "a formula for each coordinate, which may use the velocities `vq1`, `vq2`…"),
            PARAMS,
            TABLES,
            PERIOD,
            WITHIN,
            UNITS,
        ],
        example: "wells(structure(#{ stiffness: [[-1, 0], [0, 4]], cubic: #{ indices: [[1, 1, 1, 1]], values: [1], base: 1 } }))",
        run: structure,
    },
    Function {
        name: "ode",
        forms: &[form!(ode(spec))],
        doc: "A model with any vector field, and no energy.",
        options: &[
            ("states", "the names of the states"),
            ("field", "a formula for the rate of each"),
            PARAMS,
            TABLES,
            ANGLES,
            PERIOD,
            WITHIN,
            UNITS,
        ],
        example: "ode(#{ states: [\"u\", \"v\"], params: #{ lambda: 1 }, field: [\"v\", \"-lambda*exp(u)\"] })",
        run: |call| {
            let spec = call.options()?;
            let states: Vec<String> = spec.required("states")?;
            let names = symbols(&spec, states.clone())?;
            let builder = Model::ode(&states, call.formulas(&spec.required("field")?, "field", &names)?);
            finish(call, &spec, &names, builder)
        },
    },
    Function {
        name: "vary",
        forms: &[form!(model.vary(values))],
        doc: "The model with other values of some parameters.",
        options: &[],
        example: "arch().vary(#{ damping: 40 })",
        run: |call| Ok(call.next::<Held<Model>>("model")?.vary(numbers_by_name(&call.next("values")?)?)?.to_value()),
    },
    Function {
        name: "energy",
        forms: &[form!(model.energy(state)), form!(model.energy(state, t))],
        doc: "The energy H of a state, at the time `t` or 0.",
        options: &[],
        example: "henon_heiles().energy([1, 0, 0, 0])",
        run: |call| model_at(call).and_then(|(model, state, time)| Ok(model.energy_at_time(&state, time)?.to_value())),
    },
    Function {
        name: "field",
        forms: &[form!(model.field(state)), form!(model.field(state, t))],
        doc: "The rate of change of a state, at the time `t` or 0.",
        options: &[],
        example: "lorenz().field([1, 2, 3])",
        run: |call| model_at(call).and_then(|(model, state, time)| Ok(model.field_at_time(&state, time)?.to_value())),
    },
    Function {
        name: "velocities",
        forms: &[form!(model.velocities(state))],
        doc: "The rates of the coordinates at a state, in any model with an energy. Plots take them as axes too, such as `vx`.",
        options: &[],
        example: "three_body().velocities([0.5, 0, 0, 1])",
        run: |call| Ok(call.next::<Held<Model>>("model")?.velocities(&call.next::<Vec<f64>>("state")?)?.to_value()),
    },
    Function {
        name: "from_velocities",
        forms: &[form!(model.from_velocities(coordinates, velocities))],
        doc: "The state at these coordinates that moves with these velocities.",
        options: &[],
        example: "three_body().from_velocities([0.5, 0], [0, 0.5])",
        run: |call| {
            let (model, coordinates) = (call.next::<Held<Model>>("model")?, call.next::<Vec<f64>>("coordinates")?);
            Ok(model.from_velocities(&coordinates, &call.next::<Vec<f64>>("velocities")?)?.to_value())
        },
    },
    Function {
        name: "jacobian",
        forms: &[form!(model.jacobian(state)), form!(model.jacobian(state, t))],
        doc: "The derivative of the field at a state, at the time `t` or 0, as an array of rows. On a corner or a jump there is none.",
        options: &[],
        example: "lorenz().jacobian([1, 2, 3])",
        run: |call| {
            model_at(call).and_then(|(model, state, time)| Ok(model.jacobian_at_time(&state, time)?.to_value()))
        },
    },
    Function {
        name: "energy_surface",
        forms: &[form!(energy_surface(model, energy))],
        doc: "The bound on all motion of this energy (H itself, not an excess), in two degrees of freedom. It plots as a surface on the axes x, y, py, and as the zero-velocity curve on the two coordinates.",
        options: &[],
        example: "plot(energy_surface(arch(), -5e-4), #{ axes: [\"X\", \"Y\"] })",
        run: |call| Ok(call.next::<Held<Model>>("model")?.energy_surface(call.next("energy")?)?.to_value()),
    },
];
