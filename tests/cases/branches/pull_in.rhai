// k x (g - x)^2 = eA V^2/2 has one fold for 0 < x < g, and no branch point.
let plate = mechanical(#{ coords: ["x"], mass: [1e-10], params: #{ V: 5 },
    potential: "4*x^2/2 - 8.854e-20*V^2/(2*(2e-6 - x))", force: ["-2e-6*(2e-6/(2e-6 - x))^3*px/1e-10"] });
let branch = follow(wells(plate)[0], "V", 20);
print(branch);
assert(branch.special.map(|point| point.kind) == ["fold"] && branch.end_reasons == ["singular"]);
