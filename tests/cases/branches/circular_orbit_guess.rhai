// The circle r = 2, pth = 1 on a centrifugal barrier has period 2 pi/10.25 = 0.613. The last lap of a guess 0.5 % off in r must give it, however long the guess runs.
let m = hamiltonian(#{ coords: ["r", "th"], angles: ["th"], energy: "pr^2/2 + pth^2/2*(1/r^2 + 10) - 1/r^4" });
for time in [0.8, 0.92, 1, 2, 0.91949] {
    assert_close(periodic_orbit(flow(m, [2.01, 0, 0, 1], time)).period, 2*pi/10.25, 1e-4);
}
