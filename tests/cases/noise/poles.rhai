let refuses = |work, words| {
    let said = "nothing";
    try { work.call(); } catch (error) { said = `${error}`; }
    assert(said.contains(words), `${said}, in place of ${words}`);
};
let line = |field, noise| noisy(ode(#{ states: ["x"], field: [field] }), #{ noise: [noise] });
let holds = |found, truth| assert(abs(truth/(found.probability ?? found.mean_time) - 1) <= found.error, `${found}, in place of ${truth}`);

// A plate that has been pulled in swings back no more. The chance is from a separate integrator that ends each orbit at x = 0.95.
let plate = noisy(mechanical(#{ coords: ["x"], potential: "x^2/2 - 0.08854/(1 - x)", damping: 0.1 }), #{ temperature: 0.013125 });
holds.call(first_passage(plate, [0.1137, 0], #{ stop: "x < -0.25", time: 1000 }), 0.435);
assert(first_passage(plate, [0.1137, 0], #{ stop: "x > 1.2", time: 1000, count: 500 }).is_bound);
refuses.call(|| flow(plate, [0.1137, 0], 3000, #{ seed: 1 }), "`1 - x` reaches zero");

// Bessel's process of dimension 0 is drawn into its pole, and that of dimension 3 is never let through.
let drawn = line.call("-1/(2*x)", 1);
holds.call(first_passage(drawn, [1], #{ stop: "x < 0", time: 1, tol: 0.02 }), exp(-0.5));
holds.call(first_passage(drawn, [1], #{ stop: "x > 2", time: 100, tol: 0.03 }), 0.25);
holds.call(first_passage(line.call("1/x", 1), [1], #{ stop: "x > 2", tol: 0.02 }), 1);
assert(flow(line.call("0.5/x - x", 1), [1], 200).points.all(|state| state[0] > 0));

// Means by quadrature: a radius, a spring of finite length, a polar angle, and a cone, whose force is bounded.
holds.call(first_passage(line.call("1/x - x", 1), [1], #{ stop: "x > 2" }), 3.93757);
holds.call(first_passage(line.call("-x/(1 - x^2)", 1), [0], #{ stop: "abs(x) > 0.9" }), 1.37715);
holds.call(first_passage(line.call("1/tan(x)", sqrt(2)), [1], #{ stop: "x > 2.5" }), 2.04715);
let cone = noisy(ode(#{ states: ["x", "y"], field: ["-x/sqrt(x^2 + y^2)", "-y/sqrt(x^2 + y^2)"] }), #{ noise: [1, 1] });
holds.call(first_passage(cone, [0.2, 0.1], #{ stop: "x^2 + y^2 > 4" }), 6.80597);
