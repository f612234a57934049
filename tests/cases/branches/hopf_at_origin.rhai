// The Bogdanov-Takens normal form has an ordinary supercritical Hopf point at a = 0, x = 0.
let model = ode(#{ states: ["x", "y"], params: #{ a: 0.2 }, field: ["y", "a - x + x^2 - x*y"] });
let hopf = follow(equilibrium(model, [0.1, 0]), "a", -0.1).special[0];
assert(follow(hopf, "a", -1, #{ max_steps: 5 }).values.len() > 1);
