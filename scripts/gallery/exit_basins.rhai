// Above the energy 1/6, Hénon and Heiles's well has three exits. Each state of the plane x = 0 is coloured by the one that it takes.
let model = henon_heiles();
let exits = #{ top: "y > 2", left: "x < -2", right: "x > 2" };
let exit_map = |energy, resolution| basins(model, #{
    axes: ["y", "py"], limits: [[-0.65, 1.05], [-0.75, 0.75]], energy: energy, stop: exits, resolution: resolution, time: 300 });

let figures = [];
for energy in [0.19, 0.25] {
    let found = exit_map(energy, setting("resolution", 301));
    print(`at ${energy}: ${exits.keys().map(|name| `${name} ${rounded(100*found.ratios[name], 2)} %`)}`);
    figures.push(plot(found, #{ title: `Energy ${energy}` }));
}
let rim = linspace(-0.4, 0.6, 9).map(|y| flow(model, [0, y, sqrt(0.38 - y^2 + 2*y^3/3), 0], 40, #{ stop: "x^2 + y^2 > 2" }));
figures.push(plot(model, #{ title: "Orbits at 0.19" }).add(rim, #{ color: "black", line_width: 0.5 }));
save(panels(figures), "exit_basins.svg");
