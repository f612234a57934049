// H = 0.5 is allowed on y = 0 for all x < -2.2 (state_on finds such a state). Slow starts cross y = 0 many times.
let m = mechanical(#{ coords: ["x", "y"], potential: "e = exp(x); 0.5*e/(1+e) + 5*e/(1+e)^2 + (1-exp(-y))^2" });
let sigma = section(m, "y", 0);
assert_close(m.energy(state_on(sigma, 0.5, [-5, 0.1])), 0.5, 1e-12);
let map = poincare(m, sigma, #{ energy: 0.5, crossings: 10 });
assert(map.orbits.len() > 0);
