// The paper's arch under a random pressure that is even along its span, and so shakes only the symmetric mode.
let shaken = noisy(arch(#{ damping: 400 }), #{ noise: ["s", 0], params: #{ s: 0.01 } });
let path = instanton(wells(shaken)[0], saddles(shaken)[0]);
print(`The rate of snapping through goes as exp(-${rounded(path.action*0.01^2, 4)}/s^2).`);

let times = path.trajectory.times.map(|t| 1000*t);
save(panels([plot(path), plot(times, path.noise.map(|own| 0.01*own[0]), #{ axes: ["time (ms)", "force on the symmetric mode (N)"] })]), "arch_under_pressure.svg");
