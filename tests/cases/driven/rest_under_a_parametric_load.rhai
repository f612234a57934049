// Below the threshold of parametric roll the ship comes to rest, wherever the load is written.
let shares = |model| basins(model, #{ limits: [[-1, 1], [-1, 1]], resolution: 20 }).shares;
let own = mechanical(#{ coords: ["x"], potential: "(1 + 0.1*cos(2*t))*x^2/2 - x^4/4", damping: 0.1 });
let driven = drive(mechanical(#{ coords: ["x"], potential: "x^2/2 - x^4/4", damping: 0.1 }), ["-0.1*cos(2*t)*x"]);
assert(fate(own, [0, 0]) == "P1" && shares.call(own).P1 == shares.call(driven).W1);
