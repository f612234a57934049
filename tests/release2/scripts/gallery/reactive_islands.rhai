// De Leon and Berne's reactive islands: the states that react at their first to fifth attempt, in the chaotic sea.
let model = de_leon_berne();
let excess = 0.05;
let sigma = section(model, "y", wells(model)[0].state[1], #{ direction: 1 });
let map = poincare(model, sigma, #{ energy: saddles(model)[0].energy + excess, crossings: 300 });
let figures = [];
for damping in [0, 0.001] {
    let islands = boundary(saddles(model.vary(#{ damping: damping }))[0], excess, sigma, #{ pass: [1, 2, 3, 4, 5] });
    print(`with damping ${damping} the areas are ${islands.map(|cut| rounded(cut.area, 2))}`);
    figures.push(plot(map, #{ title: `Damping ${damping}`, color: "gray" }).add(islands));
}
save(panels(figures), "reactive_islands.svg");
