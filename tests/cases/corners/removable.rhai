// A denominator may pass zero where the field stays regular. The sine integral has Si(3) = 1.848652527999468.
let sinc = ode(#{ states: ["x", "z"], field: ["1", "sin(x)/x"] });
for method in ["taylor", "dop853", "dopri5"] {
    assert_close(flow(sinc, [-3, 0], 6, #{ method: method }).end[1], 2*1.848652527999468, 1e-10);
}
assert_close(bvp(sinc, #{ conditions: ["x(0) = -3", "z(0) = 0"], duration: 6, guess: [1, 0] }).at(1)[1], 2*1.848652527999468, 1e-10);

// The rates of Hodgkin and Huxley have this form. Its even part is x/2*coth(x/2), and its odd part x/2.
let gate = |sign| ode(#{ states: ["x", "z"], field: ["1", `(${sign}*x)/(1 - exp(-(${sign}*x)))`] });
assert_close(flow(gate.call(1), [-1, 0], 4).end[1] - flow(gate.call(-1), [-1, 0], 4).end[1], 4, 1e-11);

// Lane and Emden's problem is singular at its centre, and its solution is sin(t)/t.
let star = ode(#{ states: ["u", "v"], field: ["v", "-2*v/t - u"] });
assert_close(bvp(star, #{ conditions: ["v(0) = 0", "u(1) = sin(1)"], duration: 1 }).at(0.5)[0], 2*sin(0.5), 1e-9);

// However weak a true pole is, no orbit passes it.
for method in ["taylor", "dop853", "dopri5"] {
    let weak = ode(#{ states: ["x", "z"], field: ["1", "1 + 1e-20/x"] });
    assert(flow_all(weak, [[-1, 0]], 2, #{ details: true, method: method })[0].outcome == "singular");
}
