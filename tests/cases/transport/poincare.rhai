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
