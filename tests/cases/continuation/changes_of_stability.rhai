// Modes that cross together, that leave the imaginary axis, or that have no size to go by.
fn origin(states, field, p) { equilibrium(ode(#{ states: states, params: #{ p: p }, field: field }), states.map(|it| 0)) }
fn only(branch, kind, value, count) {
    assert(branch.special.map(|p| [p.kind, p.multiplicity]) == [[kind, count]] && branch.unresolved == [], `${branch}`);
    assert_close(branch.special[0].value, value, 1e-9);
}
only(follow(origin(["a", "b", "c"], ["(p - 0.3)*a - a^3", "2*(p - 0.3)*b - b^3", "3*(p - 0.3)*c - c^3"], -1), "p", 2), "branch", 0.3, 3);
only(follow(origin(["a", "b"], ["(p - 0.3)*a - a^3", "(0.3 - p)*b - b^3"], -1), "p", 2), "branch", 0.3, 2);
let twins = ["(p - 0.3)*a - b", "(p - 0.3)*b + a", "(p - 0.3)*c - d", "(p - 0.3)*d + c"];
only(follow(origin(["a", "b", "c", "d"], twins, -1), "p", 2), "hopf", 0.3, 2);
// The start lies so near a fold that the tangent predicts a size a thousand times too large.
assert_close(follow(origin(["x"], ["p + 1e-4*x + x^2"], 0), "p", [-1, 1]).special.map(|p| p.value), [2.5e-9], 1e-9);
// Routh's value, at which the frequencies of L4 meet.
only(follow(equilibrium(three_body(#{ mu: 0.01 }), [0.49, 0.866, -0.866, 0.49]), "mu", 0.1), "hopf", (1 - sqrt(23/27))/2, 1);
// Ziegler's pendulum flutters under a follower load.
let forces = "f = (p - 2)*a + (1 - p)*b; g = a - b;";
only(follow(origin(["a", "b", "c", "d"], ["c", "d", `${forces} (f - g)/2`, `${forces} (3*g - f)/2`], 0), "p", 4), "hopf", 3.5 - sqrt(2), 1);
// Towards the saddle-focus of Chua's circuit, each turn of the branch has a period-doubling beside it.
let chua = ode(#{ states: ["x", "y", "z"], params: #{ a: 5 }, field: ["a*(y - x^3/16 + x/6)", "x - y + z", "-14*y"] });
let spiral = follow(follow(equilibrium(chua, [1.63, 0, -1.63]), "a", 12).special[0], "a", [0, 20]);
let limit = spiral.limit.value;
let counts = ["fold", "period-doubling"].map(|kind| spiral.special.filter(|p| p.kind == kind && abs(p.value - limit) > 1e-7).len());
assert(counts[0] > 8 && abs(counts[1] - 1 - counts[0]) <= 1, `${spiral}`);
