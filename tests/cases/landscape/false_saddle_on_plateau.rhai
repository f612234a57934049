// u^2/2 plus a Morse term in v has one equilibrium, the well: dV/dv > 0 for every v > 0. Far out, in rotated coordinates, the force is lost in rounding.
let model = mechanical(#{ coords: ["x", "y"], potential: "u = 0.8*x + 0.6*y; v = 0.8*y - 0.6*x; u^2/2 + 5*(1 - exp(-v))^2" });
assert(equilibria(model).map(|e| e.name) == ["W1"]);
