// The equilibria of a Josephson junction, sin q = I, close after one turn.
let model = mechanical(#{ coords: ["q"], angles: ["q"], params: #{ I: 0 }, damping: 0.5, potential: "-cos(q)", force: ["I"] });
let branch = follow(equilibrium(model, [0, 0]), "I", [-2, 2]);
assert(branch.end_reasons == ["closed"]);
assert_close(branch.special.map(|point| abs(point.value)), [1, 1], 1e-9);
// A special point answers `at` for its solution. At the fold of Bratu's problem u(1/2) = 2 ln cosh z, with z tanh z = 1.
let bratu = ode(#{ states: ["u", "v"], params: #{ l: 0 }, field: ["v", "-l*exp(u)"] });
let fold = follow(bvp(bratu, #{ conditions: ["u(0) = 0", "u(1) = 0"] }), "l", 4, #{ max_steps: 30 }).special[0];
assert_close(fold.at(0.5)[0], 2 * ln(cosh(1.19967864025773)), 1e-8);
