// The labels of a damped model are those of `fate`, on the axes of a coordinate and a velocity too.
let model = lagrangian(#{ coords: ["x", "y"], lagrangian: "((2 + x^2)*vx^2 + vy^2)/2 - x^4/4 + x^2/2 - y^2 - 0.3*x*y", dissipation: "0.2*(vx^2 + vy^2)" });
let map = basins(model, #{ axes: ["x", "vx"], limits: [[-2, 2], [-1, 1.1]], at: [0, 0.3, 0, 0], resolution: 9 });
for (v, j) in map.y {
    assert(map.labels[j] == fate(model, map.x.map(|x| model.from_velocities([x, 0.3], [v, 0]))));
}

// The unstable cycle r = 1 parts the origin's basin from that of the stable cycle r = 2, in an odd number of states.
let rings = ode(#{ states: ["x", "y", "z"], field: ["r = x^2 + y^2; -0.1*x*(r - 1)*(r - 4) - y", "r = x^2 + y^2; -0.1*y*(r - 1)*(r - 4) + x", "x^2 - z"] });
let map = basins(rings, #{ limits: [[-2.1, 2.2], [-2.2, 2.1]], resolution: 15 });
for (y, j) in map.y {
    assert(map.labels[j] == map.x.map(|x| if x^2 + y^2 < 1 { "E1" } else { "P1" }));
}
assert_close(map.attractors.P1.period, 2*PI(), 1e-9);

// With `stop`, an orbit that settles escapes all the same if it meets the section on its way.
let spring = mechanical(#{ coords: ["x"], potential: "x^2/2", damping: 0.2 });
let wall = section(spring, "x", 0.05);
let map = basins(spring, #{ limits: [[-0.1, 0.04], [-0.1, 0.1]], resolution: 11, stop: wall, time: 100 });
for (p, j) in map.y {
    assert(map.labels[j] == flow_all(spring, map.x.map(|x| [x, p]), 100, #{ stop: wall }).map(|end| if end[0] == 0.05 { "escapes" } else { "W1" }));
}
