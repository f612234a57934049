// The potential of the perfect arch and of the imperfect one, with their wells (W), saddles (S) and hilltops (H).
// The dashed contours pass through the saddles.
let perfect = arch(#{ gamma1: 0, gamma2: 0 });
let imperfect = arch();
for point in equilibria(imperfect) {
    print(`${point.name}: X = ${rounded(point.state[0], 9)} m, Y = ${rounded(point.state[1], 9)} m, energy ${rounded(point.energy, 9)} J`);
}
let limits = [[-2e-3, 2e-3], [-0.9e-3, 0.9e-3]];
save(panels([
    plot(perfect, #{ title: "Perfect arch", limits: limits }),
    plot(imperfect, #{ title: "Imperfect arch", limits: limits }),
]), "fig01_potential.svg");
