// The driven bubble repeats after one period, to 1e-14, from R = 1.999550192918e-6 (scipy, and `poincare`).
let gas = "R0 = 2e-6; h = R0/8.86; pg = (101325 + 0.1456/R0)*((R0^3 - h^3)/(R^3 - h^3))^(5/3);";
let load = "p = pg - 101325*(1 - 1.4*sin(2*pi*26500*t)) - (4.008e-3*V + 0.1456)/R - pg*R^3*V/(300*(R^3 - h^3));";
let m = ode(#{ states: ["R", "V"], field: ["V", gas + load + "(p/1000 - 1.5*V^2)/R"] });
assert_close(periodic_orbit(flow(m, [2e-6, 0], 3/26500)).points[0][0], 1.999550192918e-6, 1e-8);
