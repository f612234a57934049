//! The one error type.

/// The result of anything that can fail.
pub type Result<T, E = Error> = std::result::Result<T, E>;

/// The broad cause of an [`Error`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum ErrorKind {
    /// An argument, formula or script makes no sense.
    Input,
    /// A computation did not reach its tolerance.
    Convergence,
    /// The question is sound, but the method does not apply to it.
    Unsupported,
    /// A file cannot be read or written.
    File,
    /// The work was cancelled.
    Interrupted,
}

/// What went wrong, and what to try.
#[derive(Clone, thiserror::Error)]
#[error("{message}{}", .hint.as_ref().map(|hint| format!("\n  = {hint}")).unwrap_or_default())]
pub struct Error {
    kind: ErrorKind,
    message: String,
    hint: Option<String>,
}

impl Error {
    pub(crate) fn new(kind: ErrorKind, message: impl Into<String>) -> Self {
        Self { kind, message: message.into(), hint: None }
    }

    pub(crate) fn input(message: impl Into<String>) -> Self {
        Self::new(ErrorKind::Input, message)
    }

    pub(crate) fn convergence(message: impl Into<String>) -> Self {
        Self::new(ErrorKind::Convergence, message)
    }

    pub(crate) fn unsupported(message: impl Into<String>) -> Self {
        Self::new(ErrorKind::Unsupported, message)
    }

    pub(crate) fn file(message: impl Into<String>) -> Self {
        Self::new(ErrorKind::File, message)
    }

    pub(crate) fn of_panic(panic: &(dyn std::any::Any + Send)) -> Self {
        let cause = panic.downcast_ref::<String>().map(String::as_str).or(panic.downcast_ref::<&str>().copied());
        Self::unsupported(format!("saddlepass met a fault of its own: {}", cause.unwrap_or("unknown")))
            .with_hint("please report it, with the script")
    }

    pub(crate) fn with_hint(mut self, hint: impl Into<String>) -> Self {
        self.hint = Some(hint.into());
        self
    }

    /// Puts the work that failed in front of the cause.
    pub(crate) fn context(mut self, work: impl std::fmt::Display) -> Self {
        if !self.is_interrupt() {
            self.message = format!("{work}: {}", self.message);
        }
        self
    }

    pub(crate) fn is_interrupt(&self) -> bool {
        self.kind == ErrorKind::Interrupted
    }

    /// The broad cause.
    pub fn kind(&self) -> ErrorKind {
        self.kind
    }

    /// What went wrong.
    pub fn message(&self) -> &str {
        &self.message
    }

    /// What to try, where that is known.
    pub fn hint(&self) -> Option<&str> {
        self.hint.as_deref()
    }
}

// `main` and evcxr show an error through `Debug`.
impl std::fmt::Debug for Error {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        std::fmt::Display::fmt(self, f)
    }
}

/// Turns a failure into `None`, so that the caller can try something else, and logs what failed and why.
/// An interrupt stays an error.
pub(crate) fn attempt<T>(what: &str, result: Result<T>) -> Result<Option<T>> {
    result.map(Some).or_else(|error| dropped(what, error).map(|()| None))
}

fn dropped(what: &str, error: Error) -> Result<()> {
    if error.is_interrupt() {
        return Err(error);
    }
    log::debug!("dropped {what}: {}", error.message);
    Ok(())
}
