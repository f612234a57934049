// Kramers' turnover in a double well of 5 kT: weak damping brings too little energy, and strong damping too little speed.
let warm = noisy(mechanical(#{ coords: ["x"], potential: "x^4/4 - x^2/2", damping: 1 }), #{ temperature: 0.05 });
let formula = |damping| { let model = warm.vary(#{ damping: damping }); kramers(wells(model)[0], saddles(model)[0]) };
let dampings = linspace(-2, 1, 61).map(|power| 10^power);
let tried = [0.02, 0.05, 0.1, 0.3, 1, 3];
let sampled = tried.map(|damping| 1/first_passage(warm.vary(#{ damping: damping }), [-1, 0], #{ stop: "x > 0 && H < -0.1", tol: 0.1 }).mean_time);
print(`The sampled rates over the formula's are ${tried.map(|damping, k| rounded(sampled[k]/formula.call(damping).rate, 2))}.`);

let figure = plot(dampings, dampings.map(|damping| formula.call(damping).rate), #{ axes: ["damping", "rate"], log: ["x", "y"], label: "formula" })
    .add(dampings, dampings.map(|damping| formula.call(1).tst_rate), #{ style: "dashed", color: "grey", label: "transition-state theory" })
    .add(tried, sampled, #{ style: "dots", label: "sampled" });
save(figure, "kramers_turnover.svg");
