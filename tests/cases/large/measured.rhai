// Splines are exact for cubics, so each table has the landscape of a formula.
let x = linspace(-2, 2, 9);
let spring = mechanical(#{ coords: ["q"], potential: "work(q)", tables: #{ work: #{ x: x, slope: x.map(|q| q^3 - q) } } });
assert_close(saddles(spring)[0].energy - wells(spring)[0].energy, 0.25, 1e-12);

let y = linspace(-1, 1.5, 6);
let height = |a, b| a^3/3 - a + (1 + 0.1*a)*b^2;
let values = y.map(|b| x.map(|a| height.call(a, b)));
let terrain = mechanical(#{ coords: ["a", "b"], potential: "h(a, b)", tables: #{ h: #{ x: x, y: y, values: values } } });
assert_close(terrain.energy([0.37, -0.81, 0, 0]), height.call(0.37, -0.81), 1e-12);
assert_close(saddles(terrain)[0].energy - wells(terrain)[0].energy, 4/3, 1e-12);

// An orbit crosses the knots of both axes, and is still that of the formula.
let typed = mechanical(#{ coords: ["a", "b"], potential: "a^3/3 - a + (1 + 0.1*a)*b^2" });
let ends = [terrain, typed].map(|model| vector(flow(model, [1, 0.1, 0.9, 0.8], 20).end));
assert(norm(ends[0] - ends[1]) < 1e-9);
