// A MEMS switch closes against a film of air, whose damping grows as the cube of one over the gap. That makes it stiff.
let plate = mechanical(#{ coords: ["x"], mass: ["m"], params: #{ m: 1e-10, k: 4, g: 2e-6, V: 12 },
    potential: "k*x^2/2 - 8.854e-20*V^2/(2*(g - x))", force: ["-2e-4*(g/(g - x))^3*px/m"] });
let closed = "x > 0.99*g";
let fold = sqrt(8*4*2e-6^3/(27*8.854e-20));
print(`It pulls in above ${rounded(fold, 6)} V in the end.`);
let quick = threshold(plate, [0, 0], "V", [5, 40], #{ stop: closed, time: 1e-3 });
print(`To close within a millisecond it needs ${rounded(quick.value, 6)} V.`);

let closing = |volts| flow(plate.vary(#{ V: volts }), [0, 0], 1, #{ stop: closed });
let gaps = plot([], [], #{ axes: ["time (ms)", "gap (µm)"] });
for volts in [11, 12, 15] {
    let orbit = closing.call(volts);
    let times = linspace(0, orbit.duration, 300);
    gaps = gaps.add(times.map(|t| 1e3*t), times.map(|t| 2 - 1e6*orbit.at(t)[0]), #{ label: `${volts} V` });
}
let voltages = linspace(-2, 0.3, 60).map(|power| fold*(1 + 10^power));
let delays = plot(voltages, voltages.map(|volts| 1e3*closing.call(volts).duration), #{ axes: ["voltage (V)", "time to close (ms)"], log: "y" });
save(panels([gaps, delays]), "mems_pull_in.svg");
