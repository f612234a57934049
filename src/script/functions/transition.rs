use super::prelude::*;

/// Applies a function of many states to one state or to an array of them.
fn for_states<T: ToScript>(value: &Dynamic, apply: impl FnOnce(&[Vec<f64>]) -> Result<Vec<T>>) -> Result<Dynamic> {
    if value.read_lock::<rhai::Array>().is_some_and(|items| items.first().is_none_or(Dynamic::is_array)) {
        return Ok(apply(&Vec::from_script(value, "states")?)?.to_script());
    }
    Ok(apply(&[Vec::from_script(value, "state")?])?.pop().to_script())
}

fn saddle(call: &mut Call) -> Result<Held<Equilibrium>> {
    call.next("saddle")
}

pub const FUNCTIONS: &[Function] = &[
    Function {
        name: "boundary",
        forms: &["boundary(saddle, excess, section, options)"],
        doc: "The cut: the boundary of the states on a section, at this energy above the saddle, that go through its neck before they come back to the section. An empty cut is an answer. One that cannot be given rightly is an error that says why. An array of energies gives an array of cuts, computed side by side.",
        options: &[
            (
                "method",
                "\"shooting\" (the default and the fastest), \"bvp\" (the paper's), \"bisection\", or \"hybrid\" (without damping). With more than two degrees of freedom, shooting or bisection",
            ),
            ("points", "how many points each curve has; 128. The area does not depend on it"),
            ("tol", "the relative error aimed at in the area; 1e-10, or 1e-3 with more than two degrees of freedom"),
        ],
        example: with_arch!(80, "boundary(saddle, 3.68e-4, sigma).fraction"),
        run: |call| {
            let (saddle, excess, section) = (saddle(call)?, call.next_value(), call.next("section")?);
            let (saddle, options) = (&*saddle, with_options!(call.options()? => BoundaryOptions: method, points, tol));
            let cut = |excess: f64| saddle.boundary(excess, &section, &options);
            if excess.is_array() {
                return Ok(crate::support::monitor::par_map(Vec::from_script(&excess, "excess")?, cut)?.to_script());
            }
            Ok(cut(f64::from_script(&excess, "excess")?)?.to_script())
        },
    },
    Function {
        name: "transits",
        forms: &["transits(saddle, section, state)"],
        doc: "Whether the orbit from a state on the section goes through this saddle's neck before it comes back to the section. One that leaves by another neck does not. An array of states gives an array.",
        options: &[],
        example: with_arch!(0, "transits(saddle, sigma, state_on(sigma, saddle, 3.68e-4, [-2e-4, -1.5e-3]))"),
        run: |call| {
            let (saddle, section) = (saddle(call)?, call.next("section")?);
            for_states(&call.next_value(), |states| saddle.transits(&section, states))
        },
    },
    Function {
        name: "state_on",
        forms: &["state_on(section, saddle, excess, rest)"],
        doc: "The state on a section, at this energy above the saddle, that heads for the saddle. `rest` is the remaining coordinates, then their momenta. On a plane, leave out the coordinate that is largest in the normal.",
        options: &[],
        example: with_arch!(0, "state_on(sigma, saddle, 3.68e-4, [-2e-4, 0])"),
        run: |call| {
            let (section, saddle, excess) = (call.next("section")?, saddle(call)?, call.next("excess")?);
            Ok(saddle.state_on(&section, excess, &call.next::<Vec<f64>>("rest")?)?.to_script())
        },
    },
    Function {
        name: "fate",
        forms: &["fate(model, state)"],
        doc: "The name of the well in which a damped orbit settles, or \"escapes\". An array of states gives an array.",
        options: &[],
        example: "fate(arch(#{ damping: 80 }), [1.3e-3, -2e-4, -3.7e-3, -1.7e-3])",
        run: |call| {
            let model = call.next::<Held<Model>>("model")?;
            for_states(&call.next_value(), |states| Ok(model.fate(states)?.iter().map(Fate::to_string).collect()))
        },
    },
    Function {
        name: "surface",
        forms: &["surface(saddle, excess, options)"],
        doc: "The whole boundary of the states of one energy that transit, as a triangle mesh: a tube, or with damping an ellipsoid. It needs two degrees of freedom, and an ellipsoid needs an energy below every hilltop's.",
        options: &[
            ("side", "1 or -1: the half on that side of the saddle, whose states transit to the other"),
            ("stop", "a section at which it ends. A tube that does not reach it ends just past the well"),
            ("resolution", "the number of vertices round it, which sets the fineness along it too; 48"),
            ("method", "\"flow\" (the default), or \"bvp\", the paper's construction, which adds `.slices`"),
        ],
        example: with_arch!(80, "surface(saddle, 1e-4).tips"),
        run: |call| {
            let (saddle, excess) = (saddle(call)?, call.next("excess")?);
            Ok(saddle
                .surface(excess, &with_options!(call.options()? => SurfaceOptions: side, stop, resolution, method))?
                .to_script())
        },
    },
    Function {
        name: "fastest_trajectory",
        forms: &["fastest_trajectory(saddle, excess, side)"],
        doc: "The strong stable orbit of a damped saddle. It starts beside the saddle and runs backward in time up to this energy, so its `.end` is a tip of the ellipsoid.",
        options: &[],
        example: with_arch!(80, "fastest_trajectory(saddle, 1e-4, 1).end"),
        run: |call| Ok(saddle(call)?.fastest_trajectory(call.next("excess")?, call.next("side")?)?.to_script()),
    },
    Function {
        name: "least_energy",
        forms: &["least_energy(saddle, section, options)"],
        doc: "The `.excess` and the `.state` of the cheapest transit from a section: the smallest kick that carries the system over. It is the minimum that the stable orbit leads down to.",
        options: &[(
            "at",
            "the coordinates to start from, which must lie on the section; only the momenta are then free",
        )],
        example: with_arch!(80, "least_energy(saddle, sigma, #{ at: wells(model)[0].state.extract(0, 2) }).excess"),
        run: |call| {
            let (saddle, section) = (saddle(call)?, call.next("section")?);
            Ok(saddle.least_energy(&section, &with_options!(call.options()? => LeastEnergyOptions: at))?.to_script())
        },
    },
    Function {
        name: "descriptor",
        forms: &["descriptor(saddle, excess, section, options)"],
        doc: "The Lagrangian descriptor ∫exp(−(ξ/c)²)dt on a grid of the section, where ξ = q₁ − p₁ and c is the neck's half-width. It is the time that an orbit spends in the neck, so its ridge follows the cut. It plots as a heat map.",
        options: &[
            ("time", "how long each orbit is followed; by default its flight and a few of the saddle's time scales"),
            ("resolution", "grid points along each axis; 121"),
        ],
        example: with_arch!(80, "plot(descriptor(saddle, 3.68e-4, sigma, #{ time: 0.02, resolution: 41 }))"),
        run: |call| {
            let (saddle, excess, section) = (saddle(call)?, call.next("excess")?, call.next("section")?);
            Ok(saddle
                .descriptor(excess, &section, &with_options!(call.options()? => DescriptorOptions: time, resolution))?
                .to_script())
        },
    },
];
