// Von Mises' truss has the tip of a cone at each support, which casts no doubt on the saddle between them.
let truss = mechanical(#{ coords: ["u", "v"], potential: "L = sqrt(5); ((hypot(u + 2, v) - L)^2 + (hypot(u - 2, v) - L)^2)/2" });
assert(landscape(truss).is_complete);
assert_close(equilibria(truss).map(|point| point.state.extract(0, 2)), [[0, 1], [0, -1], [0, 0], [sqrt(5), 0], [-sqrt(5), 0]], 1e-12);
