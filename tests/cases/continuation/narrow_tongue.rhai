// Damped Mathieu: the multipliers keep their modulus but for a narrow tongue. SciPy's monodromy matrix gives its edges.
let model = ode(#{ states: ["x", "v", "p"], params: #{ a: 3.5 }, angles: ["p"], field: ["v", "-0.01*v - (a - 0.6*cos(p))*x", "2"] });
let branch = follow(periodic_orbit(flow(model, [0, 0, 0], 10)), "a", [3, 5]);
assert_close(branch.special.map(|point| point.value), [4.004768398, 4.024795363], 1e-8);
