// The cycles pass a canard explosion, and reach a = 0. Their period there is from AUTO-07p.
let m = ode(#{ states: ["x", "y"], params: #{ a: 0, c: 4 }, field: ["c*(x - x^3/3 + y)", "-(x - a + 0.8*y)/c"] });
let hopf = follow(equilibrium(m, [0, 0]), "a", 1).special[0];
let cycles = follow(hopf, "a", [0, 1]);
assert_close(cycles.end.period, 10.9982043, 1e-7);
assert(cycles.end_reasons == ["range"] && cycles.limit == ());
