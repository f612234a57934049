// The states that snap through under a harmonic load, as they change with the time at which they start.
let model = drive(arch(#{ damping: 80 }), ["F*sin(w*t)", "0"], #{ params: #{ F: 0.05, w: 300 } });
let sigma = section(model, "X", wells(model)[0].state[0]);
let cut = |part| boundary(saddles(model)[0], 3.68e-4, sigma, #{ start: part*model.period, tol: 1e-6 });
let still = boundary(saddles(model.undriven)[0], 3.68e-4, sigma);

let curves = plot(still, #{ style: "dashed", color: "black", label: "no load", title: "Cuts, by the part of the period" });
for part in [0.125, 0.25, 0.5, 0.625] {
    curves = curves.add(cut(part), #{ style: "line", label: `${part}` });
}
let shares = linspace(0, 1, 25).map(|part| [part, 100*cut(part).fraction]);
print(shares.extract(0, 24).filter(|row, index| index % 6 == 0).map(|row| rounded(row[1], 4)));
save(panels([
    curves,
    plot(shares, #{ axes: ["start / period", "snaps through (%)"], title: "Their share of the section" })
        .add([[0, 100*still.fraction], [1, 100*still.fraction]], #{ style: "dashed", color: "black" }),
]), "arch_harmonic.svg");
