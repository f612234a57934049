// The least kick that snaps an arch through. With light damping it does so on a later swing, for far less than the first needs.
let shallow = mechanical(#{ coords: ["x", "y"], potential: "x^2/2 + 8*y^2 + (x^2 + 4*y^2 - 16*x - 0.1*y)^2/16" });
let dampings = setting("dampings", [0.002, 0.004, 0.007, 0.01, 0.014, 0.02, 0.028, 0.04, 0.056, 0.08, 0.11, 0.15, 0.2]);
let rows = dampings.map(|damping| {
    let model = shallow.vary(#{ damping: damping });
    let saddle = saddles(model)[0];
    let first = least_energy(saddle, section(model, "x", 0), #{ at: [0, 0] });
    #{ kick: least_kick(wells(model)[0]), first: saddle.energy + first.excess }
});
for (row, i) in rows { print(`damping ${dampings[i]}: ${rounded(row.kick.energy, 5)}, and ${rounded(row.first, 5)} on the first swing`); }

let curves = plot(dampings, rows.map(|row| row.first), #{ axes: ["damping", "energy"], log: "x", label: "first swing", style: "dashed" })
    .add(dampings, rows.map(|row| row.kick.energy), #{ label: "least kick" })
    .add(dampings, rows.map(|row| row.kick.lower_bound), #{ label: "barrier", color: "grey" });
let shown = rows[dampings.index_of(0.014)].kick;
save(panels([curves, plot(shown, #{ title: "Its orbit at a damping of 0.014" })]), "arch_least_kick.svg");
