// Sandstede's loop y^2 = x^2 (1 - x) is homoclinic for every a at m = 0.
let model = ode(#{ states: ["x", "y"], params: #{ a: 0, m: 0 },
                   field: ["a*x + y - a*x^2 + m*x*(2 - 3*x)", "x + a*y - 1.5*x^2 - 1.5*a*x*y - 2*m*y"] });
let e = exp(-10.0);
let guess = flow(model, [4*e/(1 + e)^2, 4*e*(1 - e)/(1 + e)^3], 20);
let ends = ["y(0) = (sqrt(1 + 4*m^2) - 2*m)*x(0)", "y(1) = -(sqrt(1 + 4*m^2) + 2*m)*x(1)", "x(0) = x(1)"];
let last = follow(bvp(model, #{ conditions: ends, free: ["m"], guess: guess }), "a", 0.25).end;
assert(last.params.a == 0.25 && abs(last.params.m) < 1e-7);
