//! Runs work on a thread of its own, so that Python's is free of the lock, shows progress and hears Ctrl-C.

use std::sync::mpsc::{Receiver, RecvTimeoutError, channel};
use std::sync::{Mutex, PoisonError};
use std::time::Duration;

use pyo3::prelude::*;
use saddlepass::{Error, Monitor, embed};

use crate::package;

/// The time between two looks for a signal, and between two reports of progress.
const TICK: Duration = Duration::from_millis(100);
/// Cancelled work that has not ended after this is left to end alone.
const GRACE: Duration = Duration::from_millis(500);

fn raise(py: Python, message: &str, hint: Option<&str>, kind: &str) -> PyErr {
    package(py, "_errors", "error")
        .and_then(|make| make.call1((message, hint, kind)))
        .map_or_else(|error| error, PyErr::from_value)
}

fn wait<T: Send>(py: Python, outcome: &Mutex<Receiver<T>>, time: Duration) -> Result<T, RecvTimeoutError> {
    py.detach(|| outcome.lock().unwrap_or_else(PoisonError::into_inner).recv_timeout(time))
}

pub fn run<T: Send + 'static>(py: Python, work: impl FnOnce() -> Result<T, Error> + Send + 'static) -> PyResult<T> {
    let (monitor, (done, outcome)) = (Monitor::new(), channel());
    let (own, outcome) = (monitor.clone(), Mutex::new(outcome));
    let thread = std::thread::Builder::new()
        .stack_size(embed::STACK_BYTES)
        .spawn(move || drop(done.send(embed::guarded(&own, work))));
    thread.map_err(|error| raise(py, &format!("a thread cannot be started: {error}"), None, "unsupported"))?;
    let mut bar = None;
    let ended = loop {
        match wait(py, &outcome, TICK) {
            Ok(result) => break Ok(result),
            Err(RecvTimeoutError::Disconnected) => {
                break Err(raise(py, "saddlepass met a fault of its own", None, "unsupported"));
            }
            Err(RecvTimeoutError::Timeout) => {}
        }
        let tick = py.check_signals().and_then(|()| {
            let own = bar.take().map_or_else(|| package(py, "_progress", "Bar")?.call0(), Ok)?;
            bar.insert(own).call_method1("show", (monitor.progress(),))
        });
        if let Err(error) = tick {
            monitor.cancel();
            drop(wait(py, &outcome, GRACE));
            break Err(error);
        }
    };
    bar.map(|bar| bar.call_method1("show", (py.None(),))).transpose()?;
    let result = ended?;
    for warning in monitor.take_warnings() {
        package(py, "_errors", "warn")?.call1((warning,))?;
    }
    result.map_err(|error| raise(py, error.message(), error.hint(), &format!("{:?}", error.kind()).to_lowercase()))
}
