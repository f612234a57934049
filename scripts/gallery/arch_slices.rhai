// With three modes the arch's cut has four dimensions. These are two planes through its middle, with and without damping.
let cut = |damping| {
    let model = arch(#{ modes: 3, damping: damping });
    boundary(saddles(model)[0], 3.68e-4, section(model, "X", wells(model)[0].state[0]))
};
let damped = cut.call(80);
for slice in damped.slices { print(`the slice at ${slice.slice} has ${rounded(100 * slice.fraction, 4)} % of its plane`); }
save(plot(damped, #{ label: "damping 80/s" }).add(cut.call(0), #{ label: "no damping" }), "arch_slices.svg");
