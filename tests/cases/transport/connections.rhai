// Sun–Jupiter at C = 3.037. The two connections from L1 to L2 are heyoka's, which are good to 1e-7.
let mu = 9.537e-4;
let model = three_body(#{ mu: mu });
let energy = -3.037 / 2 + mu * (1 - mu) / 2;
let necks = [0.93, 1.07].map(|x| equilibrium(model, [x, 0, 0, x]));
let sigma = section(model, "x", 1 - mu, #{ only: "y > 0" });
let common = overlap(boundary(necks[0], energy - necks[0].energy, sigma, #{ stability: "unstable" }),
                     boundary(necks[1], energy - necks[1].energy, sigma));
let expected = [[0.041141106624308116, -0.06100267202879206], [0.04223742280213895, -0.013447829575446879]];
assert(common.crossings.len() == 2);
for (state, k) in common.crossings {
    assert(abs(state[1] - expected[k][0]) < 1e-7 && abs(model.velocities(state)[1] - expected[k][1]) < 1e-7);
    // Each end of the orbit comes back to itself after the period of its neck's orbit.
    let path = common.orbits[k].points;
    for (end, j) in [path[0], path[-1]] {
        let period = periodic_orbit(necks[j], energy - necks[j].energy).period;
        let later = flow(model, end, if j == 0 { period } else { -period }).end;
        assert(hypot(later[0] - end[0], later[1] - end[1]) < 1e-3 && abs(end[0] - necks[j].state[0]) < 0.02);
    }
}
