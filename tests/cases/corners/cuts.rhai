const wells_and = "x^4/4 - x^2/2 + y^2 + 0.2*x^2*y";

// Some orbits of this cut touch a stop and some do not. Without damping its area is the periodic orbit's action.
let stopped = mechanical(#{ coords: ["x", "y"], potential: wells_and + " + 2*max(y - 0.05, 0)^2" });
let saddle = saddles(stopped)[0];
for method in ["shooting", "bvp"] {
    let cut = boundary(saddle, 0.05, section(stopped, "x", -1), #{ method: method });
    assert(cut.error < 1e-5);
    assert_close(cut.area, periodic_orbit(saddle, 0.05).action, cut.error);
}

// Drag on the speed has a Jacobian of 0/0 at rest. States just inside the cut settle beyond the saddle.
let dragged = mechanical(#{ coords: ["x", "y"], potential: wells_and, force: ["-0.1*px*hypot(px, py)", "-0.1*py*hypot(px, py)"] });
let saddle = saddles(dragged)[0];
let sigma = section(dragged, "x", -1);
let points = boundary(saddle, 0.05, sigma, #{ points: 8 }).points;
for k in 0..8 {
    let toward = |part| state_on(sigma, saddle, 0.05, [1, 3].map(|i| points[k][i] + part*(points[(k + 4) % 8][i] - points[k][i])));
    let beyond = |state| flow(dragged, state, 60, #{ stop: section(dragged, "x", 0.5) }).crossings(sigma).len() == 0;
    assert(beyond.call(toward.call(1e-6)) && !beyond.call(toward.call(-1e-6)));
}
let starts = [[-1, 0, 0.5, 0], [-1, 0, 0.9, 0.1], [-1, 0.2, 1.5, 0], [1, 0, -3, 0]];
let right = wells(dragged).filter(|well| well.state[0] > 0)[0].name;
assert(fate(dragged, starts).map(|name| name == right) == flow_all(dragged, starts, 1000).map(|end| end[0] > 0));

// A cubic spline holds a cubic exactly, so a tabulated force gives the cut of its formula.
let rows = linspace(-2.5, 2.5, 42);
let tables = #{ w: #{ x: rows, y: rows.map(|x| x^3/3 - x^2/2) } };
let areas = ["w(x)", "x^3/3 - x^2/2"].map(|well| {
    let model = mechanical(#{ coords: ["x", "y"], potential: well + " + y^2 + 0.2*x^2*y", damping: 0.05, tables: tables, within: [[-2, 2], [-2, 2]] });
    boundary(saddles(model)[0], 0.05, section(model, "x", 1)).area
});
assert(areas[0] > 0);
assert_close(areas[0], areas[1], 1e-9);

// With linear damping too, orbits spiral into the saddle and pass the drag's corners ever more slowly.
let both = mechanical(#{ coords: ["x", "y"], potential: wells_and, damping: 0.05, force: ["-0.05*px*abs(px)", "-0.05*py*abs(py)"] });
let areas = ["shooting", "bvp"].map(|method| boundary(saddles(both)[0], 0.05, section(both, "x", -1), #{ method: method }).area);
assert_close(areas[0], areas[1], 1e-8);
