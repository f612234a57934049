// Each octant drains to its own corner, so this state ends at [1, -1, 1].
let m = ode(#{ states: ["x", "y", "z"], field: ["x - x^3", "y - y^3", "z - z^3"] });
assert(fate(m, [0.5, -0.5, 2]) == equilibrium(m, [1, -1, 1]).name);
