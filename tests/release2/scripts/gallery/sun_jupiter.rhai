// A comet's free ride past Jupiter, from the periodic orbit round L1 to that round L2 (Koon, Lo, Marsden and Ross, 2000).
let mu = 9.537e-4;
let model = three_body(#{ mu: mu });
let energy = -3.037 / 2 + mu * (1 - mu) / 2;
let necks = [0.93, 1.07].map(|x| equilibrium(model, [x, 0, 0, x]));
let sigma = section(model, "x", 1 - mu, #{ only: "y > 0", direction: -1 });
let leaving = boundary(necks[0], energy - necks[0].energy, sigma, #{ stability: "unstable" });
let arriving = boundary(necks[1], energy - necks[1].energy, sigma);
let common = overlap(leaving, arriving);
for state in common.crossings {
    print(`a connection at y = ${rounded(state[1], 7)}, vy = ${rounded(model.velocities(state)[1], 7)}`);
}
save(panels([
    plot(energy_surface(model, energy), #{ title: "From L1 to L2", axes: ["x", "y"], limits: [[0.9, 1.1], [-0.07, 0.07]], equal: true })
        .add(common.orbits[0], #{ color: "blue", label: "connection" })
        .add(necks.map(|neck| periodic_orbit(neck, energy - neck.energy)), #{ color: "red" }),
    plot(leaving, #{ title: "The tubes above Jupiter", axes: ["y", "vy"], label: "from L1" }).add(arriving, #{ label: "to L2" }).add(common),
]), "sun_jupiter.svg");
