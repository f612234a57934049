// The figures of docs/concepts.md.
let model = mechanical(#{ coords: ["x", "y"], potential: "x^4/4 - x^2/2 + (y - x^2/4)^2" });
let damped = model.vary(#{ damping: 0.3 });
let saddle = saddles(model)[0];
let sigma = section(model, "x", wells(model)[0].state[0]);
let excess = 0.15;

// Two states of one energy. The second has too much of it across the valley.
let states = [[0.15, -0.1], [0.6, 0.3]].map(|rest| state_on(sigma, saddle, excess, rest));
print(transits(saddle, sigma, states));
let orbits = states.map(|state| flow(model, state, 6));
save(plot(energy_surface(model, excess), #{ axes: ["x", "y"] }).add(equilibria(model)).add(sigma)
    .add(orbits[0], #{ label: "transits" }).add(orbits[1], #{ label: "turns back" }), "neck.svg");

save(panels([
    plot(surface(saddle, 0.02), #{ title: "Without damping: a tube" }),
    plot(surface(saddles(damped)[0], 0.02), #{ title: "With damping: an ellipsoid" }),
]), "tube.svg");

let cuts = [model, model.vary(#{ damping: 0.1 })].map(|each| boundary(saddles(each)[0], excess, sigma));
assert_close(cuts[0].area, periodic_orbit(saddle, excess).action, 1e-8);
print(cuts.map(|cut| rounded(cut.fraction, 4)));
save(plot(cuts[0], #{ label: "no damping" }).add(cuts[1], #{ label: "damping 0.1" })
    .add(states[0], #{ label: "transits" }).add(states[1], #{ label: "turns back" }), "cut.svg");

let line = mechanical(#{ coords: ["x"], potential: "x^4/4 - x^2/2", damping: 0.3 });
let edge = manifold(saddles(line)[0], "stable", #{ arclength: 30 });
save(plot(basins(line, #{ limits: [[-2, 2], [-1.5, 1.5]], resolution: 200 })).add(edge, #{ color: "black", label: "stable manifold" }), "basins.svg");
