// Towards the homoclinic end each fold has a branch point ever closer beside it. The value is from AUTO-07p.
let m = ode(#{ states: ["x", "y", "z"], params: #{ nu: -0.9 },
               field: ["(0.5*y - (0.5 + nu)*x - 0.328578*x^3 + 0.933578*(y - x)^3)/0.6", "0.5*x + 0.1*y - z - 0.933578*(y - x)^3", "y"] });
let cycles = follow(follow(equilibrium(m, [0, 0, 0]), "nu", -0.55).special[0], "nu", [-0.9, -0.4]);
let folds = cycles.special.filter(|p| p.kind == "fold").map(|p| p.value);
assert(folds.some(|v| abs(v + 0.7969091) < 1e-6), "no fold at nu = -0.7969091");
assert(cycles.end_reasons == ["homoclinic"]);
