//! The terminal: results, errors, the progress bar and Ctrl-C.

use std::io::{IsTerminal, Write};
use std::sync::mpsc::{RecvTimeoutError, channel};
use std::sync::{Mutex, Once, PoisonError};
use std::time::Duration;

use indicatif::{ProgressBar, ProgressStyle};

use crate::api::Output;
use crate::script::Session;
use crate::support::error::Error;
use crate::support::monitor::Monitor;

static BAR: Mutex<Option<ProgressBar>> = Mutex::new(None);
static INTERRUPTIBLE: Mutex<Vec<Monitor>> = Mutex::new(Vec::new());

fn bar() -> std::sync::MutexGuard<'static, Option<ProgressBar>> {
    BAR.lock().unwrap_or_else(PoisonError::into_inner)
}

fn clear_bar() {
    bar().take().inspect(ProgressBar::finish_and_clear);
}

pub fn uses_color(stream: &impl IsTerminal) -> bool {
    stream.is_terminal()
        && std::env::var_os("NO_COLOR").is_none_or(|value| value.is_empty())
        && std::env::var("TERM").is_ok_and(|name| name != "dumb")
}

pub fn print(text: &str) {
    clear_bar();
    if let Err(error) = writeln!(std::io::stdout(), "{text}") {
        // A reader that has had enough, such as `head`, is no failure.
        let closed = error.kind() == std::io::ErrorKind::BrokenPipe;
        if !closed {
            note(&format!("error: the output cannot be written: {error}"));
        }
        std::process::exit(i32::from(!closed));
    }
}

pub fn note(text: &str) {
    clear_bar();
    // There is nowhere left to report a failure to.
    let _ = writeln!(std::io::stderr(), "{text}");
}

pub fn report(error: &Error) {
    let label = if uses_color(&std::io::stderr()) { "\x1b[1;31merror\x1b[0m" } else { "error" };
    note(&if error.is_interrupt() { error.to_string() } else { format!("{label}: {error}") });
}

/// Writes this crate's log to standard error, with the details indented under the methods.
struct Log;

impl log::Log for Log {
    fn enabled(&self, metadata: &log::Metadata) -> bool {
        // Warnings are shown anyway.
        metadata.target().starts_with("saddlepass") && metadata.level() > log::Level::Warn
    }

    fn log(&self, record: &log::Record) {
        if self.enabled(record.metadata()) {
            note(&format!("{}{}", if record.level() == log::Level::Debug { "  " } else { "" }, record.args()));
        }
    }

    fn flush(&self) {}
}

pub fn start_log() {
    if log::set_logger(&Log).is_ok() {
        log::set_max_level(log::LevelFilter::Debug);
    }
}

/// Makes Ctrl-C cancel the monitor's work.
pub fn cancel_on_interrupt(monitor: Monitor) {
    static HANDLER: Once = Once::new();
    INTERRUPTIBLE.lock().unwrap_or_else(PoisonError::into_inner).push(monitor);
    HANDLER.call_once(|| {
        // Without a handler Ctrl-C still ends the program.
        let _ = ctrlc::set_handler(|| {
            INTERRUPTIBLE.lock().unwrap_or_else(PoisonError::into_inner).iter().for_each(Monitor::cancel)
        });
    });
}

/// A session that writes to the terminal, and that Ctrl-C interrupts.
pub fn session() -> Session {
    let session = Session::new();
    session.host.shows_inline.set(false);
    session.host.send_output_to(|output| match output {
        Output::Text(text) => print(&text),
        Output::Note(text) => note(&text),
        Output::Figure(figure) => print(&figure.to_string()),
    });
    cancel_on_interrupt(session.monitor());
    session
}

/// Shows a bar on a terminal for any task that lasts.
pub fn with_progress<T>(monitor: &Monitor, work: impl FnOnce() -> T) -> T {
    if !std::io::stderr().is_terminal() {
        return work();
    }
    let (done, waiting) = channel::<()>();
    std::thread::scope(|scope| {
        scope.spawn(move || {
            let mut ticks = 0;
            while waiting.recv_timeout(Duration::from_millis(100)) == Err(RecvTimeoutError::Timeout) {
                ticks += 1;
                match monitor.progress().filter(|_| ticks > 3) {
                    Some((label, fraction)) => {
                        let style = || {
                            ProgressStyle::with_template("{msg} [{bar:30}] {elapsed}")
                                .unwrap_or(ProgressStyle::default_bar())
                                .progress_chars("=> ")
                        };
                        let mut bar = bar();
                        let bar = bar.get_or_insert_with(|| ProgressBar::new(100).with_style(style()));
                        bar.set_position((100.0 * fraction) as u64);
                        bar.set_message(label);
                    }
                    None => clear_bar(),
                }
            }
            clear_bar();
        });
        let _done = done;
        work()
    })
}
