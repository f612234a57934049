// A frame is a choice of units, origin and axes. Models are written in reduced coordinates u and v, the reduced time
// `tau` and the reduced parameter k, and are then posed in the frame's own x, y, t and K.

fn plain() { #{ L: [1.0, 1.0], T: 1.0, M: 1.0, P: 1.0, origin: [0.0, 0.0], angle: 0.0, offset: 0.0 } }

// Every sixth frame changes everything at once, and the others one thing each.
fn seeded(seed) {
    let draws = [];
    let n = seed*7919 + 13;
    for i in 0..14 { n = n*48271 % 2147483647; draws.push(2*n/2147483647 - 1); }
    let units = draws.extract(4).map(|draw| 10.0^(30*draw));
    let frame = plain();
    let kind = seed % 6;
    if kind in [0, 1, 5] { frame.L = [units[0], units[0]]; frame.T = units[1]; frame.M = units[2]; frame.P = units[3]; }
    if kind in [1, 5] { frame.L[1] = units[4]; }
    if kind in [2, 5] { frame.origin = [1e5*draws[9], 1e5*draws[10]]; }
    if kind in [3, 5] { frame.angle = pi*draws[11]; }
    if kind in [4, 5] { frame.offset = 1e4*draws[12]; }
    frame
}

fn energy_unit(f) { f.M*f.L[0]^2/f.T^2 }
fn masses(f) { f.L.map(|L| f.M*(f.L[0]/L)^2) }

// The reduced coordinates as formulas of these two.
fn reduced(f, x, y) {
    let a = `(${x} - ${f.origin[0]*f.L[0]})/${f.L[0]}`;
    let b = `(${y} - ${f.origin[1]*f.L[1]})/${f.L[1]}`;
    [`(${cos(f.angle)}*${a} + ${sin(f.angle)}*${b})`, `(${cos(f.angle)}*${b} - ${sin(f.angle)}*${a})`]
}

fn prelude(f) {
    let uv = reduced(f, "x", "y");
    `u = ${uv[0]}; v = ${uv[1]}; k = K/${f.P}; `
}

// The frame's components of a reduced vector of formulas, each times its unit.
fn turned(f, parts, units) {
    let c = cos(f.angle);
    let s = sin(f.angle);
    let texts = [`${c}*(${parts[0]}) - ${s}*(${parts[1]})`, `${s}*(${parts[0]}) + ${c}*(${parts[1]})`];
    let start = prelude(f) + if `${parts}`.contains("tau") { `tau = t/${f.T}; ` } else { "" };
    [0, 1].map(|i| start + `${units[i]}*(${texts[i]})`)
}

fn particle(f, potential, k, damping) {
    mechanical(#{ coords: ["x", "y"], params: #{ K: k*f.P }, mass: masses(f), damping: damping/f.T,
        potential: prelude(f) + `${energy_unit(f)}*(${potential} + ${f.offset})` })
}

fn shaken(f, model, forces) { drive(model, turned(f, forces, f.L.map(|L| energy_unit(f)/L))) }

fn planar(f, field, k) {
    ode(#{ states: ["x", "y"], params: #{ K: k*f.P }, field: turned(f, field, f.L.map(|L| L/f.T)) })
}

fn units(f) { let m = masses(f); [f.L[0], f.L[1], m[0]*f.L[0]/f.T, m[1]*f.L[1]/f.T] }

fn rotated(z, angle) {
    let out = [];
    for i in range(0, z.len(), 2) { out.append([cos(angle)*z[i] - sin(angle)*z[i + 1], sin(angle)*z[i] + cos(angle)*z[i + 1]]); }
    out
}

// The frame's state for a reduced one, and back.
fn state(f, z) { let unit = units(f); rotated(z, f.angle).map(|x, i| unit[i]*(x + if i < 2 { f.origin[i] } else { 0 })) }
fn back(f, z) { let unit = units(f); rotated(z.map(|x, i| x/unit[i] - if i < 2 { f.origin[i] } else { 0 }), -f.angle) }

// The section u = value.
fn across(f, model, value) { plane(model, state(f, [value, 0]), [cos(f.angle)/f.L[0], sin(f.angle)/f.L[1]]) }
