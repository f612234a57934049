// Orbits that pass Jupiter below the window come round again, and wind filaments round both tubes. The two heteroclinic
// orbits of the tubes themselves are heyoka's.
let mu = 9.537e-4;
let model = three_body(#{ mu: mu });
let necks = saddles(model);
let energy = -3.0365/2 + mu*(1 - mu)/2;
let sigma = section(model, "x", 1 - mu, #{ direction: -1, only: "y > 0.01" });
let both = overlap(boundary(necks[0], energy - necks[0].energy, sigma, #{ stability: "unstable" }), boundary(necks[1], energy - necks[1].energy, sigma));
for y in [0.0380028267, 0.0421974613] { assert(both.crossings.some(|z| abs(z[1] - y) < 1e-9)); }
assert(!both.is_complete);
