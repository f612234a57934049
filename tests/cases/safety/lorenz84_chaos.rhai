// Attractors.jl's Lorenz-84 test: a point, a cycle and a chaotic attractor (0.645, 0.175, 0.18).
let m = ode(#{ states: ["x", "y", "z"], field: ["0.255*(6.886 - x) - y^2 - z^2", "x*y - y - 4*x*z + 1.347", "4*x*y + x*z - z"] });
let b = basins(m, #{ axes: ["x", "y"], limits: [[-3, 3], [-3, 3]], resolution: 21 });
print(b.shares);
assert(b.attractors.len() == 3 && b.shares.undecided < 0.02, "the chaotic attractor is not named");
