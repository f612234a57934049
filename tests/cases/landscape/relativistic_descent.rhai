// The energy is not quadratic in the momenta, so the statics keep them as unknowns.
let model = hamiltonian(#{ coords: ["x", "y"], energy: "sqrt(1 + px^2 + py^2) + x^4/4 - x^2/2 + y^2" });
assert_close(saddles(model)[0].joins.map(|well| well.state[0]), [1, -1], 1e-12);
