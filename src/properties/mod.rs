//! The properties of each kind of result, with what help says of them.

mod plain;

pub use plain::Plain;
use plain::{ToPlain, map};

use crate::item::{Item, Kind};
use crate::support::error::{Error, Result, attempt};
use crate::support::text::suggestion;
use crate::*;

/// Properties that only repeat the model.
pub const MODELS: [&str; 4] = ["model", "system", "undriven", "noiseless"];

/// Whether a file leaves a property to be computed again: it takes paths, or says in other words what another does.
fn is_computed(item: &Item, name: &str) -> bool {
    let own = solution_of(item);
    match own.as_ref().unwrap_or(item) {
        _ if name == "kind" && own.is_some() => false,
        Item::Equilibrium(_) => ["joins", "path", "kind", "points", "exponents"].contains(&name),
        Item::PeriodicOrbit(_) => ["kind", "exponents"].contains(&name),
        Item::Cut(_) => name == "slices",
        _ => false,
    }
}

pub struct Property {
    pub name: &'static str,
    pub doc: &'static str,
    read: fn(&Item) -> Result<Plain>,
}

macro_rules! properties {
    ($($type:ident as $it:ident { $($name:ident = $value:expr, $doc:literal;)* })*) => {
        /// Each kind of result with its properties.
        pub const ALL: &[(&str, &[Property])] = &[$(($type::NOUN, &[$(Property {
            name: stringify!($name),
            doc: $doc,
            read: |item| <$type as Kind>::within(item).map_or(Ok(Plain::Nothing), |$it| Ok($value.to_plain())),
        }),*])),*];
    };
}

fn needs_energy<T>(value: Option<T>) -> Result<T> {
    value.ok_or_else(|| Error::input("an `ode` model has no energy, and no action"))
}

/// The cells of one name share its text.
fn named(names: &[String], rows: &[&[u32]]) -> Vec<Vec<Plain>> {
    let names: Vec<Plain> = names.iter().cloned().map(String::to_plain).collect();
    rows.iter().map(|row| row.iter().map(|&label| names[label as usize].clone()).collect()).collect()
}

properties! {
    Model as model {
        states = model.states().to_vec(), "the names of the states";
        params = map(model.params().to_vec()), "a map of the parameters";
        period = model.period(), "the time after which its formulas repeat, or `()`";
        undriven = model.undriven()?, "the model without its drive and its noise";
        noiseless = model.noiseless()?, "the model without its noise, and with each random process of its drive at zero";
    }
    Equilibrium as point {
        name = point.name(), "`W1` for the deepest well, `S1` for the lowest saddle, `H1` from index 2 up, `E1` for an `ode`";
        state = point.state().to_vec(), "the state";
        energy = needs_energy(point.energy())?, "the energy";
        index = point.index(), "the Morse index of the energy, or of the whole static stiffness where `force` acts at rest; for an `ode`, how many eigenvalues have a positive real part";
        eigenvalues = point.require_derivative().map(|()| point.eigenvalues().to_vec())?, "`[re, im]` pairs, by falling real part";
        is_stable = point.require_derivative().map(|()| point.is_stable())?, "whether no eigenvalue has a positive real part";
        params = map(point.model().params().to_vec()), "the parameters of its model";
        kind = Attractor::from(point).kind().to_string(), "`\"equilibrium\"`, as each attractor has a kind";
        points = Attractor::from(point).points(), "its state as the one row";
        exponents = point.require_derivative().map(|()| Attractor::from(point).exponents())?, "the real parts of its eigenvalues";
        joins = point.joins()?, "for side 1 and side −1 of a saddle, the well that the steepest descent leads to, or `()` if it leaves or ends elsewhere";
        path = point.path()?, "states at rest along that descent in mass-weighted coordinates, from the end of side 1 through the saddle to the end of side −1";
    }
    Landscape as landscape {
        equilibria = landscape.equilibria(), "the list that `equilibria` gives";
        within = landscape.within().to_vec(), "the box: `[low, high]` for each coordinate, or for each state of an `ode`";
        is_complete = landscape.is_complete(), "whether it is proved that `within` holds no other equilibrium";
    }
    NormalForm as form {
        lambda = form.lambda(), "the undamped saddle's rate";
        omega = form.omega().to_vec(), "the undamped frequencies, ascending";
        basis = form.basis(), "the symplectic matrix with columns q₁…qₙ, p₁…pₙ";
        damping_matrix = form.damping_matrix(), "the linearized forces in normal coordinates";
        system = form.system()?, "the linear system as an `ode` in `q1`…`qn`, `p1`…`pn`";
        saddle = form.saddle().clone(), "the saddle";
        order = form.order(), "the degree in the states up to which the energy is normalized";
        terms = form.terms()?.iter().map(|term| {
            let powers: Vec<usize> = term.powers().iter().map(|&power| power as usize).collect();
            map([("powers", powers.to_plain()), ("coefficient", term.coefficient().to_plain())])
        }).collect::<Vec<_>>(), "maps of `powers` and `coefficient`, by rising degree; the powers are of the saddle's q₁p₁, then of each centre's (q² + p²)/2";
        resonant = form.resonant()?.iter().map(|term| {
            let harmonics = Plain::List(term.harmonics().iter().map(|&k| Plain::Whole(k.into())).collect());
            map([("powers", term.powers().to_vec().to_plain()), ("coefficient", term.coefficient().to_plain()), ("harmonics", harmonics), ("phase", term.phase().to_plain())])
        }).collect::<Vec<_>>(), "the further terms that are near resonance: the same, times cos(`harmonics`·θ + `phase`)";
        reach = form.reach()?, "the excess up to which `residual` stays below 1e-3; `()` at order 2, or if the form is exact";
    }
    Shape as shape {
        kind = shape.kind().to_owned(), "what it is; each kind adds the values that its function names";
        columns = shape.columns().to_vec(), "the names of each point's numbers";
        points = shape.parts().iter().flat_map(|part| part.points.clone()).collect::<Vec<_>>(), "the points of all parts";
        parts = shape.parts().iter().map(|part| {
            map([("label", part.label.clone().to_plain()), ("points", part.points.clone().to_plain()), ("faces", part.faces.clone().to_plain())])
        }).collect::<Vec<_>>(), "maps of `label`, `points` and `faces`";
        is_empty = shape.parts().is_empty(), "whether it has no parts";
    }
    Section as section {
        point = section.point().to_vec(), "a state on it";
        normal = section.normal().to_vec(), "its normal";
    }
    Trajectory as orbit {
        times = orbit.times().to_vec(), "the time of each point";
        points = orbit.states().map(<[f64]>::to_vec).collect::<Vec<_>>(), "states along it";
        end = orbit.end().to_vec(), "the last state";
        duration = orbit.duration(), "the time from its first state to its last";
        stm = orbit.stm().ok_or_else(|| Error::input("the trajectory has no `stm`").with_hint("pass `#{ stm: true }` to `flow`"))?.to_vec(), "the derivative of the end by the start, at fixed time";
    }
    PeriodicOrbit as orbit {
        period = orbit.period(), "the period";
        multipliers = orbit.multipliers().to_vec(), "`[re, im]` pairs, by falling modulus; the trivial ones are computed too, and a response has none";
        periods = orbit.periods(), "how many periods of the drive a response lasts, or `()`";
        action = needs_energy(orbit.action())?, "∮p·dq";
        energy = needs_energy(orbit.energy())?, "the energy, or its mean where it is not conserved";
        points = orbit.points(), "states round it";
        times = orbit.times(), "the time of each point";
        is_stable = orbit.is_stable(), "whether no multiplier lies outside the unit circle";
        error = orbit.error(), "an estimate of the points' error, relative to the orbit's size";
        params = map(orbit.model().params().to_vec()), "the parameters of its model";
        kind = Attractor::from(orbit).kind().to_string(), "`\"periodic\"`";
        exponents = Attractor::from(orbit).exponents(), "its Lyapunov exponents, from the multipliers";
    }
    Manifold as manifold {
        orbits = manifold.orbits().to_vec(), "trajectories in it, each running away from its origin";
        vertices = manifold.vertices().to_vec(), "the states of its mesh if it is a surface, or of its curves";
        curves = manifold.curves(), "for a response, the pieces of its curve at t = 0, each in order away from it";
        missed = manifold.missed().to_vec(), "the indices of the orbits that miss `stop` and are trimmed, so that their ends are not on it";
        faces = manifold.faces().to_vec(), "triples of indices into `vertices`";
    }
    Cut as cut {
        area = cut.area(), "the symplectic area inside; with n degrees of freedom, the (2n − 2)-volume";
        fraction = cut.fraction()?, "`area` over `allowed_area`";
        allowed_area = cut.allowed_area()?, "the area of the pieces of the section that the energy allows and the cut touches; an error if one is unbounded";
        error = cut.error(), "an estimate of the area's relative error";
        method = cut.method().map(|method| method.to_string()), "which method gave the area: `\"curve\"`, `\"manifold\"`, `\"slices\"`, `\"count\"`, `\"first_pass\"`, `\"rays\"` or `\"flux\"`; `()` if none was needed";
        is_empty = cut.is_empty(), "whether no state transits";
        points = cut.points(), "states in order round the curve; samples of the boundary with n > 2, unless it is a slice";
        slice = cut.slice().map(|fixed| map(fixed.clone())), "a map of the values that a slice fixes, or `()`";
        slices = cut.slices()?, "the plane cuts through its middle, one for each coordinate of the section with its momentum";
        curves = cut.curves().to_vec(), "the states round each outer boundary and each hole";
        coordinates = cut.coordinates()?, "the same in canonical coordinates on the section: outer boundaries run anticlockwise and holes clockwise, and their signed areas add up to `area`";
        excess = cut.excess(), "the energy above the saddle";
        start = cut.start(), "the time at which its states lie on the section, under a drive";
        pass = cut.pass(), "which pass it is, from 1";
        stability = format!("{:?}", cut.stability()).to_lowercase(), "`\"stable\"` if its states go into the neck, and `\"unstable\"` if they came out";
        saddle = cut.saddle().clone(), "the saddle";
        section = cut.section().clone(), "the section";
    }
    Overlap as overlap {
        area = overlap.area(), "the symplectic area that the two cuts share";
        error = overlap.error(), "an estimate of the area's relative error";
        curves = overlap.curves().to_vec(), "the states round each outer boundary and each hole";
        coordinates = overlap.coordinates()?, "the same in canonical coordinates on the section";
        crossings = overlap.crossings().to_vec(), "the states at which the two manifolds meet, in two degrees of freedom";
        is_complete = overlap.is_complete(), "false if there may be more crossings, on filaments too thin to trace or to polish";
        orbits = overlap.orbits().to_vec(), "for an unstable and a stable cut without damping, the orbit through each crossing, which it passes at the time 0";
    }
    DividingSurface as gate {
        flux = gate.flux(), "the volume of the energy surface that crosses one way in a unit of time; without damping, the area of the tube's cut";
        error = gate.error(), "an estimate of the flux's relative error";
        states = gate.states().to_vec(), "states that are spread evenly in flux";
        nhim = gate.nhim().to_vec(), "states of the invariant sphere that bounds it; with two degrees of freedom they run round the periodic orbit";
        is_hyperbolic = gate.is_hyperbolic(), "whether orbits leave that sphere clearly faster than they part within it, on each orbit that was tried";
        rates = gate.rates(), "those two rates, on the orbit on which they are nearest";
        side = Plain::Whole(gate.side().sign() as i64), "the side into which the states head";
        excess = gate.excess(), "the energy above the saddle";
        saddle = gate.saddle().clone(), "the saddle";
    }
    GapTimes as gaps {
        times = gaps.times(), "when each state leaves the well, or `()` if it has not";
        exits = gaps.exits().into_iter().map(|name| name.map(String::from)).collect::<Vec<_>>(), "the name of the saddle by which each leaves, or `()`";
        shares = map(gaps.shares()), "a map from the name of each open exit to the share that leaves by it";
        fluxes = map(gaps.fluxes().to_vec()), "a map from each to its flux, which counts twice if the well lies on both its sides";
        mean = gaps.mean(), "the mean gap time";
        rate = gaps.rate(), "one over `mean`";
        reactive_volume = gaps.reactive_volume(), "the flux times `mean`: the part of the energy surface that these orbits sweep";
        error = gaps.error(), "the relative error of those three, at a confidence of 99 %";
        is_bound = gaps.is_bound(), "whether some orbit is still in the well at `time`, so that `mean` is a lower bound";
        volume = gaps.volume()?, "the volume ∫δ(H − E) of the well's whole energy surface; an error if that is unbounded";
        rrkm_rate = gaps.rrkm_rate()?, "the flux over `volume`: the statistical rate of escape by this saddle";
        volume_error = gaps.volume_error()?, "the relative error of those two, at the same confidence";
        time = gaps.time(), "how long an orbit was followed at most";
        well = gaps.well().cloned(), "the well, or `()` round a body";
    }
    PoincareMap as map {
        orbits = map.orbits().to_vec(), "the crossings of each orbit, after its start";
        starts = map.starts().to_vec(), "the state from which each starts";
        section = map.section().cloned(), "the section, with the direction of the crossings, or `()` for a stroboscopic map";
    }
    Basins as basins {
        labels = named(&basins.names(), &basins.labels()), "a row for each of `y`, with a name for each of `x`: an attractor, `\"escapes\"` or a stop's name, `\"undecided\"`, or `\"forbidden\"`";
        shares = map(basins.shares()), "a map from each name to its share of the grid's points; all but the attractors are there even with none";
        ratios = map(basins.ratios()), "the same among the points that the energy allows: the branching ratios";
        attractors = map(basins.all_attractors()), "a map from each attractor's name to its equilibrium, periodic orbit or aperiodic attractor";
        times = basins.times().iter().map(|row| row.to_vec()).collect::<Vec<_>>(), "in the same rows, the time at which each orbit was decided, or else given up";
        x = basins.x().to_vec(), "the grid's values along the first axis";
        y = basins.y().to_vec(), "the grid's values along the second axis";
        axes = basins.axes().to_vec(), "the names of the axes";
        time = basins.time(), "how long an orbit was followed at most";
    }
    Aperiodic as set {
        kind = set.kind().to_string(), "`\"quasi-periodic\"` or `\"chaotic\"`";
        points = set.points().to_vec(), "states on it; under a drive, at whole periods";
        exponents = set.exponents().to_vec(), "its Lyapunov exponents, the largest first";
        errors = set.errors().to_vec(), "the absolute error of each";
        checked = set.checked(), "the time for which orbits were seen to stay on it, in all";
    }
    Attractors as found {
        shares = map(found.shares()), "a map from each name to its share of the states; all but the attractors are there even with none";
        errors = map(found.errors()), "the absolute error of each share";
        attractors = map(found.attractors().to_vec()), "a map from each attractor's name to its equilibrium, periodic orbit or aperiodic attractor";
        starts = found.states(), "the states that were sampled";
        labels = named(found.names(), &[found.labels()]).concat(), "the name of the end of each";
        within = found.within().to_vec(), "the box that they come from";
        time = found.time(), "how long an orbit was followed, unless it was still making progress";
    }
    LeastKick as kick {
        energy = kick.energy(), "the kinetic energy of the change; `()` with `along`, for an `ode`, and like all that follow if no kick was found";
        size = kick.size(), "the length of the change, with each state divided by its entry of `scales`";
        error = kick.error(), "an estimate of the absolute error of `energy`, or else of `size`; it does not allow for a way out that the search has missed";
        state = kick.state().map(<[f64]>::to_vec), "the state just after the kick, which has been seen to succeed";
        origin = kick.origin().map(<[f64]>::to_vec), "the state on the attractor just before it";
        start = kick.start(), "the time of the kick";
        trajectory = kick.trajectory().cloned(), "the orbit from there, until it is caught, stopped or well on its way out";
        fate = kick.fate().map(String::from), "the name of its end";
        lower_bound = kick.lower_bound(), "no kick below this `energy`, or else `size`, succeeds; for a well it is the barrier, and where nothing is known, 0";
    }
    FirstPassage as passage {
        probability = passage.probability(), "the chance of reaching `stop` within `time`, or `()` with no `time`";
        mean_time = passage.mean_time(), "the mean time to reach it, or `()` with a `time`";
        error = passage.error(), "the relative error of either, from sampling at a confidence of 99 % and from the step";
        is_bound = passage.is_bound(), "whether no orbit has arrived, so that `probability` is an upper bound";
        times = passage.times().to_vec(), "rising times since the start: those of all the arrivals, or with splitting a grid";
        survival = passage.survival(), "the share of the orbits that has not arrived by each";
        arrived = passage.arrived().to_vec(), "the share that has, which keeps its digits where it is tiny";
        shares = map(passage.shares()), "a map from the name of each stop, or else its index, to its share of the arrivals";
        method = passage.method().to_string(), "`\"direct\"` or `\"splitting\"`";
        count = passage.count(), "the number of orbits";
        step = passage.step(), "their step";
    }
    Committor as committor {
        values = committor.values().to_vec(), "for each state, the chance of reaching `to` before `from`";
        errors = committor.errors().to_vec(), "the absolute error of each, from sampling at a confidence of 99 % and from the step";
        starts = committor.states().to_vec(), "the states";
    }
    Kramers as kramers {
        rate = kramers.rate(), "the escapes over the saddle in a unit of time";
        barrier = kramers.barrier(), "the saddle's energy above the well's, less the work of any steady force";
        temperature = kramers.temperature(), "the kT that the noise matches; 1 for an `ode` whose states have unlike noise";
        tst_rate = kramers.tst_rate(), "the rate of transition-state theory, which counts every crossing; `()` for an `ode`";
        transmission = kramers.transmission(), "`rate` over `tst_rate`";
    }
    Instanton as instanton {
        action = instanton.action(), "half the integral of the squared noise; the chance of the escape goes as exp(−action)";
        error = instanton.error(), "an estimate of its absolute error; it does not allow for a cheaper path that was missed";
        is_least = instanton.is_least(), "whether no path can cost less, as with a temperature";
        trajectory = instanton.trajectory().clone(), "the path, from close to the well to close to the saddle";
        noise = instanton.noise().to_vec(), "at each of its points, the rate of each Wiener process: those of Ornstein–Uhlenbeck processes, of `noise`, and of the temperature";
    }
    Threshold as threshold {
        value = threshold.value(), "the least value that was found to escape, or in a falling range the greatest; `()` if none was";
        error = threshold.error(), "an estimate of its absolute error, which does not allow for a stretch that the scan has missed";
        trajectory = threshold.trajectory().cloned(), "the orbit at that value, up to `stop`";
        intervals = threshold.intervals().to_vec(), "`[low, high]` for each stretch of the range that was found to escape";
        resolution = threshold.resolution(), "the spacing of the scan; a narrower stretch may be missed";
        name = threshold.name().to_owned(), "the parameter";
        values = threshold.values().to_vec(), "the values of the scan";
        times = threshold.times().to_vec(), "when the orbit of each reaches `stop`, or `()`";
    }
    Surface as surface {
        kind = surface.kind().to_owned(), "`\"tube\"` or `\"ellipsoid\"`";
        vertices = surface.vertices().to_vec(), "the states of its mesh";
        faces = surface.faces().to_vec(), "triples of indices into `vertices`";
        is_closed = surface.is_closed(), "whether it is a whole ellipsoid; the summary of a part says where it ends and why";
        tips = surface.tips().to_vec(), "the ends of an ellipsoid, side 1 first";
        slices = surface.slices().to_vec(), "the closed curves of the method `\"bvp\"`";
        fraction = surface.fraction()?, "the share of the energy surface's Liouville volume inside it, to within 1e-3; an error if it falls short of what was asked for";
        excess = surface.excess(), "the energy above the saddle";
        saddle = surface.saddle().clone(), "the saddle";
    }
    LeastEnergy as least {
        excess = least.excess(), "the least energy above the saddle that transits";
        state = least.state().to_vec(), "the state of that energy";
        error = least.error(), "an estimate of the absolute error of `excess`";
    }
    Descriptor as grid {
        x = grid.x().to_vec(), "the grid's values of the remaining coordinate";
        y = grid.y().to_vec(), "the grid's values of its momentum";
        values = grid.values().to_vec(), "a row for each of `y`; `()` where the energy allows no state";
        time = grid.time(), "how long each orbit was followed";
    }
    BvpSolution as solution {
        points = solution.points(), "states along it";
        times = solution.times(), "the τ of each point";
        start = solution.start(), "the model's time at τ = 0";
        duration = solution.duration(), "the time that τ = 1 stands for";
        params = map(solution.params()), "the model's parameters and the conditions' own";
        error = solution.error(), "an estimate of the largest error, relative to each state's size, with rounding as the problem magnifies it";
    }
    Branch as branch {
        name = branch.name().to_owned(), "the parameter";
        values = branch.values().to_vec(), "its value at each solution";
        solutions = branch.solutions().to_vec(), "the solutions in order, the special ones among them";
        stable = branch.solutions().iter().map(Solution::is_stable).collect::<Vec<_>>(), "whether each is stable; `()` for a boundary-value solution, and on a locus";
        end = branch.end().clone(), "the last solution";
        special = branch.special().to_vec(), "the special points, in order";
        stopped = branch.stopped().to_owned(), "why it ended, as a sentence";
        end_reasons = branch.end_reasons().iter().map(EndReason::to_string).collect::<Vec<_>>(), "a word for each end that was followed: `\"range\"`, `\"closed\"`, `\"homoclinic\"`, `\"unbounded\"`, `\"equilibrium\"`, `\"bogdanov-takens\"`, `\"resonance\"`, `\"period-doubling\"`, `\"singular\"`, `\"max_steps\"` or `\"failed\"`";
        limit = branch.limit().cloned(), "the homoclinic orbit in which it ends, as a special point, or `()`";
        unresolved = branch.unresolved().to_vec(), "pairs of values between which the stability changes, though no special point could be located";
    }
    SpecialPoint as point {
        kind = point.kind().to_string(), "`\"fold\"`, `\"branch\"`, `\"hopf\"`, `\"period-doubling\"`, `\"torus\"`, `\"corner\"` or `\"homoclinic\"`; on a locus `\"cusp\"`, `\"bogdanov-takens\"`, `\"bautin\"`, `\"zero-hopf\"` or `\"double-hopf\"`";
        name = point.name().to_owned(), "the parameter";
        value = point.value(), "the value of the parameter";
        solution = point.solution().clone(), "the solution there, whose properties the point has too";
        multiplicity = point.multiplicity(), "how many eigenvalues, multipliers or complex pairs cross together";
        lyapunov = point.lyapunov()?, "the first Lyapunov coefficient of a Hopf point, negative where the cycles are born stable";
    }
}

fn table(item: &Item) -> &'static [Property] {
    ALL.iter().find(|kind| kind.0 == item.noun()).map_or(&[], |kind| kind.1)
}

pub fn solution_of(item: &Item) -> Option<Item> {
    SpecialPoint::within(item).map(|point| point.solution().into())
}

pub fn names(item: &Item) -> Vec<String> {
    let values = Shape::within(item).into_iter().flat_map(|shape| shape.values.iter().map(|value| value.0.clone()));
    let mut names: Vec<String> = table(item).iter().map(|property| property.name.to_owned()).chain(values).collect();
    let inherited = solution_of(item).as_ref().map_or(&[][..], table).iter().map(|property| property.name.to_owned());
    names.extend(inherited.filter(|name| name != "name" && name != "kind").chain(["model".to_owned()]));
    names
}

pub fn get(item: &Item, name: &str) -> Result<Plain> {
    if let Some(property) = table(item).iter().find(|property| property.name == name) {
        return (property.read)(item);
    }
    if let Some(solution) = solution_of(item).filter(|solution| table(solution).iter().any(|own| own.name == name)) {
        return get(&solution, name);
    }
    match (Shape::within(item).and_then(|shape| shape.value(name)), item.model()) {
        (Some(&[one]), _) => Ok(one.to_plain()),
        (Some(several), _) => Ok(several.to_vec().to_plain()),
        (None, Some(model)) if name == "model" => Ok(model.clone().to_plain()),
        _ => {
            let hint = suggestion(name, &names(item), "properties");
            Err(Error::input(format!("{} has no property `{name}`", item.noun())).with_hint(hint))
        }
    }
}

/// What a file holds of a result: each property that it has, and its model's `states` and `params`.
pub fn listed(item: &Item) -> Result<Vec<(String, Plain)>> {
    let mut all = Vec::new();
    for name in names(item).into_iter().filter(|name| !MODELS.contains(&name.as_str()) && !is_computed(item, name)) {
        all.extend(attempt("a property", get(item, &name))?.map(|value| (name, value)));
    }
    let of_model =
        |model: &Model| [("states", model.states().to_vec().to_plain()), ("params", map(model.params().to_vec()))];
    for (name, value) in item.model().into_iter().flat_map(of_model) {
        all.extend(all.iter().all(|own| own.0 != name).then(|| (name.into(), value)));
    }
    Ok(all)
}
