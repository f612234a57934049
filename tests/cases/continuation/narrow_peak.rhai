// Cash and Mazzia's problem 9, with the solution 1/(eps + x^2).
let m = ode(#{ states: ["y", "v", "x"], params: #{ eps: 1e-3 }, field: ["v", "-(4*x*v + 2*y)/(eps + x^2)", "1"] });
let s = bvp(m, #{ conditions: ["y(0) = 1/(1 + eps)", "y(1) = 1/(1 + eps)", "x(0) = -1"], guess: flow(m, [0, 0, -1], 2) });
assert_close(s.at(0.5)[0], 1000, 1e-8);
