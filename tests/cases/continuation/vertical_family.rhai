// At la = 0 the centre's cycles go on to the loop through x = 1.
let m = ode(#{ states: ["x", "y"], params: #{ la: -1 }, field: ["-la*x - y", "x*(1 - x)"] });
let cycles = follow(follow(equilibrium(m, [0, 0]), "la", 1).special[0], "la", [-1, 1]);
assert(cycles.end.period > 10, `it ends at period ${cycles.end.period}`);
assert(cycles.end_reasons == ["homoclinic"]);
