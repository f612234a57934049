let line = |field, noise| noisy(ode(#{ states: ["x"], field: [field] }), #{ noise: [noise] });
let holds = |found, truth| assert(abs(truth/(found.probability ?? found.mean_time) - 1) <= found.error, `${found}, in place of ${truth}`);

// Brownian motion, by the reflection principle. A section is met as an inequality is.
let free = line.call("0", 1);
holds.call(first_passage(free, [0], #{ stop: section(free, "x", -1), time: 1, tol: 0.01 }), 0.317310508);
let rare = first_passage(free, [0], #{ stop: "x > 7.1", time: 1, tol: 0.15 });
holds.call(rare, 1.24757e-12);
assert(rare.method == "splitting");
let exits = first_passage(free, [0], #{ stop: #{ left: "x < -1", right: "x > 3" }, tol: 0.02 });
holds.call(exits, 3);
assert_close(exits.shares.left, 0.75, 0.02);

// A rare fall of geometric Brownian motion, whose stragglers spread a thousand times as far as its leaders.
holds.call(first_passage(line.call("0.1*x", "0.3*x"), [100], #{ stop: "x < 1", time: 10, method: "splitting", tol: 0.3 }), 6.19671e-8);

// None arrives.
let bound = first_passage(free, [0], #{ stop: "x > 9", time: 1, count: 1000 });
assert(bound.is_bound && abs(bound.probability - 0.0046) < 1e-5);

// Means by quadrature: a start on the saddle, and a tilted washboard with a well at each turn.
holds.call(first_passage(line.call("x - x^3", sqrt(0.05)), [0], #{ stop: "x > 1", tol: 0.1 }), 5.106e4);
holds.call(first_passage(line.call("0.3 - sin(x)", sqrt(0.2)), [0.3], #{ stop: "x > 13", tol: 0.1 }), 1.321e6);

// Splitting agrees with plain sampling under a periodic drive and coloured noise, and on the side of a second well.
let well = mechanical(#{ coords: ["x"], potential: "x^4/4 - x^2/2", damping: 0.6 });
let shaken = drive(well, ["0.1*sin(1.1*t) + gust(t)"], #{ processes: #{ gust: #{ kind: "ornstein-uhlenbeck", deviation: 0.22, time: 0.7 } } });
for question in [[shaken, #{ stop: "x > 0.5" }], [shaken, #{ stop: "x > 0.5", time: 25 }], [noisy(well, #{ temperature: 0.05 }), #{ stop: "x > 1.4", time: 3000 }]] {
    let both = ["direct", "splitting"].map(|method| first_passage(question[0], [-1, 0], question[1] + #{ method: method, tol: 0.1 }));
    let values = both.map(|found| found.probability ?? found.mean_time);
    assert(abs(values[0]/values[1] - 1) < both[0].error + both[1].error, `${both}`);
}

// Beside a stiff contact, with the mean of a far shorter step.
let hard = noisy(mechanical(#{ coords: ["x"], potential: "x^2/2 + 5e3*max(-x - 0.2, 0)^2", damping: 0.5 }), #{ temperature: 0.1 });
holds.call(first_passage(hard, [0, 0], #{ stop: "x > 0.8", count: 300 }), 120.5);
