// A box pulse on the undamped x'' + x = F leaves the amplitude 2F·sin(T/2), and reaches 2F if it lasts longer than π.
let spring = mechanical(#{ coords: ["x"], potential: "x^2/2" });
let box = drive(spring, ["F*step(T - t)"], #{ params: #{ F: 1, T: 1 } });
let reach = #{ stop: section(spring, "x", 1), time: 12 };
assert_close(threshold(box, [0, 0], "F", [0, 3], reach).value, 0.5/sin(0.5), 1e-9);
assert_close(threshold(box.vary(#{ T: 5 }), [0, 0], "F", [0, 3], reach).value, 0.5, 1e-9);
assert_close(threshold(box, [0, 0], "T", [0.1, 3], reach).value, PI()/3, 1e-9);

// The same pulse as a record, and started later.
let record = drive(spring, ["F*load(t)"], #{ params: #{ F: 1 }, tables: #{ load: #{ x: [7, 8], y: [1, 1], kind: "linear", outside: "zero" } } });
assert_close(threshold(record, [0, 0], "F", [0, 3], #{ stop: reach.stop, time: 12, start: 6 }).value, 0.5/sin(0.5), 1e-9);

// An orbit at rest in a well is not decided before a late pulse has come, however narrow that is.
let wells_two = mechanical(#{ coords: ["x"], potential: "x^4/4 - x^2/2", damping: 0.3 });
let kicked = drive(wells_two, ["-60*exp(-8000*(t - 900)^2)"]);
assert(flow(kicked, [1, 0], 1000).end[0] < -0.9 && fate(kicked, [1, 0]) == "W2");

// A steady load moves the wells, which keep their names, and the static limit is the fold at 2/√27.
let pushed = drive(wells_two, ["-F*step(t - 2)"], #{ params: #{ F: 0.2 } });
let moved = basins(pushed, #{ resolution: 11 }).attractors;
assert(wells(pushed)[0].state[0] == 1 && moved.W1.state[0] > 0);
assert_close(moved.W1.state[0] - moved.W1.state[0]^3, 0.2, 1e-12);
assert_close(follow(wells(pushed)[0], "F", [0, 1]).special[0].value, 2/sqrt(27), 1e-10);
