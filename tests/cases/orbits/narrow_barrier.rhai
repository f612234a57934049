// A cut through a narrow barrier. The motions separate, so the area is 2 pi excess / sqrt(2).
let model = mechanical(#{ coords: ["x", "y"], potential: "x^2/2 + y^2 + exp(-(x/0.05)^2)" });
let cut = boundary(equilibrium(model, [0, 0, 0, 0]), 0.2, section(model, "x", -1));
assert_close(cut.area, 2*pi*0.2/sqrt(2), 1e-8);
