// An isomerization with two further vibrations. How near does it come to the statistical rate?
let molecule = mechanical(#{ coords: ["x", "y", "z"], params: #{ c: 0 },
    potential: "x^4/4 - x^2/2 + 0.5*(y - c*x^2)^2 + 0.8*(z - c*x^2/2)^2 + c*y^2*z^2" });
let figures = [];
for coupling in [0.02, 0.12] {
    let saddle = saddles(molecule.vary(#{ c: coupling }))[0];
    let gaps = gap_times(dividing_surface(saddle, 0.2, #{ count: setting("count", 4000) }));
    print(`coupling ${coupling}: flux ${rounded(gaps.fluxes.S1, 8)}, statistical rate ${rounded(gaps.rrkm_rate, 2)}`);
    print(`the orbits sweep about ${rounded(gaps.reactive_volume / gaps.volume, 1)} of the well`);
    figures.push(plot(gaps, #{ title: `Coupling ${coupling}`, limits: [[0, 150], [1e-3, 1]] }));
}
save(panels(figures), "gap_times.svg");
