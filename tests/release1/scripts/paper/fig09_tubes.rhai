// Transition tubes at two energies inside their energy surfaces, and their shadows on the positions.
let model = arch();
let saddle = saddles(model)[0];
let figures = [];
for excess in [1e-4, 2e-4] {
    let tube = surface(saddle, excess, #{ resolution: 32 });
    let bound = energy_surface(model, saddle.energy + excess);
    let orbit = periodic_orbit(saddle, excess);
    for axes in [["X", "Y", "pY"], ["X", "Y"]] {
        figures.push(plot(bound, #{ axes: axes, title: `ΔE = ${excess} J`, label: "energy surface" })
            .add(tube, #{ label: "tube" }).add(orbit, #{ color: "red", label: "periodic orbit" }));
    }
    print(`at ${excess} J the orbit has period ${rounded(orbit.period, 9)} s and multiplier ${rounded(orbit.multipliers[0][0], 9)}`);
}
save(panels(figures), "fig09_tubes.svg");
