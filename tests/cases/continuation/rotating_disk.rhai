// The flow over von Karman's rotating disk. The value is from AUTO-07p.
let m = ode(#{ states: ["f", "f1", "f2", "h", "h1"], params: #{ g: 1 },
               field: ["f1", "f2", "f1^2 - 2*f*f2 - h^2 - 2*g*h", "h1", "2*g*f1 + 2*f1*h - 2*f*h1"] });
let c = "(sqrt(w^4 + 4*g^2) + w^2)";
let a = `sqrt(${c}/2)`;
let ends = ["f(0) = 0", "f1(0) = 0", "h(0) = 1 - g", "f(1) = w",
            `(w + ${a})*f1(1) + f2(1) = g*h(1)/${a}`, `2*g*${a}/${c}*f1(1) + (w + ${a})*h(1) + h1(1) = 0`];
let branch = follow(bvp(m, #{ conditions: ends, params: #{ w: 0 }, free: ["w"], duration: 500 }), "g", 0);
assert_close(branch.end.params.w, 0.442237055, 1e-7);
