//! A lasting script session. The prompt, the kernel and `run` are all faces of this.

use std::rc::Rc;

use super::Reply;
use super::host::Host;
use super::interpreter::{self, Interpreter};
use crate::item::Item;
use crate::support::error::Result;
use crate::support::monitor::Monitor;

/// Runs script text, and keeps its variables and functions from one text to the next.
///
/// ```
/// let mut session = saddlepass::Session::new();
/// session.run("let model = henon_heiles();")?;
/// assert_eq!(session.run("saddles(model).len()")?.to_string(), "3");
/// # Ok::<(), saddlepass::Error>(())
/// ```
pub struct Session {
    interpreter: Box<dyn Interpreter>,
    pub(crate) host: Rc<Host>,
}

impl Default for Session {
    fn default() -> Self {
        Self::new()
    }
}

impl Session {
    /// A session that prints to standard output.
    pub fn new() -> Self {
        let host = Rc::new(Host::default());
        host.shows_inline.set(std::env::var_os("EVCXR_IS_RUNTIME").is_some());
        Self { interpreter: interpreter::new(&host), host }
    }

    /// Runs a text. Whatever it defined before an error stays defined.
    pub fn run(&mut self, code: &str) -> Result<Reply> {
        self.host.monitor.resume();
        self.run_named("script", code)
    }

    /// Sets a variable to a result.
    pub fn set(&mut self, name: &str, item: impl Into<Item>) -> Result<()> {
        self.interpreter.set(name, item.into())
    }

    /// The handle with which another thread can cancel a run.
    pub fn monitor(&self) -> Monitor {
        self.host.monitor.clone()
    }

    /// `name` stands in errors. If it is a path, imports are found beside it. A cancellation from before the call still holds.
    pub(crate) fn run_named(&mut self, name: &str, code: &str) -> Result<Reply> {
        let outcome = self.interpreter.run(name, code);
        self.host.figures.take().iter().for_each(crate::Figure::evcxr_display);
        outcome
    }

    pub(crate) fn interpreter(&self) -> &dyn Interpreter {
        &*self.interpreter
    }
}
