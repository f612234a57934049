// A triangular system has its diagonal as exponents, however little of the fast mode the mesh resolves.
for lag in [1e-5, 1e-9] {
    let orbit = periodic_orbit(flow(ode(#{ states: ["x", "y"], field: ["-x + sin(t)", `(x - y)/${lag}`] }), [0, 0], 100));
    assert_close(orbit.multipliers, [[exp(-2*pi), 0], [0, 0]], 1e-10);
    assert_close([orbit.exponents[0], orbit.exponents[1]*lag], [-1, -1], 1e-9);
}

// Van der Pol's cycle, whose second exponent is its mean divergence.
let relaxation = ode(#{ states: ["x", "y"], field: ["y", "300*(1 - x^2)*y - x"] });
assert_close(periodic_orbit(flow(relaxation, [2, 0], 3050)).exponents[1], -536.05, 1e-5);
