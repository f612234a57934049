// On a plane of symmetry the motion is that of one coordinate, though the plane is unstable.
let along = |potential, start| flow(mechanical(#{ coords: ["x"], potential: potential }), [start, 0], 100).end;
let mirror = flow(mechanical(#{ coords: ["x", "y"], potential: "((y - 1.3)^2 + x^2)*((y + 1.3)^2 + x^2)" }), [0.1, 0, 0, 0], 100).end;
assert(mirror[1] == 0);
assert_close([mirror[0], mirror[2]], along("(1.69 + x^2)^2", 0.1), 1e-9);
let twins = flow(mechanical(#{ coords: ["x", "y"], potential: "(x^2 + y^2)/2 + x^2*y^2 + x^4/10 + y^4/10" }), [2, 2, 0, 0], 100).end;
assert(twins[0] == twins[1]);
assert_close([twins[0], twins[2]], along("x^2/2 + 0.6*x^4", 2), 1e-9);

// Brackets keep a product within the range of floats. Here b/a stays 3, so a changes at the rate 3/4 + r.
for r in [-1.5, 0] {
    let shares = ode(#{ states: ["a", "b"], params: #{ r: r }, field: ["r*a + a*(b/(a + b))", "r*b + 3*b*(a/(a + b))"] });
    assert_close(flow(shares, [1, 3], 600).end[0], exp(600*(0.75 + r)), 1e-8);
}
let balanced = ode(#{ states: ["x"], field: ["(exp(-t)*cosh(t))^2 + (exp(-t)*sinh(t))^2"] });
assert_close(flow(balanced, [0], 400).end[0], 200.125, 1e-10);
