let copies = |state, count| zeros(count).map(|k| state);
let mean = |rows, of| rows.reduce(|sum, row| sum + of.call(row), 0)/rows.len();

// Boltzmann's distribution with a mass that varies: x has the density sqrt(m)·exp(−V/kT), and p·v has the mean kT.
let bead = lagrangian(#{ coords: ["x"], lagrangian: "(1 + 4*x^2)*vx^2/2 - x^2/2", dissipation: "(0.5 + x^2)*vx^2/2" });
let ends = flow_all(noisy(bead, #{ temperature: 0.5 }), copies.call([0, 0], 40000), 40);
let grid = linspace(-6, 6, 601);
let density = |x| sqrt(1 + 4*x^2)*exp(-x^2);
assert_close(mean.call(ends, |s| s[0]^2), mean.call(grid, |x| x^2*density.call(x))/mean.call(grid, density), 0.02);
assert_close(mean.call(ends, |s| s[1]^2/(1 + 4*s[0]^2)), 0.5, 0.025);

// One dashpot between two masses, and a damping that is not linear.
let pair = structure(#{ mass: [[2, 0.5], [0.5, 1]], stiffness: [1, 4], damping: [[1, -1], [-1, 1]] });
let ends = flow_all(noisy(pair, #{ temperature: 2 }), copies.call(zeros(4), 40000), 40);
assert_close([mean.call(ends, |s| s[0]^2)/2, mean.call(ends, |s| s[1]^2)*2, mean.call(ends, |s| s[2]^2)/4], [1, 1, 1], 0.025);
let drag = lagrangian(#{ coords: ["x"], lagrangian: "vx^2/2 - x^2/2", dissipation: "0.1*vx^2 + 0.3*abs(vx)^3 + 0.1*vx^4" });
let ends = flow_all(noisy(drag, #{ temperature: 1 }), copies.call([0, 0], 40000), 15);
assert_close([mean.call(ends, |s| s[0]^2), mean.call(ends, |s| s[1]^2)], [1, 1], 0.025);

// Geometric Brownian motion keeps its mean in Itô's reading, and the mean of its logarithm in Stratonovich's.
let still = ode(#{ states: ["x"], field: ["0"] });
let grown = |calculus| flow_all(noisy(still, #{ noise: ["s*x"], params: #{ s: 0.5 }, calculus: calculus }), copies.call([1], 40000), 2);
assert_close(mean.call(grown.call("ito"), |s| s[0]), 1, 0.015);
assert_close(mean.call(grown.call("stratonovich"), |s| s[0]), exp(0.25), 0.015);

// A matrix gives its covariance, and coloured noise its variance in a filter.
let plane = noisy(ode(#{ states: ["x", "y"], field: ["0", "0"] }), #{ noise: [[1, 0, 2], [3, 1, 0]] });
assert_close(mean.call(flow_all(plane, copies.call([0, 0], 100000), 1), |s| s[0]*s[1]), 3, 0.03);
let filter = drive(ode(#{ states: ["x"], field: ["-x"] }), |s| [s.gust(s.t)],
    #{ processes: #{ gust: #{ kind: "ornstein-uhlenbeck", deviation: 2, time: 3 } } });
assert_close(mean.call(flow_all(filter, copies.call([0], 40000), 10), |s| s[0]^2), 3, 0.025);

// A stiff contact, which a step for the spring alone would fling the orbits from.
for stiffness in [1e4, 1e6] {
    let hard = noisy(mechanical(#{ coords: ["x"], potential: `x^2/2 + ${stiffness}*max(-x - 0.2, 0)^2/2`, damping: 1 }), #{ temperature: 0.1 });
    assert_close(mean.call(flow_all(hard, copies.call([0, 0], 2000), 6), |s| s[1]^2), 0.1, 0.1);
}
