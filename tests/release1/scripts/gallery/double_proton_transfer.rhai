// One of two protons moves first. Two necks lead out of the deepest well, and the cut counts only the given one.
let model = double_proton_transfer(#{ damping: 0.05 });
let saddle = equilibrium(model, [0, 1, 0, 0]);
let sigma = section(model, "x", wells(model)[0].state[0]);
let cut = boundary(saddle, 0.3, sigma);
print(`${equilibria(model).len()} equilibria; the cut of ${saddle.name} has area ${rounded(cut.area, 9)}`);
save(panels([
    plot(model, #{ title: "Double proton transfer" }).add(sigma),
    plot(descriptor(saddle, 0.3, sigma, #{ resolution: 71 }), #{ title: `Lagrangian descriptor of ${saddle.name}` })
        .add(cut, #{ color: "red", style: "dashed", label: "cut" }),
]), "double_proton_transfer.svg");
