// Cuts of different energy functions share no states, and are refused.
let model = mechanical(#{ coords: ["x", "y"], params: #{ k: 1 }, potential: "x^4/4 - x^2/2 + k*y^2" });
let cuts = [1, 4].map(|k| { let own = model.vary(#{ k: k }); boundary(equilibrium(own, [0, 0, 0, 0]), 0.1, section(own, "x", 1)) });
let message = "";
try { overlap(cuts[0], cuts[1]); } catch (error) { message = `${error}`; }
assert(message.contains("different energy functions"), message);

// The Sun–Jupiter tubes share the same area on a tilted plane as on x = 1 − mu, where it is 1.4303e-4.
let mu = 9.537e-4;
let model = three_body(#{ mu: mu });
let energy = -3.037 / 2 + mu * (1 - mu) / 2;
let necks = [0.93, 1.07].map(|x| equilibrium(model, [x, 0, 0, x]));
let sigma = plane(model, [1 - mu, 0, 0, 0], [1, 0.2, 0, 0], #{ only: "y > 0", direction: -1 });
let common = overlap(boundary(necks[0], energy - necks[0].energy, sigma, #{ stability: "unstable", tol: 1e-4 }),
                     boundary(necks[1], energy - necks[1].energy, sigma, #{ tol: 1e-4 }));
assert_close(common.area, 1.4303e-4, 2e-4);
assert(common.crossings.len() == 2);
