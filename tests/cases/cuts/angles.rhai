let pendulum = |c| mechanical(#{ coords: ["th"], potential: "-cos(th)", damping: c, angles: ["th"] });
let damped = pendulum.call(0.2);
assert(equilibria(damped).len() == 2 && equilibrium(damped, [6*pi + 0.1, 0]).name == "W1");
assert_close(saddles(damped)[0].state[0], pi, 1e-14);
assert(flow(damped, [0, 6], 200).end[0] > 4*pi && fate(damped, [[0, 6], [0, -9], [100, 0]]) == ["W1", "W1", "W1"]);

// A rotation with speed 2/k at the bottom has the period 2kK(k), and the action 8E(k)/k. Here k = 1/2.
let free = pendulum.call(0);
let rotation = periodic_orbit(flow(free, [0, 4], 10));
assert_close(rotation.period, 1.685750354812596, 1e-9);
assert_close(rotation.action, 16*1.467462209339427, 1e-9);
assert_close(rotation.at(2.5*rotation.period)[0] - rotation.at(0.5*rotation.period)[0], 4*pi, 1e-12);
assert_close(flow(free, [1, 4], 10, #{ stop: section(free, "th", 0) }).end[0], 2*pi, 1e-14);

// Under a torque, a rotation's mean speed balances it: damping × ∮θ̇ dθ = 2π × torque.
let driven = ode(#{ states: ["th", "v"], field: ["v", "1.5 - 0.5*v - sin(th)"], angles: ["th"] });
let running = periodic_orbit(flow(driven, [0, 0], 80));
let work = 0;
for k in 0..200 { work += running.at(k*running.period/200)[1]^2*running.period/200; }
assert_close(0.5*work, 2*pi*1.5, 1e-8);
assert(running.is_stable);

// The oscillator in y is free, so the cut is the ellipse in which it holds less than the excess, on either side.
let rotor = mechanical(#{ coords: ["th", "y"], potential: "-cos(th) + 2*y^2", angles: ["th"] });
let saddle = saddles(rotor)[0];
for level in [1, 1 + 2*pi, -1] {
    assert_close(boundary(saddle, 0.3, section(rotor, "th", level)).area, pi*0.3, 1e-8);
}
assert_close(boundary(saddle, 0.3, section(rotor, "th", 0, #{ direction: -1 })).area, pi*0.3, 1e-8);
