// Each reason for an end, where it is the true one.
fn curve(formula, p, x) { equilibrium(ode(#{ states: ["x"], params: #{ p: p }, field: [formula] }), [x]) }
assert(follow(curve("p - x", 0, 0), "p", [0, 1]).end_reasons == ["range", "range"]);
assert(follow(curve("x^2 + p^2 - 1", 0, 1), "p", [-2, 2]).end_reasons == ["closed"]);
assert(follow(curve("p*x - 1", 1, 1), "p", [-1, 2]).end_reasons == ["unbounded", "range"]);
assert(follow(curve("sqrt(1 - p) - x", 0, 1), "p", 2).end_reasons == ["failed"]);
assert(follow(curve("p - x", 0, 0), "p", 1, #{ max_steps: 2 }).end_reasons == ["max_steps"]);
// A start that is next to zero takes no more steps than one at zero.
assert(follow(curve("p - x - x^3", 1e-17, 0), "p", 2).values.len() < 30);
// The rotation slows down where two equilibria are about to be born, and nears no saddle.
let phase = ode(#{ states: ["a"], params: #{ I: 2 }, field: ["I - sin(a)"], angles: ["a"] });
let slowing = follow(periodic_orbit(flow(phase, [0], 30)), "I", 0);
assert(slowing.end_reasons == ["unbounded"] && slowing.limit == ());
assert_close(slowing.end.period, 2*pi/sqrt(slowing.values[-1]^2 - 1), 1e-7);
// With light damping c, the pendulum's rotations end at the torque 4c/pi, by Melnikov's integral.
let pendulum = ode(#{ states: ["a", "p"], params: #{ I: 0.4, c: 0.1 }, field: ["p", "I - c*p - sin(a)"], angles: ["a"] });
let rotations = follow(periodic_orbit(flow(pendulum, [0, 4], 30)), "I", 0);
assert(rotations.end_reasons == ["homoclinic"] && rotations.limit.kind == "homoclinic");
assert_close(locus(rotations.limit, "c", 0.002).end.value, 0.008/pi, 2e-6);
