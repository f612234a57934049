// Without damping the linear flow in the neck is saddle × centre. The grey hyperbolas bound the energy.
let excess = 1e-4;
let nf = normal_form(saddles(arch(#{ damping: 0 }))[0]);
let size = sqrt(excess / nf.lambda);
let tilt = nondimensional(nf.saddle).kp;    // the stable direction is q1 = tilt * p1
let c = 3 * size;                           // the neck is |p1 - q1| <= c

let window = [-1.15 * c, 1.15 * c];
let left = plot([[-2 * c, -c], [c, 2 * c]], #{ axes: ["q1", "p1"], limits: [window, window], equal: true,
                                              title: "Saddle projection", color: "grey", style: "dashed", label: "n1 and n2" })
    .add([[-c, -2 * c], [2 * c, c]], #{ color: "grey", style: "dashed" });
let colors = #{ "transit": "red", "non-transit": "blue", "asymptotic": "black" };
let labels = #{ "transit": "T", "non-transit": "NT", "asymptotic": "A" };
for sign in [1, -1] {
    let hyperbola = linspace(0.303, 3.303, 60).map(|q| [sign * q * size, sign * size / q]);
    left = left.add(hyperbola, #{ color: "grey" });
    // Each orbit enters on one bounding sphere, or leaves along the unstable direction.
    let starts = [[tilt + 0.03, 1], [tilt - 0.03, 1], [tilt, 1]].map(|z| [z[0] * c / (1 - z[0]), c / (1 - z[0])]);
    starts.push([1e-3 * c, -1e-3 * tilt * c]);
    for (start, k) in starts {
        let z = [sign * start[0], 0, sign * start[1], 0];
        let kind = nf.classify(nf.from_normal(z));
        let exit = plane(nf.system, [if k == 1 { -sign * c } else { sign * c }, 0, 0, 0], [1, 0, -1, 0]);
        let options = #{ color: colors[kind], style: "arrow" };
        if sign == 1 && k < 3 { options.label = `${labels[kind]}, ${kind}`; }
        left = left.add(flow(nf.system, z, 10 / nf.lambda, #{ stop: exit }), options);
    }
}

let radius = sqrt(2 * excess / nf.omega[0]);
let turns = flow(nf.system, [0, radius, 0, 0], 1 * 2 * pi / nf.omega[0]);
let right = plot(turns, #{ axes: ["q2", "p2"], equal: true, title: "Centre projection", color: "green", style: "arrow", label: "periodic orbit" });
print(`lambda ${rounded(nf.lambda, 9)} /s, omega ${rounded(nf.omega[0], 9)} /s, kp ${rounded(tilt, 9)}`);
print(`an orbit with q1 = p1 = 0 is of the class "${nf.classify(nf.from_normal([0, radius, 0, 0]))}"`);
save(panels([left, right]), "fig02_saddle_centre.svg");
