// A double pendulum. Some of the tube's orbits never reach the section.
let model = hamiltonian(#{ coords: ["th1", "th2"], within: [[-1, 4], [-1, 4]],
    params: #{ m1: 0.0938, m2: 0.1376, a1: 0.1086, a2: 0.1168, L1: 0.1727, I1: 1e-4, I2: 1e-4, g: 9.808 },
    energy: "A = I1 + m1*a1^2 + m2*L1^2; B = I2 + m2*a2^2; C = m2*L1*a2*cos(th1 - th2);"
        + "(B*pth1^2 - 2*C*pth1*pth2 + A*pth2^2)/(2*(A*B - C^2)) - g*(m1*a1 + m2*L1)*cos(th1) - g*m2*a2*cos(th2)" });
let saddle = saddles(model)[0];
let tube = manifold(periodic_orbit(saddle, 0.2 - saddle.energy), "unstable", #{ side: -1, stop: plane(model, [0, 0], [1, -1]), resolution: 400 });
assert(tube.orbits.len() >= 400);
