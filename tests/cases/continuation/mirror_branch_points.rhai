// At p = 0 every x is an equilibrium, and that line meets the branches x = 1 and x = -1.
let m = ode(#{ states: ["x"], params: #{ p: -1 }, field: ["p*(x - x^3)"] });
let line = follow(follow(equilibrium(m, [0]), "p", 2).special[0], "p", [-1, 2], #{ max_steps: 100 });
let found = line.special.map(|s| s.solution.state[0]);
assert(found.some(|x| abs(x - 1) < 1e-6) && found.some(|x| abs(x + 1) < 1e-6), "a branch point is missing");
