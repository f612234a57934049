// Loci whose curves have closed forms.
fn planar(u, v, params) { ode(#{ states: ["x", "y"], params: params, field: [u, v] }) }
// Bautin's normal form has l1 = 2b, and its cycles fold on a = -b^2/4.
let growth = "(a + b*(x^2 + y^2) - (x^2 + y^2)^2)";
let hopf = follow(equilibrium(planar(`${growth}*x - y`, `${growth}*y + x`, #{ a: -1, b: 1 }), [0, 0]), "a", 1).special[0];
assert_close(hopf.lyapunov, 2, 1e-10);
let hopfs = locus(hopf, "b", -1);
assert(hopfs.special.map(|p| p.kind) == ["bautin"] && abs(hopfs.special[0].value) < 1e-9 && hopfs.end.lyapunov < 0);
let folds = locus(follow(hopf, "a", [-1, 1]).special[0], "b", [-1, 2]);
assert(folds.end_reasons == ["equilibrium", "range"]);
for b in [0.1, 0.5, 2] { assert_close(folds.at(b)[0].value, -b^2/4, 1e-9); }

// Round the unit circle, (a, b) turns at the rate w and grows at the mean rate p - w^2.
let ring = ["(1 - u^2 - v^2)*u - v", "(1 - u^2 - v^2)*v + u", "(p - w^2 + u/3)*a - w*b", "w*a + (p - w^2 + u/3)*b"];
let turning = ode(#{ states: ["u", "v", "a", "b"], params: #{ p: -0.3, w: 0.37 }, field: ring });
let tori = locus(follow(periodic_orbit(flow(turning, [1, 0, 0, 0], 6.3)), "p", 0.6).special[0], "w", 0.1);
assert_close([tori.end.value, tori.at(0.3)[0].value], [0.01, 0.09], 1e-9);

// The normal form of a zero-Hopf point has its Hopf points on a = -b^2, which touches its folds at the origin.
let both = ode(#{ states: ["z", "x", "y"], params: #{ a: -1, b: -0.5 }, field: ["a + z^2 + x^2 + y^2", "(b + z)*x - y", "(b + z)*y + x"] });
for point in follow(equilibrium(both, [-1, 0, 0]), "a", [-1, 1]).special {
    let curve = locus(point, "b", 0.7);
    assert(curve.special.map(|p| p.kind) == ["zero-hopf"] && abs(curve.special[0].value) < 1e-9, `${curve}`);
    assert(abs(curve.end.value + if point.kind == "hopf" { 0.49 } else { 0 }) < 1e-10);
}

// Near a Bogdanov-Takens point the homoclinic orbits lie on a = -6b^2/25, up to the third order in b.
let takens = planar("y", "a + b*x + x^2 - x*y", #{ a: -1, b: -0.5 });
let cycles = follow(follow(equilibrium(takens, [-0.8, 0]), "a", 0.06).special[0], "a", [-1, 1]);
let loops = locus(cycles.limit, "b", -0.003);
for b in [-0.01, -0.003] { assert_close(loops.at(b)[0].value, -6*b^2/25, -b); }

// Bratu's fold is at 3.5138307 on an interval of length 1, and scales with its inverse square.
let bratu = planar("y", "-l*exp(x)", #{ l: 0 });
let fold = follow(bvp(bratu, #{ conditions: ["x(0) = 0", "x(1) = 0"] }), "l", [0, 4], #{ max_steps: 30 }).special[0];
assert_close(locus(fold, "T", 3).end.value, 3.513830719125161/9, 1e-10);

// The Nagumo front moves at the speed (1 - 2a)/sqrt(2).
let nagumo = planar("y", "c*y - x*(1 - x)*(x - a)", #{ a: 0.5, c: 0 });
let ends = ["y(0) = (c + sqrt(c^2 + 4*a))/2*x(0)", "y(1) = (c - sqrt(c^2 + 4 - 4*a))/2*(x(1) - 1)", "x(0.5) = 0.5"];
let front = bvp(nagumo, #{ start: -40, duration: 80, free: ["c"], conditions: ends, guess: ["1/(1 + exp(-t/sqrt(2)))", 0] });
let fronts = follow(front, "a", [0.25, 1]);
for a in [0.25, 0.75, 1] { assert_close(fronts.at(a)[0].params.c, (1 - 2*a)/sqrt(2), 1e-9); }
assert(abs(follow(front, "T", 200).end.params.c) < 1e-10);
