// A pair with real parts below 1e-4 crosses beside an eigenvalue of -2.7e9. The place is from mpmath at 50 digits.
let net = ode(#{ states: ["a", "b", "c", "d"],
    params: #{ first: 3.5232975392793924e8 + 1.6563516576558746, second: 1 + 0.0038843824790898043 + 3.7708607296986027e-10 + 0.08021161610521155,
        k1: 2.8384448207706775e-9, k2: 2.276606366932523e-10, k3: 1.0000091094346868, k4: 29473.54319518398, k5: 0.01816749288551057,
        k6: 0.002345143593835089, k7: 2.499174147678733e-5, k8: 1.6010576150026472e9, k9: 4e-4 },
    field: ["k1*(first - a) - k2*a - k8*a*c - k9*a*d", "k4*c - (k5 + k6)*b + k9*a*d",
            "k3*(second - b - c - d) - k4*c + k7*d - k8*a*c", "k5*b - k7*d - k9*a*d"] });
let branch = follow(equilibrium(net, [1.66, 0.0039, 3.8e-10, 0.1]), "k9", 0.01);
assert_close(branch.special.filter(|s| s.kind == "hopf")[0].value, 5.160737862267594e-4, 1e-5);
