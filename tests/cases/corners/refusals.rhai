fn refuses(work, cause) {
    let message = "no error";
    try { work.call(); } catch (error) { message = `${error}`; }
    assert(message.contains(cause), `"${cause}" is not in: ${message}`);
}
fn tabled(table) { ode(#{ states: ["u"], field: ["load(t)"], tables: #{ load: table } }) }
fn scalar(rate) { ode(#{ states: ["u"], field: [rate] }) }

refuses(|| tabled(#{ x: [0, 2, 1, 3], y: [0, 0, 0, 0] }), "not sorted");
refuses(|| tabled(#{ x: [0, 1, 1, 3], y: [0, 0, 0, 0] }), "repeat");
refuses(|| tabled(#{ x: [0, 1, 2, 3], y: [0, 0.0/0.0, 0, 0] }), "NaN");
refuses(|| tabled(#{ x: [0, 1, 2], y: [0, 0, 0] }), "3 rows");
refuses(|| flow(tabled(#{ x: [0, 1, 2, 3], y: [0, 1, 0, 1] }), [0], 5), "the table `load`");

refuses(|| flow(scalar("-1/u"), [1], 1), "t = 0.5, where `u` reaches zero in a denominator");
refuses(|| flow(scalar("sqrt(1 - t)"), [0], 2), "t = 1, where");
refuses(|| flow(scalar("-1e9*(u - cos(t))"), [0], 100, #{ method: "taylor" }), "stiff");
refuses(|| flow(scalar("sign(u)"), [0], 1), "not unique");
refuses(|| flow(scalar("step(t - 1)"), [0], 2, #{ method: "dop853" }), "step(t - 1)");
refuses(|| flow(mechanical(#{ coords: ["x"], potential: "step(x)" }), [-1, 1], 2), "the energy jumps");
refuses(|| equilibria(scalar("sin(t) - u")), "`t`");
