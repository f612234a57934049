// With damping, states below the saddle's energy can have come out of the neck. A separate Monte Carlo count gives 0.1407.
let model = mechanical(#{ coords: ["x", "y"], potential: "x^4/4 - x^2/2 + y^2 + 0.3*x*y", damping: 0.1 });
let saddle = equilibrium(model, [0, 0, 0, 0]);
let area = |excess| boundary(saddle, excess, section(model, "x", 1, #{ direction: 1 }), #{ stability: "unstable" }).area;
assert_close(area.call(-0.01), 0.1407, 3e-3);
assert_close(area.call(0), area.call(1e-9), 1e-5);
assert(area.call(-0.2) == 0);
