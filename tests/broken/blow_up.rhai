flow(ode(#{ states: ["x"], field: ["x^2"] }), [1], 2)
