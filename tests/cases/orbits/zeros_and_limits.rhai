// Switches that only touch zero, starts on 0/0, and slopes on a switch, each against a closed form.
fn rate(formula) { ode(#{ states: ["x"], field: [formula] }) }
fn ends(formula, from, time, value) { assert_close(flow(rate(formula), [from], time).end[0], value, 1e-10); }
for n in [2, 8, 13, 20, 30, 60] { ends(`abs((1.28 - t)^${n})`, 0, 1.5, (1.28^(n + 1) + 0.22^(n + 1))/(n + 1)); }
ends("sign((1.28 - t)^13)", 0, 1.5, 1.06);
ends("max((1 - cos(t))^6, 0)", 0, 6*pi, 6*pi*231/16);

let si = [0.946083070367183, 1.605412976802695];      // the sine integral at 1 and 2
ends("sin(t)/t", 0, -2, -si[1]);
ends("(1 - cos(t))/t^2", 0, 2, si[1] - (1 - cos(2))/2);
ends("x/sin(1e9*x)", 0, si[0], 1e-9);
assert_close(flow(rate("x/sin(x)"), [0], si[0], #{ stm: true }).stm[0][0], 1/sin(1), 1e-10);
assert_close(flow(rate("x/sin(x)"), [0], si[0], #{ method: "dop853" }).end[0], 1, 1e-10);
assert_close(flow(ode(#{ states: ["x", "y"], field: ["-x", "y*sin(x)/x"] }), [0, 1], 3).end[1], exp(3), 1e-10);
let gate = rate("(x + 55)/(1 - exp(-(x + 55)/10))");
assert_close([gate.field([-55])[0], gate.jacobian([-55])[0][0]], [10, 0.5], 1e-10);
for formula in ["1/x", "x/hypot(x, t)"] {
    let is_refused = false;
    try { flow(rate(formula), [0], 1); } catch { is_refused = true; }
    assert(is_refused, formula);
}

assert_close(mechanical(#{ coords: ["x"], potential: "cosh(abs(x))" }).jacobian([0, 0])[1][0], -1, 1e-15);
assert_close(ode(#{ states: ["a", "b"], field: ["sign(a - b)*tanh(abs(b - a))", "-b"] }).jacobian([1, 1])[0], [1, -1], 1e-15);
let mirrored = ode(#{ states: ["x"], field: ["-sign(x)*g(abs(x))"], tables: #{ g: #{ x: [0, 1, 2], y: [0, 2, 3], kind: "linear" } } });
assert_close(linearize(equilibrium(mirrored, [0.3])).jacobian([0])[0][0], -2, 1e-15);
