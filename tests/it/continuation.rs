//! `bvp` and `follow` against closed forms. The scripts hold the assertions.

use saddlepass::Session;

use crate::common::*;

const HELPERS: &str = r#"
    fn curve(formula, p, x) { equilibrium(ode(#{ states: ["x"], params: #{ p: p }, field: [formula] }), [x]) }
    fn kinds(branch) { json(branch.special.map(|point| point.kind)) }
    fn values(branch) { branch.special.map(|point| point.value) }
    fn planar(u, v, p) { ode(#{ states: ["u", "v"], params: #{ p: p }, field: [u, v] }) }
    let bratu = ode(#{ states: ["u", "v"], params: #{ lambda: 0 }, field: ["v", "-lambda*exp(u)"] });
"#;

macro_rules! scripts {
    ($($name:ident: $code:literal)*) => {$(
        #[test]
        fn $name() {
            script(&[HELPERS, $code].concat());
        }
    )*};
}

scripts! {
    bratu_folds: r#"
        let branch = follow(bvp(bratu, #{ conditions: ["u(0) = 0", "u(1) = 0"], duration: 1, guess: [0, 0] }), "lambda", [0, 4]);
        assert(kinds(branch) == `["fold"]`, `${branch}`);
        assert_close(values(branch), [3.513830719125161], 1e-10);
        // u(1/2) = 2 ln cosh(θ/4), where θ = √(2λ) cosh(θ/4).
        let both = branch.at(3.5);
        assert(both.len() == 2);
        for solution in both { let c = exp(solution.at(0.5)[0] / 2); assert_close(4 * acosh(c), sqrt(7) * c, 1e-9); }"#
    free_unknowns_and_integrals: r#"
        let spring = mechanical(#{ coords: ["x"], params: #{ k: 8 }, potential: "k*x^2/2" });
        let guess = flow(spring, [0, 3], 1);
        let mode = bvp(spring, #{ conditions: ["x(0) = 0", "x(1) = 0", "integral(x^2) = size"], params: #{ size: 0.5 }, free: ["k"], guess: guess });
        assert_close([mode.params.k, mode.at(0.5)[0]], [pi^2, 1], 1e-10);
        assert(mode.error < 1e-9);
        let back = bvp(spring, #{ conditions: ["x(0) = 0", "H(1) = 2", "px(1) = 0"], free: ["T"], guess: flow(spring, [0, 2], -0.5) });
        assert_close(back.duration, -pi / 2 / sqrt(8), 1e-10);"#
    lorenz_bifurcations: r#"
        let origin = follow(equilibrium(lorenz(#{ rho: 0 }), [0, 0, 0]), "rho", [0, 30]);
        assert(kinds(origin) == `["branch"]`, "the neutral saddle at rho = 4.6 is no Hopf point");
        assert_close(values(origin), [1], 1e-9);
        assert(origin.stable[0] && !origin.stable[-1]);
        let side = follow(origin.special[0], "rho", 30);
        assert_close(values(side), [470/19], 1e-9);
        let orbits = follow(side.special[0], "rho", 14.5);
        assert_close(orbits.end.period, 1.7945669533, 1e-9);
        assert(orbits.special.len() == 0 && orbits.values[-1] == 14.5 && !orbits.end.is_stable);
        let further = follow(orbits.end, "rho", 10);
        assert(further.stopped.contains("period grows") && further.special.len() == 0, `${further}`);
        assert_close(further.values[-1], 13.9265574, 1e-7);
        assert(further.end.multipliers[2][0] < 1e-10);"#
    the_perfect_arch_buckles: r#"
        let flat = arch(#{ gamma1: 0, gamma2: 0, thermal_load: 10 });
        let beam = galerkin(flat);
        for max_step in [10, 1000] {
            let branch = follow(wells(flat)[0], "thermal_load", [0, 200], #{ max_step: max_step });
            assert(kinds(branch) == `["branch","branch"]`, `${branch}`);
            assert_close(values(branch), [0, 1].map(|i| beam.K[i] / beam.G[i][i]), 1e-9);
            let buckled = follow(branch.special[0], "thermal_load", 184.1).end;
            assert_close(buckled.state, wells(flat.vary(#{ thermal_load: 184.1 }))[0].state, 1e-9);
        }"#
    a_nearly_perfect_arch_keeps_to_its_branch: r#"
        for gamma in [1e-6, 1e-9, 1e-12] {
            let branch = follow(wells(arch(#{ gamma1: gamma, gamma2: 0, thermal_load: 10 }))[0], "thermal_load", 100);
            assert(branch.special.len() == 0 && branch.end.index == 0 && branch.end.state[0] > 5e-4, `${branch}`);
        }"#
    the_pendulum_has_its_elliptic_period: r#"
        let pendulum = mechanical(#{ coords: ["x"], potential: "-cos(x)" });
        let family = follow(periodic_orbit(flow(pendulum, [0.2, 0], 6.3)), "energy", -cos(179 * pi / 180));
        assert(family.special.len() == 0 && family.stopped.contains("target"), `${family}`);
        for orbit in family.solutions {
            let a = 1; let b = sqrt((1 - orbit.energy) / 2);
            for k in 0..12 { let mean = (a + b) / 2; b = sqrt(a * b); a = mean; }
            assert_close(orbit.period, 2 * pi / a, 1e-9);
        }
        assert(follow(family.solutions[0], "energy", -2).stopped.contains("shrinks to an equilibrium"));"#
    the_mesh_finds_a_boundary_layer: r#"
        let layer = ode(#{ states: ["u", "v"], params: #{ eps: 1 }, field: ["v", "u/eps"] });
        let thin = follow(bvp(layer, #{ conditions: ["u(0) = 1", "u(1) = 0"] }), "eps", 1e-8).end;
        assert(thin.params.eps == 1e-8 && thin.points.len() < 8000);
        for tau in [1e-5, 1e-4, 5e-4, 2e-3, 0.5] { assert(abs(thin.at(tau)[0] - exp(-1e4 * tau)) < 1e-9); }"#
    a_start_on_the_edge_or_on_a_special_point: r#"
        assert_close(follow(curve("p - x", 0, 0), "p", [0, 1]).end.state, [1], 1e-12);
        let folded = follow(curve("p - x^2", 0, 0), "p", [-1, 1]);
        assert_close(folded.at(0.25).map(|point| abs(point.state[0])), [0.5, 0.5], 1e-9);
        for formula in ["p*x - x^3", "p*x - x^2"] {
            let through = follow(curve(formula, 0, 0), "p", [-1, 1]);
            assert([through.values[0], through.values[-1]] == [-1, 1], `${through}`);
        }"#
    a_closed_branch_is_gone_round_once: r#"
        let ring = follow(curve("x^2 + p^2 - 1", 0, 1), "p", [-2, 2]);
        assert(ring.stopped.contains("closed") && kinds(ring) == `["fold","fold"]` && ring.at(0.3).len() == 2 && ring.at(0).len() == 2, `${ring}`);
        assert_close(values(ring), [1, -1], 1e-10);"#
    two_special_points_within_one_step: r#"
        let crossing = follow(curve("((p - 0.37)^2 - 1e-6)*x - x^3", -1, 0), "p", 1, #{ max_step: 2 });
        assert_close(values(crossing), [0.369, 0.371], 1e-8);
        let spiral = equilibrium(planar("(1e-6 - (p - 0.37)^2)*u - v", "u + (1e-6 - (p - 0.37)^2)*v", -1), [0, 0]);
        assert_close(values(follow(spiral, "p", 1, #{ max_step: 2 })), [0.369, 0.371], 1e-8);
        let cusp = follow(curve("p - x^3 + 3e-4*x", -1, -1), "p", 1);
        assert(kinds(cusp) == `["fold","fold"]`, `${cusp}`);
        assert_close(values(cusp), [2e-6, -2e-6], 1e-8);"#
    a_pitchfork_from_its_side_is_no_fold: r#"
        let branch = follow(curve("(p - 0.3)*x - x^3", 1, 1), "p", [-1, 1]);
        assert(kinds(branch) == `["branch"]`, `${branch}`);
        assert_close(values(branch), [0.3], 1e-9);"#
    orbits_end_where_they_shrink_or_slow_without_bound: r#"
        let grow = "(p*(1 - p) - u^2 - v^2)";
        let hopf = follow(equilibrium(planar(`${grow}*u - v`, `${grow}*v + u`, -0.5), [0, 0]), "p", 2).special[0];
        let orbits = follow(hopf, "p", [-1, 2]);
        assert(orbits.stopped.contains("shrinks to an equilibrium") && orbits.special.len() == 0, `${orbits}`);
        assert_close(hypot(orbits.at(0.5)[0].points[0][0], orbits.at(0.5)[0].points[0][1]), 0.5, 1e-9);
        let slowing = planar("(1 - u^2 - v^2)*u - v*(p - u)", "(1 - u^2 - v^2)*v + u*(p - u)", 2);
        assert(follow(periodic_orbit(flow(slowing, [1, 0], 30)), "p", 0).stopped.contains("period grows"));"#
    huge_multipliers_make_no_false_bifurcations: r#"
        let model = ode(#{ states: ["u", "v", "w"], params: #{ p: 0.1 }, field: ["p*(1 - u^2 - v^2)*u/2 - v", "p*(1 - u^2 - v^2)*v/2 + u", "p*w"] });
        let branch = follow(periodic_orbit(flow(model, [1, 0, 0], 6.3)), "p", 4);
        assert(branch.special.len() == 0, `${branch}`);
        assert_close(branch.end.multipliers.map(|m| ln(m[0])), [8 * pi, 0, -8 * pi], 1e-9);"#
    period_doubling_and_torus_points: r#"
        // Round the unit circle, (a, b) turns by the angle 2π·twist, and grows along one axis at the rate p.
        let ring = ["(1 - u^2 - v^2)*u - v", "(1 - u^2 - v^2)*v + u"];
        let twisted = ode(#{ states: ["u", "v", "a", "b"], params: #{ p: -0.3 },
            field: ring + ["-b/2 + (p - 0.2 - 1/2 - a^2 - b^2)*a + (u*a + v*b)/2", "a/2 + (p - 0.2 - 1/2 - a^2 - b^2)*b + (v*a - u*b)/2"] });
        let branch = follow(periodic_orbit(flow(twisted, [1, 0, 0, 0], 6.3)), "p", 0.6);
        assert(kinds(branch) == `["period-doubling"]`, `${branch}`);
        assert_close(values(branch), [0.2], 1e-8);
        let doubled = follow(branch.special[0], "p", 0.45).end;
        assert_close([doubled.period, hypot(doubled.points[0][2], doubled.points[0][3])], [4 * pi, 0.5], 1e-9);
        let turning = ode(#{ states: ["u", "v", "a", "b"], params: #{ p: -0.3 }, field: ring + ["(p - 0.2)*a - 0.37*b", "0.37*a + (p - 0.2)*b"] });
        let branch = follow(periodic_orbit(flow(turning, [1, 0, 0, 0], 6.3)), "p", 0.6);
        assert(kinds(branch) == `["torus"]`, `${branch}`);
        assert_close(values(branch), [0.2], 1e-8);"#
    a_beam_buckles_onto_the_elastica: r#"
        let straight = follow(bvp(planar("v", "-p*sin(u)", 1), #{ conditions: ["v(0) = 0", "v(1) = 0"] }), "p", [1, 45]);
        assert_close(values(straight), [pi^2, 4 * pi^2], 1e-8);
        let bent = follow(straight.special[0], "p", 15).end;
        let a = 1; let b = cos(bent.at(0)[0] / 2);
        for k in 0..12 { let mean = (a + b) / 2; b = sqrt(a * b); a = mean; }
        assert_close(pi / a, sqrt(15), 1e-9);"#
    a_branch_that_stops_early_keeps_what_it_found: r#"
        let short = follow(curve("p - x", 0, 0), "p", 1, #{ max_steps: 3 });
        assert(short.values.len() == 4 && short.stopped.contains("max_steps"));
        let ended = follow(curve("sqrt(1 - p) - x", 0, 1), "p", 2);
        assert(ended.values[-1] > 0.999 && ended.stopped.contains("cannot be continued"), `${ended}`);"#
}

#[test]
fn failures_say_where_and_what_to_try() {
    let run = |code: &str| Session::new().run(&[HELPERS, code].concat());
    fails(run(r#"bvp(bratu, #{ conditions: ["u(0) = 0"] })"#), "has 1 condition, and needs 2");
    let unsolvable = r#"bvp(bratu.vary(#{ lambda: 5 }), #{ conditions: ["u(0) = 0", "u(1) = 0"] })"#;
    ["Newton's method fails at iteration", "furthest from holding", "`follow`"]
        .into_iter()
        .for_each(|cause| fails(run(unsolvable), cause));
    let guessed =
        |guess: &str| run(&format!(r#"bvp(bratu, #{{ conditions: ["u(0) = 0", "u(1) = 0"], guess: {guess} }})"#));
    fails(guessed(r#"["t"]"#), "1 formula given, and the model needs 2");
    fails(guessed(r#"["ln(t - 0.5)", 0]"#), "for `u` is undefined at t = 0");
    fails(guessed("[[0, 0], [1]]"), "at index 1");
    fails(run(r#"bvp(bratu, #{ conditions: ["u(0) = 0", "u(1.5) = 0"] })"#), "a number from 0 to 1");
    fails(run(r#"bvp(bratu, #{ conditions: ["u = 0", "u(1) = 0"] })"#), "without its time");
    fails(run(r#"bvp(bratu, #{ conditions: ["u(0) = 1", "2*u(0) = 2"] })"#), "singular");
}
