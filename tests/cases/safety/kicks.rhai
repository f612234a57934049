// A cycle of radius 2 round an unstable one of radius 1.
let rings = ode(#{ states: ["x", "y"], field: ["r = x^2 + y^2; -x*(r - 1)*(r - 4)/9 - 2*y", "r = x^2 + y^2; -y*(r - 1)*(r - 4)/9 + 2*x"] });
let found = attractors(rings, #{ count: 100, within: [[-2, 2], [-2, 2]] }).attractors;
assert_close(least_kick(found.P1, #{ scales: [1, 4] }).size, 0.25, 1e-6);
let outward = least_kick(found.E1, #{ along: "y" });
assert(outward.fate == "P1" && outward.lower_bound > 0 && outward.lower_bound < 1);
assert_close(outward.size, 1, 1e-6);

// A damped spring's first peak is known. With a drive, that is added to its response.
let spring = mechanical(#{ coords: ["x"], mass: 3, potential: "3*x^2/2", damping: 0.2 });
let w = sqrt(0.99);
let gain = exp(-0.1*atan(w/0.1)/w);
assert_close(least_kick(wells(spring)[0], #{ stop: "x > 2" }).energy, 1.5*(2/gain)^2, 1e-6);

// With one degree of freedom the least kick is on the saddle's stable orbit.
let wells2 = mechanical(#{ coords: ["x"], potential: "x^4/4 - x^2/2", damping: 0.15 });
let back = flow(wells2, [1e-8, -1e-8*(0.075 + sqrt(1.005625))], -100, #{ stop: section(wells2, "x", 1) });
let kick = least_kick(wells(wells2)[0]);
assert(abs(kick.energy - back.end[1]^2/2) <= kick.error && kick.error < 1e-6 && abs(kick.lower_bound - 0.25) < 1e-15);
assert(fate(wells2, kick.state) == "W2" && kick.fate == "W2");

// A steady load moves the well, which keeps its name.
let loaded = drive(wells2, ["-0.1"]);
let tilted = mechanical(#{ coords: ["x"], potential: "x^4/4 - x^2/2 + 0.1*x", damping: 0.15 });
for well in [wells(loaded)[0], attractors(loaded, #{ count: 50 }).attractors.W1] {
    let own = least_kick(well);
    assert(own.fate == "W2" && fate(loaded, own.state) == "W2");
    assert_close(own.energy, least_kick(wells(tilted)[1]).energy, 1e-6);
}

// The worst phase of a response is no safer than any one.
let wave = drive(wells2, ["0.1*cos(t)"]);
let worst = least_kick(wells(wave)[0], #{ any_phase: true });
assert_close(least_kick(wells(wave)[0], #{ start: worst.start }).energy, worst.energy, 1e-5);
for start in [0, 2, 4] { assert(least_kick(wells(wave)[0], #{ start: start }).energy > worst.energy); }

// Without damping, any energy above the barrier gets out in the end.
assert_close(least_kick(wells(henon_heiles())[0], #{ stop: "x^2 + y^2 > 4" }).energy, 1/6, 1e-6);

// Nothing leaves the only attractor.
let vanderpol = ode(#{ states: ["x", "v"], field: ["v", "(1 - x^2)*v - x"] });
for attractor in [wells(spring)[0], periodic_orbit(flow(vanderpol, [1, 0], 50))] {
    let none = least_kick(attractor);
    assert(none.size == () && `${none}`.starts_with("no kick was found"));
}

// The best swing of the arch is one of `least_energy`'s passes.
let model = mechanical(#{ coords: ["x", "y"], damping: 1/70, potential: "x^2/2 + 8*y^2 + (x^2 + 4*y^2 - 16*x - 0.1*y)^2/16" });
let passes = [1, 2, 3].map(|pass| least_energy(saddles(model)[0], section(model, "x", 0), #{ at: [0, 0], pass: pass }).excess);
assert_close(passes[1] + saddles(model)[0].energy, least_kick(wells(model)[0]).energy, 1e-6);

// A load that sets in, or has two tones, is followed up to the kick. The values are from a separate Runge–Kutta scan.
let light = wells2.vary(#{ damping: 0.1 });
assert_close(least_kick(wells(drive(light, ["0.1*tanh(t/20)*cos(1.2*t)"]))[0], #{ start: 100 }).energy, 0.0043, 0.03);
let tones = wells(drive(wells2.vary(#{ damping: 0.2 }), ["0.05*cos(t) + 0.05*cos(sqrt(2)*t)"]))[0];
assert_close(least_kick(tones, #{ start: 3 }).energy, 0.1717, 5e-3);

// A turn over the top ends in the same well, and an inequality tells it as a section does.
let pendulum = mechanical(#{ coords: ["a"], angles: ["a"], potential: "-cos(a)", damping: 0.1 });
let over = |stop| least_kick(wells(pendulum)[0], #{ stop: stop }).energy;
assert_close(over.call("abs(a) > pi"), over.call(section(pendulum, "a", pi)), 1e-6);
