// The branch born at q = 0.75 reaches q = 0 at [1/16, 15/64, 0], by hand.
let m = ode(#{ states: ["x", "y", "z"], params: #{ q: 0 },
               field: ["x*(1 - x) - 4*x*y", "-y/4 + 4*x*y - 3*y*z - q*(1 - exp(-5*y))", "-z/2 + 3*y*z"] });
let crossing = follow(equilibrium(m, [1, 0, 0]), "q", 1).special[0];
let born = follow(crossing, "q", 0);
assert_close(born.end.state, [1/16, 15/64, 0], 1e-9);
