// The Müller–Brown surface is a chain: W1, S2, W3, S1, W2.
let surface = muller_brown();
assert(wells(surface).map(|well| exits(well).map(|saddle| saddle.name)) == [["S2"], ["S1"], ["S1", "S2"]]);
assert(saddles(surface).map(|saddle| saddle.joins.map(|well| well.name)) == [["W3", "W2"], ["W3", "W1"]]);
// The sides are those of `manifold`.
let viscous = surface.vary(#{ damping: 100 });
for saddle in saddles(viscous) {
    let ends = [1, -1].map(|side| manifold(saddle, "unstable", #{ side: side, time: 2 }).orbits[0].end);
    assert(fate(viscous, ends) == saddle.joins.map(|well| well.name));
}

// The path is an orbit of the gradient flow with the masses, which the Taylor method follows here.
let model = mechanical(#{ coords: ["x", "y"], potential: "(x^2 - 1)^2 + 2*(y - 0.5*x^2)^2", mass: [1, 7] });
let gradient = ode(#{ states: ["x", "y"], field: ["-4*x*(x^2 - 1) + 4*x*(y - 0.5*x^2)", "-4*(y - 0.5*x^2)/7"] });
let path = saddles(model)[0].path;
assert_close([path[0], path[-1]], [[1, 0.5, 0, 0], [-1, 0.5, 0, 0]], 1e-12);
for state in path.filter(|state| state[1] > 0.01 && state[1] < 0.49 && state[0] > 0) {
    assert_close(flow(gradient, [1e-7, 0], 100, #{ stop: section(gradient, "y", state[1]) }).end[0], state[0], 1e-5);
}

// Behind each neck of Hénon and Heiles lies open space.
assert(exits(wells(henon_heiles())[0]).map(|saddle| saddle.joins.map(|well| well?.name)) == [[(), "W1"], [(), "W1"], ["W1", ()]]);
// A pendulum's saddle leads to its one well on both sides, and without `angles` to the next ones.
assert(exits(wells(mechanical(#{ coords: ["a"], angles: ["a"], potential: "-cos(a)" }))[0])[0].joins.map(|well| well.name) == ["W1", "W1"]);
let row = exits(equilibrium(mechanical(#{ coords: ["a"], potential: "-cos(a)" }), [0, 0]));
assert_close(row.map(|saddle| saddle.joins.map(|well| well.state[0])), [[2*pi, 0], [0, -2*pi]], 1e-12);
// In an `ode` the ways are the unstable orbits.
assert(exits(wells(ode(#{ states: ["x", "v"], field: ["v", "x - x^3 - 0.3*v"] }))[0])[0].joins.map(|e| e.name) == ["E1", "E2"]);
// A path ends in the pole of an electrode, and does not leave the line on which a species is absent.
assert(saddles(mechanical(#{ coords: ["x"], potential: "x^2/2 - 0.1/(1 - x)" }))[0].joins.map(|well| well?.name) == [(), "W1"]);
let prey = ode(#{ states: ["n", "p"], field: ["n*(n - 0.2)*(1 - n) - n*p", "p*(n - 0.7)"] });
assert(equilibrium(prey, [0.2, 0]).joins.map(|well| well?.state) == [(), [0, 0]]);
assert(exits(wells(ode(#{ states: ["w"], field: ["3*w^(2/3) - w"] }))[0]).map(|saddle| saddle.state) == [[0]]);

// Twelve double wells in turned coordinates have 531441 equilibria. Each well has twelve exits, at the twelve barriers.
let names = []; let mean = "0"; let potential = "0";
for i in 0..12 { names.push(`x${i}`); mean += ` + x${i}/12`; potential += ` + ${1 + i/10}*((x${i} - 2*m)^2 - 1)^2`; }
let ways = exits(equilibrium(mechanical(#{ coords: names, potential: `m = ${mean}; ${potential}` }), concat(names.map(|name| -1), zeros(12))));
assert_close(ways.map(|saddle| saddle.energy), linspace(1, 2.1, 12), 1e-10);
assert(`${ways[0]}`.contains("not proved"));
