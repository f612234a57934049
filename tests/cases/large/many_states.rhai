let names = |n| linspace(0, n - 1, n).map(|i| `x${i.to_int()}`);
let chain = |n, link, damping| {
    let potential = "x0^4/4 - x0^2/2";
    for i in 1..n { potential += ` + ${0.5 + 0.037*i}*x${i}^2 + ${link}*(x${i} - x${i - 1})^2 + ${0.5*link}*x${i}^4`; }
    equilibrium(mechanical(#{ coords: names.call(n), potential: potential, damping: damping }), zeros(2*n))
};

// The least energy that Newton's method gives with the whole Hessian.
let saddle = chain.call(25, 0.1, 0.1);
let least = least_energy(saddle, section(saddle.model, "x0", 0.9));
assert(abs(least.excess - 0.0342254633727) <= least.error + 1e-12 && least.error < 1e-9);

// A periodic orbit closes under another integrator, and has the multipliers of its transition matrix.
let saddle = chain.call(18, 0.1, 0);
let orbit = periodic_orbit(saddle, 2);
let lap = flow(saddle.model, orbit.at(0.3), orbit.period, #{ method: "dop853", tol: 1e-13, stm: true });
assert(norm(vector(lap.end) - vector(orbit.at(0.3))) < 1e-7);
assert_close(saddle.model.energy(orbit.at(1.7)), 2, 1e-9);
assert_close(orbit.multipliers.reduce(|sum, own| sum + own[0], 0), lap.stm.reduce(|sum, row, i| sum + row[i], 0), 1e-7);

// With no links, what transits is the ball of the energy in all the other modes.
let saddle = chain.call(22, 0, 0);
let volume = 1;
for i in 1..22 { volume *= 2*pi*0.3/(i*sqrt(1 + 0.074*i)); }
let cut = boundary(saddle, 0.3, section(saddle.model, "x0", 1), #{ tol: 0.01, points: 4 });
assert(abs(cut.area/volume - 1) <= cut.error && cut.error < 0.05);

// A full mass matrix times a parameter, typed and as an array.
let n = 70;
let mass = linspace(0, n - 1, n).map(|i| linspace(0, n - 1, n).map(|j| if i == j { 1 + 0.1*i } else { 0.1/(1 + i + j) }));
let typed = "0";
for i in 0..n {
    typed += ` - x${i}^2/2 + rho*${mass[i][i]/2}*vx${i}^2`;
    for j in 0..i { typed += ` + rho*${mass[i][j]}*vx${i}*vx${j}`; }
}
let pair = [lagrangian(#{ coords: names.call(n), lagrangian: typed, params: #{ rho: 2 } }).vary(#{ rho: 1 }),
    structure(#{ mass: mass, stiffness: zeros(n).map(|own| 1) })];
let ends = pair.map(|model| vector(flow(model, linspace(-1, 1, 2*n), 3).end));
assert(norm(ends[0] - ends[1]) < 1e-10);
