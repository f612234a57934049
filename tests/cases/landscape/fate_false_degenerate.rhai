// A biased junction: the well at asin(0.5) has eigenvalues -0.1 ± 0.925i, and basins settles orbits in it.
let junction = mechanical(#{ coords: ["d"], potential: "-cos(d)", force: ["0.5"], damping: 0.2, angles: ["d"] });
assert(fate(junction, [0.6, 0]) == "W1");
