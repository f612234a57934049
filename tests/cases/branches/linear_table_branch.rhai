// The loaded equilibrium moves on through each row of a linear table: F(12) = -0.725.
let pull = #{ x: [0, 4, 7, 9, 10, 14], y: [2.1, 1.1, 0, -0.5, -0.7, -0.75], kind: "linear" };
let m = ode(#{ states: ["x", "v"], params: #{ P: 0.1 }, field: ["v", "F(x) + P - v"], tables: #{ F: pull } });
let branch = follow(equilibrium(m, [7.4, 0]), "P", 0.725);
print(branch.stopped);
assert_close(branch.end.state[0], 12, 1e-9);
