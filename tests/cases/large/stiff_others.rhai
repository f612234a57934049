// Van der Pol, HIRES and E5 of the IVP test set, against its reference solutions.
let relaxing = ode(#{ states: ["a", "b"], field: ["b", "((1 - a^2)*b - a)/1e-6"] });
assert_close(flow(relaxing, [2, 0], 2).end[0], 1.706167732170483, 1e-9);

let hires = ode(#{ states: ["a", "b", "c", "d", "f", "g", "h", "k"], field: ["-1.71*a + 0.43*b + 8.32*c + 0.0007", "1.71*a - 8.75*b",
    "-10.03*c + 0.43*d + 0.035*f", "8.32*b + 1.71*c - 1.12*d", "-1.745*f + 0.43*g + 0.43*h",
    "-280*g*k + 0.69*d + 1.71*f - 0.43*g + 0.69*h", "280*g*k - 1.81*h", "1.81*h - 280*g*k"] });
assert_close(flow(hires, [1, 0, 0, 0, 0, 0, 0, 0.0057], 321.8122).end[0], 0.7371312573325668e-3, 1e-9);

// In the end b = c, and both fall as 1/(1.13e9 t).
let pyrolysis = ode(#{ states: ["a", "b", "c", "d"], field: ["-7.89e-10*a - 1.1e7*a*c", "7.89e-10*a - 1.13e9*b*c",
    "7.89e-10*a - 1.1e7*a*c - 1.13e9*b*c + 1.13e3*d", "1.1e7*a*c - 1.13e3*d"] });
let end = flow(pyrolysis, [1.76e-3, 0, 0, 0], 1e13).end;
for own in end.extract(1, 2) { assert_close(own, 1/1.13e22, 1e-2); }

// A stop on a stiff orbit: y is sin t after its first instant.
let slave = ode(#{ states: ["y"], field: ["-1e8*(y - sin(t)) + cos(t)"] });
assert_close(flow(slave, [1], 100, #{ stop: "y < -0.5" }).duration, 7*pi/6, 1e-10);

// E5 while all four species are there (SciPy's Radau).
assert_close(flow(pyrolysis, [1.76e-3, 0, 0, 0], 1e5).end[3], 1.61119487162e-13, 1e-9);
