// The symmetric toggle switch has one pitchfork, at k = 2 (closed form), and no fold.
let m = ode(#{ states: ["a", "b"], params: #{ k: 3 }, field: ["k/(1 + b^2) - a", "k/(1 + a^2) - b"] });
let kinds = follow(equilibrium(m, [2.6, 0.4]), "k", [0, 5]).special.map(|p| p.kind);
assert(kinds == ["branch"], `${kinds}`);
