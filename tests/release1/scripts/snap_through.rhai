// Which states of the arch snap through? The paper's cuts at 3.68e-4 J, without and with damping.
let excess = setting("excess", 3.68e-4);
let cuts = [];
for damping in [0, 80] {
    let model = arch(#{ damping: damping });
    let saddle = saddles(model)[0];
    let sigma = section(model, "X", wells(model)[0].state[0]);
    let cut = boundary(saddle, excess, sigma);
    print(`damping ${damping}: area ${rounded(cut.area, 9)} J s, ${rounded(100 * cut.fraction, 3)} % of the section snaps through`);
    cuts.push(cut);
}
let figure = plot(cuts[0], #{ label: "no damping", title: "States that snap through, on the section through W1" });
save(figure.add(cuts[1], #{ label: "damping 80/s" }), "snap_through.svg");
