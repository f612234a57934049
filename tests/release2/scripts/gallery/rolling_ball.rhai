// A ball that rolls without spin on a surface with four wells, in centimetres.
let height = "(0.07*(x^2 + y^2) - 1.017*(sqrt(x^2 + 15.103) + sqrt(y^2 + 15.103)) - 0.00656*x*y + 12.065)";
let rise = "((0.14*x - 1.017*x/sqrt(x^2 + 15.103) - 0.00656*y)*vx + (0.14*y - 1.017*y/sqrt(y^2 + 15.103) - 0.00656*x)*vy)";
let speed2 = `(vx^2 + vy^2 + ${rise}^2)`;
let model = lagrangian(#{ coords: ["x", "y"], params: #{ friction: 0 }, within: [[-12, 12], [-12, 12]],
    lagrangian: `0.7*${speed2} - 981*${height}`, dissipation: `friction*${speed2}/2` });
let well = equilibrium(model, [6, 6, 0, 0]);
let sigma = section(model, "x", well.state[0]);
let necks = [0, 0.1, 0.3].map(|friction| equilibrium(model.vary(#{ friction: friction }), [0, 6, 0, 0]));
let cuts = necks.map(|neck| boundary(neck, 100, sigma));
print(`${cuts.map(|cut| rounded(100 * cut.fraction, 6))} % of the states roll into the next well, with friction 0, 0.1 and 0.3`);
let start = state_on(sigma, necks[2], 100, [necks[2].state[1], 0]);
save(panels([
    plot(model, #{ title: "Four wells" }).add(sigma).add(flow(necks[2].model, start, 20), #{ color: "blue" }),
    plot(cuts[0], #{ title: "States that roll over", label: "no friction" }).add(cuts[1], #{ label: "0.1" }).add(cuts[2], #{ label: "0.3" }),
]), "rolling_ball.svg");
