// Straight orbits and a damped spring, whose times of arrival have closed forms.
let free = mechanical(#{ coords: ["x", "y"], params: #{ R: 2 }, potential: "0*R" });
let arrival = |stop| flow(free, [-5, 1, 1, 0], 100, #{ stop: stop }).duration;
assert_close(arrival("x^2 + y^2 < R^2"), 5 - sqrt(3), 1e-14);
assert_close(arrival("x^2 + y^2 < 1 + 1e-10"), 5 - 1e-5, 1e-10);              // it only dips in, within one long step
assert(arrival("x^2 + y^2 < 1 - 1e-10") == 100);
assert_close(arrival("abs(x - 1) < 1e-7"), 6 - 1e-7, 1e-14);
assert_close(arrival("exp(-((x - 40)/1e-3)^2) > 0.5"), 45 - 1e-3*sqrt(ln(2)), 1e-14);
assert_close(arrival("step(x - 1)*step(1.001 - x) > 0.5"), 6, 1e-14);
assert_close(arrival("sin(x) > 0.5 && x > 3"), 5 + 2*pi + pi/6, 1e-14);
assert_close(arrival("(x > 9 || t > 7) && vx > 0"), 7, 1e-14);
assert_close(arrival("sqrt(x) > 2"), 9, 1e-14);                                // undefined on the way there
assert(arrival("y > 1") == 100 && arrival("H > 0.5") == 100);                  // it stays on the edge
assert(arrival("x < -5") == 100 && arrival("x > -5") < 1e-14);                 // it starts on the edge
assert(flow_all(free, [[0, 0, 1, 0]], 9, #{ stop: "x < 1", details: true })[0].time == 0);

let drag = mechanical(#{ coords: ["x"], potential: "0", damping: 0.3 });
assert_close(flow(drag, [0, 2], 50, #{ stop: "H < 0.01" }).duration, ln(200)/0.6, 1e-11);
assert_close(flow(drag, [0, 2], -50, #{ stop: "H > 8" }).duration, -ln(4)/0.6, 1e-11);
assert_close(flow(drag, [0, 2], 50, #{ stop: "H < 0.01", method: "dop853" }).duration, ln(200)/0.6, 1e-9);

let exits = #{ left: "x < -2", right: section(free, "x", 2) };
let starts = [[0, 0, -1, 0], [0, 0, 4, 0], [0, 0, 0, 1]];
assert(flow_all(free, starts, 9, #{ stop: exits, details: true }).map(|end| end.stop) == ["left", "right", ()]);
assert(flow_all(free, starts, 9, #{ stop: ["y > 3", "x < -2", exits.right], details: true }).map(|end| end.stop) == [1, 2, 0]);

// Each orbit has its own parameters, start and stop.
let spring = drive(mechanical(#{ coords: ["x"], params: #{ k: 1, n: 2 }, potential: "k*x^n/2" }), ["F*cos(3*t)"], #{ params: #{ F: 0 } });
let ks = linspace(1, 4, 37);
let ends = flow_all(spring, ks.map(|k| [0, 1]), 9, #{ params: #{ k: ks }, stop: "k*x^2 > 0.25", details: true });
for (k, i) in ks { assert_close(ends[i].time, pi/6/sqrt(k), 1e-11); }
let shaken = flow_all(spring, [[0, 0], [0, 0], [-1, 0]], 2, #{ params: #{ F: [1, 2, 0.5], n: [2, 2, 4] }, start: [0, 0.4, 1] });
assert_close(shaken[0][0], (cos(2) - cos(6))/8, 1e-11);
assert_close(shaken[2], flow(spring.vary(#{ F: 0.5, n: 4 }), [-1, 0], 2, #{ start: 1 }).end, 1e-11);

// A sudden load F gives the spring at most the energy 2F².
let loaded = drive(spring.undriven.vary(#{ k: 1 }), ["G"], #{ params: #{ G: 0 } });
assert_close(threshold(loaded, [0, 0], "G", [0, 2], #{ stop: "H > 1", time: 4 }).value, sqrt(0.5), 1e-9);

// A stop that moves comes to an orbit that has settled, and one on an angle counts its turns.
let pendulum = mechanical(#{ coords: ["q"], angles: ["q"], potential: "-cos(q)", damping: 0.2 });
assert(fate(pendulum, [0, 0.1], #{ stop: "t > 60", time: 100 }) == "escapes");
assert(fate(pendulum, [[0, 1], [0, 3], [0, -3]], #{ stop: #{ over: "q > pi" } }) == ["W1", "over", "W1"]);

let wells2 = mechanical(#{ coords: ["x", "y"], potential: "x^4/4 - x^2/2 + y^2" });
let tube = manifold(periodic_orbit(saddles(wells2)[0], 0.05), "unstable", #{ side: 1, stop: "x^2 + y^2 > 1", resolution: 8 });
for orbit in tube.orbits { assert_close(orbit.end[0]^2 + orbit.end[1]^2, 1, 1e-13); }
let ending = |stop| surface(saddles(wells2)[0], 0.05, #{ stop: stop, resolution: 8 }).vertices;
assert(ending("x > 0.8") == ending(section(wells2, "x", 0.8)));
