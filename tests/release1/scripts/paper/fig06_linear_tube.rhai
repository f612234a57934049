// The transition tube of the linearized arch, its cut, and its shadow on the positions: a strip.
let excess = 1e-4;
let model = linearize(saddles(arch(#{ damping: 0 }))[0]);
let saddle = saddles(model)[0];
let nf = normal_form(saddle);
let sigma = section(model, "X", saddle.state[0] + 6e-4);
let cut = boundary(saddle, excess, sigma);
let whole = surface(saddle, excess, #{ stop: sigma });
let wedge = nf.wedge([saddle.state[0] + 6e-4, saddle.state[1] - 3e-5], excess);

let on_section = plot(cut, #{ title: "Section", label: "tube" });
let in_space = plot(whole, #{ title: "Transition tube", opacity: 0.25 }).add(nf.critical_surface(excess), #{ color: "green", label: "critical surface" });
let limits = [[-1.2e-3, 1e-3], [-0.8e-3, -0.25e-3]];
let from_above = plot(nf.shadow(excess), #{ title: "Positions", label: "strip of transition", limits: limits })
    .add(energy_surface(model, saddle.energy + excess), #{ parts: ["zero-velocity curve"], label: "zero velocity" })
    .add(wedge, #{ color: "orange", label: "wedge of velocity" }).add(sigma);
for start in [[-5.4e-4, 1e-4, "red"], [-5.4e-4, 1.5e-3, "purple"]] {
    let state = state_on(sigma, saddle, excess, [start[0], start[1]]);
    let orbit = flow(model, state, 0.009, #{ stop: sigma });
    on_section = on_section.add(state, #{ color: start[2], label: nf.classify(state) });
    in_space = in_space.add(orbit, #{ color: start[2] }).add(state, #{ color: start[2] });
    from_above = from_above.add(orbit, #{ color: start[2] });
}
print(`area of the cut ${rounded(cut.area, 9)} J s, width of the wedge ${rounded(wedge.width, 9)} rad`);
save(panels([on_section, in_space.add(sigma), from_above]), "fig06_linear_tube.svg");
