// erf(1), atan2(1, 2) and 2^3, against their known values.
let model = ode(#{ states: ["x", "y", "z"], field: ["erf(x)", "atan2(x, y)", "pow(y, 3)"] });
assert_close(model.field([1, 2, 0]), [0.8427007929497149, 0.4636476090008061, 8], 1e-12);
