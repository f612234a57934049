// Robertson's problem of the IVP test set at t = 1e11 (scipy's Radau).
let m = ode(#{states:["y1", "y2", "y3"], field:["-0.04*y1+1e4*y2*y3", "0.04*y1-1e4*y2*y3-3e7*y2^2", "3e7*y2^2"]});
assert_close(flow(m, [1, 0, 0], 1e11).end[0], 2.0833401497e-8, 1e-6);
