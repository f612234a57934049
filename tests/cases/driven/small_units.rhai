// An electrode pulls a plate in. The share that is safe cannot depend on the unit of length.
let spring = mechanical(#{ coords: ["x"], potential: "x^2/2", damping: 0.1 });
let safe = |size| {
    let pulled = drive(spring, ["0.708*L^3/(2*L - x)^2"], #{ params: #{ L: size } });
    basins(pulled, #{ resolution: 21, limits: [[-size, 1.8*size], [-size, size]] }).shares.W1
};
// 183 of the 441 orbits never reach the electrode, by SciPy.
for size in [1, 1e-4, 1e-9] { assert_close(safe.call(size), 183/441, 1e-12); }
