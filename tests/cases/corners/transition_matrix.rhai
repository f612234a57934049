// The matrix across jumps, corners and a stretch of sliding, against central differences of the flow.
fn check(model, start, time) {
    let matrix = flow(model, start, time, #{ stm: true }).stm;
    for column in 0..2 {
        let ends = [1e-5, -1e-5].map(|shift| { let moved = start; moved[column] += shift; flow(model, moved, time).end });
        for row in 0..2 {
            assert(abs(matrix[row][column] - (ends[0][row] - ends[1][row])/2e-5) < 1e-6, `${matrix} of ${model}`);
        }
    }
}
for force in ["-sign(x)", "-x - 0.1*sign(v)", "-x - v*abs(v)", "-x - 8*max(x, 0)", "-x + step(x - sin(t))", "-x - 2*step(x^2 + v^2 - 1.1)*x", "-sign(x + v)"] {
    check(ode(#{ states: ["x", "v"], field: ["v", force] }), [1, 0.3], 5);
}

// Under a constant force towards x = 0, the speed after one crossing is known: v = t - 2 sqrt(2 x0).
let falling = ode(#{ states: ["x", "v"], field: ["v", "-sign(x)"] });
assert_close(flow(falling, [2, 0], 3, #{ stm: true }).stm[1][0], -1, 1e-12);
