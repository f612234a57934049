// No answer depends on where an angle has its zero. The least energy is from a bisection with SciPy's DOP853.
for zero in [0, 1] {
    let model = mechanical(#{ coords: ["a", "b"], angles: ["a", "b"], damping: 0.3,
        potential: `A = a - ${zero}; -cos(A) - 1.2*cos(b) - 0.6*cos(A - b + 0.7)` });
    let well = wells(model)[0].state;
    let plane = section(model, "a", well[0]);
    assert_close(least_energy(saddles(model)[0], plane, #{ at: well.extract(0, 2) }).excess, 1.672518, 1e-6);
    assert_close(boundary(saddles(model)[0], 1.75, plane).area, 0.66599, 1e-5);
}

// Under a torque, an exit is the lowest turn of its saddle that borders the well.
let barrier = 2*sqrt(1 - 0.2^2) - 2*0.2*acos(0.2);
for zero in [0, 1, 2.5, -2.9] {
    let tilted = mechanical(#{ coords: ["a"], angles: ["a"], damping: 0.3, potential: `-cos(a - ${zero}) - 0.2*a` });
    let well = wells(noisy(tilted, #{ temperature: 0.1 }))[0];
    assert_close([exits(well)[0].energy - well.energy, kramers(well, exits(well)[0]).barrier], [barrier, barrier], 1e-12);
}

// A symmetry swaps the two wells of a SQUID.
let squid = mechanical(#{ coords: ["a", "b"], angles: ["a"], potential: "-cos(a)*cos(b) - 0.3*a + (b - pi/2)^2/pi" });
let barriers = wells(squid).map(|well| exits(well).map(|pass| pass.energy - well.energy));
assert_close(barriers[0], barriers[1], 1e-12);
assert(0 < barriers[0][0] && barriers[0][0] < barriers[0][1]);
