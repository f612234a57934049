// The solution is sin(r)/r.
let sphere = ode(#{ states: ["r", "y", "v"], field: ["1", "v", "-2*v/r - y"] });
let found = bvp(sphere, #{ duration: 1, conditions: ["r(0) = 0", "v(0) = 0", "y(1) = sin(1)"], guess: [0.5, 1, 0] });
assert_close(found.at(0)[1], 1, 1e-8);
