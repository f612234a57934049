// The string has a branch point at each whole k, where u = sin(k pi t).
let m = ode(#{ states: ["u", "v"], params: #{ k: 0 }, field: ["v", "-(k*pi)^2*u"] });
let flat = follow(bvp(m, #{ conditions: ["u(0) = 0", "u(1) = 0"] }), "k", 20.5);
assert(flat.special.len() == 20, `${flat.special.len()} of 20 branch points`);
assert_close(flat.special.map(|p| p.value), linspace(1, 20, 20), 1e-9);
