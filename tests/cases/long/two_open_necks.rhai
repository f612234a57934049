// A well that is open at both ends. The areas are from Sobol counts of heyoka's orbits, good to about 3e-4 and 3e-3.
let model = mechanical(#{ coords: ["x", "y"], potential: "x^2/2 - x^4/4 + 0.03*x + 0.8*y^2 + 0.3*x^2*y + 0.2*x*y", within: [[-4, 4], [-3, 3]] });
let right = saddles(model)[0];
let left = saddles(model)[1];
let holds = |cut, area, doubt| assert(abs(cut.area/area - 1) < cut.error + doubt && cut.error < 0.01, `${cut}`);
let rising = section(model, "x", 0, #{ direction: 1 });
holds.call(boundary(left, 0.28 - left.energy, rising, #{ stability: "unstable", pass: 2 }), 0.1231, 3e-4);
holds.call(boundary(left, 0.28 - left.energy, section(model, "x", 0, #{ direction: -1 }), #{ pass: 2 }), 0.1231, 3e-4);
holds.call(boundary(saddles(model.vary(#{ damping: 0.02 }))[1], 0.33 - left.energy, rising, #{ stability: "unstable", pass: 2 }), 0.21572, 3e-4);

// The orbits through the middle of each neck miss this window.
let window = section(model, "x", 0, #{ direction: 1, only: "y > 0.1" });
holds.call(boundary(left, 0.28 - left.energy, window), 0.0806, 3e-3);
holds.call(boundary(right, 0.28 - right.energy, window, #{ stability: "unstable" }), 0.0561, 3e-3);

// A connection ends at the neck's periodic orbit, though rounding then sends it out by the other neck.
let even = mechanical(#{ coords: ["x", "y"], potential: "x^2/2 - x^4/4 + 0.9*y^2 + 0.6*x^2*y^2" });
let neck = equilibrium(even, [1, 0, 0, 0]);
let cuts = ["unstable", "stable"].map(|way| boundary(neck, 0.11, section(even, "x", 0, #{ direction: 1 }), #{ stability: way }));
let orbits = overlap(cuts[0], cuts[1]).orbits;
assert(orbits.len() > 3 && orbits.all(|orbit| abs(orbit.points[0][0] - 1) + abs(orbit.end[0] - 1) < 0.1));
