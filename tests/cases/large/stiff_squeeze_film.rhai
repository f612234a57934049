// Pull-in to 99 % of the gap under a squeeze film takes 1.66081334e-3 s (scipy's Radau).
let plate = mechanical(#{ coords: ["x"], mass: ["m"], params: #{ m: 1e-10, g: 2e-6, V: 12 },
    potential: "4*x^2/2 - 8.854e-20*V^2/(2*(g - x))", force: ["-2e-4*(g/(g - x))^3*px/m"] });
let orbit = flow(plate, [0, 0], 1, #{ stop: section(plate, "x", 1.98e-6) });
assert_close(orbit.duration, 1.66081334e-3, 1e-7);
