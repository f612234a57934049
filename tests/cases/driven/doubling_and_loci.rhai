// On the curves of special points a multiplier is 1 or -1, as the transition matrix of `flow` confirms.
let wave = drive(mechanical(#{ coords: ["x"], potential: "x^2/2 - x^3/3", damping: 0.1 }), ["F*sin(w*t)"], #{ params: #{ F: 0, w: 0.85 } });
let points = follow(wells(wave)[0], "F", 0.12).special;
fn characteristic(orbit, root) {
    let m = flow(orbit.model, orbit.at(0), orbit.period, #{ stm: true, tol: 1e-14 }).stm;
    (m[0][0] - root)*(m[1][1] - root) - m[0][1]*m[1][0]
}
let folds = locus(points[0], "w", [0.7, 1]);
assert(folds.special.map(|point| point.kind) == ["cusp"] && folds.at(0.8).len() == 2);
assert(folds.at(0.8).all(|point| abs(characteristic(point.solution, 1)) < 1e-7));
assert(abs(characteristic(locus(points[2], "w", 0.75).end.solution, -1)) < 1e-7);

let doubled = follow(points[2], "F", 0.11);
let orbit = doubled.at(0.104)[0];
assert(orbit.periods == 2 && orbit.is_stable && abs(orbit.at(0)[0] - orbit.at(wave.period)[0]) > 0.01);
assert_close(flow(orbit.model, orbit.at(0), 2*wave.period).end, orbit.at(0), 1e-8);
assert(follow(doubled.special[0], "F", 0.108).end.periods == 4);

// At a torus point of the forced van der Pol oscillator the map keeps area.
let free = ode(#{ states: ["x", "y"], field: ["y", "-x + 0.3*(1 - x^2)*y"] });
let forced = drive(free, ["0", "F*cos(w*t)"], #{ params: #{ F: 1, w: 1 } });
let torus = follow(periodic_orbit(flow(forced, [1, 0], 200)), "w", 1.5).special[0];
assert(torus.kind == "torus");
assert_close(characteristic(locus(torus, "F", 2).end.solution, 0), 1, 1e-7);

// An undamped oscillator in exact resonance has no linear response, but a hardening one has a true one, of about ∛(4F/3).
let hard = drive(mechanical(#{ coords: ["x"], potential: "x^2/2 + x^4/4" }), ["1e-3*cos(t)"]);
assert_close(periodic_orbit(wells(hard)[0]).at(0)[0], cbrt(4e-3/3), 1e-3);
