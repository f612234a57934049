// Gathers the sweep into a table and a figure, and names the jobs that are missing.
import "grid" as grid;
let rows = [];
for job in 0..grid::dampings().len() * grid::energies().len() {
    let file = out_path(grid::file_of(job));
    if exists(file) {
        let cut = load(file);
        rows.push(#{ damping: cut.model.params.damping, excess: cut.excess, area: cut.area, fraction: cut.fraction });
    } else {
        print(`job ${job} is missing`);
    }
}
if rows.is_empty() {
    throw `no job has left its cut, such as ${out_path(grid::file_of(0))}`;
}
let figure = plot([], #{ axes: ["excess energy (J)", "fraction that snaps through"], color: "black" });
for damping in grid::dampings() {
    let points = rows.filter(|row| row.damping == damping).map(|row| [row.excess, row.fraction]);
    figure = figure.add(points, #{ label: `damping ${damping}/s` });
}
save(rows, "sweep.csv");
save(figure, "sweep.svg");
print(`gathered ${rows.len()} cuts`);
