// A junction biased above its retrapping current 0.2521 has a stable rotation, also where the bias stands in the potential.
let junction = mechanical(#{ coords: ["d"], potential: "-cos(d) - 0.5*d", damping: 0.2, angles: ["d"] });
let shares = basins(junction, #{ resolution: 11 }).shares;
print(shares);
assert(shares.undecided == 0);
