// u' = t u from t = 1 to 2, as text and as a closure, by each method, and back.
for field in [["t*u"], |s| [s.t*s.u]] {
    let model = ode(#{ states: ["u"], field: field });
    assert(model.field([3], 2) == [6.0]);
    for method in ["taylor", "dop853", "dopri5"] {
        let orbit = flow(model, [1], 1, #{ start: 1, method: method });
        assert_close(orbit.at([1, 1.5, 2]), [[1], [exp(0.625)], [exp(1.5)]], 1e-9);
    }
    assert_close(flow_all(model, [[exp(1.5)]], -1, #{ start: 2 }), [[1]], 1e-12);
}

let growing = ode(#{ states: ["u"], field: ["u^2"] });
let ends = flow_all(growing, [[-1], [0.4], [3]], 2, #{ details: true, stop: section(growing, "u", 1) });
assert(ends.map(|it| it.outcome) == ["finished", "stopped", "singular"]);
assert_close(ends.map(|it| it.time), [2, 1.5, 1/3], 1e-9);
assert_close(ends[0].end, [-1/3], 1e-12);

let times = flow(growing, [-1], 2, #{ max_step: 0.01 }).times;
for k in 1..times.len() { assert(times[k] - times[k - 1] < 0.01 + 1e-12); }

// A narrow integrand in a condition is resolved, though the solution is a straight line.
let line = ode(#{ states: ["u"], field: ["1"] });
let spec = #{ conditions: ["u(0) = 0", "a = integral(exp(-((u - 0.41)/1e-4)^2))"], params: #{ a: 0 }, free: ["a"], duration: 1 };
assert_close(bvp(line, spec).params.a, 1e-4*sqrt(pi), 1e-9);
