use super::prelude::*;

macro_rules! with_form {
    ($rest:literal) => {
        concat!("let nf = normal_form(saddles(arch(#{ damping: 80 }))[0]);\n", $rest)
    };
}

fn form_and_vector(call: &mut Call, what: &str) -> Result<(Held<NormalForm>, Vec<f64>)> {
    Ok((call.next("nf")?, call.next(what)?))
}

pub const FUNCTIONS: &[Function] = &[
    Function {
        name: "normal_form",
        forms: &[form!(normal_form(saddle; options))],
        doc: "The symplectic basis in which the saddle's quadratic energy is λq₁p₁ + Σ ω(q² + p²)/2, in the model's units. With an `order` above 2 the energy becomes a series in the actions, whose `.terms` hold near the saddle.",
        options: NormalFormOptions::HELP,
        example: with_form!("[nf.lambda, nf.omega]"),
        run: |call| Ok(call.next::<Held<Equilibrium>>("saddle")?.normal_form_with(&call.typed_options()?)?.to_value()),
    },
    Function {
        name: "residual",
        forms: &[form!(nf.residual(excess))],
        doc: "The largest relative error of the excess energy on the form's invariant sphere. It is infinite where the series has no such sphere.",
        options: &[],
        example: "normal_form(saddles(three_body())[0], #{ order: 10 }).residual(0.002)",
        run: |call| Ok(call.next::<Held<NormalForm>>("nf")?.residual(call.next("excess")?)?.to_value()),
    },
    Function {
        name: "to_normal",
        forms: &[form!(nf.to_normal(state))],
        doc: "The normal coordinates q₁…qₙ, p₁…pₙ of a state. Above order 2 the transformation is nonlinear, and warns where its series does not serve.",
        options: &[],
        example: with_form!("nf.to_normal([0, -5e-4, 1e-3, 0])"),
        run: |call| {
            form_and_vector(call, "state").and_then(|(form, state)| form.to_normal(&state)).map(ToValue::to_value)
        },
    },
    Function {
        name: "from_normal",
        forms: &[form!(nf.from_normal(z))],
        doc: "The state with these normal coordinates.",
        options: &[],
        example: with_form!("nf.from_normal([1e-4, 0, 1e-4, 0])"),
        run: |call| form_and_vector(call, "z").and_then(|(form, z)| form.from_normal(&z)).map(ToValue::to_value),
    },
    Function {
        name: "solution",
        forms: &[form!(nf.solution(state, t))],
        doc: "The state of the linearized system after a time, in closed form. Where damping couples the modes it is the matrix exponential.",
        options: &[],
        example: with_form!("nf.solution([0, -5e-4, 1e-3, 0], 0.002)"),
        run: |call| {
            form_and_vector(call, "state")
                .and_then(|(form, state)| form.solution(&state, call.next("t")?))
                .map(ToValue::to_value)
        },
    },
    Function {
        name: "classify",
        forms: &[form!(nf.classify(state))],
        doc: "What the linear orbit through a state does over all time: \"transit\", \"non-transit\", \"asymptotic\", or \"centre\" (\"focus\" with damping). It is an error where damping couples the saddle's direction to the other modes.",
        options: &[],
        example: with_form!("nf.classify(nf.from_normal([1e-4, 0, 2e-4, 0]))"),
        run: |call| {
            form_and_vector(call, "state")
                .and_then(|(form, state)| form.classify(&state))
                .map(|class| class.to_string().into())
        },
    },
    Function {
        name: "shadow",
        forms: &[form!(nf.shadow(excess))],
        doc: "The positions from which some velocity transits, in the linear theory: a \"strip\" with `.centre`, `.angle` and `.half_width`, or with damping an \"ellipse\" with `.centre`, `.angle` and `.semi_axes`.",
        options: &[],
        example: with_form!("nf.shadow(1e-4).semi_axes"),
        run: |call| Ok(call.next::<Held<NormalForm>>("nf")?.shadow(call.next("excess")?)?.to_value()),
    },
    Function {
        name: "wedge",
        forms: &[form!(nf.wedge(position, excess))],
        doc: "The directions of velocity that transit from a position, in the linear theory. `.angles` runs anticlockwise from one edge to the other, in radians, and `.width` is the angle between them. Outside the shadow it `.is_empty`.",
        options: &[],
        example: with_form!("nf.wedge([2e-4, -5e-4], 1e-4).width"),
        run: |call| {
            form_and_vector(call, "position")
                .and_then(|(form, position)| form.wedge(&position, call.next("excess")?))
                .map(ToValue::to_value)
        },
    },
    Function {
        name: "critical_surface",
        forms: &[form!(nf.critical_surface(excess))],
        doc: "The dividing surface q₁ = p₁ of the linear theory: a sphere of states, whose equator is the periodic orbit.",
        options: &[],
        example: with_form!("plot(nf.critical_surface(1e-4))"),
        run: |call| Ok(call.next::<Held<NormalForm>>("nf")?.critical_surface(call.next("excess")?)?.to_value()),
    },
    Function {
        name: "mcgehee",
        forms: &[form!(nf.mcgehee(excess, c))],
        doc: "McGehee's picture of the neck between p₁ − q₁ = ±c. Its parts are the spheres `n1` and `n2`, their caps of transit `d1+`…`d2-`, the circles `a1+`…`a2-` of asymptotic orbits and `b1`, `b2` of tangency, and the circle `S1`. A point is its normal coordinates, then `u`, `v`, `w` in the picture. `.cap_angles` is the angular radius of the caps of entry and of exit.",
        options: &[],
        example: with_form!("nf.mcgehee(1e-4, 1e-3).cap_angles"),
        run: |call| Ok(call.next::<Held<NormalForm>>("nf")?.mcgehee(call.next("excess")?, call.next("c")?)?.to_value()),
    },
    Function {
        name: "nondimensional",
        forms: &[form!(nondimensional(saddle))],
        doc: "The paper's `omega0`, `cx`, `cy`, `c1`, `lambda`, `omega_p`, `s1`, `s2`, `kp` and `basis`, as a map. It needs two degrees of freedom, equal damping and A₃₂ < 0.",
        options: &[],
        example: "nondimensional(saddles(arch(#{ damping: 80 }))[0])",
        run: |call| {
            let Nondimensional { omega0, cx, cy, c1, lambda, omega_p, s1, s2, kp, basis } =
                call.next::<Held<Equilibrium>>("saddle")?.nondimensional()?;
            let numbers = [
                ("omega0", omega0),
                ("cx", cx),
                ("cy", cy),
                ("c1", c1),
                ("lambda", lambda),
                ("omega_p", omega_p),
                ("s1", s1),
                ("s2", s2),
                ("kp", kp),
            ];
            Ok(map(numbers
                .into_iter()
                .map(|(name, value)| (name, value.to_value()))
                .chain([("basis", basis.to_value())])))
        },
    },
];
