// The field is a polynomial, since abs changes nothing, so x = (1.28^13 + 0.22^13)/13.
let model = ode(#{ states: ["x"], field: ["abs((1.28 - t)^12)"] });
assert_close(flow(model, [0], 1.5).end[0], (1.28^13 + 0.22^13)/13, 1e-10);
