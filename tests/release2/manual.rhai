// The examples of release 2's manual: a block for each page, and then one for each function of its reference.
{
let model  = arch(#{ damping: 80 });
let saddle = saddles(model)[0];
let sigma  = section(model, "X", wells(model)[0].state[0]);
let cut    = boundary(saddle, 3.68e-4, sigma);
print(`${100 * cut.fraction} % of the section snaps through`);
save(plot(cut), "cut.svg");
save(plot(surface(saddle, 3.68e-4)), "ellipsoid.svg");
}
{
let x = 3;
assert(-x^2 == -9 && x**2 + 1 == 10);    // ^ is a power, and binds before a minus
assert(1/2 == .5 && div(7, 2) == 3);     // / always gives a float, so index with div
assert(2^-1 == 0.5 && 10^20 == 1e20);    // a power that is no whole number is a float
assert(1e-20 > 0);                       // comparisons are exact
assert_close(log(exp(pi)), pi, 1e-15);   // log is natural, and log10 is not
let by_text = mechanical(#{ coords: ["x", "y"], potential: "r2 = x^2 + y^2; r2^2/4 - r2/2 + x/10" });
let traced = mechanical(#{ coords: ["x", "y"], potential: |s| { let r2 = s.x^2 + s.y^2; r2^2/4 - r2/2 + s.x/10 } });
assert_close(by_text.energy([1, 2, 3, 4]), traced.energy([1, 2, 3, 4]), 1e-15);
}
{
let forced = ode(#{ states: ["x"], field: ["cos(t)"] });
let orbit = flow(forced, [0], 2, #{ start: 1 });              // from t = 1 to t = 3
assert_close(orbit.at([2, 3]), [[sin(2) - sin(1)], [sin(3) - sin(1)]], 1e-12);
let block = ode(#{ states: ["x", "v"], field: ["v", "-x - 0.1*sign(v)"] });
assert_close(flow(block, [1.05, 0], 100).end, [-0.05, 0], 1e-11);   // each swing loses 0.2, and the fifth is the last
save(#{ heel: [-1, -0.5, 0, 0.5, 1], arm: [-0.1, -0.35, 0, 0.35, 0.1] }, "gz.csv");
let data = read_table("gz.csv");
let roll = ode(#{ states: ["a", "w"], field: ["w", "-gz(a) - 0.1*w*abs(w)"],
                  tables: #{ gz: #{ x: data.heel, y: data.arm } } });
print(flow(roll, [0.3, 0], 20).end);
}
{
let model = three_body(#{ mu: 9.537e-4 });
let l1 = saddles(model)[0];
let opposite = section(model, "y", 0, #{ direction: -1, only: "x < 0" });     // the half-line behind the Sun
let cut = boundary(l1, 1.35e-3, opposite);
assert_close(cut.area, periodic_orbit(l1, 1.35e-3).action, 1e-8);
let pendulum = mechanical(#{ coords: ["th"], potential: "-cos(th)", damping: 0.2, angles: ["th"] });
assert(fate(pendulum, [0, 6]) == "W1");
let part = surface(saddles(arch(#{ damping: 0.5 }))[0], 3.68e-4, #{ resolution: 16 });
assert(!part.is_closed);
print(part);        // … only a part: side 1 ends on a plane …, because the fastest trajectory swings back more than 3 times …
}
{
let model = de_leon_berne();
let saddle = saddles(model)[0];
let sigma = section(model, "y", wells(model)[0].state[1], #{ direction: -1 });
let islands = boundary(saddle, 0.02, sigma, #{ pass: [1, 2] });
assert_close(islands[1].area, islands[0].area, 1e-5);       // at this energy, none has just come out of the neck
let figure = plot(islands);                                 // a colour for each pass
let leaving = boundary(saddle, 0.2, sigma, #{ stability: "unstable" });
let common = overlap(leaving, boundary(saddle, 0.2, sigma));
print(common.area);                 // of the states that came out of the neck, and go straight back
let homoclinic = common.orbits[0];
let map = poincare(model, sigma, #{ energy: saddle.energy + 0.02, orbits: 24, crossings: 200 });
let figure = plot(map).add(islands);
let start = state_on(sigma, saddle.energy + 0.02, [0.05, 0]);       // with no saddle, this takes H itself
let bead = lagrangian(#{ coords: ["x", "y"], params: #{ c: 0.1 }, dissipation: "c*(vx^2 + vy^2)/2",
    lagrangian: "((1 + x^2)*vx^2 + vy^2)/2 - x^4/4 + x^2/2 - y^2" });
let state = bead.from_velocities([2, 0], [1, 0]);
assert_close(state, [2, 0, 5, 0], 1e-14);
let figure = plot(flow(bead, state, 10), #{ axes: ["x", "vx"] });
}
{
let bratu = ode(#{ states: ["u", "v"], params: #{ lambda: 0 }, field: ["v", "-lambda*exp(u)"] });
let start = bvp(bratu, #{ conditions: ["u(0) = 0", "u(1) = 0"], duration: 1, guess: [0, 0] });
let branch = follow(start, "lambda", [0, 4], #{ max_steps: 60 });
print(branch.special[0]);                         // fold point at lambda = 3.513830719
print(branch.at(3).map(|s| s.at(0.5)[0]));        // both solutions at lambda = 3
save(plot(branch), "bratu.svg");
let origin = follow(equilibrium(lorenz(#{ rho: 0 }), [0, 0, 0]), "rho", 30);
let convection = follow(origin.special[0], "rho", 30);
let orbits = follow(convection.special[0], "rho", 10);
print(orbits.stopped);                            // the period grows without bound near rho = 13.92656
let star = ode(#{ states: ["u", "v"], field: ["v", "-2*v/t - u^3"] });
let edge = bvp(star, #{ conditions: ["u(0) = 1", "v(0) = 0", "u(1) = 0"], free: ["T"], duration: 6, guess: ["1/(1 + t^2/5)", 0] });
assert_close(edge.duration, 6.896848619, 1e-9);   // the first zero of the Lane–Emden function of index 3
let reactor = ode(#{ states: ["a", "h"], params: #{ D: 0, B: 18 }, field: ["-a + D*(1 - a)*exp(h)", "-3*h - h + D*B*(1 - a)*exp(h)"] });
let points = follow(equilibrium(reactor, [0, 0]), "D", 0.3).special;
let hopfs = locus(points[0], "B", [8, 25]);
let folds = locus(points[1], "B", [8, 25]);
print(hopfs.at(14).map(|point| point.value));     // D = 0.33655 and 0.165042
print(folds.special[0]);                          // cusp point at B = 16, D = 0.1353352832
save(plot(folds).add(hopfs), "reactor.svg");
let prey = ode(#{ states: ["x", "y"], field: ["x - x*y", "x*y - y"] });
let cycle = periodic_orbit(flow(prey, [2, 1], 20));
print(follow(cycle, "period", 10).end.points[0]);  // the family has no energy to go by, so its period picks the member
}
{
let roll = mechanical(#{ coords: ["x"], potential: "x^2/2 - x^3/3", damping: 0.1 });
let wave = drive(roll, ["F*sin(w*t)"], #{ params: #{ F: 0.05, w: 0.85 } });
let beyond = section(wave, "x", 5);
let response = periodic_orbit(flow(wave, [0, 0], 300));   // where this trajectory settles, subharmonic or not
let hilltop = periodic_orbit(saddles(wave)[0]);           // what grows from a well or a saddle as the drive is turned up

let curve = follow(response, "F", 0.12);                  // two folds, then a period-doubling
let doubled = follow(curve.special[2], "F", 0.11);
let resonance = follow(response, "w", [0.5, 1.2]);
let jumps = locus(curve.special[0], "w", [0.7, 1]);       // the folds in the plane of F and w

let samples = poincare(wave, #{ states: [[0, 0], [0.3, 0]], crossings: 200 });   // once in each period
let edge = manifold(hilltop, "stable");
let map = basins(wave, #{ limits: [[-0.8, 1.2], [-1, 1]], resolution: 101, stop: beyond, time: 16*wave.period });
print(`${100*(1 - map.shares.escapes)} % is safe`);
save(plot(map).add(edge, #{ color: "black" }), "basins.svg");
let capsize = threshold(wave, [0, 0], "F", [0, 0.3], #{ stop: beyond, time: 8*wave.period });
print([capsize.value, capsize.intervals.len(), capsize.resolution]);
let shaken = drive(arch(#{ damping: 80 }), ["0.3*sin(300*t)", "0"]);
let sigma = section(shaken, "X", wells(shaken)[0].state[0]);
print(boundary(saddles(shaken)[0], 0, sigma, #{ start: 0.011 }));
}
{
let t = vector(linspace(0, 12, 200));
let decay = plot(t, exp(-t/4)*cos(t)^2 + 1e-4, #{ label: "\zeta = 0.25", labels: ["\omega_{0} t", "E/E_{0}"], log: "y" })
    .add(t, exp(-t/4), #{ label: "e^{-t/4}", style: "dashed", line_width: 0.6, legend: "bottom left" });
save(plot(decay, #{ size: [85, 60] }), "decay.pdf");
let wells = plot(muller_brown(), #{ levels: linspace(-140, -20, 13), colormap: "cividis" });
save(panels([decay, wells], #{ width: 178, font_size: 8 }), "both.svg");
}
{
let model = arch(#{ damping: 80 });
let sigma = section(model, "X", wells(model)[0].state[0]);
let cut_at = |excess| boundary(saddles(model)[0], excess, sigma);
let cuts = [];
for excess in [3e-4, 4e-4, -1, 5e-4] {
    try {
        cuts.push(cut_at(excess));
    } catch (error) {
        print(`skipped ${excess}: ${error}`);
    }
}
let percent = 100*vector(cuts.map(|cut| cut.fraction));
print(`from ${format(min(percent), ".2f")} to ${format(max(percent), ".2f")} %`);
save(cuts[0], "cut.npz");
save(cuts, "cuts.csv");
}
{
mechanical(#{ coords: ["x", "y"], params: #{ k: 2 }, potential: "x^4/4 - x^2/2 + k*y^2/2", damping: 0.1 })
}
{
hamiltonian(#{ coords: ["x", "y"], params: #{ c: 0.1 }, force: ["-c*px", "-c*py"],
               energy: |s| (s.px^2 + s.py^2/(1 + s.x^2))/2 + (s.x^2 - 1)^2 + s.y^2 })
}
{
lagrangian(#{ coords: ["x", "y"], params: #{ c: 0.1 }, dissipation: "c*(vx^2 + vy^2)/2",
              lagrangian: "((1 + x^2)*vx^2 + vy^2)/2 - x^4/4 + x^2/2 - y^2" })
}
{
ode(#{ states: ["u", "v"], params: #{ lambda: 1 }, field: ["v", "-lambda*exp(u)"] })
}
{
arch().vary(#{ damping: 40 })
}
{
henon_heiles().energy([1, 0, 0, 0])
}
{
lorenz().field([1, 2, 3])
}
{
three_body().velocities([0.5, 0, 0, 1])
}
{
three_body().from_velocities([0.5, 0], [0, 0.5])
}
{
lorenz().jacobian([1, 2, 3])
}
{
plot(energy_surface(arch(), -5e-4), #{ axes: ["X", "Y"] })
}
{
equilibria(arch(#{ gamma1: 0, gamma2: 0 }))
}
{
galerkin(arch(#{ modes: 3 })).G
}
{
equilibria(henon_heiles(#{ damping: 0.02 }))
}
{
equilibria(ship(#{ R: 1.6 }))
}
{
equilibria(three_body(#{ mu: 0.1 }))
}
{
equilibria(muller_brown(#{ damping: 1 }))
}
{
equilibria(de_leon_berne(#{ alpha: 1 }))
}
{
equilibria(double_proton_transfer(#{ G: 0.063 }))
}
{
equilibria(lorenz(#{ rho: 14 }))
}
{
equilibria(arch()).map(|e| e.name)
}
{
wells(arch())[0].state
}
{
saddles(arch())[0].eigenvalues
}
{
equilibrium(three_body(), [0.84, 0, 0, 0.84])
}
{
linearize(saddles(arch())[0]).vary(#{ damping: 80 })
}
{
let nf = normal_form(saddles(arch(#{ damping: 80 }))[0]);
[nf.lambda, nf.omega]
}
{
let nf = normal_form(saddles(arch(#{ damping: 80 }))[0]);
nf.to_normal([0, -5e-4, 1e-3, 0])
}
{
let nf = normal_form(saddles(arch(#{ damping: 80 }))[0]);
nf.from_normal([1e-4, 0, 1e-4, 0])
}
{
let nf = normal_form(saddles(arch(#{ damping: 80 }))[0]);
nf.solution([0, -5e-4, 1e-3, 0], 0.002)
}
{
let nf = normal_form(saddles(arch(#{ damping: 80 }))[0]);
nf.classify(nf.from_normal([1e-4, 0, 2e-4, 0]))
}
{
let nf = normal_form(saddles(arch(#{ damping: 80 }))[0]);
nf.shadow(1e-4).semi_axes
}
{
let nf = normal_form(saddles(arch(#{ damping: 80 }))[0]);
nf.wedge([2e-4, -5e-4], 1e-4).width
}
{
let nf = normal_form(saddles(arch(#{ damping: 80 }))[0]);
plot(nf.critical_surface(1e-4))
}
{
let nf = normal_form(saddles(arch(#{ damping: 80 }))[0]);
nf.mcgehee(1e-4, 1e-3).cap_angles
}
{
nondimensional(saddles(arch(#{ damping: 80 }))[0])
}
{
section(arch(), "X", 1.3e-3)
}
{
plane(muller_brown(), [-0.7, 1.0], [0.3, 1])
}
{
flow(lorenz(), [1, 1, 1], 2, #{ stm: true }).end
}
{
flow_all(lorenz(), linspace(1, 2, 100).map(|x| [x, 1, 1]), 2)
}
{
flow(lorenz(), [1, 1, 1], 2).at(0.5)
}
{
flow(lorenz(), [1, 1, 1], 5).crossings(section(lorenz(), "z", 27))
}
{
flow(lorenz(), [1, 1, 1], 5).crossing_times(section(lorenz(), "z", 27))
}
{
periodic_orbit(saddles(arch())[0], 1e-4).multipliers
}
{
let model = arch(#{ damping: 0 });
let saddle = saddles(model)[0];
let sigma = section(model, "X", wells(model)[0].state[0]);
manifold(periodic_orbit(saddle, 1e-4), "stable", #{ side: 1, stop: sigma })
}
{
let model = arch(#{ damping: 80 });
let saddle = saddles(model)[0];
let sigma = section(model, "X", wells(model)[0].state[0]);
boundary(saddle, 3.68e-4, sigma).fraction
}
{
let saddle = saddles(de_leon_berne())[0];
let sigma = section(saddle.model, "y", 0.7, #{ direction: -1 });
overlap(boundary(saddle, 0.5, sigma, #{ stability: "unstable" }), boundary(saddle, 0.5, sigma)).crossings
}
{
plot(poincare(henon_heiles(), section(henon_heiles(), "y", 0), #{ energy: 0.125, crossings: 200 }))
}
{
let model = arch(#{ damping: 0 });
let saddle = saddles(model)[0];
let sigma = section(model, "X", wells(model)[0].state[0]);
transits(saddle, sigma, state_on(sigma, saddle, 3.68e-4, [-2e-4, -1.5e-3]))
}
{
let model = arch(#{ damping: 0 });
let saddle = saddles(model)[0];
let sigma = section(model, "X", wells(model)[0].state[0]);
state_on(sigma, saddle, 3.68e-4, [-2e-4, 0])
}
{
fate(arch(#{ damping: 80 }), [1.3e-3, -2e-4, -3.7e-3, -1.7e-3])
}
{
let model = arch(#{ damping: 80 });
let saddle = saddles(model)[0];
let sigma = section(model, "X", wells(model)[0].state[0]);
surface(saddle, 1e-4).tips
}
{
let model = arch(#{ damping: 80 });
let saddle = saddles(model)[0];
let sigma = section(model, "X", wells(model)[0].state[0]);
fastest_trajectory(saddle, 1e-4, 1).end
}
{
let model = arch(#{ damping: 80 });
let saddle = saddles(model)[0];
let sigma = section(model, "X", wells(model)[0].state[0]);
least_energy(saddle, sigma, #{ at: wells(model)[0].state.extract(0, 2) }).excess
}
{
let model = arch(#{ damping: 80 });
let saddle = saddles(model)[0];
let sigma = section(model, "X", wells(model)[0].state[0]);
plot(descriptor(saddle, 3.68e-4, sigma, #{ time: 0.02, resolution: 41 }))
}
{
let well = mechanical(#{ coords: ["x"], potential: "x^2/2 - x^3/3", damping: 0.1 });
let wave = drive(well, ["F*sin(w*t)"], #{ params: #{ F: 0.05, w: 0.85 } });
periodic_orbit(wells(wave)[0]).multipliers
}
{
let well = mechanical(#{ coords: ["x"], potential: "x^2/2 - x^3/3", damping: 0.1 });
let wave = drive(well, ["F*sin(w*t)"], #{ params: #{ F: 0.05, w: 0.85 } });
basins(wave, #{ limits: [[-0.8, 1.2], [-1, 1]], resolution: 41, stop: section(wave, "x", 5), time: 118 }).shares
}
{
let well = mechanical(#{ coords: ["x"], potential: "x^2/2 - x^3/3", damping: 0.1 });
let wave = drive(well, ["F*sin(w*t)"], #{ params: #{ F: 0.05, w: 0.85 } });
threshold(wave, [0, 0], "F", [0, 0.3], #{ stop: section(wave, "x", 5), time: 59 }).value
}
{
let bratu = ode(#{ states: ["u", "v"], params: #{ lambda: 1 }, field: ["v", "-lambda*exp(u)"] });
bvp(bratu, #{ conditions: ["u(0) = 0", "u(1) = 0"], duration: 1, guess: [0, 0] }).at(0.5)
}
{
let branch = follow(equilibrium(lorenz(#{ rho: 2 }), [1.6, 1.6, 1]), "rho", 30);
follow(branch.special[0], "rho", 20).end.period
}
{
let hopf = follow(equilibrium(lorenz(), [8, 8, 27]), "rho", 20).special[0];
locus(hopf, "sigma", 16).end.value
}
{
plot(arch(), #{ title: "The imperfect arch" })
}
{
plot(arch()).add(periodic_orbit(saddles(arch())[0], 3e-4), #{ label: "periodic orbit", color: "red" })
}
{
panels([plot(henon_heiles()), plot(ship())])
}
{
show(muller_brown())
}
{
save(flow(lorenz(), [1, 1, 1], 2), "example.csv")
}
{
save(saddles(arch())[0], "example.json");
periodic_orbit(load("example.json"), 1e-4)
}
{
exists("example.json")
}
{
save([1, 2], "example.json");
load(out_path("example.json"))
}
{
save(flow(lorenz(), [1, 1, 1], 2), "example.csv");
read_states(lorenz(), "example.csv")
}
{
save(#{ heel: [0, 0.2, 0.4], arm: [0, 0.11, 0.17] }, "example.csv");
read_table("example.csv").arm
}
{
json(#{ well: wells(arch())[0].state, third: 1/3 })
}
{
let t = vector(linspace(0, 1, 5));
exp(-t)*sin(2*pi*t) + 1
}
{
concat([0.1, 0.2], zeros(2))
}
{
sum([1, 2, 3.5])
}
{
mean([1, 2, 6])
}
{
min([3, 1.5, 2])
}
{
max(vector([-1, 2]), 0)
}
{
norm([3, 4])
}
{
dot([[0, 1], [-1, 0]], [2, 3])
}
{
zeros(2, 3)
}
{
logspace(-4, -1, 4)
}
{
mod(-1, 2*pi)
}
{
2*vector(random(3, 42)) - 1
}
{
print(`area ${format(0.000123456, ".3e")}`)
}
{
eig([[0, 1], [-4, 0]])
}
{
solve([[2, 1], [1, 3]], [3, 5])
}
{
help("boundary")
}
{
arch(#{ damping: setting("damping", 80) })
}
{
linspace(0, 1, 5)
}
{
div(7, 2)
}
{
print(`${rounded(100 * 0.276079, 3)} %`)
}
{
assert(wells(arch()).len() == 2)
}
{
assert_close(saddles(henon_heiles())[0].energy, 1/6, 1e-12)
}
