// A trapped bead in SI units, far from the origin, has the rate and the action of the reduced model.
let size = 2e-7; let mass = 3e-17; let height = 4e-20; let unit = size*sqrt(mass/height);
let bead = mechanical(#{ coords: ["x"], mass: mass, damping: 0.2/unit, potential: `u = (x - 1e-3)/${size}; ${height}*(u^4/4 - u^2/2)` });
let plain = mechanical(#{ coords: ["x"], damping: 0.2, potential: "x^4/4 - x^2/2" });
let pair = [noisy(bead, #{ temperature: 0.03*height }), noisy(plain, #{ noise: [sqrt(0.012)] })];
let rates = pair.map(|model| kramers(wells(model)[0], saddles(model)[0]));
assert_close([rates[0].rate*unit, rates[0].tst_rate*unit], [rates[1].rate, sqrt(2)/(2*pi)*exp(-0.25/0.03)], 1e-6);
for model in pair { assert_close(instanton(wells(model)[0], saddles(model)[0]).action, 0.25/0.03, 1e-6); }

// With very weak damping the rate is Kramers' own, less the orbits that the other well sends back.
let faint = noisy(plain.vary(#{ damping: 1e-7 }), #{ temperature: 0.03 });
assert_close(kramers(wells(faint)[0], saddles(faint)[0]).transmission, 0.5*1e-7*(4/3)/0.03, 3e-3);

// Eyring's rate for a gradient, and a load that lowers the barrier by its work.
let creeping = noisy(ode(#{ states: ["x", "y"], field: ["x - x^3", "-(2 + x)*y"] }), #{ noise: [0.2, 0] });
let line = noisy(ode(#{ states: ["x"], field: ["x - x^3"] }), #{ noise: sqrt(0.025) });
assert_close(kramers(equilibrium(line, [-1]), equilibrium(line, [0])).rate, sqrt(2)/(2*pi)*exp(-20), 1e-7);
let loaded = [#{ force: ["0.1"] }, #{ potential: "x^4/4 - x^2/2 - 0.1*x" }].map(|own| {
    let model = noisy(mechanical(#{ coords: ["x"], damping: 0.2, potential: "x^4/4 - x^2/2" } + own), #{ temperature: 0.02 });
    kramers(equilibrium(model, [-1, 0]), saddles(model)[0]).rate
});
assert_close(loaded[0], loaded[1], 1e-6);

// On a line the action is twice the integral of the drift over the squared noise, and a state that no noise reaches changes nothing.
let varying = noisy(ode(#{ states: ["x"], field: ["x - x^3"] }), #{ noise: ["sqrt(1 + x^2)"] });
assert_close(instanton(equilibrium(varying, [-1]), equilibrium(varying, [0])).action, 2*ln(2) - 1, 1e-6);
assert_close(instanton(equilibrium(creeping, [-1, 0]), equilibrium(creeping, [0, 0])).action, 12.5, 1e-6);

// Bray and McKane's action for slightly coloured noise: the barrier, and τ² times the integral of V'·V''².
let gusty = drive(ode(#{ states: ["x"], field: ["x - x^3"] }), ["gust(t)"], #{ processes: #{ gust: #{ kind: "ornstein-uhlenbeck", deviation: sqrt(1/0.05), time: 0.05 } } });
assert_close(instanton(equilibrium(gusty, [-1]), equilibrium(gusty, [0])).action, 0.25 + 0.05^2/8, 3e-5);

// The noise of a path has its action, and drives the model along it. Here the damping is light, and one mass is shaken.
let light = noisy(mechanical(#{ coords: ["x", "y"], damping: 0.15, potential: "x^4/4 - x^2/2 + (y - x^2/2)^2" }), #{ noise: [1, 0] });
let path = instanton(wells(light)[0], saddles(light)[0]);
let times = path.trajectory.times;
let squares = 0;
for k in 1..times.len() { squares += (times[k] - times[k - 1])*(path.noise[k][0]^2 + path.noise[k - 1][0]^2)/4; }
assert_close(squares, path.action, 1e-3);
assert(path.action > 2*0.15*0.25 && path.noise[0].len() == 2);

// A pendulum goes over its one saddle in both directions.
let ring = noisy(mechanical(#{ coords: ["q"], angles: ["q"], potential: "-cos(q)", damping: 1 }), #{ temperature: 0.2 });
assert_close(kramers(wells(ring)[0], saddles(ring)[0]).tst_rate, exp(-10)/pi, 1e-9);

// Under weak damping the lower of two exits drains the upper. The rates are from a separate solution of Mel'nikov's equation.
let uneven = noisy(mechanical(#{ coords: ["x"], potential: "x^2/2 - x^4/4 - 0.006*x", damping: 0.002 }), #{ temperature: 0.04 });
let drains = exits(wells(uneven)[0]).map(|exit| kramers(wells(uneven)[0], exit).rate);
assert_close(drains[0], 2.28e-5, 0.02);
assert_close(drains[1], 2.62e-6, 0.15);
for tilt in [[0, 4.21e-8], [0.01, 4.57e-8], [0.012, 4.73e-8], [0.02, 5.47e-8]] {
    let tilted = noisy(mechanical(#{ coords: ["x"], potential: "-cos(x)", force: [`${tilt[0]}`], damping: 0.002, angles: ["x"] }), #{ temperature: 0.15 });
    assert_close(kramers(wells(tilted)[0], saddles(tilted)[0]).rate, tilt[1], 0.02);
}
