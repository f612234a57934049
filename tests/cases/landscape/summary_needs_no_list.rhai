// The planar hexagon of seven Lennard-Jones atoms. Its summary starts no search of the eleven coordinates, and so has no number.
let coords = ["x1"]; let v = "x0 = 0; y0 = 0; y1 = 0; 0";
for i in 2..7 { coords += [`x${i}`, `y${i}`]; }
for i in 0..7 { for j in i + 1..7 { let r = `((x${i} - x${j})^2 + (y${i} - y${j})^2)`; v += ` + 4*(${r}^-6 - ${r}^-3)`; } }
let guess = concat([1.12, 0.56, 0.97, -0.56, 0.97, -1.12, 0, -0.56, -0.97, 0.56, -0.97], zeros(11));
let hexagon = equilibrium(mechanical(#{ coords: coords, potential: v }), guess);
assert_close(hexagon.energy, -12.5348665, 1e-8);
assert(`${hexagon}`.starts_with("W: "));
