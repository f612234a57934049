// A double well plus squares that vanish on one curve has exactly 3 equilibria, with any number of coordinates.
let names = ["x0"]; let potential = "x0^4/4 - x0^2/2";
for i in 1..7 { names.push(`x${i}`); potential += ` + (x${i} - 0.2*x${i - 1}^2)^2`; }
assert(equilibria(mechanical(#{ coords: names, potential: potential })).len() == 3);
