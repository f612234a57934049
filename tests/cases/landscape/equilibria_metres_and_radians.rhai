// A bond length in metres beside a torsion angle: there are 2 wells and 2 saddles, whatever the unit a.
let model = mechanical(#{ coords: ["r", "th"], angles: ["th"], params: #{ a: 1e-10 }, mass: ["1/a^2", 1],
    potential: "5*(1 - exp(-(r/a - 1.5 - 0.1*cos(th))))^2 + 0.5*(1 - cos(2*th)) + 0.1*cos(th)" });
assert(equilibria(model).map(|e| e.name) == ["W1", "W2", "S1", "S2"]);
