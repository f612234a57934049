// Free flight from a line inside a square: the exits' shares are ratios of lengths.
let free = mechanical(#{ coords: ["x", "y"], potential: "0" });
let grid = #{ axes: ["y", "py"], limits: [[-0.5, 0.5], [-2, 2]], resolution: 200, energy: 0.5, time: 1e3 };
let map = basins(free, grid + #{ stop: #{ up: "y > 1", down: "y < -1", out: "x > 1" } });
assert(map.shares.keys() == ["down", "forbidden", "out", "undecided", "up"] && map.shares.undecided == 0);
assert_close(map.shares.forbidden, 0.5, 1e-2);
assert_close(map.ratios.out, sqrt(3.25) - sqrt(1.25), 1e-2);
assert(map.ratios.up == map.ratios.down);

// In a turning frame the energy first falls with the momentum, and the larger root is taken.
let turning = hamiltonian(#{ coords: ["x", "y"], energy: "((px - 2)^2 + py^2)/2" });
let times = basins(turning, grid + #{ stop: "x > 1" }).times;
assert_close(times[100][0], 1/sqrt(1 - (2/199)^2), 1e-12);
