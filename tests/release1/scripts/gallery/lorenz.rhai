// The Lorenz equations: their bifurcations in rho, and the origin's stable manifold out to arclength 100.
let origin = follow(equilibrium(lorenz(#{ rho: 0 }), [0, 0, 0]), "rho", [0, 30]);
let convection = follow(origin.special[0], "rho", [0, 30]);
let orbits = follow(convection.special[1], "rho", 14.5);
print(`${origin.special[0]}; ${convection.special[1]}; period ${rounded(orbits.end.period, 9)} at rho = 14.5`);
let sheet = manifold(equilibrium(lorenz(), [0, 0, 0]), "stable", #{ arclength: 100 });
save(panels([
    plot(origin, #{ title: "Stable solid, unstable dashed", label: "equilibria", color: "blue" })
        .add(convection, #{ color: "blue" }).add(orbits, #{ color: "red", label: "periodic orbits" }),
    plot(sheet, #{ title: "The origin's stable manifold at rho = 28", view: [-20, 12], equal: true, color: "sky" }),
]), "lorenz.svg");
