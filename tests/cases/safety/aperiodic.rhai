// A circle and a second turn at the golden ratio of its rate make a torus, whose exponents are 0, 0, -1 and -2.
let ring = |a, b, w, s| [`${s}*${a}*(1 - ${a}^2 - ${b}^2) - ${w}*${b}`, `${s}*${b}*(1 - ${a}^2 - ${b}^2) + ${w}*${a}`];
let torus = ode(#{ states: ["a", "b", "c", "d"], field: ring("a", "b", 1, 0.5) + ring("c", "d", (1 + sqrt(5))/2, 1) });
let found = attractors(torus, #{ count: 50 });
assert(found.shares.Q1 == 1 && found.attractors.Q1.kind == "quasi-periodic");
assert(norm(vector(found.attractors.Q1.exponents) - vector([0, 0, -1, -2])) < 1e-3);
assert(found.attractors.Q1.points.all(|z| abs(z[0]^2 + z[1]^2 - 1) < 1e-6));
assert(norm(vector(exponents(torus, [0.1, 0, 2, 0], 400)) - vector([0, 0, -1, -2])) < 1e-4);

// The same torus with an unstable direction is a saddle, even for an orbit that lies on it.
let saddle = ode(#{ states: ["a", "b", "c", "d", "u"], field: ring("a", "b", 1, 0.5) + ring("c", "d", 1.618034, 1) + ["0.05*u"] });
assert(fate(saddle, [1, 0, 1, 0, 0]) == "undecided");

// A conserved quantity gives a family of cycles, which have two zero exponents too.
assert(fate(ode(#{ states: ["x", "y", "z"], field: ["x*(1 - y)", "y*(x - 1)", "x - z"] }), [2, 1, 0]) == "undecided");

// Below rho = 24.06 Lorenz's chaos is a transient.
for rho in [22, 23.3] { assert(attractors(lorenz(#{ rho: rho }), #{ count: 40 }).attractors.keys() == ["E1", "E2"]); }

// Two tones make each well a torus, on which the damping alone gives the exponents.
let wells2 = mechanical(#{ coords: ["x"], potential: "x^4/4 - x^2/2", damping: 0.2 });
let tones = drive(wells2, ["0.03*sin(t) + 0.03*sin(sqrt(5)*t)"]);
assert(fate(tones, [[1, 0], [-1, 0]]) == ["Q1", "Q2"]);

// The wells change places in depth, and each keeps its name and its side. After the fold one is gone.
let tilted = mechanical(#{ coords: ["x"], params: #{ a: 0 }, potential: "x^4/4 - x^2/2 + a*x", damping: 0.3 });
let family = attractors([-0.2, 0.1, 0.3, 0.5].map(|a| tilted.vary(#{ a: a })), #{ count: 200, within: [[-2, 2], [-1, 1]] });
assert(family.extract(0, 3).all(|own| own.attractors.W1.state[0] > 0 && own.attractors.W2.state[0] < 0));
assert(family[3].attractors.keys() == ["W2"]);
