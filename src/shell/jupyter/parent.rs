//! Ends the kernel with the program that started it, which a crash leaves no time to shut it down.

#[cfg(unix)]
pub fn watch(end: impl FnOnce() + Send + 'static) -> std::io::Result<()> {
    use std::os::unix::process::parent_id;

    let Some(parent) =
        std::env::var("JPY_PARENT_PID").ok().and_then(|text| text.parse::<u32>().ok()).filter(|&id| id > 0)
    else {
        return Ok(());
    };
    let is_running =
        move || std::fs::read_to_string(format!("/proc/{parent}/stat")).is_ok_and(|status| !status.contains(") Z "));
    let (is_own, is_seen) = (parent_id() == parent, is_running());
    // Behind a wrapper it is no direct parent, and from a container it cannot be seen at all.
    let has_ended = move || match (is_own, is_seen) {
        (true, _) => parent_id() != parent,
        (false, true) => !is_running(),
        (false, false) => parent_id() == 1,
    };
    let wait = move || {
        while !has_ended() {
            std::thread::sleep(std::time::Duration::from_millis(300));
        }
        end();
    };
    std::thread::Builder::new().spawn(wait).map(drop)
}

/// On Windows the variable holds a handle, which safe code cannot wait on.
#[cfg(not(unix))]
pub fn watch(_: impl FnOnce() + Send + 'static) -> std::io::Result<()> {
    Ok(())
}
