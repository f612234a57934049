//! The interactive prompt.

use std::borrow::Cow;
use std::io::BufRead;

use rustyline::completion::Completer;
use rustyline::error::ReadlineError;
use rustyline::highlight::{CmdKind, Highlighter};
use rustyline::hint::{Hint, Hinter};
use rustyline::validate::{ValidationContext, ValidationResult, Validator};
use rustyline::{CompletionType, Config, Context, Editor, Helper};

use super::{complete, console};
use crate::api::CATALOG;
use crate::script::{Session, TokenKind, is_complete, tokenize};
use crate::support::error::{Error, Result};

const KEYWORDS: [&str; 19] = [
    "let", "const", "fn", "if", "else", "for", "in", "while", "loop", "return", "break", "continue", "import", "as",
    "try", "catch", "switch", "true", "false",
];

struct Assistant {
    session: Session,
    color: bool,
}

/// A signature, which is shown and never typed in.
struct Signature(String);

impl Hint for Signature {
    fn display(&self) -> &str {
        &self.0
    }

    fn completion(&self) -> Option<&str> {
        None
    }
}

impl Helper for Assistant {}

impl Completer for Assistant {
    type Candidate = String;

    fn complete(&self, line: &str, cursor: usize, _: &Context) -> rustyline::Result<(usize, Vec<String>)> {
        Ok(complete::candidates(&self.session, &line[..cursor]))
    }
}

impl Hinter for Assistant {
    type Hint = Signature;

    fn hint(&self, line: &str, cursor: usize, _: &Context) -> Option<Signature> {
        let function =
            CATALOG.find(&complete::open_call(line).filter(|_| cursor == line.len() && !line.ends_with('\n'))?.0)?;
        Some(Signature(format!("   {}", function.usage(" | "))))
    }
}

impl Validator for Assistant {
    fn validate(&self, context: &mut ValidationContext) -> rustyline::Result<ValidationResult> {
        Ok(if is_complete(context.input()) { ValidationResult::Valid(None) } else { ValidationResult::Incomplete })
    }
}

impl Highlighter for Assistant {
    fn highlight<'l>(&self, line: &'l str, _: usize) -> Cow<'l, str> {
        if !self.color {
            return line.into();
        }
        let (tokens, mut shown, mut done) = (tokenize(line), String::new(), 0);
        for token in &tokens.tokens {
            let text: String = tokens.chars[token.span.clone()].iter().collect();
            let code = match token.kind {
                TokenKind::Number => "36",
                TokenKind::Text | TokenKind::CurlyText => "32",
                TokenKind::Comment => "2",
                TokenKind::Name if KEYWORDS.contains(&text.as_str()) => "35",
                TokenKind::Name if CATALOG.find(&text).is_some() && tokens.chars.get(token.span.end) == Some(&'(') => {
                    "1;34"
                }
                _ => continue,
            };
            shown.extend(&tokens.chars[done..token.span.start]);
            shown += &format!("\x1b[{code}m{text}\x1b[0m");
            done = token.span.end;
        }
        shown.extend(&tokens.chars[done..]);
        shown.into()
    }

    fn highlight_hint<'h>(&self, hint: &'h str) -> Cow<'h, str> {
        if self.color { format!("\x1b[2m{hint}\x1b[0m").into() } else { hint.into() }
    }

    fn highlight_char(&self, _: &str, _: usize, kind: CmdKind) -> bool {
        self.color && kind != CmdKind::MoveCursor
    }
}

/// Runs one entry, and gives the exit status if it asks for the end.
fn respond(session: &mut Session, entry: &str) -> Option<u8> {
    let code = match entry.trim() {
        "exit" | "quit" | "quit()" => return Some(0),
        "help" => "help()",
        _ => entry,
    };
    match console::with_progress(&session.monitor(), || session.run_named("<prompt>", code)) {
        Ok(reply) if reply.is_nothing() || session.host.exit_status.get().is_some() => {}
        Ok(reply) => console::print(&reply.to_string()),
        Err(error) => console::report(&error),
    }
    session.host.exit_status.get()
}

/// Entries from a pipe behave as typed ones do.
fn run_piped(mut session: Session) -> Result<u8> {
    let mut entry = String::new();
    for line in std::io::stdin().lock().split(b'\n') {
        let line = line.map_err(|error| Error::file(format!("standard input cannot be read: {error}")))?;
        entry += &crate::store::decode(line.strip_suffix(b"\r").unwrap_or(&line));
        if !is_complete(&entry) {
            entry.push('\n');
        } else if let Some(status) = respond(&mut session, &std::mem::take(&mut entry)) {
            return Ok(status);
        }
        session.monitor().watch(crate::support::monitor::checkpoint)?;
    }
    Ok(respond(&mut session, &entry).unwrap_or(0))
}

pub fn run(session: Session, is_terminal: bool) -> Result<u8> {
    if !is_terminal {
        return run_piped(session);
    }
    let failed = |error: ReadlineError| Error::file(format!("the terminal cannot be used: {error}"));
    let config = Config::builder()
        .completion_type(CompletionType::List)
        .max_history_size(5000)
        .map_err(failed)?
        .auto_add_history(true)
        .build();
    let monitor = session.monitor();
    let mut editor = Editor::with_config(config).map_err(failed)?;
    editor.set_helper(Some(Assistant { session, color: console::uses_color(&std::io::stdout()) }));
    // The prompt works without a history, so a home that cannot be written is no error.
    let folder = dirs::data_dir()
        .map(|folder| folder.join("saddlepass"))
        .filter(|folder| std::fs::create_dir_all(folder).is_ok());
    let history = folder.map(|folder| folder.join("history"));
    let _ = history.as_ref().map(|path| editor.load_history(path));
    console::print(&format!(
        "saddlepass {}. help() lists the functions, and Ctrl-D leaves.",
        env!("CARGO_PKG_VERSION")
    ));
    loop {
        // Here and no later, so that an interrupt counts from the moment that a line is entered.
        monitor.resume();
        let entry = match editor.readline("> ") {
            Ok(entry) => entry,
            Err(ReadlineError::Interrupted) => continue,
            Err(ReadlineError::Eof) => return Ok(0),
            Err(ReadlineError::Io(error)) if error.kind() == std::io::ErrorKind::InvalidData => continue,
            Err(error) => return Err(failed(error)),
        };
        let _ = history.as_ref().map(|path| editor.append_history(path));
        if let Some(status) = editor.helper_mut().and_then(|assistant| respond(&mut assistant.session, &entry)) {
            return Ok(status);
        }
    }
}
