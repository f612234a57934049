// The undamped cut by the paper's method and by bisection. The grey curve bounds what the energy allows.
let model = arch(#{ damping: 0 });
let saddle = saddles(model)[0];
let sigma = section(model, "X", wells(model)[0].state[0]);
let by_bisection = boundary(saddle, 3.68e-4, sigma, #{ method: "bisection" });
let by_bvp = boundary(saddle, 3.68e-4, sigma, #{ method: "bvp", points: 40 });
print(`area by bisection ${rounded(by_bisection.area, 9)} J s, by the boundary-value problem ${rounded(by_bvp.area, 9)} J s`);
let figure = plot(by_bisection, #{ title: "ΔE = 3.68e-4 J, damping 0/s", label: "bisection", style: "line" });
save(figure.add(by_bvp, #{ label: "boundary-value problem", style: "dots" }), "fig11_tube_methods.svg");
