// A state transits if its two oscillators hold less than the excess. With the Morse oscillator's action
// A(E) = 2π√2·(1 − √(1 − E)) and a harmonic one of frequency 2, the volume is (2π/2)·∫A dE.
let model = mechanical(#{ coords: ["x", "y", "z"], potential: "x^4/4 - x^2/2 + (1 - exp(-y))^2 + 2*z^2", within: [[-2, 2], [-1, 1], [-1, 1]] });
let excess = 0.2;
let cut = boundary(saddles(model)[0], excess, section(model, "x", -1), #{ tol: 1e-7 });
let volume = |energy| 2*pi^2*sqrt(2)*(energy - 2/3*(1 - (1 - energy)^1.5));
assert(cut.error < 1e-7);
assert_close(cut.area, volume(excess), cut.error);
assert_close(cut.allowed_area, volume(excess + 0.25), cut.error);
