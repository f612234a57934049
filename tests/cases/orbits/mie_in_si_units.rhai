// An atom bounces off a Mie 48-6 wall. In SI units it must end where it does in reduced units (and where "dop853" does), at 1.7715 sigma.
let sigma = 3.4e-10; let eps = 1.65e-21; let mass = 6.6e-26;
let tau = sigma*sqrt(mass/eps);
let model = mechanical(#{ coords: ["r"], params: #{ s: sigma, e: eps }, mass: [mass], potential: "4*e*((s/r)^48 - (s/r)^6)" });
assert_close(flow(model, [1.5*sigma, -mass*sigma/tau], tau).end[0]/sigma, 1.7715113147, 1e-9);
