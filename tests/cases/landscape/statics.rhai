// A force that acts at rest gives the wells, in their order, that the same force gives as a potential.
let by_force = mechanical(#{ coords: ["x", "y"], potential: "y^2", force: ["x - x^3 - 0.1 - 0.2*y", "-0.2*x"], mass: [2, 5], damping: 0.3 });
let by_potential = mechanical(#{ coords: ["x", "y"], potential: "y^2 + x^4/4 - x^2/2 + 0.1*x + 0.2*x*y", mass: [2, 5], damping: 0.3 });
assert(equilibria(by_force).map(|e| e.name) == ["W1", "W2", "S1"]);
for k in 0..3 { assert_close(equilibria(by_force)[k].state, equilibria(by_potential)[k].state, 1e-12); }
let starts = linspace(-2, 2.1, 30).map(|x| [x, 0.3, 0.5, 0]);
assert(fate(by_force, starts) == fate(by_potential, starts));
assert(exits(wells(by_force)[1])[0].joins.map(|well| well.name) == ["W2", "W1"]);

// A follower force has no potential. This stiffness has the eigenvalues 3 and -1, and the potential alone is a bowl.
let follower = mechanical(#{ coords: ["x", "y"], potential: "(x^2 + y^2)/2", force: ["-4*y", "-x"] });
assert(equilibria(follower).map(|e| e.name) == ["S1"]);
