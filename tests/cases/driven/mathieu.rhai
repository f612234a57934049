// The edges of the tongues of x'' + (a - 2q cos 2t)x = 0 are Mathieu's characteristic values, here from SciPy.
let model = drive(mechanical(#{ coords: ["x"], params: #{ a: 0.5 }, potential: "a*x^2/2" }), ["2*q*cos(2*t)*x"], #{ params: #{ q: 1 } });
let edges = follow(periodic_orbit(wells(model)[0]), "a", [-1, 5]).special;
assert_close(edges.map(|edge| edge.value), [-0.45513860410741364, -0.11024881699209521, 1.8591080725143634, 3.917024772998471, 4.371300982735086], 1e-9);
assert(edges.map(|edge| edge.kind) == ["branch", "period-doubling", "period-doubling", "branch", "branch"]);
assert_close(locus(edges[2], "q", 5).end.value, 1.8581875415477505, 1e-9);

// With a square wave in place of the cosine, the trace of the monodromy matrix has a closed form.
let meissner = drive(mechanical(#{ coords: ["x"], potential: "x^2/2" }), ["-0.6*sign(sin(w*t))*x"], #{ params: #{ w: 3 } });
let edges = follow(wells(meissner)[0], "w", 1.2).special;
assert(edges.len() == 2);
for edge in edges {
    let a = sqrt(1.6)*PI()/edge.value;
    let b = sqrt(0.4)*PI()/edge.value;
    assert_close(2*cos(a)*cos(b) - (a/b + b/a)*sin(a)*sin(b), -2, 1e-9);
}
