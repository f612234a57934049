// The cycles turn once, at S = 10.987668935, where a second multiplier is 1.
let m = ode(#{ states: ["s", "A"], params: #{ S: 0.1 },
               field: ["0.01 + 2*(S*s)^3/((S*s)^3 + (9*A)^3 + 8000) - 0.05*s", "0.005*(s - A)"] });
let hopf = follow(equilibrium(m, [0.2, 0.2]), "S", 20).special[2];
let folds = follow(hopf, "S", [0.1, 20]).special.filter(|p| p.kind == "fold");
print(folds.map(|p| p.multipliers));
assert_close(folds.map(|p| p.multipliers[1][0]), [1], 1e-3);
