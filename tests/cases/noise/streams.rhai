let well = mechanical(#{ coords: ["x"], potential: "x^4/4 - x^2/2", damping: 0.3 });
let warm = drive(noisy(well, #{ temperature: 0.1 }), ["0.1*wave(t)"], #{ processes: #{ wave: #{ kind: "jonswap", height: 2, period: 6 } } });
let states = linspace(-4, 0.5, 150).map(|x| [x, 0]);

// An orbit is the same alone, in a batch and in a part of that.
let whole = flow_all(warm, states, 20, #{ seed: 7, stop: "x > 1" });
assert(whole.extract(100) == flow_all(warm, states.extract(100), 20, #{ seed: 7, first: 100, stop: "x > 1" }));
assert(whole[140] == flow(warm, states[140], 20, #{ seed: 7, first: 140, stop: "x > 1" }).end);
assert(whole != flow_all(warm, states, 20, #{ seed: 8, stop: "x > 1" }));
assert(abs(whole[0][0] - 1) < 1e-12);

// With no noise it is the orbit of the plain model, and each orbit may have its own temperature.
let ends = flow_all(noisy(well, #{ temperature: 1 }), [[1, 1], [1, 1]], 5, #{ params: #{ temperature: [0, 1e-20] } });
assert(ends[0] == flow(well, [1, 1], 5).end && flow(warm.noiseless, [1, 1], 5).end == ends[0]);
assert_close(ends[1], ends[0], 1e-4);

// Jobs pool into the study that one run makes.
let study = |count, first| first_passage(warm, [-1, 0], #{ stop: #{ over: "x > 0", wall: "x < -1.6" }, time: 30, count: count, first: first });
let all = study.call(3000, 0);
let parts = pooled([study.call(1000, 0), study.call(2000, 1000)]);
assert(parts.times == all.times && parts.probability == all.probability);
assert_close([parts.error, parts.shares.over], [all.error, all.shares.over], 0.05);

// The crossings of a trajectory are those of its straight pieces.
let orbit = flow(warm, [-1, 0], 200);
let times = orbit.crossing_times(section(warm, "x", -1));
assert(times.len() > 3 && times.all(|t| abs(orbit.at(t)[0] + 1) < 1e-9));

// An orbit that runs away by itself does not shorten the step.
let soft = noisy(mechanical(#{ coords: ["x"], potential: "x^2/2 - x^4/4", damping: 0.2 }), #{ temperature: 0.2 });
assert(flow(soft, [0, 0], 100, #{ stop: "abs(x) > 1000" }).times[1] > 0.005);
