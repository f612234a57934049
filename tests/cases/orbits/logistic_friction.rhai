// The force is bounded although its exponential overflows. The value is from scipy's DOP853 with steps of 1e-3.
let block = ode(#{ states: ["x", "v"], field: ["v", "-x + 0.1*(1 - 2/(1 + exp(-1000*v)))"] });
assert_close(flow(block, [1, 0], 2*pi).end[0], 0.6000010792225061, 1e-8);
