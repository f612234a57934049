// The script of docs/tutorial.md.
let model = mechanical(#{
    coords: ["x", "y"],
    params: #{ k: 2, tilt: 0.05 },
    potential: "x^4/4 - x^2/2 - tilt*x + k*(y - x^2/4)^2/2",
    damping: 0.05,
});
for point in equilibria(model) { print(point); }
save(plot(model), "potential.svg");

let saddle = saddles(model)[0];
let sigma = section(model, "x", wells(model)[0].state[0]);
let cut = boundary(saddle, 0.1, sigma);
print(`${rounded(100 * cut.fraction, 6)} % of the section crosses`);

let state = state_on(sigma, saddle, 0.1, [0.1, -0.1]);
print(`transits: ${transits(saddle, sigma, state)}, and settles in ${fate(model, state)}`);
let second = boundary(saddle, 0.1, sigma, #{ method: "bvp" });
assert_close(cut.area, second.area, 1e-8);

let free = boundary(saddles(model.vary(#{ damping: 0 }))[0], 0.1, sigma);
save(plot(free, #{ label: "no damping" }).add(cut, #{ label: "damping 0.05" }), "cut.svg");
save(cut, "cut.json");
save(cut, "cut.csv");
save(plot(surface(saddle, 0.1, #{ stop: sigma })), "ellipsoid.html");
print(`the least excess energy that crosses is ${rounded(least_energy(saddle, sigma).excess, 6)}`);
