// Every orbit of a damped hardening spring settles in its one well. It does so in micrometres too.
let L = 1e-6;
let model = mechanical(#{ coords: ["x"], params: #{ L: L }, potential: "x^2/2 + x^4/(4*L^2)", damping: 0.1 });
assert_close(basins(model, #{ limits: [[-L, L], [-L, L]], resolution: 4 }).shares.undecided + 1, 1, 1e-12);
