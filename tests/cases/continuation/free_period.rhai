// The rotation ends on a homoclinic orbit at I = 0.12700886, by AUTO-07p.
let m = ode(#{ states: ["a", "p"], params: #{ I: 0.4 }, field: ["p", "I - 0.1*p - sin(a)"] });
let lap = bvp(m, #{ conditions: ["a(0) = 0", "a(1) = 2*pi", "p(1) = p(0)"], free: ["T"], guess: flow(m, [0, 4], 1.57) });
let branch = follow(lap, "I", 0.1, #{ max_steps: 70 });
assert(branch.stopped.contains("without bound"));
assert_close(branch.limit.value, 0.12700886, 1e-7);
