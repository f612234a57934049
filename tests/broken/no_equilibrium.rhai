equilibrium(ode(#{ states: ["x"], field: ["1 + x^2"] }), [3]);
