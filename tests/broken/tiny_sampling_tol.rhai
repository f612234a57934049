let warm = noisy(ode(#{ states: ["x"], field: ["-x"] }), #{ noise: 1 });
first_passage(warm, [0], #{ stop: "x > 2", tol: 1e-300 });
