// The values are those of the same arch in its modes, from heyoka and SciPy.
for file in ["arch8.npz", "arch8.mat"] {
    let rom = read_arrays(file);
    let model = structure(#{ mass: rom.M, damping: rom.C, stiffness: rom.K, quadratic: rom.G, cubic: rom.H,
        params: #{ F: 0 }, force: rom.load.map(|share| `${share}*F`) });
    assert_close(wells(model)[1].energy, 123.86073800721842, 1e-10);
    assert_close(saddles(model)[0].energy, 154.02915242251456, 1e-10);
    assert_close(saddles(model)[1].energy, 155.3080347633068, 1e-10);
    let crown = rom.crown.map(|weight, i| `${weight}*q${i + 1}`).reduce(|sum, term| `${sum} + ${term}`, "0");
    assert_close(threshold(model, zeros(16), "F", [0, 60], #{ stop: `${crown} > 12`, time: 10 }).value, 27.261782558966807, 1e-7);
}
