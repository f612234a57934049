// The tube at 3.68e-4 J, its cut on the section through W1, and an orbit from inside the cut and one from outside.
let excess = 3.68e-4;
let model = arch(#{ damping: 0 });
let saddle = saddles(model)[0];
let well = wells(model)[0];
let sigma = section(model, "X", well.state[0]);
let cut = boundary(saddle, excess, sigma);
let whole = surface(saddle, excess, #{ stop: sigma });
let bound = energy_surface(model, saddle.energy + excess);

let on_section = plot(cut, #{ title: "The section Σ1", label: "cut" });
let from_above = plot(bound, #{ axes: ["X", "Y"], title: "Positions" }).add(whole, #{ label: "tube" }).add(sigma);
let in_space = plot(bound, #{ title: "Transition tube", opacity: 0.07 }).add(whole, #{ opacity: 0.35 }).add(cut, #{ color: "black", label: "cut" });
// Both orbits start at the position of W1, with the same energy.
for start in [[-1.7e-3, "red"], [1e-3, "green"]] {
    let state = state_on(sigma, saddle, excess, [well.state[1], start[0]]);
    let verdict = if transits(saddle, sigma, state) { "transit" } else { "non-transit" };
    let orbit = flow(model, state, 0.011);
    on_section = on_section.add(state, #{ color: start[1], label: verdict });
    from_above = from_above.add(orbit, #{ color: start[1], label: verdict });
    in_space = in_space.add(orbit, #{ color: start[1], label: verdict });
    print(`pY = ${start[0]}: ${verdict}`);
}
print(`the cut has area ${rounded(cut.area, 9)} J s, which is ${rounded(100 * cut.fraction, 7)} % of the section`);
save(panels([on_section, from_above, in_space]), "fig10_tube_cut.svg");
