// A wall (x/L)^36 with L = 1e-10 must give what L = 1 gives.
let L = 1e-10;
let model = mechanical(#{ coords: ["x"], params: #{ L: L }, mass: ["1/L^2"], potential: "u = x/L; u^2/2 + u^36" });
assert_close(flow(model, [0, 1.5/L], 5).end[0]/L, -0.7166140674194, 1e-9);
