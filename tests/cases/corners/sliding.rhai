// A block that a growing force pulls: it sticks until t = 1, and then v = (t - 1)^2/2.
let pulled = ode(#{ states: ["x", "v"], field: ["v", "t - sign(v)"] });
assert_close(flow(pulled, [0, 0], 3).end, [8/6, 2], 1e-12);
assert(flow(pulled, [0, 0], 0.9).end == [0.0, 0.0]);

// A block on a belt rides on it until the spring overcomes friction at x = 1, and then swings about there.
let belt = ode(#{ states: ["x", "v"], field: ["v", "-x - sign(v - 0.5)"] });
assert_close(flow(belt, [0, 0.5], 2 + pi/2).end, [1.5, 0], 1e-11);

// Relay control reaches the line x + v = 0 at t = sqrt(3) - 1, and then decays along it.
let relay = ode(#{ states: ["x", "v"], field: ["v", "-sign(x + v)"] });
let reached = sqrt(3) - 1;
assert_close(flow(relay, [1, 0], 4).end, [1, -1].map(|s| s*reached*exp(reached - 4)), 1e-11);

// Lanes that stick at different times: each half swing loses 0.3, until the block rests within 0.15.
let block = ode(#{ states: ["x", "v"], field: ["v", "-x - 0.15*sign(v)"] });
let starts = linspace(0.01, 2.99, 37);
let rest = |x| { let left = x; while abs(left) > 0.15 { left = sign(left)*0.3 - left; } [left, 0] };
assert_close(flow_all(block, starts.map(|x| [x, 0]), 40), starts.map(rest), 1e-10);
