// u'' = -exp(u), u = 0 at both ends, has no solution for a duration above 1.875 (and none below zero, being concave).
let bratu = ode(#{ states: ["u", "v"], field: ["v", "-exp(u)"] });
let refused = false;
try { bvp(bratu, #{ conditions: ["u(0) = 0", "u(1) = 0"], duration: 1e18 }); } catch { refused = true; }
assert(refused);
