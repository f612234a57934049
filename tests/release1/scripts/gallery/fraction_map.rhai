// The share of the section that snaps through, over damping and energy, with the least energy at which any state does.
let count = setting("count", 21);
let dampings = linspace(0, 160, count);
let energies = linspace(2e-5, 6e-4, count);
let sigma = section(arch(), "X", wells(arch())[0].state[0]);
let passes = dampings.map(|damping| saddles(arch(#{ damping: damping }))[0]);
let least = passes.map(|saddle| least_energy(saddle, sigma).excess);
let cuts = passes.map(|saddle| boundary(saddle, energies, sigma, #{ tol: 1e-5 }));
let fractions = energies.map(|excess, k| cuts.map(|column| column[k].fraction));
print(`at 6e-4 J the fraction falls from ${rounded(fractions[-1][0], 4)} to ${rounded(fractions[-1][-1], 4)}`);
let map = plot(#{ x: dampings, y: energies, values: fractions, name: "fraction that snaps through" },
               #{ axes: ["damping (1/s)", "excess energy (J)"], limits: [[0, 160], [2e-5, 6e-4]] });
save(map.add(dampings.zip(least, |damping, excess| [damping, excess]), #{ color: "orange", label: "least energy" }), "fraction_map.svg");
