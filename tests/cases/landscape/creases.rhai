// The index of a state on a crease or a relay is that of the motion along it, whatever the curvature across.
let indices = |model| equilibria(model).filter(|point| point.state.all(|x| x == 0)).map(|point| point.index);
let of = |coords, potential| indices.call(mechanical(#{ coords: coords, potential: potential }));
assert(of.call(["x"], "abs(x) - x^2/2") == [0]);
assert(of.call(["x", "y"], "abs(x) + abs(y) - (x^2 + y^2)/4 + (x^2 + y^2)^2/100") == [0]);
assert(of.call(["x", "y"], "abs(0.6*x + 0.8*y) - (x^2 + y^2)/4 + (0.8*x - 0.6*y)^4") == [1]);
assert(indices.call(ode(#{ states: ["x"], field: ["x - sign(x)"] })) == [0]);
assert(indices.call(ode(#{ states: ["x", "y"], field: ["x - sign(x)", "y + x"] })) == [1]);

// A rocking block comes to stand upright.
let block = mechanical(#{ coords: ["x"], potential: "cos(0.2 - abs(x))", damping: 0.05, within: [[-1, 1]] });
assert(fate(block, [0.1, 0]) == "W1");
assert_close(exits(wells(block)[0]).map(|pass| pass.state[0]), [0.2, -0.2], 1e-12);
