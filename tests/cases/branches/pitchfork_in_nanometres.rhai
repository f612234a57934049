// The buckled branch is x = L*sqrt(a).
let L = 1e-9;
let model = mechanical(#{ coords: ["x"], params: #{ a: -1, L: L }, mass: ["1/L^2"], damping: 0.1, potential: "(x/L)^4/4 - a*(x/L)^2/2" });
let point = follow(equilibrium(model, [0, 0]), "a", 3).special[0];
assert_close(abs(follow(point, "a", 1.44).end.state[0])/L, 1.2, 1e-9);
