// The arch's static snap-through boundary. Its shallow well vanishes at a fold, which `locus` follows in the imperfection.
let model = arch();
let branches = wells(model).map(|well| follow(well, "thermal_load", [0, 200], #{ max_step: 2 }));
let folds = locus(branches[1].special[0], "gamma1", [-2e-4, 2e-4], #{ max_step: 4e-6 });
print(`${branches[1].special[0]}; cusp at thermal_load = ${rounded(folds.special[0].params.thermal_load, 9)}`);
save(panels([
    plot(branches[0], #{ labels: ["thermal load (N)", "X (m)"], title: "Equilibria, unstable dashed", color: "blue" }).add(branches[1], #{ color: "blue" }),
    plot(folds, #{ labels: ["thermal load (N)", "\gamma_{1} (m)"], title: "Two wells inside the cusp, one outside", color: "red" }),
]), "arch_static.svg");
