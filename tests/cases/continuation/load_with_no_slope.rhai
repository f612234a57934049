// A micro-switch in SI units leaves zero with no slope. It pulls in at a third of the gap, where V² = 4 k d³ / 27 c.
let plate = mechanical(#{ coords: ["x"], mass: [1e-12], damping: 1e4, params: #{ V: 0 }, potential: "x^2/2 - 4.427e-20*V^2/(2e-6 - x)" });
let branch = follow(equilibrium(plate, [0, 0]), "V", 10, #{ max_steps: 60 });
assert(branch.special[0].kind == "fold");
assert_close(branch.special[0].value, sqrt(4 * 8e-18 / 27 / 4.427e-20), 1e-9);
assert_close(branch.special[0].state[0], 2e-6 / 3, 1e-7);
