// The Earth–Moon L1 point: its family of orbits out to the Moon, and the states that pass it with and without drag.
let model = three_body();
let l1 = saddles(model)[0];
let sigma = section(model, "x", 0.7);
let family = follow(periodic_orbit(l1, 0.002), "energy", -1.39);
let free = boundary(l1, 0.002, sigma);
let dragged = boundary(saddles(model.vary(#{ damping: 0.004 }))[0], 0.002, sigma);
print(`area ${rounded(free.area, 8)} without drag, ${rounded(dragged.area, 8)} with drag 0.004`);
print(`at energy -1.39 the period is ${rounded(family.end.period, 9)}, and the largest multiplier ${rounded(family.end.multipliers[0][0], 7)}`);
let orbits = linspace(-1.59, -1.39, 11).map(|energy| family.at(energy)[0]);
save(panels([
    plot(orbits, #{ title: "Lyapunov orbits of L1", color: "blue", equal: true })
        .add([l1.state[0], 0], #{ color: "red", label: "L1" }).add([1 - model.params.mu, 0], #{ color: "black", label: "Moon" }),
    plot(free, #{ title: "States on x = 0.7 that reach the Moon's side", label: "no drag" }).add(dragged, #{ label: "drag 0.004" }),
]), "three_body.svg");
