// The Oregonator's equilibrium falls from 83000 to 3, and bends sharply where a negative branch goes straight on.
let q = 8.375e-6;
let model = ode(#{ states: ["x", "y", "z"], params: #{ f: 0.3, q: q },
    field: ["77.27*(y - x*y + x - q*x^2)", "(-y - x*y + f*z)/77.27", "0.161*(x - z)"] });
let branch = follow(equilibrium(model, [83000, 0.3, 83000]), "f", 2);
assert_close(branch.end.state[0], 6 / (1 + q + sqrt((1 + q)^2 + 12 * q)), 1e-9);
assert(branch.special.map(|point| point.kind) == ["hopf", "hopf"]);
