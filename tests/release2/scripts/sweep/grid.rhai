// The cases of the sweep, which the job and the gathering script share.
fn dampings() { [0, 40, 80, 120] }
fn energies() { [2e-4, 3e-4, 4e-4, 5e-4, 6e-4] }
fn damping_of(job) { dampings()[job % dampings().len()] }
fn energy_of(job) { energies()[div(job, dampings().len())] }
fn file_of(job) { `${setting("folder", "sweep")}/cut_${damping_of(job)}_${energy_of(job)}.json` }
