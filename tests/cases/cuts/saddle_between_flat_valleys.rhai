// The one saddle of H + H2 is at r1 = r2 = 0.9156.
let leps = "e1 = exp(-b*(r1 - r0)); e2 = exp(-b*(r2 - r0)); e3 = exp(-b*(r1 + r2 - r0)); d = D/(4*(1 + k));"
    + "Q = d*((3 + k)*(e1^2 + e2^2 + e3^2) - (2 + 6*k)*(e1 + e2 + e3));"
    + "J1 = d*((1 + 3*k)*e1^2 - (6 + 2*k)*e1); J2 = d*((1 + 3*k)*e2^2 - (6 + 2*k)*e2); J3 = d*((1 + 3*k)*e3^2 - (6 + 2*k)*e3);"
    + "V = D + Q - sqrt(((J1 - J2)^2 + (J2 - J3)^2 + (J3 - J1)^2)/2);";
let params = #{ D: 4.746, b: 1.942, r0: 0.742, k: 0.18, mH: 1.008 };
let bond = hamiltonian(#{ coords: ["r1", "r2"], params: params, energy: leps + "(pr1^2 + pr2^2 - pr1*pr2)/mH + V" });
let jacobi = mechanical(#{ coords: ["R", "r"], params: params, mass: ["2*mH/3", "mH/2"], potential: "r1 = R - r/2; r2 = r;" + leps + "V" });
assert_close(saddles(bond, #{ within: [[0.4, 6], [0.4, 6]] })[0].state[0], 0.9156, 1e-4);
assert(saddles(bond).len() == 1 && equilibrium(bond, [0.93, 0.93, 0, 0]).name == "S1");
