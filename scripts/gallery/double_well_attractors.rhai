// A buckled beam under a growing harmonic load: two small responses give way to chaos, beside a large one through both wells.
let beam = mechanical(#{ coords: ["x"], potential: "x^4/4 - x^2/2", damping: 0.15 });
let driven = drive(beam, ["F*cos(t)"], #{ params: #{ F: 0 } });
let loads = linspace(0.02, 0.38, setting("count", 19));
let found = attractors(loads.map(|F| driven.vary(#{ F: F })), #{ within: [[-2, 2], [-1.5, 1.5]], count: 2000 });
for own in found { print(`F = ${rounded(own.model.params.F, 3)}: ${own.attractors.values().map(|attractor| attractor.kind)}`); }

let chaotic = found.find(|own| own.attractors.values().some(|attractor| attractor.kind == "chaotic"));
let figures = [plot(found, #{ title: "The share of each attractor" }), plot(chaotic, #{ title: `The attractors at F = ${rounded(chaotic.model.params.F, 3)}` })];
save(panels(figures), "double_well_attractors.svg");
