// Over a linear saddle an orbit transits if x + px + ∫exp(-s)·f(start + s) ds is positive. The cut is an ellipse.
let linear = mechanical(#{ coords: ["x", "y"], potential: "2*y^2 - x^2/2" });
let shaken = drive(linear, ["F*sin(w*t)", "0"], #{ params: #{ F: 0.3, w: 1.5 } });
let saddle = saddles(shaken)[0];
let sigma = section(shaken, "x", -1);
for start in [0.0, 0.7, 2.9] {
    let least = 1 - 0.3*(sin(1.5*start) + 1.5*cos(1.5*start))/3.25;
    let opening = least^2/2 - 0.5;
    for excess in [0.3, 0.0, -0.05, opening + 1e-6, opening - 1e-6] {
        let cut = boundary(saddle, excess, sigma, #{ start: start });
        if excess > opening { assert_close(cut.area, PI()*(excess - opening), 1e-6) } else { assert(cut.is_empty) }
    }
    assert(transits(saddle, sigma, [[-1, 0, least + 1e-9, 0], [-1, 0, least - 1e-9, 0]], #{ start: start }) == [true, false]);
}

// As the drive goes to zero the cut tends to the undriven one, in proportion.
let model = arch(#{ damping: 80 });
let sigma = section(model, "X", wells(model)[0].state[0]);
let change = |force| boundary(saddles(drive(model, [`${force}*cos(600*t)`, "0"]))[0], 3.68e-4, sigma).area/boundary(saddles(model)[0], 3.68e-4, sigma).area - 1;
assert(abs(change.call(1e-6)) < 1e-5 && change.call(0) == 0);
assert_close(change.call(1e-4), 100*change.call(1e-6), 1e-3);
