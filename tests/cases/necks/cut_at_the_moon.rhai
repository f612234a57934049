// Every orbit from L1 reaches the Moon's plane, where the allowed region has a pole. Its volume is by SciPy's quadrature.
let mu = 0.01215058560962404;
let model = hamiltonian(#{ coords: ["x", "y", "z"], params: #{ mu: mu }, energy:
    "(px^2 + py^2 + pz^2)/2 + y*px - x*py - (1 - mu)/sqrt((x + mu)^2 + y^2 + z^2) - mu/sqrt((x - 1 + mu)^2 + y^2 + z^2)" });
let l1 = equilibrium(model, [0.837, 0, 0, 0, 0.837, 0]);
let cut = boundary(l1, 0.007, section(model, "x", 1 - mu), #{ points: 4 });
assert(cut.error < 1e-3);
assert_close(cut.allowed_area, 0.02584738, cut.error);

// Nearer to the neck the same tube is smooth, and rays measure it.
let near = boundary(l1, 0.007, section(model, "x", 0.88), #{ points: 4 });
assert(near.method == "rays");
assert_close(cut.area, near.area, cut.error + near.error);
