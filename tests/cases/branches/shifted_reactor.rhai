// The manual's reactor, with one state moved by 1e5, has the same four special points.
let model = ode(#{ states: ["x", "h"], params: #{ D: 0 },
    field: ["a = x - 1e5; -a + D*(1 - a)*exp(h)", "a = x - 1e5; -4*h + D*18*(1 - a)*exp(h)"] });
let points = follow(equilibrium(model, [1e5, 0]), "D", 0.3).special;
assert_close(points.map(|p| p.value), [0.11115348419, 0.11156508007, 0.09957413674, 0.18383460799], 1e-7);
