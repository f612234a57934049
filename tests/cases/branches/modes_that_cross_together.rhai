let refuses = |work, words| {
    let said = "nothing";
    try { work.call(); } catch (error) { said = `${error}`; }
    assert(said.contains(words), `${said}, in place of ${words}`);
};

// A ring of double wells. Two of its modes buckle at k = 1/3 with three wells, and at 1/2 with four.
for ring in [[3, 3], [4, 2]] {
    let count = ring[0];
    let coords = [];
    let potential = "0";
    for i in 0..count {
        coords.push(`x${i}`);
        potential += ` + x${i}^4/4 - x${i}^2/2 + k*(x${i} - x${(i + 1) % count})^2/2`;
    }
    let model = mechanical(#{ coords: coords, potential: potential, params: #{ k: 2.5 }, damping: 0.3 });
    let rest = coords.map(|name| 0.0);
    let point = follow(equilibrium(model, rest + rest), "k", [0.05, 2.5]).special[0];
    assert(point.multiplicity == 2 && abs(point.value - 1/ring[1]) < 1e-9);
    let end = follow(point, "k", [0.05, 2.5]).end;
    assert(abs(field(end.model, end.state).reduce(|sum, rate| sum + abs(rate), 0.0)) < 1e-10);
    assert(end.state.some(|x| abs(x) > 0.8), `${end}`);
}

// Along the diagonals of a square the two frequencies stay equal. That is no Hopf point, though the axes are turned.
let square = mechanical(#{ coords: ["x", "y"], potential: "p*(x^2 + y^2)/2 + (0.8*x + 0.6*y)^4 + (0.8*y - 0.6*x)^4", params: #{ p: -1 } });
assert(follow(equilibrium(square, [0.1, 0.7, 0, 0]), "p", [-3, -0.01]).special == []);
let born = follow(follow(equilibrium(square, [0, 0, 0, 0]), "p", 1).special[0], "p", [-1, 1]);
assert(born.special == [] && [-1/16, -1/8].some(|energy| abs(born.end.energy - energy) < 1e-10), `${born}`);

// A whole circle of equilibria is no branch.
let hat = mechanical(#{ coords: ["x", "y"], potential: "p*(x^2 + y^2)/2 + (x^2 + y^2)^2", params: #{ p: 1 } });
refuses.call(|| follow(follow(equilibrium(hat, [0, 0, 0, 0]), "p", -1).special[0], "p", [-1, 1]), "does not tell their branches apart");
