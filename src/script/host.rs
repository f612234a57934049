//! What the functions of a session share.

use std::cell::RefCell;
use std::collections::BTreeMap;
use std::path::PathBuf;

use rhai::{Module, Position, Shared};

use super::source::Sources;
use crate::figure::Figure;
use crate::support::monitor::Monitor;

/// What a script sends out while it runs.
pub enum Output {
    Text(String),
    /// For standard error.
    Note(String),
    Figure(Figure),
}

type Sink = Box<dyn FnMut(Output)>;

#[derive(Default)]
pub struct Host {
    pub monitor: Monitor,
    pub sources: RefCell<Sources>,
    pub importing: RefCell<Vec<PathBuf>>,
    /// The modules that the present text has imported, by the path that it gave.
    pub imported: RefCell<BTreeMap<String, Shared<Module>>>,
    /// Where relative `save` paths go.
    pub out: RefCell<PathBuf>,
    /// Each value of `--set`, and whether the script has asked for it.
    pub settings: RefCell<BTreeMap<String, (String, bool)>>,
    pub shows_inline: std::cell::Cell<bool>,
    /// Whether `+` has been warned of for joining arrays of numbers.
    pub has_joined: std::cell::Cell<bool>,
    /// What the last text gave to `exit`, if it called that.
    pub exit_status: std::cell::Cell<Option<u8>>,
    /// Those that `show` was given under evcxr, for the cell that runs the text to display.
    pub figures: RefCell<Vec<Figure>>,
    sink: RefCell<Option<Sink>>,
}

impl Host {
    pub fn send_output_to(&self, sink: impl FnMut(Output) + 'static) {
        *self.sink.borrow_mut() = Some(Box::new(sink));
    }

    pub fn warn(&self, message: &str, hint: Option<String>, position: Position) {
        let shown = self.sources.borrow().excerpt(position, message, hint);
        self.emit(Output::Note(format!("warning: {}", shown.as_deref().unwrap_or(message))));
    }

    pub fn emit(&self, output: Output) {
        match (self.sink.borrow_mut().as_mut(), output) {
            (Some(sink), output) => sink(output),
            (None, Output::Text(text)) => println!("{text}"),
            (None, Output::Note(text)) => eprintln!("{text}"),
            (None, Output::Figure(figure)) => self.figures.borrow_mut().push(figure),
        }
    }
}
