// With V(x) + 1.3 y², the volume is 4π ∫ √((E − V)/1.3) dx over the well. The wall beside a narrow neck is thin, and so is
// that at a second saddle which is just shut or just open.
fn exact(v, energy, from, to) {
    let sum = 0.0;
    for k in 0..20000 { sum += sqrt(max(energy - v.call(from + (to - from) * (k + 0.5) / 20000), 0.0) / 1.3); }
    4 * pi * sum * (to - from) / 20000
}
let within = [[-2, 2], [-2, 2]];
let twin = saddles(mechanical(#{ coords: ["x", "y"], potential: "x^4/4 - x^2/2 + 1.3*y^2", within: within }))[0];
for excess in [1e-6, 1e-4] {
    let gaps = gap_times(dividing_surface(twin, excess, #{ count: 8 }));
    assert_close(gaps.volume, exact(|x| x^4/4 - x^2/2, excess, 0.0, 2.0), gaps.volume_error);
}
let exits = saddles(mechanical(#{ coords: ["x", "y"], potential: "x^2/2 - x^4/4 + 0.05*x^3 + 1.3*y^2", within: within }));
for part in [0.999, 1.0000005, 1.01] {
    let excess = part * (exits[1].energy - exits[0].energy);
    let gaps = gap_times(dividing_surface(exits[0], excess, #{ count: 8 }));
    let volume = exact(|x| x^2/2 - x^4/4 + 0.05*x^3, exits[0].energy + excess, exits[0].state[0], exits[1].state[0]);
    assert_close(gaps.volume, volume, gaps.volume_error);
}
