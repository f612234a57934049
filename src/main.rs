//! The `saddlepass` command.

fn main() -> std::process::ExitCode {
    saddlepass::main()
}
