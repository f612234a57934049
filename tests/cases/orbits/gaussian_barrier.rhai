// An energy of 0.5 cannot pass a barrier of height 1. The value is from scipy's DOP853 with short steps.
let hill = mechanical(#{ coords: ["x"], potential: "exp(-x^2)" });
assert_close(flow(hill, [-10, 1], 20).end, [-10.278152886804419, -1.0], 1e-8);
