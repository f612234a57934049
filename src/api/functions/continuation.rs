use super::models::numbers_by_name;
use super::prelude::*;
use crate::api::term::Symbols;

/// `symbols` are the names that a closure may use.
fn guess(call: &mut Call, value: &Value, symbols: &Symbols) -> Result<BvpGuess> {
    let items = Vec::<Value>::from_value(value, "guess").unwrap_or_default();
    match Shared::from_value(value, "guess").as_deref() {
        Ok(Item::Trajectory(orbit)) => Ok(BvpGuess::Trajectory(orbit.clone())),
        Ok(Item::BvpSolution(solution)) => Ok(BvpGuess::Solution(solution.clone())),
        _ if value.is_callable() || items.iter().any(|item| item.is_text() || item.is_callable()) => {
            call.formulas(value, "guess", symbols).map(BvpGuess::Formulas)
        }
        _ if items.first().is_some_and(Value::is_array) => Vec::from_value(value, "guess").map(BvpGuess::States),
        _ if value.is_array() => Vec::from_value(value, "guess").map(BvpGuess::State),
        _ => Err(mismatch("guess", "a state, an array of states or of formulas, a trajectory or a solution", value)),
    }
}

impl FromValue for Span {
    fn from_value(range: &Value, what: &str) -> Result<Self> {
        if range.is_array() {
            <[f64; 2]>::from_value(range, what).map(|[low, high]| Span::Between(low, high))
        } else {
            f64::from_value(range, what).map(Span::To)
        }
    }
}

pub const FUNCTIONS: &[Function] = &[
    Function {
        name: "bvp",
        forms: &[form!(bvp(model, spec))],
        doc: "Solves a boundary-value problem by collocation. Time runs over τ in [0, 1]. There must be one condition for each state and each name in `free`.",
        options: &[
            (
                "conditions",
                "equations in `x(0)`, `x(1)`, `H(0)`, `H(1)`, `T`, the parameters and `integral(formula)`, which is over τ. Any τ between will do, as in `x(0.3)`. A model's own `T` or `H` wins, and `duration`, `energy(0)` and `energy(1)` always work",
            ),
            ("duration", "the time that τ = 1 stands for, which may be negative; the guess's, or 1"),
            ("start", "the model's time at τ = 0, so that t = start + τ·duration; the guess's, or 0"),
            (
                "guess",
                "a state, an array of states at even steps of τ, a formula of `t` for each state, a trajectory or a solution; the zero state by default",
            ),
            ("free", "further unknowns: \"T\", or parameters"),
            ("params", "a map of parameters that only the conditions use"),
            ("tol", "the error allowed, relative to each state's size; 1e-10"),
        ],
        example: "let bratu = ode(#{ states: [\"u\", \"v\"], params: #{ lambda: 1 }, field: [\"v\", \"-lambda*exp(u)\"] });\nbvp(bratu, #{ conditions: [\"u(0) = 0\", \"u(1) = 0\"], duration: 1, guess: [0, 0] }).at(0.5)",
        run: |call| {
            let (model, spec) = (call.next::<Held<Model>>("model")?, call.options()?);
            let mut problem = Bvp::new(spec.required::<Vec<String>>("conditions")?);
            problem = spec.get("duration")?.into_iter().fold(problem, Bvp::duration);
            problem = spec.get("start")?.into_iter().fold(problem, Bvp::start);
            problem = spec.get("tol")?.into_iter().fold(problem, Bvp::tol);
            let free = spec.get::<Vec<String>>("free")?.unwrap_or_default();
            problem = free.iter().fold(problem, |problem, name| problem.free(name));
            let params = numbers_by_name(&spec.get("params")?.unwrap_or_default())?;
            if let Some(value) = spec.get("guess")? {
                let names = model.params().iter().chain(&params).map(|param| param.0.clone()).collect();
                let symbols = Symbols { names, tables: model.definition().tables.keys().cloned().collect() };
                problem = problem.guess(guess(call, &value, &symbols)?);
            }
            Ok(model
                .bvp(&params.iter().fold(problem, |problem, (name, value)| problem.param(name, *value)))?
                .to_value())
        },
    },
    Function {
        name: "follow",
        forms: &[form!(follow(thing, name, range; options))],
        doc: "The branch through an equilibrium, a periodic orbit or a solution of `bvp`, or the branch that is born at a branch, Hopf or period-doubling point. `name` is a parameter, or \"energy\", \"excess\" or \"period\" for a conservative family; in a parameter such a family keeps its energy. From a well or a saddle, a parameter of the drive gives the responses to it, or the equilibria under a steady load. `range` is `[low, high]`, for both directions, or one target value. A branch that stops early keeps what it found, and `.stopped` says why.",
        options: FollowOptions::HELP,
        example: "let branch = follow(equilibrium(lorenz(#{ rho: 2 }), [1.6, 1.6, 1]), \"rho\", 30);\nfollow(branch.special[0], \"rho\", 20).end.period",
        run: |call| {
            let (thing, name, span) = (call.next_value(), call.next::<String>("name")?, call.next::<Span>("range")?);
            let options = call.typed_options::<FollowOptions>()?;
            let start = match &*Shared::from_value(&thing, "thing")? {
                Item::SpecialPoint(point) => return Ok(point.follow(&name, span, &options)?.to_value()),
                Item::Equilibrium(point) => Solution::Equilibrium(point.clone()),
                Item::PeriodicOrbit(orbit) => Solution::PeriodicOrbit(orbit.clone()),
                Item::BvpSolution(solution) => Solution::Bvp(solution.clone()),
                _ => {
                    return Err(mismatch(
                        "thing",
                        "an equilibrium, a periodic orbit, a solution or a special point",
                        &thing,
                    ));
                }
            };
            Ok(start.follow(&name, span, &options)?.to_value())
        },
    },
    Function {
        name: "locus",
        forms: &[form!(locus(point, name, range; options))],
        doc: "The curve of a fold, a Hopf, period-doubling or torus point, or a branch's homoclinic `.limit`, in a second parameter. `name` and `range` are as for `follow`. It gives a branch whose solutions are special points, each with the first parameter as its `.value`. Its own `.special` holds the points of codimension two.",
        options: FollowOptions::HELP,
        example: "let hopf = follow(equilibrium(lorenz(), [8, 8, 27]), \"rho\", 20).special[0];\nlocus(hopf, \"sigma\", 16).end.value",
        run: |call| {
            let (point, name) = (call.next::<Held<SpecialPoint>>("point")?, call.next::<String>("name")?);
            let span = call.next::<Span>("range")?;
            Ok(point.locus(&name, span, &call.typed_options::<FollowOptions>()?)?.to_value())
        },
    },
];
