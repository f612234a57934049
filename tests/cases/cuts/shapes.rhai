// Behind the well of a separable model every state transits, so the cut is the whole allowed ellipse.
let model = mechanical(#{ coords: ["x", "y"], potential: "x^4/4 - x^2/2 + 2*y^2" });
let full = boundary(saddles(model)[0], 0.5, section(model, "x", -1.5));
let spare = 0.5 - (1.5^4/4 - 1.5^2/2);
assert_close(full.area, pi*spare, 1e-6);
assert_close(full.allowed_area, pi*spare, 1e-10);
assert(abs(full.area/(pi*spare) - 1) <= full.error && full.fraction > 1 - 1e-6);

// `only` cuts a segment off the same ellipse, which leaves two corners.
let segment = boundary(saddles(model)[0], 0.5, section(model, "x", -1, #{ only: "y < 0.25" }));
assert_close(segment.area, 0.5*(2*pi/3 + sqrt(3)/4), 1e-6);

// The same in three degrees of freedom: the volume of half an ellipsoid, which no ray from its edge would give.
let solid = mechanical(#{ coords: ["x", "y", "z"], potential: "x^4/4 - x^2/2 + 2*y^2 + z^2" });
let whole = boundary(saddles(solid)[0], 0.5, section(solid, "x", -1.5), #{ tol: 1e-2 });
assert_close(whole.area, (2*pi*spare)^2/(2*2*sqrt(2)), whole.error);
let hollow = boundary(saddles(solid)[0], 0.5, section(solid, "x", -1, #{ only: "y^2 + py^2/4 > 0.125" }), #{ tol: 1e-2 });
assert_close(hollow.area, (2*pi*0.25)^2/(2*2*sqrt(2)), hollow.error);
assert(whole.error < 0.02 && hollow.error < 0.02);

// Above a hilltop a piece is drawn out into a long, thin tail, which `.error` must cover.
let four = mechanical(#{ coords: ["x", "y"], potential: "(x^2 - 1)^2 + (y^2 - 1)^2 + 0.1*x*y", damping: 0.1 });
let tailed = [5e-7, 1e-8].map(|tol| boundary(equilibrium(four, [0, 1, 0, 0]), 1.5, section(four, "x", -1), #{ tol: tol }));
assert_close(tailed[0].area, tailed[1].area, tailed[0].error + tailed[1].error);
