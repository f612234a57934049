// A mode that creeps a million times faster than the others move follows them at once. So each answer is that of the model
// without it, in which z = x²/2.
let slow = "x^4/4 - x^2/2 + (y - x^2/4)^2";
let plain = mechanical(#{ coords: ["x", "y"], potential: slow, params: #{ F: 0 }, force: ["F", 0], damping: 0.3 });
let stiff = mechanical(#{ coords: ["x", "y", "z"], mass: [1, 1, 1e-14], potential: `${slow} + (z - x^2/2)^2/2`,
    params: #{ F: 0 }, force: ["F", 0, 0], damping: [0.3, 0.3, 1e8] });
let widened = |s| [s[0], s[1], s[0]^2/2, s[2], s[3], 0];
let states = linspace(0.2, 2.4, 12).map(|speed| [-1, 0.25, speed, 0.3]);
let sides = |model, starts| fate(model, starts).map(|name| wells(model).find(|well| well.name == name).state[0] > 0);
assert(sides.call(stiff, states.map(widened)) == sides.call(plain, states));

let crossing = |model, starts| transits(saddles(model)[0], section(model, "x", -1), starts);
assert(crossing.call(stiff, states.map(widened)) == crossing.call(plain, states));

let load = |model, start, tol| threshold(model, start, "F", [0, 1], #{ stop: "x > 0.5", time: 20, points: 32, tol: tol });
let coarse = load.call(stiff, widened.call([-1, 0.25, 0, 0]), 1e-7);
let fine = load.call(plain, [-1, 0.25, 0, 0], 1e-14);
assert(abs(coarse.value - fine.value) < 1e-5 && fine.error < 1e-11 && coarse.error > 1e-9);

// So strong a damper makes each orbit creep down its own side.
let creeping = mechanical(#{ coords: ["x"], potential: "x^4/4 - x^2/2", damping: 1e4 });
let shares = basins(creeping, #{ limits: [[-0.75, 1.5], [-1, 1]], resolution: 6, tol: 1e-8 }).shares;
assert(wells(creeping)[0].state[0] > 0);
assert_close([shares.W1, shares.W2], [2/3, 1/3], 1e-12);
