// The cheapest state that leaves this section away from the saddle grazes it. The values are from heyoka's orbits.
let model = mechanical(#{ coords: ["u", "v"], mass: [1, 10], damping: 3e3*sqrt(2e-9),
    potential: "u^4/4 - u^2/2 + 1.5*(v - 0.4*u^2)^2 + 0.05*u*v" });
let away = section(model, "u", -1, #{ direction: -1 });
let least = least_energy(saddles(model)[0], away);
assert(abs(least.excess - 0.0611895) < least.error + 1e-7 && least.error < 1e-5, `${least.excess} ${least.error}`);
assert_close(boundary(saddles(model)[0], 0.062, away).area, 7e-5, 0.15);
