// Above the energy 1/6, Hénon and Heiles's well has three exits. Each state of the plane y = 0 is coloured by the one that it takes.
let model = henon_heiles();
let exits = #{ right: "x > 2", top: "y > 2", bottom: "y < -2" };
let exit_map = |energy, resolution| basins(model, #{
    axes: ["x", "px"], limits: [[-0.65, 1.05], [-0.75, 0.75]], energy: energy, stop: exits, resolution: resolution, time: 300 });

let figures = [];
for energy in [0.19, 0.25] {
    let found = exit_map(energy, setting("resolution", 301));
    print(`at ${energy}: ${exits.keys().map(|name| `${name} ${rounded(100*found.ratios[name], 3)} %`)}`);
    figures.push(plot(found, #{ title: `Energy ${energy}` }));
}
let leaving = [-0.3, 0.28, 0.67].map(|px| flow(model, [0, 0, px, sqrt(0.5 - px^2)], 40, #{ stop: "x^2 + y^2 > 2" }));
figures.push(plot(model, #{ title: "An orbit through each exit" }).add(leaving, #{ color: "black" }));
save(panels(figures), "exit_basins.svg");
