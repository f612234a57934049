// One case of the sweep: `--set job=N`, from 0 to 19. A case that is already saved is skipped, so a rerun fills the gaps.
import "grid" as grid;
let job = setting("job", 0);
if !exists(out_path(grid::file_of(job))) {
    let model = arch(#{ damping: grid::damping_of(job) });
    let sigma = section(model, "X", wells(model)[0].state[0]);
    save(boundary(saddles(model)[0], grid::energy_of(job), sigma), grid::file_of(job));
    print(`saved ${grid::file_of(job)}`);
}
