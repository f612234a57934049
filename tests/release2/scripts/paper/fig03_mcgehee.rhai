// McGehee's representation of the neck without damping. Transit orbits enter through one cap, and leave through one on the other sphere.
let excess = 1e-4;
let nf = normal_form(saddles(arch(#{ damping: 0 }))[0]);
let size = sqrt(excess / nf.lambda);
let c = 2 * size;
let picture = nf.mcgehee(excess, c);
let tilt = nondimensional(nf.saddle).kp;

// States of this energy are named by a = q1 - p1 and s = q1 + p1. The picture takes a to a radius, and s to a latitude.
let pole = |a| sqrt(4 * size^2 + a^2);
let in_plane = |a, s| [(s + a) / 2, (s - a) / 2];
let in_picture = |a, s| { let r = 1.5 + a / (2 * c); let w = s / pole(a); [r * sqrt(max(0, 1 - w^2)), r * w] };
let views = [];
for view in [[in_plane, ["q1", "p1"], "Saddle projection"], [in_picture, ["u", "w"], "Cross-section"]] {
    let place = view[0];
    let sphere = |a| linspace(0, pi, 60).map(|angle| place(a, pole(a) * cos(angle)));
    let line = |slope| linspace(-c, c, 60).map(|a| place(a, slope * a));
    let figure = plot(sphere(-c), #{ axes: view[1], title: view[2], equal: true, color: "grey" })
        .add(sphere(c), #{ color: "grey" })
        .add(line(-(1 + tilt) / (1 - tilt)), #{ color: "blue", label: "stable, a+" })
        .add(line((1 - tilt) / (1 + tilt)), #{ color: "red", label: "unstable, a−" })
        .add(place(0, 0), #{ color: "black", label: "periodic orbit" });
    for sign in [1, -1] {
        let name = if sign < 0 { "1" } else { "2" };
        figure = figure.add(linspace(-c, c, 60).map(|a| place(a, sign * pole(a))), #{ color: "grey", style: "dashed" })
            .add(place(sign * c, 0), #{ text: "b" + name })
            .add(place(sign * c, pole(c)), #{ text: "N" + name })
            .add(place(sign * c, -pole(c)), #{ text: "S" + name });
    }
    views.push(figure);
}
let spheres = plot(picture, #{ parts: ["n1", "n2", "b1", "b2"], title: "Bounding spheres n1 (inner) and n2", opacity: 0.08, view: [-60, 14] })
    .add(picture, #{ parts: ["d1+", "d2+"], color: "blue", opacity: 0.6, label: "caps of entry" })
    .add(picture, #{ parts: ["d1-", "d2-"], color: "red", opacity: 0.6, label: "caps of exit" })
    .add(picture, #{ parts: ["S1", "a1+", "a1-", "a2+", "a2-"] });
print(`angular radius of the caps of entry and exit: ${picture.cap_angles.map(|angle| rounded(angle, 9))}`);
save(panels(views + [spheres]), "fig03_mcgehee.svg");
