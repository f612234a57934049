// The force that snaps the arch through from rest, against the time for which it acts.
let model = drive(arch(#{ damping: 80 }), ["-F*step(T - t)", "0"], #{ params: #{ F: 0, T: 0.01 } });
let rest = wells(model)[0].state;
let snapped = #{ stop: section(model, "X", -1e-3), time: 0.2, points: 128 };
let lengths = linspace(0, 1, 31).map(|part| 1e-3*30^part);
let loads = lengths.map(|T| [1e3*T, threshold(model.vary(#{ T: T }), rest, "F", [0, 10], snapped).value]);

// A load that is raised slowly holds until the well vanishes at a fold.
let steady = drive(arch(), ["-F", "0"], #{ params: #{ F: 0 } });
let slowly = follow(wells(steady)[0], "F", 1).special[0].value;
print(`static load ${rounded(slowly, 6)} N; a pulse of 1 ms needs ${rounded(loads[0][1], 6)} N, and one of 30 ms ${rounded(loads[-1][1], 6)} N`);
save(plot(loads, #{ axes: ["length of the pulse (ms)", "load (N)"], limits: [[0, 30], [0, 2.5]], label: "dynamic buckling load" })
    .add([[0, slowly], [30, slowly]], #{ style: "dashed", label: "static load" }), "arch_pulse.svg");
