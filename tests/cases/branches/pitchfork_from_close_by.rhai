// From just beside a pitchfork, the slope of the parameter is flat or is rounding until well past it. There is no fold.
let kinds = |field, a, guess, range| {
    let model = ode(#{ states: ["x", "v"], params: #{ a: a }, field: ["v", field + " - v"] });
    follow(equilibrium(model, [guess, 0]), "a", range).special.map(|point| point.kind)
};
for a in [1e-8, 1e-10, 1e-12] { assert(kinds.call("a*x - x^3", a, sqrt(a), [-1, 1]) == ["branch"], `${a}`); }
assert(kinds.call("a*x - (exp(x) - exp(-x))/2", 1.0000167, 0.01, [0, 4]) == ["branch"]);
assert(kinds.call("tanh(a*x) - x", 1.000001, 1.7e-3, [0, 3]) == ["branch"]);
assert(kinds.call("sin(x)*(a*cos(x) - 1)", 1 + 1e-8, 1.4e-4, [0, 3]) == ["branch"]);
// A plate between two electrodes, in SI units.
assert(kinds.call("(8.85e-20*a^2/2*(1/(2e-6 - x)^2 - 1/(2e-6 + x)^2) - 2*x)/1e-10", 9.5074, 1e-8, [1, 20]) == ["branch"]);
// A true fold 2.5e-9 from a branch point stays.
assert(kinds.call("a*x + 1e-4*x^2 - x^3", 1e-6, 1.05e-3, [-1e-5, 1e-5]).len() == 2);
