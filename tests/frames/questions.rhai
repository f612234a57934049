// Asks each main function one question in many frames, and compares the answers with those in reduced units.
// `--set from=0 --set to=6` picks the frames, and `--set only=boundary` one question.
import "frame" as frame;

let wells2 = "u^4/4 - u^2/2 + 0.05*u + (1 + 0.3*u)*v^2 + 0.2*u*v";
let neck = |f, damping| saddles(frame::particle(f, wells2, 0, damping))[0];
let kinds = |branch| `${branch.special.map(|point| point.kind)} ${branch.end_reasons}`;
let points = |f, branch| [kinds(branch)] + branch.special.map(|point| point.value/f.P);
let reactor = |f| frame::planar(f, ["-u + k*(1 - u)*exp(v)", "-4*v + 18*k*(1 - u)*exp(v)"], 0);
let forced = |f, k| frame::shaken(f, frame::particle(f, "u^2/2 - u^3/3 + 2*v^2 + u*v/5", k, 0.1), ["k*sin(0.85*tau)", "0"]);
let rest = |f, model, z| equilibrium(model, frame::state(f, z));

// Each has a name, the error allowed, and a closure that gives words and reduced numbers.
let questions = [
    ["flow", 1e-10, |f| frame::back(f, flow(frame::particle(f, wells2, 0, 0.1), frame::state(f, [1, 0.2, -0.9, 0.3]), 8*f.T).end)],
    ["flow by dop853", 1e-8, |f| {
        frame::back(f, flow(frame::particle(f, wells2, 0, 0.1), frame::state(f, [1, 0.2, -0.9, 0.3]), 4*f.T, #{ method: "dop853" }).end)
    }],
    ["flow onto a wall", 1e-9, |f| {
        let model = frame::particle(f, "4*((1/u)^48 - (1/u)^6) + v^2/2 + v^36", 0, 0);
        frame::back(f, flow_all(model, [frame::state(f, [1.5, 0, -1, 1.5])], 2*f.T)[0])
    }],
    ["flow through corners", 1e-9, |f| {
        frame::back(f, flow(frame::particle(f, "u^2/2 + 5*max(u - 0.5, 0)^2 + abs(v)^3", 0, 0.05), frame::state(f, [0, 0, 1, 0.7]), 9*f.T).end)
    }],
    ["crossings", 1e-9, |f| {
        let model = frame::particle(f, wells2, 0, 0);
        flow(model, frame::state(f, [1, 0.2, -0.9, 0.3]), 15*f.T).crossing_times(frame::across(f, model, 0.5)).map(|t| t/f.T)
    }],
    ["landscape", 1e-10, |f| {
        let found = landscape(frame::particle(f, wells2, 0, 0));
        found.equilibria.reduce(|all, point| all + [point.name] + frame::back(f, point.state), [`${found.is_complete}`])
    }],
    ["equilibrium", 1e-10, |f| {
        let point = rest(f, frame::planar(f, ["1 - 4*u + u^2*v", "3*u - u^2*v"], 0), [1.3, 2.5]);
        concat(frame::back(f, point.state), point.eigenvalues[0].map(|rate| rate*f.T))
    }],
    ["exits", 1e-10, |f| frame::back(f, exits(wells(frame::particle(f, wells2, 0, 0))[0])[0].state)],
    ["normal_form", 1e-9, |f| { let nf = normal_form(neck(f, 0.1)); [nf.lambda*f.T, nf.omega[0]*f.T] }],
    ["normal_form of order 6", 1e-8, |f| {
        let action = frame::energy_unit(f)*f.T;
        normal_form(neck(f, 0.1), #{ order: 6 }).terms.map(|term| term.coefficient*f.T*action^(term.powers[0] + term.powers[1] - 1))
    }],
    ["dividing_surface", 1e-8, |f| [dividing_surface(neck(f, 0.1), 0.1*frame::energy_unit(f), #{ count: 4 }).flux/frame::energy_unit(f)/f.T]],
    ["gap_times", 2e-3, |f| {
        let gaps = [1, -1].map(|side| gap_times(dividing_surface(neck(f, 0), 0.3*frame::energy_unit(f), #{ count: 4, side: side })));
        [(gaps[0].volume + gaps[1].volume)/frame::energy_unit(f)/f.T^2]
    }],
    ["periodic_orbit of a saddle", 1e-8, |f| {
        let orbit = periodic_orbit(neck(f, 0), 0.05*frame::energy_unit(f));
        [orbit.period/f.T, ln(orbit.multipliers[0][0]), orbit.action/frame::energy_unit(f)/f.T]
    }],
    ["periodic_orbit of a trajectory", 1e-8, |f| {
        let orbit = periodic_orbit(flow(frame::planar(f, ["v", "2*(1 - u^2)*v - u"], 0), frame::state(f, [1, 0]), 30*f.T));
        [orbit.period/f.T, ln(orbit.multipliers[1][0])]
    }],
    ["periodic_orbit under a drive", 1e-8, |f| frame::back(f, periodic_orbit(wells(forced(f, 0.04))[0]).points[0])],
    ["manifold", 1e-6, |f| {
        let saddle = neck(f, 0.1);
        let curve = manifold(saddle, "unstable", #{ stop: [0.7, -0.7].map(|u| frame::across(f, saddle.model, u)) });
        let speeds = curve.orbits.map(|orbit| frame::back(f, orbit.end)[2]);
        speeds.sort();
        speeds
    }],
    ["boundary without damping", 1e-8, |f| {
        let saddle = neck(f, 0);
        let cut = boundary(saddle, 0.02*frame::energy_unit(f), frame::across(f, saddle.model, 0.9));
        [cut.area/frame::energy_unit(f)/f.T, cut.fraction]
    }],
    ["boundary", 1e-8, |f| {
        let saddle = neck(f, 0.05);
        [boundary(saddle, 0.1*frame::energy_unit(f), frame::across(f, saddle.model, 0.9)).fraction]
    }],
    ["boundary by bvp", 1e-7, |f| {
        let saddle = neck(f, 0.05);
        [boundary(saddle, 0.1*frame::energy_unit(f), frame::across(f, saddle.model, 0.9), #{ method: "bvp" }).fraction]
    }],
    ["transits", 0, |f| {
        let saddle = neck(f, 0.05);
        let states = [0.4, 0.6, 0.8, 1.0].map(|p| frame::state(f, [0.9, 0, -p, 0.1]));
        [`${transits(saddle, frame::across(f, saddle.model, 0.9), states)}`]
    }],
    ["least_energy", 1e-7, |f| {
        let saddle = neck(f, 0.05);
        [least_energy(saddle, frame::across(f, saddle.model, 0.9)).excess/frame::energy_unit(f)]
    }],
    ["surface", 2e-3, |f| { let shell = surface(neck(f, 0.3), 0.01*frame::energy_unit(f)); [shell.kind, shell.fraction] }],
    ["poincare", 1e-8, |f| {
        let model = frame::particle(f, wells2, 0, 0);
        let map = poincare(model, frame::across(f, model, 0.9), #{ states: [frame::state(f, [1, 0.1, 0.2, 0.1])], crossings: 5 });
        frame::back(f, map.orbits[0][-1])
    }],
    ["fate", 0, |f| fate(frame::particle(f, wells2, 0, 0.2), [0.3, 0.9, 1.4, 2.0].map(|p| frame::state(f, [0.9, 0, -p, 0.1])))],
    ["fate of a cycle", 0, |f| [fate(frame::planar(f, ["v", "(1 - u^2)*v - u"], 0), frame::state(f, [0.5, 0]))]],
    ["basins", 0, |f| {
        let g = f;
        g.angle = 0.0;
        let low = frame::state(g, [-1.5, 0, -1, 0]);
        let high = frame::state(g, [1.5, 0, 1, 0]);
        let grid = #{ resolution: 9, at: low, limits: [[low[0], high[0]], [low[2], high[2]]] };
        [`${basins(frame::particle(g, wells2, 0, 0.2), grid).labels}`]
    }],
    ["a curved stop", 1e-9, |f| {
        let uv = frame::reduced(f, "x", "y");
        let stop = `${uv[0]}^2 + ${uv[1]}^2 < 0.3 && H > ${frame::energy_unit(f)*(f.offset - 0.1)}`;
        [flow(frame::particle(f, wells2, 0, 0.1), frame::state(f, [1, 0.2, -0.9, 0.3]), 8*f.T, #{ stop: stop }).duration/f.T]
    }],
    ["attractors", 0, |f| {
        let states = linspace(-1.9, 1.9, 20).map(|p| frame::state(f, [0.9, 0, p, 0.1]));
        [`${attractors(frame::particle(f, wells2, 0, 0.2), #{ states: states }).shares}`]
    }],
    ["exponents", 1e-3, |f| exponents(frame::planar(f, ["v", "(1 - u^2)*v - u"], 0), frame::state(f, [0.5, 0]), 300*f.T).map(|own| own*f.T)],
    ["fate in chaos", 0, |f| [fate(frame::shaken(f, frame::particle(f, "u^4/4 - u^2/2 + v^2", 0, 0.25), ["0.3*cos(tau)", "0"]), frame::state(f, [0.1, 0.1, 0, 0]))]],
    ["least_kick", 1e-5, |f| {
        let kick = least_kick(wells(frame::particle(f, wells2, 0, 0.05))[0]);
        [kick.fate, kick.energy/frame::energy_unit(f), kick.lower_bound/frame::energy_unit(f)]
    }],
    ["threshold", 1e-7, |f| {
        let model = forced(f, 0);
        let options = #{ stop: frame::across(f, model, 3), time: 30*f.T, points: 64 };
        [threshold(model, frame::state(f, [0, 0, 0, 0]), "K", [0, 0.3*f.P], options).value/f.P]
    }],
    ["bvp", 1e-8, |f| {
        let conditions = [0, 1].map(|tau| frame::reduced(f, `x(${tau})`, `y(${tau})`)[0] + " = 0");
        let start = bvp(frame::planar(f, ["v", "-k*exp(u)"], 1), #{ conditions: conditions, duration: f.T, guess: frame::state(f, [0, 0]) });
        frame::back(f, start.at(0.3)) + points(f, follow(start, "K", [0.5*f.P, 4*f.P]))
    }],
    ["follow a string", 1e-8, |f| {
        let conditions = [0, 1].map(|tau| frame::reduced(f, `x(${tau})`, `y(${tau})`)[0] + " = 0");
        let straight = bvp(frame::planar(f, ["v", "-k*sin(u)"], 1), #{ conditions: conditions, duration: f.T, guess: frame::state(f, [0, 0]) });
        let branch = follow(straight, "K", 50*f.P);
        points(f, branch) + [abs(frame::back(f, follow(branch.special[0], "K", 15*f.P).end.at(0.5))[0])]
    }],
    ["follow equilibria", 1e-9, |f| points(f, follow(rest(f, reactor(f), [0, 0]), "K", 0.3*f.P))],
    ["follow through a pitchfork", 1e-9, |f| {
        let branch = follow(wells(frame::particle(f, "u^4/4 - k*u^2/2 + v^2 + u^2*v/3", -1, 0.1))[0], "K", 2*f.P);
        let side = follow(branch.special[0], "K", 1.44*f.P);
        points(f, branch) + [abs(frame::back(f, side.end.state)[0])] + points(f, follow(side.end, "K", [-f.P, 2*f.P]))
    }],
    ["follow round a loop", 1e-9, |f| {
        let branch = follow(rest(f, frame::planar(f, ["u*(1 - u^2 - k^2)", "u^2 - v"], -2), [0, 0]), "K", 2*f.P);
        let ring = follow(branch.special[0], "K", [-2*f.P, 2*f.P]);
        points(f, branch) + points(f, ring) + [ring.at(0.3*f.P).len()]
    }],
    ["follow through corners", 1e-9, |f| {
        let model = frame::planar(f, ["k - u + 2*max(u - 1, 0) - 3*max(u - 2, 0)", "u - v"], 0.2);
        points(f, follow(rest(f, model, [0.2, 0.2]), "K", [-f.P, 3*f.P]))
    }],
    ["follow cycles", 1e-8, |f| {
        let model = frame::planar(f, ["v", "(k + u^2 - u^4/2)*v - u"], -1);
        let cycles = follow(follow(rest(f, model, [0, 0]), "K", f.P).special[0], "K", [-f.P, 0.5*f.P]);
        points(f, cycles) + [cycles.end.period/f.T]
    }],
    ["follow to a homoclinic orbit", 1e-7, |f| {
        let hopf = follow(rest(f, frame::planar(f, ["v", "k - u + u^2 - u*v"], 0.2), [0.1, 0]), "K", -0.1*f.P).special[0];
        let cycles = follow(hopf, "K", -f.P);
        [kinds(cycles), cycles.limit.value/f.P]
    }],
    ["follow responses", 1e-8, |f| points(f, follow(wells(forced(f, 0))[0], "K", 0.1*f.P))],
    ["kramers and instanton", 1e-6, |f| {
        let model = frame::particle(f, wells2, 0, 0.7);
        let warm = noisy(model, #{ temperature: 0.02*frame::energy_unit(f) });
        let shaken = noisy(model, #{ noise: frame::turned(f, ["1", "0"], f.L.map(|L| frame::energy_unit(f)/L*sqrt(f.T))).map(|own| [own]) });
        [ln(kramers(wells(warm)[0], saddles(warm)[0]).rate*f.T), instanton(wells(shaken)[0], saddles(shaken)[0]).action]
    }],
    // Each frame draws other noise.
    ["first_passage", 0.1, |f| {
        let warm = noisy(frame::particle(f, wells2, 0, 0.7), #{ temperature: 0.1*frame::energy_unit(f) });
        ["direct", "splitting"].map(|by| ln(first_passage(warm, frame::state(f, [-1, 0, 0, 0]), #{ stop: frame::across(f, warm, 0.5), count: 1000, method: by }).mean_time/f.T))
    }],
    ["instanton with a temperature", 1e-6, |f| {
        let warm = noisy(frame::particle(f, wells2, 0, 0.05), #{ temperature: 0.02*frame::energy_unit(f) });
        [instanton(wells(warm)[0], saddles(warm)[0]).action]
    }],
    ["committor", 0.03, |f| {
        let warm = noisy(frame::particle(f, wells2, 0, 0.7), #{ temperature: 0.1*frame::energy_unit(f) });
        let states = [0, 0.3].map(|p| frame::state(f, [0, 0, p, 0]));
        committor(warm, states, #{ from: frame::across(f, warm, -0.8), to: frame::across(f, warm, 0.8) }).values
    }],
    ["pooled", 0.1, |f| {
        let warm = noisy(frame::particle(f, wells2, 0, 0.7), #{ temperature: 0.1*frame::energy_unit(f) });
        let job = |first| first_passage(warm, frame::state(f, [-1, 0, 0, 0]), #{ stop: frame::across(f, warm, 0.5), time: 60*f.T, count: 1000, first: first });
        [pooled([0, 1000].map(job)).probability]
    }],
    ["residual", 1e-3, |f| [ln(normal_form(neck(f, 0), #{ order: 4 }).residual(0.05*frame::energy_unit(f)))]],
    ["overlap", 1e-6, |f| {
        let saddle = neck(f, 0);
        let cuts = ["stable", "unstable"].map(|way| boundary(saddle, 0.05*frame::energy_unit(f), frame::across(f, saddle.model, 0.9), #{ stability: way }));
        [overlap(cuts[0], cuts[1]).area/cuts[0].area]
    }],
    // Tensors have their origin at rest, so only the units change.
    ["structure", 1e-9, |f| {
        let E = frame::energy_unit(f);
        let L = f.L;
        let cubic = #{ indices: [[0, 0, 0, 0], [0, 0, 1, 1], [1, 0, 0, 1]], values: [E/L[0]^4, E/L[0]^2/L[1]^2, E/L[0]^2/L[1]^2], base: 0 };
        let model = structure(#{ mass: frame::masses(f), stiffness: [-E/L[0]^2, 3*E/L[1]^2], cubic: cubic, damping: 0.2/f.T });
        let end = flow(model, [0.5*L[0], 0.3*L[1], 0, 0], 5*f.T).end;
        [exits(wells(model)[0])[0].energy/E - wells(model)[0].energy/E, end[0]/L[0], end[1]/L[1]]
    }],
    ["locus", 1e-8, |f| {
        let field = frame::turned(f, [`k + b/${f.P}*u - u^3 + v/2`, "u^2/2 - v"], f.L.map(|L| L/f.T));
        let model = ode(#{ states: ["x", "y"], params: #{ K: -2*f.P, b: f.P }, field: field });
        let fold = follow(rest(f, model, [-1.4, 1]), "K", 2*f.P).special[0];
        points(f, locus(fold, "b", [-f.P, 1.5*f.P]))
    }],
];

let failures = 0;
for question in questions.filter(|question| setting("only", "") in ["", question[0]]) {
    let expected = question[2].call(frame::plain());
    for seed in setting("from", 0)..setting("to", 6) {
        let f = frame::seeded(seed);
        // Far from the origin, or under a large constant energy, rounding takes five digits.
        let allowed = question[1] + if f.origin[0] != 0 || f.offset != 0 { 1e-8 } else { 0 };
        let agrees = |a, b| if type_of(b) == "string" { a == b } else { type_of(a) != "string" && abs(a - b) <= allowed*max(1, abs(b)) };
        let found = ();
        try { found = question[2].call(f); } catch (error) { found = [`${error}`]; }
        if found.len() != expected.len() || !found.all(|own, i| agrees(own, expected[i])) {
            print(`${question[0]}, frame ${seed}: ${found}, in place of ${expected}`);
            failures += 1;
        }
    }
}
assert(failures == 0, `${failures} answers depend on the frame`);
