fn damped(potential) { mechanical(#{ coords: ["x"], potential: potential, damping: 0.2 }) }
fn forced(potential, force) { mechanical(#{ coords: ["x"], potential: potential, force: [force] }) }
fn plane(first, second) { ode(#{ states: ["x", "y"], field: [first, second] }) }

// Wells that are flat, creased, narrow or far away, and drag that is not linear.
assert(fate(damped("x^4"), [5, 3]) == "W1" && fate(damped("abs(x)"), [1, 0.2]) == "W1");
assert(fate(damped("x^2/2 - 0.05*exp(-((x - 0.2)/0.005)^2)"), [[0.2, 0], [0.1, 0]]) == ["W1", "W2"]);
assert(fate(damped("(x - 1e5)^4/4 - (x - 1e5)^2/2"), [[1e5 + 0.5, 0], [1e5 - 0.5, 0]]) == ["W1", "W2"]);
assert(fate(forced("x^2/2", "0.3 - 0.1*px*abs(px)"), [-2, 1]) == "W1");
assert(fate(damped("x^4/4 - x^2/2"), [0, 0]) == "undecided");
assert(fate(ode(#{ states: ["h"], field: ["-sqrt(h)"] }), [2]) == "E1");
assert(fate(ode(#{ states: ["x"], field: ["4*x^2.5/(1 + x^2.5) - x"] }), [[2], [0.1]]) == ["E1", "E2"]);
// A table rounds its values near zero as a part of its range, and a slow mode may stand beside a fast one.
assert(fate(ode(#{ states: ["a", "w"], field: ["w", "-g(a) - 0.1*w"], tables: #{ g: #{ x: [-1, 1], y: [-1, 1], kind: "linear" } } }), [0.1, 0]) == "E1");
assert(fate(plane("-x", "-1e-8*y"), [1, 0]) == "E1");

// With dry friction an orbit sticks, on the side at which `flow_all` leaves it.
let rough = forced("x^4/4 - x^2/2", "-0.15*sign(px)");
let starts = linspace(-2, 2.1, 60).map(|x| [x, 0.7]);
assert(fate(rough, starts) == flow_all(rough, starts, 500).map(|end| if end[0] > 0 { "W1" } else { "W2" }));
assert(basins(plane("y", "-x - 0.1*sign(y)"), #{ resolution: 6 }).shares.E1 == 1);
assert_close(basins(plane("0.3 - sign(x)", "x - y + 1"), #{ resolution: 4 }).attractors.E1.state, [0, 1], 1e-8);
// A block on a belt sticks and slips. `flow` closes the cycle that is found.
let belt = plane("y", "-x - sign(y - 0.2)/(1 + 3*abs(y - 0.2))");
let map = basins(belt, #{ resolution: 6, limits: [[-2, 2], [-1, 1]] });
let cycle = map.attractors.P1;
assert(map.shares.P1 == 1);
assert_close(flow(belt, cycle.at(1), cycle.period).end, cycle.at(1), 1e-8);
assert(fate(drive(forced("x^2/2", "-0.2*sign(px) - 0.05*px"), ["0.5*cos(0.7*t)"]), [1, 0]) == "P1");

// Only an orbit that leaves escapes: down a slope, out on a plateau, or to infinity in a finite time.
assert([fate(damped("x"), [1, 0]), fate(damped("exp(-x^2)"), [1, 0.2]), fate(damped("x^2 - exp(x)/10"), [6, 0])].all(|end| end == "escapes"));
assert(fate(damped("-cos(x) - 0.5*x"), [[0.5, 0], [7, 0], [0, 4]]) == ["E1", "E2", "escapes"]);
// One that falls into a pole does not, nor one on a long ellipse, nor one that spirals out to a wide cycle.
assert(fate(three_body(#{ damping: 0.05 }), [[0.5, 0, 0, 0.5], [2, 0, 0, 2]]) == ["undecided", "escapes"]);
assert(fate(damped("-1/abs(x)"), [1, 0]) == "undecided");
assert(fate(mechanical(#{ coords: ["x", "y"], potential: "-1/sqrt(x^2 + y^2)" }), [[1, 0, 0, 1.41], [1, 0, 0, 1.5]]) == ["undecided", "escapes"]);
let growth = "g = 0.01*(1 - (x^2 + y^2)/1e8);";
assert(fate(plane(growth + "g*x - y", growth + "g*y + x"), [1, 0]) != "escapes");
// Nor does a ball that is thrown up from a stiff floor, or a block that friction holds on a slope.
assert(fate(forced("9.81*x + 0.5e6*min(x, 0)^2", "0"), [[0, 100], [0, 1e4]]) == ["undecided", "undecided"]);
assert(fate(forced("-x^2/2", "-5*sign(px)"), [[3, 0], [6, 0]]) == ["undecided", "escapes"]);
// Nor does an epidemic that dies out on a continuum of equilibria.
assert(fate(ode(#{ states: ["S", "I", "R"], field: ["-0.3*S*I/1e6", "0.3*S*I/1e6 - 0.1*I", "0.1*I"] }), [999999, 1, 0]) == "undecided");
// A molecule flies apart along a valley that lies across the axes.
let valley = mechanical(#{ coords: ["x", "y"], potential: "u = 0.8*x + 0.6*y; v = 0.8*y - 0.6*x; u^2/2 + (1 - exp(-v))^2" });
assert(fate(valley, [[0.1, 0, -1.2, 1.8], [0.1, 0, 0, 0.3]]) == ["escapes", "undecided"]);

// A cycle round a stable well, round a repeller, of relaxation, and beside a degenerate saddle.
assert(fate(forced("x^2/2 + x^4/4", "-0.1*px*(1 - 4*px^2 + 2*px^4)"), [[2, 0], [0.1, 0]]) == ["P1", "W1"]);
assert([5, 20].all(|b| fate(plane(`1 - ${b + 1}*x + x^2*y`, `${b}*x - x^2*y`), [1, 1]) == "P1"));
assert(fate(plane("y", "100*(1 - x^2)*y - x"), [2, 0]) == "P1");
assert(fate(mechanical(#{ coords: ["f"], potential: "-cos(f)", force: ["1"], damping: 0.2, angles: ["f"] }), [0, 0]) == "P1");

// The options.
let wells = damped("x^4/4 - x^2/2");
assert(fate(wells, [[1, 0.1], [1, 2]], #{ stop: section(wells, "x", 0), time: 50 }) == ["W1", "escapes"]);
assert(fate(wells, [1, 2], #{ time: 0.1 }) == "undecided");
let struck = drive(wells, ["-3*exp(-(t - 5)^2)"]);
assert(flow(struck, [1, 0], 300).end[0] < 0 && fate(struck, [1, 0]) == "W2" && fate(struck, [1, 0], #{ start: 20 }) == "W1");

// Mirror images keep their own names from one question to the next, whichever is asked first.
fn thomas() { ode(#{ states: ["x", "y", "z"], field: ["sin(y) - 0.1665*x", "sin(z) - 0.1665*y", "sin(x) - 0.1665*z"] }) }
let rotated = [[1, 2, 3], [2, 3, 1], [3, 1, 2]];
let names = rotated.map(|state| fate(thomas(), state));
assert(names == fate(thomas(), rotated) && names[0] != names[1] && names[1] != names[2] && names[0] != names[2]);

// A user's own closure wins over the newer form.
let fate = |a, b, c| a + b + c;
assert(fate(1, 2, 3) == 6);
