// Gathers the sweep into a table and a figure, and names the jobs that are missing.
import "grid" as grid;
let rows = [];
for job in 0..grid::dampings().len() * grid::energies().len() {
    if exists(grid::file_of(job)) {
        let cut = load(grid::file_of(job));
        rows.push(#{ damping: cut.model.params.damping, excess: cut.excess, area: cut.area, fraction: cut.fraction });
    } else {
        print(`job ${job} is missing`);
    }
}
let figure = plot([], #{ axes: ["excess energy (J)", "fraction that snaps through"], color: "black" });
for damping in grid::dampings() {
    let points = rows.filter(|row| row.damping == damping).map(|row| [row.excess, row.fraction]);
    figure = figure.add(points, #{ label: `damping ${damping}/s` });
}
save(rows, "sweep.csv");
save(figure, "sweep.svg");
print(`gathered ${rows.len()} cuts`);
