// Cash and Mazzia's problem 15, whose solution is made of Airy functions.
let m = ode(#{ states: ["y", "v", "x"], params: #{ eps: 0.01 }, field: ["v", "x*y/eps", "1"] });
let s = bvp(m, #{ conditions: ["y(0) = 1", "y(1) = 1", "x(0) = -1"], duration: 2 });
assert_close(s.at(0.5)[0], 1.010353864934, 1e-8);
