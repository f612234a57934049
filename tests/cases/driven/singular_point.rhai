// Some of the orbits that look for attractors run into the pivot, and must not hold up the answer.
let pendulum = lagrangian(#{ coords: ["r", "a"], angles: ["a"], within: [[0.5, 2], [-3.2, 3.2]],
    lagrangian: "(vr^2 + r^2*va^2)/2 - 5*(r - 1)^2 + r*cos(a)", dissipation: "0.1*(vr^2 + r^2*va^2)/2" });
assert(fate(drive(pendulum, ["0.1*cos(1.9*t)", "0"]), [1.1, 0.1, 0, 0]) == "P1");
