// Transition ellipsoids at two energies and damping 80/s, and their shadows on the positions.
// The periodic orbit of the undamped arch lies close to each, and on it only in the linear theory.
let model = arch(#{ damping: 80 });
let saddle = saddles(model)[0];
let figures = [];
for excess in [1e-4, 2e-4] {
    let ellipsoid = surface(saddle, excess, #{ resolution: 32 });
    let bound = energy_surface(model, saddle.energy + excess);
    let orbit = periodic_orbit(saddles(arch())[0], excess);
    for axes in [["X", "Y", "pY"], ["X", "Y"]] {
        figures.push(plot(bound, #{ axes: axes, title: `ΔE = ${excess} J`, label: "energy surface" })
            .add(ellipsoid, #{ label: "ellipsoid" }).add(orbit, #{ color: "red", label: "undamped orbit" }));
    }
    print(`at ${excess} J the tips are at X = ${ellipsoid.tips.map(|tip| rounded(tip[0], 8))} m`);
}
save(panels(figures), "fig12_ellipsoids.svg");
