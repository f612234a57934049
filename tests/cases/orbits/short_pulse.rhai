// A smooth pulse that is flat where the orbit starts. The value is from scipy's DOP853 with steps of 1e-3.
let decay = ode(#{ states: ["clock", "u"], field: ["1", "10*(tanh(200*(clock - 1)) - tanh(200*(clock - 1.05))) - u"] });
assert_close(flow(decay, [0, 1], 2).end[1], 0.5125708071831053, 1e-8);
