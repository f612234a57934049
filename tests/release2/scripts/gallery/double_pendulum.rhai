// A double pendulum from its Lagrangian, and an orbit that leaves the outer arm's upright position and comes back to it.
let model = lagrangian(#{ coords: ["a", "b"], angles: ["a", "b"],
    lagrangian: "va^2 + vb^2/2 + va*vb*cos(a - b) + 2*cos(a) + cos(b)" });
let saddle = equilibrium(model, [0, PI(), 0, 0]);
let excess = 0.2;
let sigma = section(model, "b", 0, #{ direction: 1 });
let leaving = boundary(saddle, excess, sigma, #{ stability: "unstable", side: 1 });
let arriving = boundary(saddle, excess, sigma, #{ side: -1 });
let common = overlap(leaving, arriving);
print(`${rounded(100 * common.area / arriving.area, 5)} % of the flips follow another at once; ${common.orbits.len()} homoclinic orbits`);
save(panels([
    plot(energy_surface(model, saddle.energy + excess), #{ title: "A homoclinic orbit", axes: ["a", "b"], limits: [[-1.8, 1.8], [-0.5*PI(), 1.5*PI()]] })
        .add(common.orbits[0], #{ color: "blue" }).add(periodic_orbit(saddle, excess), #{ color: "red" }),
    plot(poincare(model, sigma, #{ energy: saddle.energy + excess }), #{ title: "The tubes in the chaotic sea", color: "gray" })
        .add(leaving, #{ label: "has flipped" }).add(arriving, #{ label: "will flip" }),
]), "double_pendulum.svg");
