// A model's own names win over the time and the functions.
let own = ode(#{ states: ["t", "sign"], params: #{ step: 2, max: 3 }, field: ["step*t", "erf = max + 1; erf*sign"] });
assert_close(flow(own, [1, 1], 0.5, #{ start: 7 }).end, [exp(1), exp(2)], 1e-12);
let defined = ode(#{ states: ["x"], field: ["t = 2*x; min = 1; t + min"] });
assert(defined.field([3], 100) == [7.0]);
let traced = ode(#{ states: ["x"], params: #{ t: 5 }, field: |s| [s.t*s.x] });
assert(traced.field([2]) == [10.0]);
fn step(x) { x + 1 }
fn hypot(a, b) { a - b }
assert(step(1) == 2 && hypot(3, 4) == -1);
assert(ode(#{ states: ["x"], field: |s| [step(s.x)] }).field([-3]) == [-2.0]);
