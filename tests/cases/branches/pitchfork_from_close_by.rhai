// From just beside a pitchfork, the branch is flat in the parameter until well past it. It has no fold.
for start in [1e-8, 1e-10, 1e-12] {
    let model = ode(#{ states: ["x"], params: #{ p: start }, field: ["p*x - x^3"] });
    let branch = follow(equilibrium(model, [sqrt(start)]), "p", [-1, 1]);
    assert(branch.special.map(|point| point.kind) == ["branch"], `${branch.special}`);
}
