// X = 0 is the only equilibrium, with eigenvalue -4.638...: the Hill term and its slope are both 0 there.
let m = ode(#{ states: ["X"], params: #{ K: 9.087101071878903, n: 2.5163255503214117, d: 4.638316464318106 },
               field: ["X^n/(X^n + K^n) - d*X"] });
let found = equilibria(m, #{ within: [[0, 10]] });
assert(found.len() == 1, `${found.len()} equilibria`);
assert_close(equilibrium(m, [0.2]).eigenvalues[0][0], -4.638316464318106, 1e-9);
