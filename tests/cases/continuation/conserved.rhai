// Models typed as an `ode` that conserve something.
let kepler = ode(#{ states: ["x", "y", "u", "v"], field: ["u", "v", "-x/(x^2 + y^2)^1.5", "-y/(x^2 + y^2)^1.5"] });
assert_close(periodic_orbit(flow(kepler, [1, 0, 0, 1.2], 20)).period, 2*pi/(2 - 1.2^2)^1.5, 1e-10);
// Over a cycle of Lotka and Volterra, x - ln x + y - ln y keeps its value.
let prey = ode(#{ states: ["x", "y"], params: #{ a: 1 }, field: ["a*x - x*y", "x*y - y"] });
let cycle = periodic_orbit(flow(prey, [2, 1], 20));
let level = cycle.points.map(|s| s[0] - ln(s[0]) + s[1] - ln(s[1]));
assert_close(level, level.map(|it| 3 - ln(2)), 1e-9);
for other in [follow(cycle, "a", 3).end, follow(cycle, "period", 12).end] {
    assert_close(flow(other.model, other.points[0], other.period).end, other.points[0], 1e-8);
}
// An epidemic keeps its population, from a guess that is no equilibrium.
let epidemic = ode(#{ states: ["s", "i", "r"], params: #{ b: 0.5 }, field: ["r/10 - b*s*i", "b*s*i - i/4", "i/4 - r/10"] });
let endemic = follow(equilibrium(epidemic, [0.6, 0.2, 0.2]), "b", [0.1, 2]);
assert_close(endemic.end.state, [1/8, 1/4, 5/8], 1e-10);
assert_close(endemic.special.map(|p| p.value), [0.25], 1e-9);
// A spinning body keeps its angular momentum, and is unstable while it spins about the middle axis.
let body = ode(#{ states: ["a", "b", "c"], params: #{ i: 1 }, field: ["b*c*(1/3 - 1/2)", "c*a*(1/i - 1/3)", "a*b*(1/2 - 1/i)"] });
let spin = follow(equilibrium(body, [2, 0, 0]), "i", 4);
assert_close(spin.special.map(|p| p.value) + spin.end.state, [2, 3, 2, 0, 0], 1e-9);
// The Brusselator with its reservoir as a third state has the same Hopf point and the same cycles.
let rates = ["1 - (b + 1)*x + x^2*y", "b*x - x^2*y"];
let cycles = [[["x", "y"], rates, [1, 1]], [["x", "y", "z"], rates + ["x - 1"], [1, 1, 5]]].map(|it| {
    let hopf = follow(equilibrium(ode(#{ states: it[0], params: #{ b: 1 }, field: it[1] }), it[2]), "b", 3).special[0];
    [hopf.value, follow(hopf, "b", 3).end.period]
});
assert_close(cycles[1], [2, cycles[0][1]], 1e-9);
