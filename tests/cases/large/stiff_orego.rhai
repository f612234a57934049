// OREGO of the IVP test set at t = 360 (scipy's Radau).
let m = ode(#{states:["y1", "y2", "y3"], field:["77.27*(y2+y1*(1-8.375e-6*y1-y2))", "(y3-(1+y1)*y2)/77.27", "0.161*(y1-y3)"]});
assert_close(flow(m, [1, 2, 3], 360).end, [1.000814870318523, 1228.17852155, 132.05549428], 1e-8);
