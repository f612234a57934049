// The first cut of L1's tube at C = 3.037 (Koon, Lo, Marsden and Ross, 2000). The section passes through Jupiter.
let mu = 9.537e-4;
let model = three_body(#{ mu: mu });
let l1 = saddles(model)[0];
let excess = -3.037/2 + mu*(1 - mu)/2 - l1.energy;
assert_close(boundary(l1, excess, section(model, "x", 1 - mu)).area, periodic_orbit(l1, excess).action, 1e-7);
// At a higher energy the cut passes through the collision itself.
let through = boundary(l1, 0.005, section(model, "x", 1 - mu));
assert_close(through.area, periodic_orbit(l1, 0.005).action, through.error);
assert(through.error < 1e-5);
