// A range that holds zero, and is a million times wider than all that happens in it.
let brusselator = ode(#{ states: ["x", "y"], params: #{ b: 3 }, field: ["1 - (b + 1)*x + x^2*y", "b*x - x^2*y"] });
let steady = follow(equilibrium(brusselator, [1, 3]), "b", [0, 1e8]);
assert_close(steady.special.map(|point| point.value), [2], 1e-10);
assert(min(steady.values) == 0);

let ring = ode(#{ states: ["a", "b", "c"], params: #{ k: 0.5 }, field: ["-a - k*tanh(b + c)", "-b - k*tanh(a + c)", "-c - k*tanh(a + b)"] });
let points = follow(equilibrium(ring, [0, 0, 0]), "k", [-1e6, 1e6]).special;
assert_close(points.map(|point| [point.value, point.multiplicity]), [[-0.5, 1], [1, 2]], 1e-10);

// A plate pulls in at V² = 8kg³/27e, and its unstable branch ends at the electrode.
let plate = ode(#{ states: ["x", "v"], params: #{ V: 0, g: 2e-6, e: 8.854e-20 }, field: ["v", "(-x - 1e-6*v + e*V^2/(2*(g - x)^2))/1e-11"] });
let pull_in = sqrt(8*2e-6^3/27/8.854e-20);
for top in [10, 1e4] {
    let branch = follow(equilibrium(plate, [0, 0]), "V", [-top, top]);
    assert_close(branch.special.map(|point| point.value), [-pull_in, pull_in], 1e-10);
    assert(branch.end_reasons == ["singular", "singular"]);
}

// Towards a saturation the slope and the eigenvalue both become rounding, which is no fold.
let enzyme = ode(#{ states: ["s"], params: #{ j: 1e-7 }, field: ["j - 2e-6*s/(3e-5 + s)"] });
let flooded = follow(equilibrium(enzyme, [1e-6]), "j", 5e-6);
assert(flooded.special.is_empty() && flooded.unresolved.is_empty() && flooded.end_reasons == ["unbounded"]);

// A start at zero tells nothing of the parameter's size, but the field does.
let from_zero = |field, state, reach| {
    follow(equilibrium(ode(#{ states: ["x", "v"].extract(0, field.len()), params: #{ p: 0 }, field: field }), state), "p", [-reach, reach])
};
for reach in [1e11, 1e12, 1e13] {
    assert_close(from_zero.call(["p + x - x^3"], [0], reach).special.map(|point| abs(point.value)), [2/sqrt(27), 2/sqrt(27)], 1e-10);
}
assert(from_zero.call(["x^2 + p^2 - 1"], [1], 1e6).end_reasons == ["closed"]);
