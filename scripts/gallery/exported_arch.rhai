// From a finite-element export to the least kick and the dynamic buckling load of a pinned shallow arch.

// This part stands in for the tool. Mode k has the stiffness k⁴, and stretching adds (Σ k² q² − Σ shape·q)²/16 to the potential.
let modes = [1, 2, 3, 4];
let shape = [16, 0.1, 0.1, 0.1];
let written = #{ K: modes.map(|i| modes.map(|j| shape[i - 1]*shape[j - 1]/8 + if i == j { i^4 } else { 0 })),
    C: modes.map(|k| 0.2 + 0.002*k^4), load: [1, 0, 1/3, 0], G_at: [], G: [], H_at: [], H: [] };
for i in modes {
    for j in modes {
        written.G_at += [[i, j, j], [i, i, j]];
        written.G.append([-shape[i - 1]*j^2/8, -shape[j - 1]*i^2/4]);
        written.H_at.push([i, i, j, j]);
        written.H.push(i^2*j^2/4);
    }
}
save(written, "exported_arch.npz");

let rom = read_arrays(out_path("exported_arch.npz"));
let beam = structure(#{ stiffness: rom.K, damping: rom.C,
    quadratic: #{ indices: rom.G_at, values: rom.G, base: 1 }, cubic: #{ indices: rom.H_at, values: rom.H, base: 1 },
    params: #{ F: 0 }, force: rom.load.map(|share| `${share}*F`) });
let rest = equilibrium(beam, zeros(8));
print(`The barriers are ${exits(rest).map(|saddle| rounded(saddle.energy, 6))}.`);
let kick = least_kick(rest);
print(`The least kick that snaps it through has the energy ${rounded(kick.energy, 5)}.`);

let step = threshold(beam, rest.state, "F", [0, 60], #{ stop: "q1 > 12", time: 10 });
print(`A sudden load buckles it from F = ${rounded(step.value, 6)}.`);

let times = linspace(0, 10, 800);
let crown = |model, state| { let orbit = flow(model, state, 10); times.map(|t| orbit.at(t)[0]) };
let both = |below, above, label| plot(times, below, #{ axes: ["time", "q1"], label: `1 % below ${label}` }).add(times, above, #{ label: "at it" });
let kicked = [0.99^0.5, 1].map(|part| crown.call(beam, kick.state.map(|value| part*value)));
let loaded = [0.99, 1 + 1e-6].map(|part| crown.call(beam.vary(#{ F: part*step.value }), rest.state));
save(panels([both.call(kicked[0], kicked[1], "the least kick"), both.call(loaded[0], loaded[1], "the buckling load")]), "exported_arch.svg");
