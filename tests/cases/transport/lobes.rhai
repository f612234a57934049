// With one neck and no damping, the second pass is the first less what came straight out of the neck.
let model = de_leon_berne();
let saddle = saddles(model)[0];
let sigma = section(model, "y", wells(model)[0].state[1], #{ direction: -1 });
let passes = boundary(saddle, 0.2, sigma, #{ pass: [1, 2] });
let unstable = boundary(saddle, 0.2, sigma, #{ stability: "unstable" });
let common = overlap(unstable, passes[0]);
assert(common.area > 0.1 * passes[0].area);
assert(abs(passes[0].area - common.area - passes[1].area) <= common.error * common.area + passes[1].error * passes[1].area);
assert(passes[1].error < 0.01);

// Reversing the momenta turns the stable cut into the unstable one.
let plain = section(model, "y", wells(model)[0].state[1]);
let into = boundary(saddle, 0.2, plain);
let out_of = boundary(saddle, 0.2, plain, #{ stability: "unstable" });
assert_close(out_of.area, into.area, 1e-9);
for shift in [-1e-6, 1e-6] {
    let states = out_of.coordinates[0].map(|z| state_on(plain, saddle, 0.2, [z[0] * (1 + shift), -z[1] * (1 + shift)]));
    assert(transits(saddle, plain, states).all(|passes| passes == (shift < 0)));
}
