// Ueda found five attractors of this oscillator: two of the drive's period, two of twice it, and one of three times.
let ueda = drive(mechanical(#{ coords: ["x"], potential: "x^4/4", damping: 0.08 }), ["0.2*cos(t)"]);
let map = basins(ueda, #{ limits: [[-1.5, 1.5], [-1.5, 1.5]], resolution: 31 });
assert(map.attractors.values().map(|orbit| orbit.periods) == [1, 1, 2, 2, 3] && map.shares.undecided < 0.01);
for name in map.attractors.keys() {
    let orbit = map.attractors[name];
    assert(fate(ueda, orbit.at(0)) == name);
    assert_close(poincare(ueda, #{ states: [orbit.at(0)], crossings: orbit.periods }).orbits[0][-1], orbit.at(0), 1e-8);
    // A trajectory that starts and ends at any time gives the same orbit, which starts at a whole period.
    let again = periodic_orbit(flow(ueda, orbit.at(1), 50, #{ start: 1 }));
    assert(again.periods == orbit.periods);
    assert_close(again.energy, orbit.energy, 1e-8);
    // Liouville's formula.
    let m = orbit.multipliers;
    assert_close(m[0][0]*m[1][0] - m[0][1]*m[1][1], exp(-0.08*orbit.period), 1e-9);
}

// Chaos is no subharmonic.
let chaotic = drive(mechanical(#{ coords: ["x"], potential: "x^4/4 - x^2/2", damping: 0.25 }), ["0.4*cos(t)"]);
assert(basins(chaotic, #{ resolution: 5 }).shares.C1 > 0.9 && fate(chaotic, [0, 0]) == "C1");
