// The paper's arch as a structure, in SI units and about its deeper well.
let given = arch(#{ damping: 80 });
let beam = galerkin(given);
let well = wells(given)[0];
let at = well.state;
let g = [beam.G[0][0], beam.G[1][1]];
let k = 153.4e9*12.7e-3*0.787e-3/(2*0.2286);
let tension = k*(g[0]*(at[0]^2 - 0.082e-3^2) + g[1]*(at[1]^2 - 0.077e-3^2)) - 184.1;
let built = structure(#{ coords: ["X", "Y"], mass: beam.M, damping: 80,
    stiffness: [0, 1].map(|i| [0, 1].map(|j| 2*k*g[i]*g[j]*at[i]*at[j] + if i == j { beam.K[i] + tension*g[i] } else { 0 })),
    quadratic: [0, 1].map(|i| [0, 1].map(|j| [0, 1].map(|l| k*g[i]*(if j == l { at[i]*g[j] } else { 0 } + if i == j { 2*g[l]*at[l] } else { 0 })))),
    cubic: #{ indices: [[0, 0, 0, 0], [0, 0, 1, 1], [1, 1, 0, 0], [1, 1, 1, 1]], base: 0, values: [k*g[0]^2, k*g[0]*g[1], k*g[0]*g[1], k*g[1]^2] } });
assert_close(saddles(built)[0].energy, saddles(given)[0].energy - well.energy, 1e-11);
let areas = [[built, 0], [given, at[0]]].map(|own| boundary(saddles(own[0])[0], 3.68e-4, section(own[0], "X", own[1])).area);
assert_close(areas[0], areas[1], 1e-9);
