// De Leon and Berne's islands. The areas are those of a separate count, with their errors: 8 × 2^19 Sobol states of the plane
// y = 0, run back by the classical Runge–Kutta method. With damping they have all energies, and weigh as their volume grows.
let counts = [
    [0, [0.11137372, 0.078087, 0.06411779, 0.05670101], [2.4e-5, 1.5e-4, 2.7e-4, 5e-4]],
    [0.001, [0.09544809, 0.05931404, 0.04285135], [3e-4, 6.5e-4, 1.7e-3]],
];
for count in counts {
    let model = de_leon_berne(#{ damping: count[0] });
    let saddle = saddles(model)[0];
    let sigma = section(model, "y", sqrt(0.5), #{ direction: 1 });
    let islands = boundary(saddle, 0.05, sigma, #{ pass: count[1].map(|area, k| k + 2) });
    for (island, k) in islands {
        assert_close(island.area, count[1][k], island.error + count[2][k]);
        // The damped fourth pass misses the aim of 1e-3, as docs/transport.md says, so only its value is checked.
        assert(count[0] > 0 && k == 2 || island.error < if count[0] == 0 { 1e-4 } else { 1e-3 }, `${island}`);
    }
    if count[0] == 0 {
        // The third pass less what came straight out of the neck is the fourth, which has its area from other overlaps.
        let lost = overlap(boundary(saddle, 0.05, sigma, #{ stability: "unstable" }), islands[1]);
        assert(abs(islands[1].area - lost.area - islands[2].area) < 2e-4 * islands[2].area && !lost.is_complete);
    }
}
