let refuses = |work, words| {
    let said = "nothing";
    try { work.call(); } catch (error) { said = `${error}`; }
    assert(said.contains(words), `${said}, in place of ${words}`);
};
let well = mechanical(#{ coords: ["x", "y"], potential: "x^4/4 - x^2/2 + y^2", damping: 0.3 });
let warm = noisy(well, #{ temperature: 0.05 });
let rest = [-1, 0, 0, 0];
let sea = |process| drive(well, ["wave(t)", 0], #{ processes: #{ wave: process } });

refuses.call(|| noisy(well, #{ temperature: -1 }), "must not be negative");
refuses.call(|| warm.vary(#{ temperature: -1 }), "must not be negative");
refuses.call(|| first_passage(warm, rest, #{ stop: "x > 0", step: 1e-300 }), "`step` is so short");
refuses.call(|| noisy(well.vary(#{ damping: 0 }), #{ temperature: 1 }), "no damping");
refuses.call(|| noisy(well.vary(#{ damping: -1 }), #{ temperature: 1 }), "feeds some motion");
refuses.call(|| noisy(mechanical(#{ coords: ["x"], potential: "x^2", force: ["-sign(px)"] }), #{ temperature: 1 }), "no temperature matches");
refuses.call(|| noisy(well, #{ noise: [1] }), "needs 2");
refuses.call(|| sea.call(#{ kind: "spectrum", omega: [1, 2], density: [1, -1] }), "`density[1]` is -1");
refuses.call(|| sea.call(#{ kind: "spectrum", omega: [2, 1], density: [1, 1] }), "not sorted");
refuses.call(|| flow_all(warm, [rest], 1e13), "hours");
refuses.call(|| flow(warm, rest, -1), "only forward");
refuses.call(|| first_passage(warm, rest, #{ stop: "x > 0", time: 10, tol: 1e-6 }), "hours");
refuses.call(|| first_passage(well, rest, #{ stop: "x > 0" }), "no noise");
refuses.call(|| first_passage(warm, rest, #{ stop: "x < 0" }), "holds at the start");
refuses.call(|| first_passage(noisy(ode(#{ states: ["x"], field: ["x^3 - x"] }), #{ noise: 1 }), [0], #{ stop: "x > 1" }), "not every orbit arrives");
refuses.call(|| first_passage(noisy(ode(#{ states: ["x"], field: ["-0.1"] }), #{ noise: "sqrt(x)" }), [1], #{ stop: "x > 3", time: 9 }), "undefined");
refuses.call(|| pooled(zeros(2).map(|k| first_passage(warm, rest, #{ stop: "x > 0", time: 1, count: 9 }))), "share orbits");
refuses.call(|| { let own = noisy(well, #{ noise: [1, 0] }); kramers(wells(own)[0], saddles(own)[0]) }, "one temperature");

let saddle = saddles(warm)[0];
for work in [|| boundary(saddle, 0.1, section(warm, "x", -1)), || surface(saddle, 0.1), || periodic_orbit(saddle, 0.1), || manifold(saddle, "stable"),
    || fate(warm, rest), || basins(warm), || least_kick(wells(warm)[0]), || exponents(warm, rest, 10), || follow(saddle, "damping", 1),
    || threshold(warm, rest, "damping", [0.1, 1], #{ stop: "x > 0", time: 1 }), || least_energy(saddle, section(warm, "x", -1))] {
    refuses.call(work, "the model is noisy");
}
assert(exits(wells(warm)[0])[0].energy == 0 && abs(normal_form(saddle).lambda - 1) < 1e-12);
let boxes = noisy(ode(#{ states: ["T", "S"], field: ["3 - T*(1 + abs(T - S))", "1 - S*(0.3 + abs(T - S))"] }), #{ noise: [0.1, 0.1] });
refuses.call(|| instanton(equilibria(boxes)[0], equilibria(boxes)[2]), "crosses a corner or a jump");
