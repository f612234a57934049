// Two uncoupled oscillators: each return turns (x, px) by the same angle, 2π/√2.
let model = mechanical(#{ coords: ["x", "y"], potential: "x^2/2 + y^2" });
let sigma = section(model, "y", 0);
let map = poincare(model, sigma, #{ energy: 0.5, orbits: 10, crossings: 40 });
let angle = 39 * 2 * PI() / sqrt(2);
assert(map.orbits.len() == 10);
for orbit in map.orbits {
    let first = orbit[0];
    assert(abs(orbit[39][0] - first[0] * cos(angle) - first[2] * sin(angle)) < 1e-9 && orbit[39][3] > 0);
    assert_close(model.energy(orbit[39]), 0.5, 1e-9);
}
// The starts leave no wide ring of the unit disc empty.
let radii = map.orbits.map(|orbit| hypot(orbit[0][0], orbit[0][2]));
assert(linspace(0, 1, 11).all(|radius| radii.some(|own| abs(own - radius) < 0.15)));
assert_close(state_on(sigma, 0.5, [0.6, 0]), [0.6, 0, 0, 0.8], 1e-12);

// Hénon–Heiles is open beyond a thin barrier, and its starts stay in the well, whose edge is at x = 1.
let well = henon_heiles();
for energy in [0.125, 0.166, 0.17] {
    let orbits = poincare(well, section(well, "y", 0), #{ energy: energy, crossings: 40 }).orbits;
    assert(orbits.all(|orbit| orbit.len() > 20 && orbit[0][0] < 1));
}
// A spring pendulum with no box, whose region lies between r = 1.25 ± √0.0125.
let spring = lagrangian(#{ coords: ["r", "th"], lagrangian: "(vr^2 + r^2*vth^2)/2 + r*cos(th) - 2*(r - 1)^2" });
let starts = poincare(spring, section(spring, "th", 0), #{ energy: -1.1, crossings: 5 }).starts;
assert(starts.all(|state| abs(state[0] - 1.25) < sqrt(0.0125)));
