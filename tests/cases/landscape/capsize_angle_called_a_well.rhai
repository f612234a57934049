// x'' = -gz(x) - 0.03 x' has one well (upright) and saddles at x = ±1, where gz falls through 0.
let x = linspace(-1.5, 1.5, 13);
let roll = mechanical(#{ coords: ["x"], potential: "0", force: ["-gz(x)"], damping: 0.03,
    tables: #{ gz: #{ x: x, y: x.map(|a| a - a^3) } } });   // a table has no integral, so it cannot go into the potential
print(wells(roll).map(|well| [well.state[0], well.is_stable]));
assert(wells(roll).len() == 1 && saddles(roll).len() == 2);
