// A separable reaction: the flux is an integral of the actions of two Morse oscillators. The bond y can break at this energy,
// so the allowed region is unbounded.
let barrier = "e = exp(x); 0.5*e/(1+e) + 5*e/(1+e)^2";
let cut_of = |potential| {
    let model = mechanical(#{ coords: ["x", "y", "z"], potential: potential });
    boundary(saddles(model)[0], 0.1, section(model, "x", -6))
};
let has_fraction = |cut| { let has = true; try { cut.fraction; } catch { has = false; } has };

let cut = cut_of.call(barrier + " + (1-exp(-y))^2 + 1.5*(1-exp(-z))^2");
assert_close(cut.area, 0.08291143544379, cut.error);
assert(cut.error < 1e-3 && !has_fraction.call(cut));

// With bonds that only just hold, the region is long but bounded.
assert(has_fraction.call(cut_of.call(barrier + " + 1.7*(1-exp(-y))^2 + 2.5*(1-exp(-z))^2")));
