// The start is from shooting with SciPy's integrator.
let prey = ode(#{ states: ["x", "y"], field: ["1.5*x - x*y", "x*y - 3*y"] });
let found = bvp(prey, #{ duration: 1, conditions: ["x(0.3) = 7", "x(0.6) = 3.5"], guess: [4, 2] });
assert_close(found.at(0), [6.689460664219373, 0.6862459166458641], 1e-8);
