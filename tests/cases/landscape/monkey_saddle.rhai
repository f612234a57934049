// Three valleys meet at the origin, 27/256 above each well, however the axes are turned.
for turn in [0.0, 0.3, pi/2] {
    let u = `(${cos(turn)}*x + ${sin(turn)}*y)`;
    let v = `(${cos(turn)}*y - ${sin(turn)}*x)`;
    let found = wells(mechanical(#{ coords: ["x", "y"], potential: `${u}^3 - 3*${u}*${v}^2 + (x^2 + y^2)^2` }));
    assert_close(found.map(|well| exits(well).map(|pass| pass.energy - well.energy)), [[27/256], [27/256], [27/256]], 1e-10);
}
