// The first step from t = 0 ends on a state that underflows, which gives the explicit pairs no unit.
let model = ode(#{ states: ["x"], field: ["t^9"] });
for method in ["taylor", "dop853", "dopri5"] { assert_close(flow(model, [0], 1, #{ method: method }).end[0], 0.1, 1e-9); }
