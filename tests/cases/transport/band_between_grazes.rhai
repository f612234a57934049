// Part of this second pass is bounded by grazing orbits alone. It holds what is left of the first once its overlap is taken away.
let model = mechanical(#{ coords: ["x", "y"], potential: "x^4/4 - x^2/2 + 1.3*(y - 0.3*x^2 + 0.1*x)^2" });
let cut = |options| boundary(saddles(model)[0], 0.1, section(model, "x", 1, #{ direction: -1 }), options);
let first = cut.call(#{});
let second = cut.call(#{ pass: 2 });
let rest = first.area - overlap(cut.call(#{ stability: "unstable" }), first).area;
assert(abs(second.area/rest - 1) < second.error && second.error < 1e-3, `${second}, in place of ${rest}`);
