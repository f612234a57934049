// Isomerization in De Leon and Berne's model: the states in one well that cross y = 0 at their next attempt.
let model = de_leon_berne();
let saddle = saddles(model)[0];
let sigma = section(model, "y", wells(model)[0].state[1]);
let free = boundary(saddle, 0.2, sigma);
let damped = boundary(saddles(model.vary(#{ damping: 0.05 }))[0], 0.2, sigma);
print(`${rounded(100 * free.fraction, 7)} % react without damping, ${rounded(100 * damped.fraction, 7)} % with damping 0.05`);
save(panels([
    plot(model, #{ title: "De Leon–Berne" }).add(periodic_orbit(saddle, 0.2), #{ color: "red" }).add(sigma),
    plot(free, #{ title: "States that react", label: "no damping" }).add(damped, #{ label: "damping 0.05" }),
]), "de_leon_berne.svg");
