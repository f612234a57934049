// A reaction out of the deepest well of the Müller–Brown surface. The valley is curved, so the section is a tilted plane.
let model = muller_brown();
let saddle = saddles(model)[1];
let sigma = plane(model, [-0.9, 0.85], [-0.3, 1]);
let free = boundary(saddle, 2, sigma);
let damped = boundary(saddles(model.vary(#{ damping: 0.5 }))[1], 2, sigma);
print(`area ${rounded(free.area, 9)} without damping, ${rounded(damped.area, 9)} with damping 0.5`);
save(panels([
    plot(model, #{ title: "Müller–Brown" }).add(periodic_orbit(saddle, 2), #{ color: "red" }).add(sigma),
    plot(free, #{ title: "States that react over S2", label: "no damping" }).add(damped, #{ label: "damping 0.5" }),
]), "muller_brown.svg");
