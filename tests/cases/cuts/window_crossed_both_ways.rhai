// With no direction, this window is crossed either way before a transit. The areas are from a separate count of orbits.
let pose = |damping| {
    let model = mechanical(#{ coords: ["x", "y"], potential: "x^4/4 - x^2/2 + 1.5*(y - 0.4*x^2)^2 + 0.05*x*y", damping: damping });
    [saddles(model)[0], section(model, "x", -1, #{ only: "y > 0.5" })]
};
let light = pose.call(0.05);
assert_close(boundary(light[0], 0.1, light[1]).area, 0.0182, 0.06);
// The cheapest state lies on the window's edge, where a search from that position finds it too.
let least = least_energy(light[0], light[1]);
let on_edge = least_energy(light[0], light[1], #{ at: [-1, 0.50000001] });
assert(least.excess < 0.085 && abs(least.excess - on_edge.excess) < least.error + on_edge.error);
let heavy = pose.call(0.3);
assert_close(boundary(heavy[0], 0.5, heavy[1]).area, 0.1335, 0.04);
assert(least_energy(heavy[0], heavy[1]).excess < 0.35);
assert_close(boundary(heavy[0], 0.5, heavy[1], #{ pass: [1] })[0].area, 0.1335, 0.04);
