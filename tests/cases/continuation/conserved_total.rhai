// The sum a + b stays 3.
let swap = ode(#{ states: ["a", "b"], params: #{ k1: 1, k2: 2 }, field: ["k2*b - k1*a", "k1*a - k2*b"] });
assert_close(follow(equilibrium(swap, [2, 1]), "k1", 5).end.state, [6/7, 15/7], 1e-8);
