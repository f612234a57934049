// A ball on a Hertzian floor keeps its energy over many bounces.
let ball = ode(#{ states: ["x", "v"], field: ["v", "-1 + 1e3*max(-x, 0)^1.5"] });
let end = flow(ball, [1, 0], 20).end;
assert_close(end[1]^2/2 + end[0] + 400*max(-end[0], 0)^2.5, 1, 1e-10);

// A spring that is four times as stiff on one side: half a period of each.
let bilinear = mechanical(#{ coords: ["x"], potential: "x^2/2 + 3*max(x, 0)^2/2" });
assert_close(periodic_orbit(flow(bilinear, [1, 0], 20)).period, pi + pi/2, 1e-11);

// u'' = -|u| is a sine until t = pi, and a hyperbolic sine after that.
let folded = ode(#{ states: ["u", "v"], field: ["v", "-abs(u)"] });
let solution = bvp(folded, #{ conditions: ["u(0) = 0", "u(1) = -2"], duration: 4, guess: [1, 0] });
assert_close(solution.at(0)[1], 2/sinh(4 - pi), 1e-9);
