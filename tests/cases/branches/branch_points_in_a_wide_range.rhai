// A free-clamped string has branch points at k = (n - 1/2)^2.
let m = ode(#{ states: ["u", "v"], params: #{ k: 0 }, field: ["v", "-k*pi^2*sin(u)"] });
let found = follow(bvp(m, #{ conditions: ["u(0) = 0", "v(1) = 0"] }), "k", 900).special;
assert(found.len() == 30);
for (point, n) in found { assert_close(point.value, (n + 0.5)^2, 1e-8); }
