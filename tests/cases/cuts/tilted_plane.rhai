// On a tilted plane (y, py) are not canonical.
let model = mechanical(#{ coords: ["x", "y"], params: #{ al: 0.07, be: 1.017, ga: 15.103, xi: 0.00656, g: 981 },
    potential: "g*(al*(x^2 + y^2) - be*(sqrt(x^2 + ga) + sqrt(y^2 + ga)) - xi*x*y)" });
let cut = boundary(saddles(model)[0], 100, plane(model, [0, 0], [1, -1]));
let drawn = cut.coordinates[0];
let enclosed = 0.0;
for (a, i) in drawn { let b = drawn[(i + 1) % drawn.len()]; enclosed += (a[0]*b[1] - b[0]*a[1])/2; }
assert_close(enclosed, cut.area, 1e-2);
