// The lowest level of this well is -3, with the eigenfunction sech^2.
let well = ode(#{ states: ["y", "w", "v"], params: #{ level: -2.5 }, field: ["1", "v", "(1 - 6*sech(y)^2 - level)*w"] });
let found = bvp(well, #{ duration: 40, free: ["level"], conditions: ["y(0) = -20", "w(0) = 0", "w(1) = 0", "40*integral(w^2) = 1"],
                         guess: linspace(-20, 20, 101).map(|y| [y, 1/cosh(y)^2, 0]) });
assert_close(found.params.level, -3, 1e-8);
