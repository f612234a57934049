// The paper's construction of the ellipsoid. Planes stand across the fastest trajectory at equal arclength. In each, a homotopy
// leads from A on that trajectory to B at the given energy, and continuation then carries B round the slice.
let excess = 1e-4;
let saddle = saddles(arch(#{ damping: 80 }))[0];
let nf = normal_form(saddle);
let fastest = fastest_trajectory(saddle, excess, 1);
let half = surface(saddle, excess, #{ method: "bvp", side: 1, resolution: 24 });

// A slice's plane holds the directions q2 and p2, so two of its points fix its normal in (q1, p1).
let slice = half.slices[3];
let b = slice[0];
let z = [b, slice[div(slice.len(), 3)]].map(|state| nf.to_normal(state));
let normal = [z[0][2] - z[1][2], 0, z[1][0] - z[0][0], 0];
let across = nf.from_normal([normal[2], 0, -normal[0], 0]).zip(saddle.state, |x, origin| x - origin);
let a = fastest.crossings(plane(saddle.model, b, [-across[2], -across[3], across[0], across[1]]))[0];

let whole = plot(half, #{ title: "Slices across the fastest trajectory", style: "line", label: "slices" })
    .add(fastest, #{ color: "red", label: "fastest trajectory" }).add(saddle).add(half.tips[0], #{ color: "red" });
let one = plot(saddle.model.equilibrium(saddle.state), #{ axes: ["Y", "pY"], text: "", title: "One slice" })
    .add(slice + [b], #{ color: "blue", style: "arrow", label: "continuation" })
    .add([a, b], #{ color: "green", style: "arrow", label: "homotopy" })
    .add([a, b], #{ color: "black", style: "dots" }).add(a, #{ text: "A" }).add(b, #{ text: "B" });
print(`${half.slices.len()} slices; the tip is at X = ${rounded(half.tips[0][0], 8)} m`);
print(`A has the excess energy ${rounded(saddle.model.energy(a) - saddle.energy, 6)} J, and B ${rounded(saddle.model.energy(b) - saddle.energy, 6)} J`);
save(panels([whole, one]), "fig08_slices.svg");
