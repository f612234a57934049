// The tank is empty at t = 2 sqrt(2)/b, where the root in its law reaches zero.
let b = (0.2/3)^2 * sqrt(2*9.81);
let tank = ode(#{ states: ["h"], params: #{ b: b }, field: ["-b*sqrt(h)"] });
assert_close(flow(tank, [2], 200, #{ stop: section(tank, "h", 0) }).duration, 2*sqrt(2)/b, 1e-5);
