// One share of a noisy study: `--set job=N`, from 0 to 9. With no `job` it pools the shares that have been saved.
let file = |job| `${setting("folder", "sweep")}/chance_${job}.json`;
let job = setting("job", -1);
if job < 0 {
    let saved = [0, 1, 2, 3, 4, 5, 6, 7, 8, 9].map(|own| out_path(file.call(own))).filter(|path| exists(path));
    print(pooled(saved.map(|path| load(path))));
} else if !exists(out_path(file.call(job))) {
    let ship = mechanical(#{ coords: ["x"], potential: "0.18*x^2 - 0.09*x^4", damping: 0.05 });
    let rolling = drive(ship, ["0.012*wave(t)"], #{ processes: #{ wave: #{ kind: "jonswap", height: 6, period: 10 } } });
    save(first_passage(rolling, [0, 0], #{ stop: "abs(x) > 1.2", time: 3600, count: 500, first: 500*job }), file.call(job));
}
