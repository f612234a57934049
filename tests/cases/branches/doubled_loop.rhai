// The doubled branch joins the two period-doublings, with one fold at w = 1.0235284779 (scipy).
let m = ode(#{ states: ["x", "v"], params: #{ w: 0.95 }, field: ["v", "-0.01*v - (1 - 0.03*cos(2*w*t))*x - x^3 - 0.3*v*x^2"] });
let rest = follow(periodic_orbit(flow(m, [0, 0], 100)), "w", 1.05);
let swing = follow(rest.special[0], "w", [0.95, 1.05]);
assert_close(swing.special[0].value, 1.0235284779312586, 1e-9);
assert(swing.special.map(|point| point.kind) == ["fold", "period-doubling"] && swing.end_reasons == ["period-doubling"], `${swing.special.len()} special points, ${swing.end_reasons}`);
assert_close([swing.special[1].value, swing.special[1].periods], [rest.special[1].value, 1], 1e-9);
