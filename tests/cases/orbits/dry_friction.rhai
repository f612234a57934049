// Friction rounded off over a narrow band of speeds. The value is from scipy's DOP853 with steps of 1e-3.
let block = ode(#{ states: ["x", "v"], field: ["v", "-x - 0.1*tanh(v/1e-3)"] });
assert_close(flow(block, [1, 0], 2*pi).end[0], 0.6000002698047154, 1e-8);
