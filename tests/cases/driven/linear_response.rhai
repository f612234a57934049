// A linear oscillator's response has a closed form at every frequency, and its multipliers are those of free decay.
let m = 2e-3; let k = 50.0; let c = 8.0;
let spring = mechanical(#{ coords: ["x"], potential: `${k}*x^2/2`, mass: m, damping: c });
let shaken = drive(spring, [|s| s.F*cos(s.w*s.t)], #{ params: #{ F: 1e-3, w: 40 } });
let curve = follow(wells(shaken)[0], "w", [40, 400]);
assert(curve.special.is_empty() && curve.stable.all(|stable| stable));
for w in [50.0, 158.0, 333.0] {
    let response = curve.at(w)[0];
    let size = (k - m*w^2)^2 + (m*c*w)^2;
    assert_close(response.at(0)[0], 1e-3*(k - m*w^2)/size, 1e-9);
    assert_close(response.at(0)[1], 1e-3*m*m*c*w^2/size, 1e-9);
    assert_close(response.period, 2*PI()/w, 1e-14);
    assert(response.multipliers.len() == 2);
    assert_close(hypot(response.multipliers[0][0], response.multipliers[0][1]), exp(-c*PI()/w), 1e-10);
}
