// On the circle x = cos t, y = −sin t, every crossing has a closed form.
let circle = ode(#{ states: ["x", "y"], field: ["y", "-x"] });
let time_to = |stop| flow(circle, [1, 0], 20, #{ stop: stop }).duration;
assert_close(time_to.call(section(circle, "x", 0)), pi/2, 1e-12);
assert_close(time_to.call(section(circle, "x", 0, #{ direction: 1 })), 3*pi/2, 1e-12);
assert_close(time_to.call(section(circle, "x", 0.5, #{ only: "y > 0" })), 5*pi/3, 1e-12);
assert_close(time_to.call(plane(circle, [0, 0], [1, 1], #{ direction: 1 })), 5*pi/4, 1e-12);
assert_close(time_to.call([section(circle, "x", -0.5), section(circle, "y", -0.5)]), pi/6, 1e-12);
for method in ["dop853", "dopri5"] {
    assert_close(flow(circle, [1, 0], 20, #{ stop: section(circle, "x", 0, #{ direction: 1 }), method: method }).duration, 3*pi/2, 1e-7);
}
// A direction of time does not change the direction of a crossing.
assert_close(flow(circle, [1, 0], -20, #{ stop: section(circle, "x", 0, #{ direction: -1 }) }).duration, -3*pi/2, 1e-12);

// The flow keeps area, so the states that head away from the saddle and bounce back fill the action too.
let model = mechanical(#{ coords: ["x", "y"], potential: "x^4/4 - x^2/2 + y^2 + 0.2*x^2*y" });
let saddle = saddles(model)[0];
let action = periodic_orbit(saddle, 0.05).action;
let away = section(model, "x", -1, #{ direction: -1 });
let cut = boundary(saddle, 0.05, away);
assert_close(cut.area, action, 1e-8);
assert(cut.points[0][2] < 0 && state_on(away, saddle, 0.05, [0, 0])[2] < 0);

// The plane y = 0 holds the saddle, and `only` leaves it out.
let half = boundary(saddle, 0.05, section(model, "y", 0, #{ direction: 1, only: "x < -0.3" }));
assert(half.area > 0 && half.area <= action*(1 + half.error) && half.points.all(|state| state[0] <= -0.3 + 1e-9));

// Canonical coordinates lead back to the cut's own states.
let tilted = plane(model, [-1, 0], [1, 0.5]);
let cut = boundary(saddle, 0.05, tilted);
assert_close(state_on(tilted, saddle, 0.05, cut.coordinates[0][7], #{ canonical: true }), cut.points[7], 1e-9);
