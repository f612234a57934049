// With a temperature the action is the barrier over kT: under light damping, a magnetic field, a load, or no inertia.
let twin = "x^4/4 - x^2/2 + 1.5*(y - 0.2*x^2)^2";
let models = [
    [mechanical(#{ coords: ["x", "y"], potential: twin, damping: 0.005 }), 0.25],
    [hamiltonian(#{ coords: ["x", "y"], energy: `((px - 0.3*y)^2 + (py + 0.3*x)^2)/2 + ${twin}`,
        force: ["-0.02*(px - 0.3*y)", "-0.02*(py + 0.3*x)"] }), 0.25],
    [mechanical(#{ coords: ["x", "y"], potential: twin + " + 0.1*x", force: ["0.1", "0"], damping: 0.3 }), 0.25],
];
let cases = models.map(|own| noisy(own[0], #{ temperature: 0.05 }));
cases.push(noisy(ode(#{ states: ["x", "y"], field: ["x - x^3 + 1.2*x*(y - 0.2*x^2)", "-3*(y - 0.2*x^2)"] }), #{ noise: sqrt(0.1) }));
for warm in cases {
    let rest = |x, y| equilibrium(warm, [x, y, 0.3*y, -0.3*x].extract(0, warm.states.len()));
    let path = instanton(rest.call(-1, 0.2), rest.call(0, 0));
    assert_close(path.action, 5, 1e-7);
    assert(path.is_least);
    // The noise that it gives does that much work, and the path runs from the well to the saddle.
    let times = path.trajectory.times;
    let squares = path.noise.map(|row| row.reduce(|sum, own| sum + own^2, 0));
    let action = 0;
    for k in 1..times.len() { action += (squares[k - 1] + squares[k])*(times[k] - times[k - 1])/4; }
    assert_close(action, 5, 2e-3);
    assert(abs(path.trajectory.points[0][0] + 1) < 0.01 && abs(path.trajectory.end[0]) < 0.01);
}

// On a tilted ring the way with the load is the cheaper, with inertia or without.
let downhill = (2*sqrt(1 - 0.09) - 0.3*(pi - 2*asin(0.3)))/0.1;
for damping in [0.05, 0.3, 1, 5] {
    let ring = noisy(mechanical(#{ coords: ["x"], potential: "-cos(x)", force: ["0.3"], damping: damping, angles: ["x"] }), #{ temperature: 0.1 });
    assert_close(instanton(wells(ring)[0], saddles(ring)[0]).action, downhill, 1e-7);
}
let ring = noisy(ode(#{ states: ["x"], field: ["0.3 - sin(x)"], angles: ["x"] }), #{ noise: sqrt(0.2) });
assert_close(instanton(equilibrium(ring, [0.3]), equilibrium(ring, [2.8])).action, downhill, 1e-7);

// The way down from the higher saddle overshoots the middle well, so the way up starts in the far one.
let row = noisy(mechanical(#{ coords: ["x"], potential: "x^2*(x^2 - 1)^2 + 0.06*x", damping: 0.1 }), #{ temperature: 0.01 });
assert_close(instanton(wells(row)[0], saddles(row)[1]).action, (saddles(row)[1].energy - wells(row)[0].energy)/0.01, 1e-7);
