// The paper's claims, each with a number that tests it. The script's value is the table.
fn claim(claim, test, value, holds) {
    #{ claim: claim, test: test, value: value, verdict: if type_of(holds) == "string" { holds } else if holds { "holds" } else { "fails" } }
}
fn largest(numbers) { numbers.reduce(|most, x| max(most, x), numbers[0]) }
fn rising(numbers) { numbers[0] < numbers[1] && numbers[1] < numbers[2] }

let h = 3.68e-4;
let free = saddles(arch())[0];
let damped = saddles(arch(#{ damping: 80 }))[0];
let sigma = section(arch(), "X", wells(arch())[0].state[0]);
let table = [];

let orbit = periodic_orbit(free, h);
let cut = boundary(free, h, sigma);
let gap = abs(cut.area / orbit.action - 1);
table.push(claim("Without damping the boundary is the stable tube of the periodic orbit.",
    "relative difference between the cut's area and the orbit's action", gap, gap < 1e-8));

for pair in [[free, "Without"], [damped, "With"]] {
    let areas = ["bvp", "bisection"].map(|method| boundary(pair[0], h, sigma, #{ method: method }).area);
    let gap = abs(areas[0] / areas[1] - 1);
    table.push(claim(`${pair[1]} damping the boundary-value method agrees with bisection.`, "relative difference of the areas", gap, gap < 1e-8));
}
let gap = abs(boundary(free, h, sigma, #{ method: "hybrid" }).area / orbit.action - 1);
table.push(claim("The proposed hybrid method would work.", "relative difference of its area from the action", gap, gap < 1e-8));

let ellipsoid = surface(damped, h);
let euler = ellipsoid.vertices.len() - ellipsoid.faces.len() / 2;
table.push(claim("With damping the boundary is a sphere, topologically.", "V − E + F of the mesh, which closes at both tips", euler, euler == 2));

// In the linear theory the tube is ω(q2² + p2²)/2 = h.
let linear = saddles(linearize(damped))[0];
let nf = normal_form(linear);
let normals = surface(linear, 1e-4).vertices.map(|state| nf.to_normal(state));
let share = |z| nf.omega[0] * (z[1]^2 + z[3]^2) / 2e-4;
let widest = largest(normals.map(|z| share(z)));
table.push(claim("The linear tube encloses the linear ellipsoid.", "the most that a vertex reaches out, as a share of the tube's squared radius", widest, widest < 1 + 1e-8));
let touching = normals.filter(|z| share(z) > 1 - 1e-8);
let off = largest(touching.map(|z| abs(z[0] - z[2]))) / sqrt(1e-4 / nf.lambda);
table.push(claim("The two touch at the critical surface.", "the furthest from q1 = p1 that a vertex touches the tube, in widths of the neck", off, off < 1e-6));

let by_energy = [1e-4, 2e-4, h].map(|excess| surface(free, excess, #{ resolution: 16 }).fraction);
table.push(claim("Without damping the probability of transition grows with energy.", "the tube's share of the energy surface at 1e-4, 2e-4 and 3.68e-4 J", by_energy, rising(by_energy)));
let by_energy = [1e-4, 2e-4, h].map(|excess| surface(damped, excess, #{ resolution: 16 }).fraction);
table.push(claim("With damping it grows with energy too.", "the ellipsoid's share at the same energies", by_energy, rising(by_energy)));
let by_damping = [60, 80, 120].map(|c| surface(saddles(arch(#{ damping: c }))[0], 2e-4, #{ resolution: 16 }).fraction);
table.push(claim("It falls with damping.", "the ellipsoid's share at 2e-4 J and damping 60, 80 and 120/s", by_damping, rising(by_damping.map(|p| -p))));

// How far a state must move in X to lie on the damped stable manifold, by bisection on the well that it settles in.
let misses = [1e-4, h].map(|excess| {
    let lap = periodic_orbit(free, excess);
    let states = linspace(0, lap.period, 33).map(|t| lap.at(t));
    let shifts = states.map(|state| 0.0);
    for halving in 1..16 {
        let fates = fate(damped.model, states.map(|x, k| [x[0] + shifts[k], x[1], x[2], x[3]]));
        shifts = shifts.map(|shift, k| shift + 2e-5 / 2^halving * if fates[k] == "W1" { -1 } else { 1 });
    }
    largest(shifts.map(|shift| abs(shift)))
});
table.push(claim("The undamped periodic orbit lies on the damped ellipsoid.", "the most that it misses by in X, in m, at 1e-4 and 3.68e-4 J", misses,
    if misses[0] < 1e-8 { "holds" } else { `only approximately: it misses by up to ${rounded(1e6 * misses[1], 2)} µm` }));

let least = least_energy(damped, sigma).excess;
table.push(claim("The damped ellipsoid is cut by Σ1.", "the excess energy in J at which it first touches Σ1", least,
    if least < 1e-4 { "holds" } else if least < h { "holds at 3.68e-4 J; at lower energies the cut may be empty" } else { "fails" }));
for row in table { print(`${row.claim} ${row.verdict}`); }
table
