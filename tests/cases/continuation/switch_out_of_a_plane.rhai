// The cycles born at q = 0.30123489 leave the plane z = 0. Their period at q = 0.3 is from AUTO-07p.
let m = ode(#{ states: ["x", "y", "z"], params: #{ q: 0 },
               field: ["x*(1 - x) - 4*x*y", "-y/4 + 4*x*y - 3*y*z - q*(1 - exp(-5*y))", "-z/2 + 3*y*z"] });
let hopf = follow(equilibrium(m, [0.0625, 0.234, 0]), "q", 0.2).special[0];
let planar = follow(hopf, "q", [0, 1]);
let born = follow(planar.special[0], "q", [0, 1]);
let height = born.solutions.map(|o| abs(o.points[0][2])).reduce(|a, z| max(a, z), 0.0);
assert(height > 0.01, "the new branch never leaves z = 0");
assert_close(born.at(0.3)[0].period, 8.24881665, 1e-7);
