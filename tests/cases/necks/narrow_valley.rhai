// For V(x) + k(y − f(x))² the volume is 4π∫√((E − V)/k) dx, whatever f is.
for valley in [[200, "x^4", 0.05], [200, "cos(3*x)", 0.005], [2000, "x^2", 0.02]] {
    let model = mechanical(#{ coords: ["x", "y"], potential: `(x^2 - 1)^2 + ${valley[0]}*(y - ${valley[1]})^2` });
    let gaps = gap_times(dividing_surface(saddles(model)[0], valley[2], #{ count: 4 }), #{ time: 50 });
    let energy = 1 + valley[2];
    let step = sqrt(1 + sqrt(energy))/20000;
    let exact = 0;
    for k in 0..20000 { exact += 4*pi*step*sqrt((energy - (((k + 0.5)*step)^2 - 1)^2)/valley[0]); }
    assert(abs(gaps.volume/exact - 1) < gaps.volume_error && gaps.volume_error < 0.01, `${gaps}, and not ${exact}`);
}
