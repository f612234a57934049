// The examples of release 1's manual, each in a block of its own.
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
}
{
let by_text = mechanical(#{ coords: ["x", "y"], potential: "r2 = x^2 + y^2; r2^2/4 - r2/2 + x/10" });
let traced = mechanical(#{ coords: ["x", "y"], potential: |s| { let r2 = s.x^2 + s.y^2; r2^2/4 - r2/2 + s.x/10 } });
assert_close(by_text.energy([1, 2, 3, 4]), traced.energy([1, 2, 3, 4]), 1e-15);
}
{
let bratu = ode(#{ states: ["u", "v"], params: #{ lambda: 0 }, field: ["v", "-lambda*exp(u)"] });
let start = bvp(bratu, #{ conditions: ["u(0) = 0", "u(1) = 0"], duration: 1, guess: [0, 0] });
let branch = follow(start, "lambda", [0, 4], #{ max_steps: 60 });
print(branch.special[0]);                         // fold point at lambda = 3.513830719
print(branch.at(3).map(|s| s.at(0.5)[0]));        // both solutions at lambda = 3
save(plot(branch), "bratu.svg");
}
{
let origin = follow(equilibrium(lorenz(#{ rho: 0 }), [0, 0, 0]), "rho", 30);
let convection = follow(origin.special[0], "rho", 30);
let orbits = follow(convection.special[0], "rho", 10);
print(orbits.stopped);                            // the period grows without bound near rho = 13.92656
}
{
mechanical(#{ coords: ["x", "y"], params: #{ k: 2 }, potential: "x^4/4 - x^2/2 + k*y^2/2", damping: 0.1 })
}
{
hamiltonian(#{ coords: ["x", "y"], params: #{ c: 0.1 }, force: ["-c*px", "-c*py"],
               energy: |s| (s.px^2 + s.py^2/(1 + s.x^2))/2 + (s.x^2 - 1)^2 + s.y^2 })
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
let bratu = ode(#{ states: ["u", "v"], params: #{ lambda: 1 }, field: ["v", "-lambda*exp(u)"] });
bvp(bratu, #{ conditions: ["u(0) = 0", "u(1) = 0"], duration: 1, guess: [0, 0] }).at(0.5)
}
{
let branch = follow(equilibrium(lorenz(#{ rho: 2 }), [1.6, 1.6, 1]), "rho", 30);
follow(branch.special[0], "rho", 20).end.period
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
save(flow(lorenz(), [1, 1, 1], 2), "example.csv");
read_states(lorenz(), "example.csv")
}
{
json(#{ well: wells(arch())[0].state, third: 1/3 })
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
