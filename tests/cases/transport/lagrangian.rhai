// A variable mass with a magnetic term and Rayleigh dissipation, against its Legendre transform by hand.
let potential = "x^4/4 - x^2/2 + y^2 + 0.3*x*y";
let typed = lagrangian(#{ coords: ["x", "y"], dissipation: "0.05*(vx^2 + 2*vy^2)/2",
    lagrangian: `((1 + x^2)*vx^2 + vy^2)/2 + 0.2*x*vy - (${potential})` });
let by_hand = hamiltonian(#{ coords: ["x", "y"], force: ["-0.05*px/(1 + x^2)", "-0.1*(py - 0.2*x)"],
    energy: `px^2/(1 + x^2)/2 + (py - 0.2*x)^2/2 + ${potential}` });
let areas = [typed, by_hand].map(|model| boundary(equilibrium(model, [0, 0, 0, 0]), 0.1, section(model, "x", 0.8)).area);
assert_close(areas[0], areas[1], 1e-9);
assert_close(typed.from_velocities([2, 1], [3, 4]), [2, 1, 15, 4.4], 1e-14);
assert_close(by_hand.velocities([2, 1, 15, 4.4]), [3, 4], 1e-14);

for bad in [["(vx + vy)^2 - x^2", "singular"], ["vx^4 + vy^2", "quadratic"], ["sqrt(1 - vx^2 - vy^2)", "quadratic"], ["vx^2 - y^2", "singular"]] {
    let message = "";
    try { lagrangian(#{ coords: ["x", "y"], lagrangian: bad[0] }); } catch (error) { message = `${error}`; }
    assert(message.contains(bad[1]), message);
}
