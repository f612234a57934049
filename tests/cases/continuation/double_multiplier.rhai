// Two multipliers of three coupled oscillators cross 1 together, where 3K(1 + c1^2) = -2(1 + c1 c2) with c1 = -1, c2 = 2.
let names = []; let rates = [];
for i in 0..3 {
    let j = (i + 1) % 3; let k = (i + 2) % 3;
    let common = `r = x${i}^2 + y${i}^2; dx = x${j} + x${k} - 2*x${i}; dy = y${j} + y${k} - 2*y${i};`;
    names += [`x${i}`, `y${i}`];
    rates += [`${common} x${i} - r*(x${i} - 2*y${i}) + K*(dx + dy)`, `${common} y${i} - r*(y${i} + 2*x${i}) + K*(dy - dx)`];
}
let ring = ode(#{ states: names, field: rates, params: #{ K: 0.5 } });
let branch = follow(periodic_orbit(flow(ring, [1, 0, 1, 0, 1, 0], 10)), "K", 0.1);
assert(branch.special.len() > 0, "the loss of stability is not reported");
assert_close(branch.special[0].value, 1/3, 1e-6);
assert(branch.special[0].multiplicity == 2 && branch.unresolved == []);
