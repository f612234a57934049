// On a trivial branch the branch points are the eigenvalues.
fn levels(states, field, conditions, from, to, start, duration) {
    let model = ode(#{ states: states, params: #{ k: from }, field: field });
    follow(bvp(model, #{ conditions: conditions, start: start, duration: duration }), "k", to).special
}
let ring = levels(["u", "v"], ["v", "-(k*pi)^2*u"], ["u(0) = u(1)", "v(0) = v(1)"], 0.5, 13, 0, 1);
assert_close(ring.map(|p| p.value), [2, 4, 6, 8, 10, 12], 1e-8);
assert(ring.all(|p| p.multiplicity == 2));
let beam = levels(["a", "b", "c", "d"], ["b", "c", "d", "k^4*a"], ["a(0) = 0", "b(0) = 0", "a(1) = 0", "b(1) = 0"], 1, 30, 0, 1);
assert(beam.len() == 9 && beam.all(|p| abs(cos(p.value) - 1/cosh(p.value)) < 1e-8));
let oscillator = levels(["u", "v"], ["v", "(t^2 - k)*u"], ["u(0) = 0", "u(1) = 0"], 0, 12, -10, 20);
assert_close(oscillator.map(|p| p.value), [1, 3, 5, 7, 9, 11], 1e-9);
// The levels of a double well come in close pairs, which are the even and the odd levels of its half.
let well = ["v", "((t^2 - 6)^2/4 - k)*u"];
let halves = ["v(0) = 0", "u(0) = 0"].map(|centre| levels(["u", "v"], well, [centre, "u(1) = 0"], 0, 8, 0, 7));
let whole = levels(["u", "v"], well, ["u(0) = 0", "u(1) = 0"], 0, 8, -7, 14);
assert_close(whole.map(|p| p.value), [halves[0][0], halves[1][0], halves[0][1], halves[1][1]].map(|p| p.value), 1e-9);
