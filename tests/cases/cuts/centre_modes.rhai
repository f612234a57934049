// A pendulum that swings to 90 degrees has the period 4 K(1/2).
let pendulum = mechanical(#{ coords: ["x"], potential: "-cos(x)", angles: ["x"] });
assert_close(periodic_orbit(wells(pendulum)[0], 1).period, 7.4162987092, 1e-9);

// The frequencies of L4 are the roots of w^4 - w^2 + 27 mu (1 - mu)/4. The slow mode lowers the energy.
let l4 = equilibrium(three_body(), [0.4878, 0.866, -0.866, 0.4878]);
let fast = 0.9545008567;
assert_close(periodic_orbit(l4, 1e-7, #{ mode: 1 }).period, 2*pi/fast, 1e-5);
assert_close(periodic_orbit(l4, -1e-8).period, 2*pi/sqrt(1 - fast^2), 1e-5);
let large = periodic_orbit(l4, -1e-3);
let lap = flow(three_body(), large.points[0], large.period).end;
for i in 0..4 { assert(abs(lap[i] - large.points[0][i]) < 1e-7); }
let message = "";
try { periodic_orbit(l4, 1e-7); } catch (error) { message = `${error}`; }
assert(message.contains("the energy falls"), message);

// At a saddle of index 2 the third coordinate is a Morse oscillator, whose frequency is sqrt(2 (1 - E)).
let ridge = mechanical(#{ coords: ["x", "y", "z"], potential: "-x^2/2 - y^2/4 + (1 - exp(-z))^2" });
assert_close(periodic_orbit(equilibrium(ridge, [0, 0, 0, 0, 0, 0]), 0.5).period, 2*pi, 1e-9);
