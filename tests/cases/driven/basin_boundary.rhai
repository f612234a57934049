// The stable manifold of the hilltop's response parts the states that escape from those that stay.
let well = mechanical(#{ coords: ["x"], potential: "x^2/2 - x^3/3", damping: 0.1 });
let wave = drive(well, ["0.05*sin(0.85*t)"]);
let hilltop = periodic_orbit(saddles(wave)[0]);
let curves = manifold(hilltop, "stable", #{ arclength: 4 }).curves;
assert(curves.len() == 2);
for curve in curves {
    assert_close(curve[0], hilltop.at(0), 1e-12);
    for k in range(20, curve.len() - 1, 9) {
        let along = [curve[k + 1][0] - curve[k][0], curve[k + 1][1] - curve[k][1]];
        let step = 1e-8/hypot(along[0], along[1]);
        let fates = fate(wave, [1, -1].map(|side| [curve[k][0] + side*step*along[1], curve[k][1] - side*step*along[0]]));
        assert((fates[0] == "escapes") != (fates[1] == "escapes"));
    }
}

// Past a period-doubling the multiplier is negative, and each period takes a state to the other half of the curve.
let strong = drive(well, ["0.105*sin(0.85*t)"]);
let flipping = periodic_orbit(wells(strong)[0]);
let halves = manifold(flipping, "unstable", #{ arclength: 0.02 }).curves;
assert(halves.len() == 2);
for half in halves {
    assert_close(flow(strong, half[-2], -6*strong.period, #{ tol: 1e-15 }).end, flipping.at(0), 2e-2);
}
