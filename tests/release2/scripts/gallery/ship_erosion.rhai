// A ship that rolls in beam waves capsizes past x = 1. As the waves grow, its safe basin is eaten away from within.
let roll = mechanical(#{ coords: ["x"], potential: "x^2/2 - x^3/3", damping: 0.1 });
let ship = drive(roll, ["F*sin(w*t)"], #{ params: #{ F: 0, w: 0.85 } });
let grid = |F, resolution| basins(ship.vary(#{ F: F }), #{
    limits: [[-0.8, 1.2], [-1, 1]], resolution: resolution, stop: section(ship, "x", 5), time: 60*ship.period });

let responses = follow(wells(ship)[0], "F", 0.11);
let safe = linspace(0, 0.11, 23).map(|F| [F, 100*(1 - grid(F, 61).shares.escapes)]);
print(responses.special.map(|point| `${point.kind} ${rounded(point.value, 7)}`));
print(`safe share ${rounded(safe[13][1], 2)} % at F = 0.065, and ${rounded(safe[17][1], 2)} % at F = 0.085`);

let figures = [plot(responses, #{ title: "The least and greatest roll" }), plot(safe, #{ axes: ["F", "safe (%)"], title: "The safe share of the grid" })];
for F in [0.06, 0.08] {
    let edge = manifold(periodic_orbit(saddles(ship.vary(#{ F: F }))[0]), "stable");
    figures.push(plot(grid(F, 241), #{ title: `Basins at F = ${F}` }).add(edge, #{ color: "black", label: "manifold" }));
}
save(panels(figures), "ship_erosion.svg");
