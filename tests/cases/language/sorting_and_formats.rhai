let a = [3, 1.5, 2, -1];
a.sort();
assert(a == [-1, 1.5, 2, 3] && a.order_desc() == [3, 2, 1.5, -1] && ["b", "a"].order() == ["a", "b"]);
// A comparison may give a float, and ties keep their order.
let rows = [[0.3, "c"], [0.1, "a"], [0.3, "d"], [0.2, "b"]];
rows.sort(|p, q| p[0] - q[0]);
assert(rows.map(|row| row[1]) == ["a", "b", "c", "d"] && is_nan([0.0/0, 1, 0].order()[2]));

// Each is what Python prints.
for example in [
    [0.000123456, ".3e", "1.235e-04"], [-2.5, "8.2f", "   -2.50"], [7, "03d", "007"], [-7, "04d", "-007"], [0.276079, ".1%", "27.6%"],
    [1234567.891, ",.2f", "1,234,567.89"], [1e-5, "g", "1e-05"], [123456789, ".4g", "1.235e+08"], [0.5, "+.3g", "+0.5"],
    [100000.0, "g", "100000"], [2, "*<4", "2***"], [2.675, ".2f", "2.67"], [1e100, ".1E", "1.0E+100"], [1.0/0, ".2f", "inf"], [3, "%.1f", "3.0"],
] {
    assert(format(example[0], example[1]) == example[2], format(example[0], example[1]));
}
