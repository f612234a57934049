// Cash and Mazzia's problem 10, with the solution 1 + erf(x/sqrt(2 eps)).
let m = ode(#{ states: ["y", "v", "x"], params: #{ eps: 0.01 }, field: ["v", "-x*v/eps", "1"] });
let branch = follow(bvp(m, #{ conditions: ["y(0) = 0", "y(1) = 2", "x(0) = -1"], duration: 2 }), "eps", 1e-6);
assert_close(branch.end.at(0.5)[1], sqrt(2/(pi*1e-6)), 1e-8);
