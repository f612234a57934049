// A looser tolerance must never turn an answer into a refusal.
let model = arch();
let saddle = saddles(model)[0];
for method in ["bvp", "hybrid"] {
    let cut = boundary(saddle, 7e-4, section(model, "X", wells(model)[0].state[0]), #{ method: method, tol: 1e-4 });
    assert_close(cut.area, periodic_orbit(saddle, 7e-4).action, 1e-3);
}
