// The paper's damped manifold problem, posed with `bvp` and `follow`, against `boundary`.
let excess = 3.68e-4;
let model = arch(#{ damping: 80 });
let saddle = saddles(model)[0];
let sigma = section(model, "X", wells(model)[0].state[0]);

// The orbit starts on the stable subspace, q1 = kp*p1, and runs back to the section. The fastest trajectory is one such.
let nf = normal_form(saddle);
let kp = nondimensional(saddle).kp;
let unstable = model.states.map(|name, k| {
    let moved = saddle.state;
    moved[k] += 1;
    let z = nf.to_normal(moved);
    `(${z[0] - kp * z[2]})*(${name}(0) - (${saddle.state[k]}))`
}).reduce(|sum, term| `${sum} + ${term}`, "0");
let fastest = flow(model, fastest_trajectory(saddle, excess, 1).points[0], -1, #{ stop: sigma });
let common = [`${unstable} = 0`, `X(1) = ${sigma.point[0]}`, `H(1) = ${saddle.energy} + excess`, "Y(1) = y", "pY(1) = p"];
let params = #{ excess: model.energy(fastest.end) - saddle.energy, y: fastest.end[1], p: fastest.end[3] };

// The homotopy moves the end sideways until it has the energy, and continuation then takes it round the cut.
let a = bvp(model, #{ conditions: common, params: params, free: ["excess"], guess: fastest });
let aside = follow(a, "y", params.y + 5e-5).end;
for name in params.keys() { params[name] = aside.params[name]; }
let b = follow(bvp(model, #{ conditions: common, params: params, free: ["y"], guess: aside }), "excess", excess).end;
for name in params.keys() { params[name] = b.params[name]; }
let circuit = follow(bvp(model, #{ conditions: common, params: params, free: ["y"], guess: b }), "p", [-4e-3, 0]);
print(circuit.stopped);

let cut = boundary(saddle, excess, sigma, #{ points: 4000 });
let highest = cut.points.reduce(|most, state| max(most, state[3]), -1);
print(`the cut reaches up to pY = ${rounded(circuit.special[0].value, 5)} by hand, and ${rounded(highest, 5)} by boundary`);
assert_close(circuit.special[0].value, highest, 1e-5);
save(plot(cut, #{ label: "boundary" }).add(circuit.solutions.map(|orbit| orbit.at(1)), #{ style: "dots", label: "bvp and follow" }), "manifold_by_hand.svg");
