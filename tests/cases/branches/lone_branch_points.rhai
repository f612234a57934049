// With one state, the whole Jacobian vanishes at a branch point. No new branch here has a fold.
let crossing = |field, start| {
    let model = ode(#{ states: ["x"], params: #{ p: 0.5 }, field: [field] });
    let branch = follow(follow(equilibrium(model, [start]), "p", [0.3, 3]).special[0], "p", [0.3, 3]);
    assert(branch.special.is_empty() && branch.end_reasons == ["range", "range"], field);
    branch
};
assert_close(abs(crossing.call("p*sin(x) - x", 0).at(pi/2)[0].state[0]), pi/2, 1e-10);
assert_close(abs(crossing.call("p*(ln(1 + x) - ln(1 - x))/2 - x", 0).at(1/ln(3))[0].state[0]), 0.5, 1e-10);
assert_close(abs(crossing.call("p*(x - 1) - (x - 1)^3 - (x - 1)", 1.01).at(1.25)[0].state[0] - 1), 0.5, 1e-10);
assert_close(crossing.call("p*(1 - exp(-x)) - x", 0).at(2*ln(2))[0].state[0], ln(2), 1e-10);

// A loop that starts on its fold, far from the origin.
let circle = ode(#{ states: ["x"], params: #{ p: 6 }, field: ["1 - (x - 10000)^2 - (p - 5)^2"] });
assert_close(follow(equilibrium(circle, [10000]), "p", [0, 10]).special.map(|point| point.value), [6, 4], 1e-10);

// And a branch that starts on a fold which is a corner.
let zigzag = ode(#{ states: ["x"], params: #{ p: 1 }, field: ["p - x + 2*max(x - 1, 0) - 3*max(x - 2, 0)"] });
assert(follow(equilibrium(zigzag, [1]), "p", [-1, 3]).special.map(|point| point.kind) == ["fold", "fold"]);
