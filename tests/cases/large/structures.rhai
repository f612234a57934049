// Against the same forces, typed. The mass is full, and the tensors are neither symmetric nor in order.
let sparse = |indices, values| #{ indices: indices, values: values, base: 1 };
let spec = #{ mass: [[2, 1], [1, 3]], damping: [[0.1, 0], [0.02, 0.3]], stiffness: [[4, -1], [-1, 5]],
    quadratic: sparse([[1, 2, 1], [2, 1, 1]], [2, 1]), cubic: sparse([[2, 2, 2, 2]], [0.5]) };
let typed = |extra| {
    let forces = `f = -0.1*u - 4*x + y - 2*x*y; g = -0.02*u - 0.3*v + x - 5*y - x^2 - 0.5*y^3 - ${extra}*x^3; `;
    ode(#{ states: ["x", "y", "u", "v"], field: ["u", "v", forces + "(3*f - g)/5", forces + "(2*g - f)/5"] })
};
let gap = |model, extra| {
    let ends = [model, typed.call(extra)].map(|own| flow(own, [0.7, -0.4, 0, 0], 9).end.extract(0, 2));
    norm(vector(ends[0]) - vector(ends[1]))
};
assert(gap.call(structure(spec), 0) < 1e-10);
assert_close(structure(spec).energy([1, 1, 0, 0]), 2 - 1 + 2.5 + 1 + 0.125, 1e-14);

// A force with no potential stays whole, in a saved model too.
save(structure(spec + #{ cubic: sparse([[2, 2, 2, 2], [2, 1, 1, 1]], [0.5, 0.2]) }), "fitted.json");
assert(gap.call(load("fitted.json"), 0.2) < 1e-10);

for bad in [
    [#{ stiffness: [[1, 2, 3], [4, 5, 6]] }, "`stiffness`"], [#{ mass: [[1, 2], [2, 1]] }, "`mass` is not positive definite"],
    [#{ damping: [1, 2, 3] }, "`damping`"], [#{ cubic: sparse([[1, 1, 1, 3]], [1]) }, "`cubic`"],
    [#{ stiffness: [[1, 0], [0, parse_float("NaN")]] }, "`stiffness`"], [#{ quadratic: [[1, 0], [0, 1]] }, "`quadratic`"],
] {
    let said = "";
    try { structure(spec + bad[0]); } catch (error) { said = `${error}`; }
    assert(said.contains(bad[1]), said);
}

// A steady load in the potential, a film in the force, and a tensor whose stray term is dropped.
let loaded = structure(#{ stiffness: [-1, 4], potential: "-0.3*q1", force: ["-0.1*vq1", "-0.1*vq2"], mass: [2, 1],
    cubic: #{ indices: [[0, 0, 0, 0]], values: [1], base: 0 } });
assert_close(exits(wells(loaded)[1])[0].energy - wells(loaded)[1].energy, 0.02522, 1e-3);
assert_close(loaded.field([0, 0, 2, 0]), [1, 0, 0.2, 0], 1e-14);
assert_close(structure(#{ stiffness: [[1, 0.2], [0, 1]], conservative: true }).field([1, 0, 0, 0]), [0, 0, -1, -0.1], 1e-14);
