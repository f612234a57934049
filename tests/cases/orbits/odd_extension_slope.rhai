// sign(x)*(exp(|x|) - 1) has slope 1 on both sides of 0, so 0 repels.
let m = ode(#{ states: ["x"], field: ["sign(x)*(exp(abs(x)) - 1)"] });
print([m.jacobian([0]), equilibrium(m, [0.1]).is_stable]);
assert_close(m.jacobian([0])[0][0], 1, 1e-12);
