// At amplitude 1 the period is 4K(1/4)/sqrt(2).
let spring = ode(#{ states: ["u", "v"], field: ["v", "-u - u^3"] });
assert_close(periodic_orbit(flow(spring, [1, 0], 6)).period, 4.76802202910246, 1e-8);
