// The potential confines, and the allowed region is in two pieces that nearly touch (quadrature gives the area of one).
let model = mechanical(#{ coords: ["x", "y"], potential: "x^4/4 - x^2/2 + 0.261*y^2*(y - 2)^2" });
let cut = boundary(equilibrium(model, [0, 0, 0, 0]), 0.01, section(model, "x", 1));
assert_close(cut.area/cut.fraction, 1.35185348506, 1e-6);
