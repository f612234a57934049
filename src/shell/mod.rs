//! The command line, the prompt and the Jupyter kernel: three thin faces on one session type.

mod complete;
mod console;
#[cfg(feature = "jupyter")]
mod jupyter;
mod paper;
mod prompt;

use std::io::{IsTerminal, Read};
use std::path::{Path, PathBuf};
use std::process::ExitCode;

use clap::{Parser, Subcommand};

use crate::script::Session;
use crate::store::{decode, read_text};
use crate::support::error::{Error, Result};
use crate::support::limits;

/// Which starting states carry a system over a saddle into another well. With no command, it opens the prompt.
#[derive(Parser)]
#[command(name = "saddlepass", version)]
struct Arguments {
    #[command(subcommand)]
    command: Option<Command>,
    /// How many threads to use [default: all cores]
    #[arg(long, global = true, value_name = "N", value_parser = clap::value_parser!(u16).range(1..=1024))]
    threads: Option<u16>,
    /// Where relative `save` paths go [default: the current folder; `out` for `paper`]
    #[arg(long, global = true, value_name = "DIR")]
    out: Option<PathBuf>,
    /// A value for the script's `setting(NAME, default)`
    #[arg(long, global = true, value_name = "NAME=VALUE", value_parser = parse_setting)]
    set: Vec<(String, String)>,
    /// Tell on standard error which method runs, why an attempt is dropped, and how Newton's method goes
    #[arg(long, global = true)]
    verbose: bool,
    #[arg(skip)]
    launcher: Option<Vec<String>>,
}

#[derive(Subcommand)]
enum Command {
    /// Run a script
    Run {
        /// The script, or - for standard input
        file: PathBuf,
    },
    /// Run code and show its value
    Eval {
        /// Script text
        #[arg(allow_hyphen_values = true)]
        code: String,
    },
    /// Compute every result of the paper, with a report in index.html
    Paper,
    /// Print the licences of what the program embeds
    Notices,
    /// The Jupyter kernel
    #[cfg(feature = "jupyter")]
    #[command(subcommand)]
    Kernel(KernelCommand),
}

#[cfg(feature = "jupyter")]
#[derive(Subcommand)]
enum KernelCommand {
    /// Register the kernel, named saddlepass
    Install {
        /// Install under DIR/share/jupyter, and not for this user
        #[arg(long, value_name = "DIR")]
        prefix: Option<PathBuf>,
    },
    /// Serve a notebook. Jupyter calls this
    #[command(hide = true)]
    Serve {
        connection_file: PathBuf,
        /// Whatever a client appends, as `jupyter run` does
        #[arg(trailing_var_arg = true, allow_hyphen_values = true)]
        ignored: Vec<std::ffi::OsString>,
    },
}

fn parse_setting(text: &str) -> Result<(String, String), String> {
    let (name, value) = text.split_once('=').filter(|parts| !parts.0.is_empty()).ok_or("write it as NAME=VALUE")?;
    Ok((name.into(), value.into()))
}

/// The whole command.
pub fn main() -> ExitCode {
    command(std::env::args_os().collect(), None).into()
}

/// The same for these words, the first of which is its name. `launcher` starts it again, if this process is not its own program.
pub fn command(words: Vec<std::ffi::OsString>, launcher: Option<Vec<String>>) -> u8 {
    let arguments = Arguments { launcher, ..Arguments::parse_from(words) };
    // A session turns a panic into an error of its own.
    if std::env::var_os("RUST_BACKTRACE").is_none() {
        std::panic::set_hook(Box::new(|_| {}));
    }
    if arguments.verbose {
        console::start_log();
    }
    let threads = arguments.threads.map_or(0, usize::from);
    let started =
        rayon::ThreadPoolBuilder::new().num_threads(threads).build_global().map_err(|error| error.to_string());
    let worker = started.and_then(|()| {
        std::thread::Builder::new()
            .stack_size(limits::STACK_BYTES)
            .spawn(|| arguments.run())
            .map_err(|error| error.to_string())
    });
    let outcome = worker
        .and_then(|worker| worker.join().map_err(|_| "saddlepass met a fault of its own; please report it".into()));
    match outcome.unwrap_or_else(|cause| Err(Error::unsupported(cause))) {
        Ok(status) => status,
        Err(error) => {
            console::report(&error);
            if error.is_interrupt() { 130 } else { 1 }
        }
    }
}

fn read_standard_input() -> Result<String> {
    let mut bytes = Vec::new();
    match std::io::stdin().take(limits::SCRIPT_BYTES + 1).read_to_end(&mut bytes) {
        Ok(length) if length as u64 <= limits::SCRIPT_BYTES => Ok(decode(&bytes)),
        Ok(_) => Err(Error::file(format!("the script is larger than the limit of {} MB", limits::SCRIPT_BYTES >> 20))),
        Err(error) => Err(Error::file(format!("standard input cannot be read: {error}"))),
    }
}

impl Arguments {
    fn session(&self) -> Session {
        let session = console::session();
        *session.host.out.borrow_mut() = self.out.clone().unwrap_or_default();
        *session.host.settings.borrow_mut() =
            self.set.iter().map(|(name, value)| (name.clone(), (value.clone(), false))).collect();
        session
    }

    /// Gives the exit status.
    fn run(self) -> Result<u8> {
        match &self.command {
            None => prompt::run(self.session(), std::io::stdin().is_terminal()),
            Some(Command::Run { file }) if file == Path::new("-") => {
                self.run_script("<stdin>", &read_standard_input()?, false)
            }
            Some(Command::Run { file }) => {
                self.run_script(&file.to_string_lossy(), &read_text(file, limits::SCRIPT_BYTES)?, false)
            }
            Some(Command::Eval { code }) => self.run_script("<eval>", code, true),
            Some(Command::Notices) => {
                // A reader that has gone, as `head` does, is no fault.
                let _ = std::io::Write::write_all(&mut std::io::stdout(), include_bytes!("../../NOTICES.md"));
                Ok(0)
            }
            Some(Command::Paper) => paper::run(self.out.as_deref().unwrap_or(Path::new("out"))).map(|()| 0),
            #[cfg(feature = "jupyter")]
            Some(Command::Kernel(KernelCommand::Install { prefix })) => {
                jupyter::kernelspec::install(prefix.as_deref(), self.launcher).map(|()| 0)
            }
            #[cfg(feature = "jupyter")]
            Some(Command::Kernel(KernelCommand::Serve { connection_file, .. })) => {
                jupyter::kernel::serve(connection_file, self.out.clone().unwrap_or_default()).map(|()| 0)
            }
        }
    }

    fn run_script(&self, name: &str, code: &str, shows_value: bool) -> Result<u8> {
        // A misspelt setting would leave the script on its default, and its results under the wrong name.
        let asks_by_literal =
            !code.contains("import") && code.matches("setting(").count() == code.matches("setting(\"").count();
        if let Some((setting, _)) =
            self.set.iter().find(|setting| asks_by_literal && !code.contains(&format!("setting(\"{}\"", setting.0)))
        {
            let asked: Vec<&str> = code.split("setting(\"").skip(1).filter_map(|rest| rest.split('"').next()).collect();
            return Err(Error::input(format!("the script has no setting `{setting}`"))
                .with_hint(crate::support::text::suggestion(setting, &asked, "settings")));
        }
        let mut session = self.session();
        let reply = console::with_progress(&session.monitor(), || session.run_named(name, code))?;
        if shows_value && !reply.is_nothing() {
            console::print(&reply.to_string());
        }
        for (setting, _) in session.host.settings.borrow().iter().filter(|setting| !setting.1.1) {
            console::note(&format!("warning: the script never asked for the setting `{setting}`"));
        }
        Ok(session.host.exit_status.get().unwrap_or(0))
    }
}
