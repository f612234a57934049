// A mass on a spring hangs at z = -(1 + g/k) = -1.0981; the drag |v|v has slope 0 at rest. The guess is at the natural length, where the Jacobian is singular.
let pull = "L = sqrt(x^2 + z^2); k = 100*(L - 1)/L; c = 1 + 0.1*sqrt(u^2 + w^2);";
let m = ode(#{ states: ["x", "z", "u", "w"], field: ["u", "w", pull + "-k*x - c*u", pull + "-k*z - c*w - 9.81"] });
assert_close(equilibrium(m, [0, -1, 0, 0]).state, [0, -1.0981, 0, 0], 1e-10);
