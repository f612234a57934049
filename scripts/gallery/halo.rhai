// Where the halo orbits branch from the planar ones at the Earth–Moon L1 point: from the normal form, and by continuation.
let model = hamiltonian(#{ coords: ["x", "y", "z"], params: #{ mu: 0.01215058560962404 }, energy:
    "(px^2 + py^2 + pz^2)/2 + y*px - x*py - (1 - mu)/sqrt((x + mu)^2 + y^2 + z^2) - mu/sqrt((x - 1 + mu)^2 + y^2 + z^2)" });
let l1 = equilibrium(model, [0.837, 0, 0, 0, 0.837, 0]);
let family = follow(periodic_orbit(l1, 1e-3, #{ mode: 1 }), "excess", 0.01);
let fork = family.special[0];
let jacobi = -2 * fork.energy;
print(`by continuation the Jacobi constant is ${rounded(jacobi, 7)}`);

// The sum of the terms without the saddle's action, and with this power of the vertical one, at a planar action J.
fn along_plane(terms, vertical, J) {
    terms.filter(|t| t.powers[0] == 0 && t.powers[1] == vertical).reduce(|sum, t| sum + t.coefficient * J^t.powers[2], 0)
}
// A planar orbit loses its vertical stability where the resonant terms are as large as the gap between the two frequencies.
fn halo_excess(nf) {
    let terms = nf.terms;
    let resonant = nf.resonant;
    let low = 0;
    let high = 0.01;
    let planar = terms.map(|t| #{ powers: [t.powers[0], t.powers[1], t.powers[2] - 1], coefficient: t.coefficient * t.powers[2] });
    for k in 0..50 {
        let J = (low + high) / 2;
        let gap = along_plane(planar, 0, J) - along_plane(terms, 1, J);
        if gap > abs(along_plane(resonant, 1, J)) { low = J; } else { high = J; }
    }
    along_plane(terms, 0, low)
}
let misses = [];
for order in [4, 6, 8, 10, 12] {
    let own = -2 * (l1.energy + halo_excess(normal_form(l1, #{ order: order })));
    print(`at order ${order} it is ${rounded(own, 7)}`);
    misses.push([order, abs(own - jacobi)]);
}
let halos = follow(fork, "excess", 0.03);
let some = |branch, from, to| linspace(from, to, 6).map(|excess| branch.at(excess)[0]);
save(panels([
    plot(some.call(halos, 0.008, 0.03), #{ axes: ["y", "z"], title: "Halo orbits, seen from the Earth", color: "blue", equal: true })
        .add(fork.solution, #{ color: "red", label: "where they branch off" }),
    plot(misses, #{ axes: ["order", "error of the Jacobi constant"], log: "y", title: "The normal form finds that orbit", color: "blue" })
        .add(misses, #{ style: "dots", color: "blue" }),
]), "halo.svg");
