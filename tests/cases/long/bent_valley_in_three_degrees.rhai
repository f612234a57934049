// The valley z = b·y² is a shear of a straight one, so its volumes are those of two harmonic oscillators. Its ends lie
// out of sight of its middle, and for the larger b far from the linear neck.
for b in [3, 8] {
    let model = mechanical(#{ coords: ["x", "y", "z"], params: #{ b: b }, potential: "x^4/4 - x^2/2 + y^2/2 + 2*(z - b*y^2)^2" });
    let cut = boundary(equilibrium(model, zeros(6)), 0.05, section(model, "x", -1), #{ tol: 0.01 });
    let volume = |energy| (pi*energy)^2;
    assert(cut.error < 0.02);
    assert_close(cut.area, volume(0.05), cut.error);
    assert_close(cut.allowed_area, volume(0.3), cut.error);
}
