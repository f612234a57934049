use super::prelude::*;
use crate::support::options::FromSource;

/// Applies a function of many states to one state or to an array of them.
pub fn for_states<T: ToValue>(value: &Value, apply: impl FnOnce(&[Vec<f64>]) -> Result<Vec<T>>) -> Result<Value> {
    if value.items().is_some_and(|items| items.first().is_none_or(Value::is_array)) {
        return Ok(apply(&Vec::from_value(value, "states")?)?.to_value());
    }
    Ok(apply(&[Vec::from_value(value, "state")?])?.pop().to_value())
}

fn saddle(call: &mut Call) -> Result<Held<Equilibrium>> {
    call.next("saddle")
}

pub const FUNCTIONS: &[Function] = &[
    Function {
        name: "boundary",
        forms: &[form!(boundary(saddle, excess, section; options))],
        doc: "The cut: the boundary of the states on a section, at this energy above the saddle, that go through its neck before they come back to the section. It may be empty, and may have corners, holes and several pieces. Under a drive the states start at the time `start`, and the excess may be zero or less. An array of energies gives an array of cuts, computed side by side.",
        options: BoundaryOptions::HELP,
        example: with_arch!(80, "boundary(saddle, 3.68e-4, sigma).fraction"),
        run: |call| {
            let (saddle, excess, section) = (saddle(call)?, call.next_value(), call.next("section")?);
            let mut options = call.options()?;
            let passes = options.get::<Value>("pass")?.filter(Value::is_array).and_then(|_| options.0.remove("pass"));
            let passes = passes.map(|passes| Vec::<usize>::from_value(&passes, "pass")).transpose()?;
            let (saddle, options) = (&*saddle, BoundaryOptions::from_source(&options)?);
            let cuts = |excess: f64| match &passes {
                Some(passes) => saddle.passes(excess, &section, passes, &options),
                None => saddle.boundary(excess, &section, &options).map(|cut| vec![cut]),
            };
            let to_value = |mut cuts: Vec<Cut>| if passes.is_some() { cuts.to_value() } else { cuts.pop().to_value() };
            if excess.is_array() {
                let all = crate::support::monitor::par_map(Vec::from_value(&excess, "excess")?, cuts)?;
                return Ok(all.into_iter().map(to_value).collect::<Vec<_>>().to_value());
            }
            Ok(to_value(cuts(f64::from_value(&excess, "excess")?)?))
        },
    },
    Function {
        name: "overlap",
        forms: &[form!(overlap(cut_a, cut_b))],
        doc: "What two cuts of one section and one energy share, and the states at which their manifolds cross. For an unstable and a stable cut without damping, those lie on homoclinic or heteroclinic orbits.",
        options: &[],
        example: "let saddle = saddles(de_leon_berne())[0];\nlet sigma = section(saddle.model, \"y\", 0.7, #{ direction: -1 });\noverlap(boundary(saddle, 0.5, sigma, #{ stability: \"unstable\" }), boundary(saddle, 0.5, sigma)).crossings",
        run: |call| Ok(call.next::<Held<Cut>>("cut_a")?.overlap(&*call.next::<Held<Cut>>("cut_b")?)?.to_value()),
    },
    Function {
        name: "dividing_surface",
        forms: &[form!(dividing_surface(saddle, excess; options))],
        doc: "The surface of one energy that each orbit through the neck crosses once, in any number of degrees of freedom: its `.flux`, `.states` that are spread evenly in flux, and the invariant sphere `.nhim` that bounds it. It is that of the energy, whatever other forces act.",
        options: DividingOptions::HELP,
        example: "dividing_surface(saddles(three_body())[0], 0.002).flux",
        run: |call| {
            let (saddle, excess) = (saddle(call)?, call.next("excess")?);
            Ok(saddle.dividing_surface(excess, &call.typed_options()?)?.to_value())
        },
    },
    Function {
        name: "gap_times",
        forms: &[form!(gap_times(gate; options))],
        doc: "Follows the states of a dividing surface until they leave the well by any of its exits. It gives their times, the volume that they sweep, and the statistical rate beside the true one. The model must keep its energy.",
        options: GapOptions::HELP,
        example: "gap_times(dividing_surface(saddles(henon_heiles())[0], 0.02, #{ side: -1, count: 200 })).shares",
        run: |call| Ok(call.next::<Held<DividingSurface>>("gate")?.gap_times(&call.typed_options()?)?.to_value()),
    },
    Function {
        name: "poincare",
        forms: &[form!(poincare(model, section, options)), form!(poincare(model, options))],
        doc: "The states at which many orbits cross a section, in its direction or else rising. With `energy` it spreads its own starts, each where the map is still emptiest. Without a section it samples a periodically driven model once in each period. It plots as small dots, over which cuts can be laid.",
        options: PoincareOptions::HELP,
        example: "plot(poincare(henon_heiles(), section(henon_heiles(), \"y\", 0), #{ energy: 0.125, crossings: 200 }))",
        run: |call| {
            let model = call.next::<Held<Model>>("model")?;
            if call.has_only_options_left() {
                return Ok(model.stroboscopic_map(&call.typed_options()?)?.to_value());
            }
            Ok(model.poincare(&call.next("section")?, &call.typed_options()?)?.to_value())
        },
    },
    Function {
        name: "transits",
        forms: &[form!(transits(saddle, section, state; options))],
        doc: "Whether the orbit from a state on the section goes through this saddle's neck before it comes back to the section. One that leaves by another neck does not. An array of states gives an array.",
        options: TransitOptions::HELP,
        example: with_arch!(0, "transits(saddle, sigma, state_on(sigma, saddle, 3.68e-4, [-2e-4, -1.5e-3]))"),
        run: |call| {
            let (saddle, section) = (saddle(call)?, call.next("section")?);
            let (states, options) = (call.next_value(), call.typed_options()?);
            for_states(&states, |states| saddle.transits_with(&section, states, &options))
        },
    },
    Function {
        name: "state_on",
        forms: &[
            form!(state_on(section, saddle, excess, rest; options)),
            form!(state_on(section, energy, rest; options)),
        ],
        doc: "The state on a section, at this energy above the saddle, that heads for the saddle. `rest` is the remaining coordinates, then their momenta. On a plane, leave out the coordinate that is largest in the normal. With no saddle it takes the energy H itself, and gives the state that crosses in the section's direction, or else rising.",
        options: StateOptions::HELP,
        example: with_arch!(0, "state_on(sigma, saddle, 3.68e-4, [-2e-4, 0])"),
        run: |call| {
            let (section, second) = (call.next::<Section>("section")?, call.next_value());
            if let Ok(energy) = f64::from_value(&second, "energy") {
                let rest: Vec<f64> = call.next("rest")?;
                return Ok(section.state_on(energy, &rest, &call.typed_options()?)?.to_value());
            }
            let (saddle, excess) = (Held::<Equilibrium>::from_value(&second, "saddle")?, call.next("excess")?);
            let rest: Vec<f64> = call.next("rest")?;
            Ok(saddle.state_on_with(&section, excess, &rest, &call.typed_options()?)?.to_value())
        },
    },
    Function {
        name: "surface",
        forms: &[form!(surface(saddle, excess; options))],
        doc: "The whole boundary of the states of one energy that transit, as a triangle mesh: a tube, or with damping an ellipsoid. Where the whole cannot be meshed it gives the part that can, and its summary says where that ends and why. It needs two degrees of freedom.",
        options: SurfaceOptions::HELP,
        example: with_arch!(80, "surface(saddle, 1e-4).tips"),
        run: |call| {
            let (saddle, excess) = (saddle(call)?, call.next("excess")?);
            Ok(saddle.surface(excess, &call.typed_options::<SurfaceOptions>()?)?.to_value())
        },
    },
    Function {
        name: "fastest_trajectory",
        forms: &[form!(fastest_trajectory(saddle, excess, side))],
        doc: "The strong stable orbit of a damped saddle. It starts beside the saddle and runs backward in time up to this energy, so its `.end` is a tip of the ellipsoid.",
        options: &[],
        example: with_arch!(80, "fastest_trajectory(saddle, 1e-4, 1).end"),
        run: |call| Ok(saddle(call)?.fastest_trajectory(call.next("excess")?, call.next("side")?)?.to_value()),
    },
    Function {
        name: "least_energy",
        forms: &[form!(least_energy(saddle, section; options))],
        doc: "The `.excess` and the `.state` of the cheapest transit from a section, on one approach to one saddle. Less may get out on a later swing or by another exit, so for the smallest kick that carries the system over take `least_kick`.",
        options: LeastEnergyOptions::HELP,
        example: with_arch!(80, "least_energy(saddle, sigma, #{ at: wells(model)[0].state.extract(0, 2) }).excess"),
        run: |call| {
            let (saddle, section) = (saddle(call)?, call.next("section")?);
            Ok(saddle.least_energy(&section, &call.typed_options::<LeastEnergyOptions>()?)?.to_value())
        },
    },
    Function {
        name: "descriptor",
        forms: &[form!(descriptor(saddle, excess, section; options))],
        doc: "The Lagrangian descriptor ∫exp(−(ξ/c)²)dt on a grid of the section, where ξ = q₁ − p₁ and c is the neck's half-width. It is the time that an orbit spends in the neck, so its ridge follows the cut. It plots as a heat map.",
        options: DescriptorOptions::HELP,
        example: with_arch!(80, "plot(descriptor(saddle, 3.68e-4, sigma, #{ time: 0.02, resolution: 41 }))"),
        run: |call| {
            let (saddle, excess, section) = (saddle(call)?, call.next("excess")?, call.next("section")?);
            Ok(saddle.descriptor(excess, &section, &call.typed_options::<DescriptorOptions>()?)?.to_value())
        },
    },
];
