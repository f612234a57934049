// The force on a symmetric crest is zero only as the mean of its two sides. It is neither a well nor a saddle.
for potential in ["(abs(x) - 1)^2 + y^2", "min((x - 1)^2, (x + 1)^2) + y^2", "(abs(x + y - 3) - 1)^2 + (x - y)^2"] {
    let model = mechanical(#{ coords: ["x", "y"], potential: potential, damping: 0.1 });
    assert(equilibria(model).map(|point| point.name) == ["W1", "W2"], `${equilibria(model)}`);
}
assert(equilibria(ode(#{ states: ["x"], field: ["sign(x) - x"] })).len() == 2);
// The bottom of such a crease stays.
assert(wells(mechanical(#{ coords: ["x"], potential: "abs(x) + x^2" })).len() == 1);
