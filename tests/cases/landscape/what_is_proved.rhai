// Each kind of landscape gets a true statement.
fn of(potential) { landscape(mechanical(#{ coords: ["x", "y"], potential: potential })) }
fn says(land, words) { assert(`${land}`.contains(words), `"${words}" is not in: ${land}`); }
fn scalar(rate) { ode(#{ states: ["x"], field: [rate] }) }

let ring = of("(x^2 + y^2 - 1)^2");
assert(!ring.is_complete && ring.equilibria.map(|e| e.name) == ["H1"]);
says(ring, "continuum");
says(of("(x - y)^2"), "no isolated equilibrium");
let flat = of("u = 0.8*x + 0.6*y - 3; v = 0.8*y - 0.6*x + 1; u^2 + v^4");
assert(!flat.is_complete && flat.equilibria.len() == 1);
assert_close(flat.equilibria[0].state, [3, 1, 0, 0], 1e-12);
says(flat, "degenerate");
for none in [of("x + exp(x) + y^2"), of("x + y^2"), of("-1/sqrt(x^2 + y^2)")] {
    assert(none.is_complete && none.equilibria == []);
    says(none, "no equilibrium");
}

// x/500 = sin(x) has 319 roots. The outermost are close pairs.
let many = landscape(mechanical(#{ coords: ["x"], potential: "cos(x) + x^2/1000" }));
assert(many.is_complete && many.equilibria.len() == 319);
// Van der Pol's oscillator in turned coordinates has one equilibrium.
let turned = "u = 0.8*x + 0.6*y; v = 0.8*y - 0.6*x; w = (1 - u^2)*v - u;";
let oscillator = landscape(ode(#{ states: ["x", "y"], field: [turned + "0.8*v - 0.6*w", turned + "0.6*v + 0.8*w"] }));
assert(oscillator.is_complete && oscillator.equilibria.len() == 1);
// A pole is no root, though the field changes sign there and its rounding is as large as it is.
assert(equilibria(scalar("tan(x) - 2*x"), #{ within: [[-5, 5]] }).len() == 5);
assert(landscape(three_body()).is_complete && equilibria(three_body()).len() == 5);
// A root on the corner of a stiff contact that lies across the axes.
assert(of("x^2/2 + y^2 + 1000*max(x + y, 0)^2").is_complete);
// Momenta at rest that are not zero: a bosonic junction has two at p² = 3/4.
let junction = landscape(hamiltonian(#{ coords: ["x"], angles: ["x"], energy: "px^2 - sqrt(1 - px^2)*cos(x)" }));
assert(junction.is_complete);
assert_close(junction.equilibria.map(|e| e.state[1]^2), [0, 0, 0.75, 0.75], 1e-12);

// Roots at the edge of the domain, with an infinite slope.
assert_close(equilibria(scalar("0.3*x^0.3 - 0.1*x")).map(|e| e.state[0]), [3^(1/0.7), 0], 1e-12);
let edges = equilibria(scalar("sqrt(2 - x^2)*x"));
assert_close(edges.map(|e| e.state[0]), [sqrt(2), -sqrt(2), 0], 1e-15);
let message = "";
try { edges[0].eigenvalues; } catch (error) { message = `${error}`; }
assert(message.contains("no finite slope"));
assert_close(equilibria(scalar("-ln(x) - 100"))[0].state[0]/exp(-100), 1, 1e-12);

// Beyond four coordinates nothing is proved, and whatever rests on the list says so.
let large = arch(#{ modes: 5, damping: 80 });
assert(!landscape(large).is_complete && equilibria(large).len() == 5);
says(landscape(large), "indices add up");
says(wells(large)[0], "not proved");
says(basins(large, #{ resolution: 2 }), "only what was found");
assert(!`${wells(arch())[0]}`.contains("proved"));

// The box follows the formulas where a product vanishes at their centre. The Brusselator rests at (A, B/A).
fn plane(first, second) { landscape(ode(#{ states: ["x", "y"], field: [first, second] })) }
let reactor = plane("1 - 11*x + x^2*y", "10*x - x^2*y");
assert(reactor.is_complete && reactor.within[1][1] < 1e3);
assert_close(reactor.equilibria.map(|e| e.state), [[1, 10]], 1e-12);
// A line of equilibria far from the origin, and a root at which the formula overflows, are not proved away.
says(plane("y*(300 - x)", "-y"), "continuum");
says(landscape(scalar("(x - 20)*(1 + exp(x/0.025))")), "overflow");
// Edges that are close together for their box, or lie across the axes.
assert(equilibria(scalar("sqrt(x*(1 - x))"), #{ within: [[-1, 1000]] }).map(|e| e.state[0]) == [1, 0]);
assert_close(plane("-sqrt(x - y)", "0.3 - y").equilibria.map(|e| e.state), [[0.3, 0.3]], 1e-12);
// The Sun and the Earth, with no box: five points, two of them close to a pole.
let sun = "(px^2 + py^2)/2 + y*px - x*py - (1 - 3e-6)/sqrt((x + 3e-6)^2 + y^2) - 3e-6/sqrt((x - 1 + 3e-6)^2 + y^2)";
let points = landscape(hamiltonian(#{ coords: ["x", "y"], energy: sun }));
assert(points.is_complete && points.equilibria.len() == 5);
// A reactor with Arrhenius' law has three steady states, on the line T = 500 - 200 c.
let steady = plane("1 - x - 1e10*exp(-8750/y)*x", "300 - y + 2e12*exp(-8750/y)*x").equilibria.filter(|e| e.state[1] > 0);
assert_close(steady.map(|e| e.state[1] + 200*e.state[0]), [500, 500, 500], 1e-12);
