// Guesses, inner conditions, singular ends and stiff linear problems, each against its closed form.
let legendre = ode(#{ states: ["u", "v"], params: #{ l: 10 }, field: ["v", "(2*t*v - l*u)/(1 - t^2)"] });
for guess in [["2.4*t^3 - 1.4*t", "7*t^2 - 1.4"], |s| [2.4*s.t^3 - 1.4*s.t, 7*s.t^2 - 1.4]] {
    assert_close(bvp(legendre, #{ conditions: ["u(0) = 0", "u(1) = 1", "2*v(1) = l"], free: ["l"], guess: guess }).params.l, 12, 1e-10);
}
let wave = ode(#{ states: ["a", "b", "c"], field: ["b", "c", "-b"] });
let three = bvp(wave, #{ duration: 2, conditions: ["a(0) = 1", "a(1/3) = cos(2/3)", "b(0.9) = -sin(1.8)"] });
assert_close(three.at(0.5)[0], cos(1), 1e-12);
let layer = bvp(ode(#{ states: ["y", "v"], field: ["v", "-1e9*t*v"] }), #{ start: -1, duration: 2, conditions: ["y(0) = -1", "y(1) = 1"] });
assert_close(layer.at(0.50001)[0], erf(2e-5*sqrt(5e8)), 1e-8);
for size in [1e-14, 1e18] {
    let decay = ode(#{ states: ["y", "v", "x"], field: ["v", "1e4*y", "1"] });
    let found = bvp(decay, #{ conditions: [`y(0) = ${size}`, "y(1) = 0", "x(0) = 0"] });
    assert_close(found.at(0.01)[0], size*exp(-1), 1e-9);
}
