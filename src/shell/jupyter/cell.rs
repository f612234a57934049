//! Runs one cell, and sends out what it prints, shows and gives.

use std::sync::{Arc, Mutex, PoisonError, mpsc};
use std::time::Duration;

use base64::Engine;
use base64::prelude::BASE64_STANDARD;
use serde_json::{Value, json};

use super::history::History;
use super::kernel::Responder;
use super::printed::{ERR, OUT, Printed};
use crate::api::Output;
use crate::figure::Figure;
use crate::script::{Reply, Session};
use crate::support::error::{Error, Result};

/// Printed lines wait at most this long.
const GATHERING: Duration = Duration::from_millis(100);

/// A browser takes the SVG, LaTeX the PDF, and anything else the PNG.
fn figure_content(figure: &Figure) -> Value {
    let formats = || -> Result<Value> {
        let (png, pdf) = (BASE64_STANDARD.encode(figure.png()?), BASE64_STANDARD.encode(figure.pdf()?));
        Ok(json!({ "image/svg+xml": figure.svg()?, "image/png": png, "application/pdf": pdf, "text/plain": "figure" }))
    };
    json!({ "data": formats().unwrap_or_else(|error| json!({ "text/plain": error.to_string() })), "metadata": {}, "transient": {} })
}

fn value_content(reply: &Reply) -> Value {
    let plain = || json!({ "data": { "text/plain": reply.to_string() }, "metadata": {}, "transient": {} });
    reply.figure().map_or_else(plain, |figure| figure_content(&figure))
}

fn error_content(error: &Error) -> Value {
    let (text, name) = (error.to_string(), if error.is_interrupt() { "Interrupted" } else { "Error" });
    json!({ "ename": name, "evalue": text.lines().next(), "traceback": format!("error: {text}").lines().collect::<Vec<_>>() })
}

fn with(mut content: Value, key: &str, value: impl Into<Value>) -> Value {
    content[key] = value.into();
    content
}

impl Responder {
    /// Runs code while another thread sends what it prints.
    fn run_aloud(&self, session: &mut Session, name: &str, code: &str) -> Result<Reply> {
        let (printed, responder) = (Arc::new(Mutex::new(Printed::default())), self.clone());
        let (sink, shower) = (printed.clone(), self.clone());
        // The lock is held while sending, which keeps the lines in order.
        let flush = move |has_ended: bool| {
            let mut printed = printed.lock().unwrap_or_else(PoisonError::into_inner);
            printed
                .take(has_ended)
                .into_iter()
                .for_each(|(name, text)| responder.broadcast("stream", json!({ "name": name, "text": text })));
        };
        let (before_figure, in_time) = (flush.clone(), flush.clone());
        session.host.send_output_to(move |output| match output {
            Output::Text(text) => sink.lock().unwrap_or_else(PoisonError::into_inner).push(OUT, text),
            Output::Note(text) => sink.lock().unwrap_or_else(PoisonError::into_inner).push(ERR, text),
            Output::Figure(figure) => {
                before_figure(false);
                shower.broadcast("display_data", figure_content(&figure));
            }
        });
        let (running, ended) = mpsc::channel::<()>();
        // Without that thread, the lines still come at the end.
        let _ = std::thread::Builder::new().spawn(move || {
            while ended.recv_timeout(GATHERING) == Err(mpsc::RecvTimeoutError::Timeout) {
                in_time(false);
            }
        });
        let outcome = session.run_named(name, code);
        drop(running);
        flush(true);
        session.host.send_output_to(drop);
        outcome
    }

    pub fn execute(&self, session: &mut Session, history: &mut History) -> Value {
        let request = &self.request.content;
        let (code, silent) = (request["code"].as_str().unwrap_or_default(), request["silent"] == true);
        let is_kept = !silent && request["store_history"] != false;
        let count = history.0.len() + usize::from(is_kept);
        let outcome = if silent {
            session.run_named("silent", code)
        } else {
            self.broadcast("execute_input", json!({ "code": code, "execution_count": count }));
            self.run_aloud(session, &format!("In[{count}]"), code)
        };
        let value = outcome.as_ref().ok().filter(|reply| !reply.is_nothing() && !silent);
        history.0.extend(is_kept.then(|| (code.into(), value.map(Reply::to_string))));
        value.inspect(|reply| self.broadcast("execute_result", with(value_content(reply), "execution_count", count)));
        let content = match outcome {
            Ok(_) => {
                let evaluate = |(name, code): (&String, &Value)| match session
                    .run_named(name, code.as_str().unwrap_or_default())
                {
                    Ok(reply) => (name.clone(), with(value_content(&reply), "status", "ok")),
                    Err(error) => (name.clone(), with(error_content(&error), "status", "error")),
                };
                let expressions: Value =
                    request["user_expressions"].as_object().into_iter().flatten().map(evaluate).collect();
                json!({ "status": "ok", "payload": [], "user_expressions": expressions })
            }
            Err(error) => {
                if !silent {
                    self.broadcast("error", error_content(&error));
                }
                with(error_content(&error), "status", "error")
            }
        };
        with(content, "execution_count", count)
    }
}
