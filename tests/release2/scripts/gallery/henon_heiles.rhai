// Escape from the Hénon–Heiles well through the neck at (1, 0), with open space behind it.
let model = henon_heiles();
let saddle = equilibrium(model, [1, 0, 0, 0]);
let sigma = section(model, "x", 0);
let free = boundary(saddle, 0.02, sigma);
let damped = boundary(equilibrium(model.vary(#{ damping: 0.02 }), saddle.state), 0.02, sigma);
print(`area ${rounded(free.area, 9)} without damping, ${rounded(damped.area, 9)} with damping 0.02`);
save(panels([
    plot(model, #{ title: "Hénon–Heiles" }).add(periodic_orbit(saddle, 0.02), #{ color: "red" }).add(sigma),
    plot(free, #{ title: "States on x = 0 that escape past (1, 0)", label: "no damping" }).add(damped, #{ label: "damping 0.02" }),
]), "henon_heiles.svg");
