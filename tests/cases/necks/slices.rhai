// The plane z = pz = 0 is invariant, so its slice is the cut of the model without z, with damping too.
let potential = "x^4/4 - x^2/2 + (y - x^2/4)^2";
for damping in [0, 0.1] {
    let flat = mechanical(#{ coords: ["x", "y"], potential: potential, damping: damping });
    let solid = mechanical(#{ coords: ["x", "y", "z"], potential: potential + " + (1.7 + x*y)*z^2", damping: damping, within: [[-2, 2], [-1, 1], [-1, 1]] });
    let known = boundary(saddles(flat)[0], 0.15, section(flat, "x", -1));
    let slice = boundary(saddles(solid)[0], 0.15, section(solid, "x", -1), #{ slice: #{ z: 0, pz: 0 } });
    assert_close([slice.area, slice.fraction], [known.area, known.fraction], 1e-9);
    assert(slice.coordinates[0][0].len() == 2 && slice.points.all(|state| state[2] == 0 && state[5] == 0));
}

// With modes that keep their energies, a slice holds what the fixed mode leaves of the excess.
let model = mechanical(#{ coords: ["x", "y", "z"], potential: "x^4/4 - x^2/2 + y^2/2 + 2*z^2" });
let slice = |fixed| boundary(saddles(model)[0], 0.1, section(model, "x", 1), #{ slice: fixed });
assert_close(slice.call(#{ y: 0.2, py: -0.1 }).area, 2*pi*(0.1 - 0.025)/2, 1e-9);
assert(slice.call(#{ z: 0.3, pz: 0 }).is_empty);
let whole = boundary(saddles(model)[0], 0.1, section(model, "x", 1));
assert_close(whole.slices.map(|own| own.area), [0.2*pi, 0.1*pi], 1e-9);
// The figure of slices still takes further layers.
assert(`${plot(whole).add(whole).add([0, 0])}`.contains("2 panels and 5 layers"));
for wrong in [[#{ y: 0, z: 0 }, "leaves py, pz free"], [#{ x: 0, px: 0 }, "no coordinate"]] {
    let message = "";
    try { slice.call(wrong[0]); } catch (error) { message = `${error}`; }
    assert(message.contains(wrong[1]), message);
}
