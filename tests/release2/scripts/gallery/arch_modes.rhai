// Are the paper's two modes enough? The barrier and the least energy that snaps the damped arch through, from 2 modes to 10.
let rows = [];
for modes in setting("modes", [2, 3, 4, 5, 6, 8, 10]) {
    let model = arch(#{ modes: modes, damping: 80 });
    let saddle = saddles(model)[0];
    let well = wells(model)[0];
    let sigma = section(model, "X", well.state[0]);
    let least = least_energy(saddle, sigma).excess;
    let cut = boundary(saddle, 3.68e-4, sigma, #{ tol: 1e-2, points: 8 });
    print(`${modes} modes: barrier ${rounded(saddle.energy - well.energy, 6)} J, least excess ${rounded(least, 6)} J, fraction ${rounded(cut.fraction, 2)}`);
    rows.push([modes, saddle.energy - well.energy, least, cut.fraction]);
}
let series = |column| rows.map(|row| [row[0], row[column]]);
save(panels([
    plot(series(1), #{ axes: ["modes", "energy (J)"], title: "Energies settle", label: "barrier", color: "blue" }).add(series(1), #{ style: "dots", color: "blue" })
        .add(series(2), #{ label: "least excess", color: "red" }).add(series(2), #{ style: "dots", color: "red" }),
    plot(series(3), #{ axes: ["modes", "fraction"], log: "fraction", title: "The share that snaps through does not", color: "blue" }).add(series(3), #{ style: "dots", color: "blue" }),
]), "arch_modes.svg");
