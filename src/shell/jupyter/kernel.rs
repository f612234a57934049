//! The Jupyter kernel. Each socket has threads of its own, so that an interrupt gets through.

use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, PoisonError, mpsc};
use std::time::Duration;

use serde_json::{Value, json};

use super::message::{Connection, Message};
use super::socket::{Frames, Peer, listen};
use crate::figure::Figure;
use crate::script::{CATALOG, Output, Session, is_complete};
use crate::shell::{complete, console};
use crate::store::read_text;
use crate::support::error::{Error, Result};
use crate::support::limits;
use crate::support::monitor::Monitor;

/// What the sockets' threads share with the session's.
struct Kernel {
    connection: Connection,
    /// The clients that listen to output.
    subscribers: Mutex<Vec<Peer>>,
}

impl Kernel {
    fn subscribers(&self) -> std::sync::MutexGuard<'_, Vec<Peer>> {
        self.subscribers.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

fn kernel_info() -> Value {
    let version = env!("CARGO_PKG_VERSION");
    json!({
        "status": "ok", "protocol_version": "5.3", "implementation": "saddlepass", "implementation_version": version,
        "banner": format!("saddlepass {version}. help() lists the functions."), "help_links": [], "debugger": false,
        "language_info": {
            "name": "rhai", "version": version, "mimetype": "text/x-rhai", "file_extension": ".rhai",
            "pygments_lexer": "rust", "codemirror_mode": "rust", "nbconvert_exporter": "script",
        },
    })
}

fn figure_data(figure: &Figure) -> Value {
    figure.svg().map_or_else(
        |error| json!({ "text/plain": error.to_string() }),
        |svg| json!({ "image/svg+xml": svg, "text/plain": "figure" }),
    )
}

/// Answers one request.
#[derive(Clone)]
struct Responder {
    request: Message,
    client: Peer,
    kernel: Arc<Kernel>,
}

impl Responder {
    fn broadcast(&self, kind: &str, content: Value) {
        let frames = self.kernel.connection.encode(&self.request.child(kind, content));
        self.kernel.subscribers().retain(|subscriber| subscriber.send(&frames));
    }

    fn reply(&self, content: Value) {
        // A client that has gone away is no reason to stop.
        self.client.send(&self.kernel.connection.encode(&self.request.reply(content)));
    }

    fn execute(&self, session: &mut Session, request: &Value, count: &mut usize) -> Value {
        let (code, silent) = (request["code"].as_str().unwrap_or_default(), request["silent"] == true);
        *count += usize::from(!silent && request["store_history"] != false);
        let (streams, count) = (self.clone(), *count);
        if !silent {
            self.broadcast("execute_input", json!({ "code": code, "execution_count": count }));
        }
        session.host.send_output_to(move |output| match output {
            _ if silent => {}
            Output::Text(text) => streams.broadcast("stream", json!({ "name": "stdout", "text": text + "\n" })),
            Output::Note(text) => streams.broadcast("stream", json!({ "name": "stderr", "text": text + "\n" })),
            Output::Figure(figure) => streams
                .broadcast("display_data", json!({ "data": figure_data(&figure), "metadata": {}, "transient": {} })),
        });
        match session.run_named(&format!("In[{count}]"), code) {
            Ok(reply) => {
                if !reply.is_nothing() && !silent {
                    let data = reply
                        .figure()
                        .map_or_else(|| json!({ "text/plain": reply.to_string() }), |figure| figure_data(&figure));
                    self.broadcast("execute_result", json!({ "execution_count": count, "data": data, "metadata": {} }));
                }
                json!({ "status": "ok", "execution_count": count, "payload": [], "user_expressions": {} })
            }
            Err(error) => {
                let (text, name) = (error.to_string(), if error.is_interrupt() { "Interrupted" } else { "Error" });
                let mut content = json!({ "ename": name, "evalue": text.lines().next(), "traceback": format!("error: {text}").lines().collect::<Vec<_>>() });
                self.broadcast("error", content.clone());
                (content["status"], content["execution_count"]) = (json!("error"), json!(count));
                content
            }
        }
    }

    /// The reply, and whether it is a failure that ends the cells queued behind it. With `aborts`, no cell is run.
    fn answer(&self, session: &mut Session, count: &mut usize, aborts: bool) -> (Value, bool) {
        let request = &self.request.content;
        let code = request["code"].as_str().unwrap_or_default();
        // Jupyter counts characters, and Rust bytes.
        let cursor = code
            .char_indices()
            .nth(request["cursor_pos"].as_u64().unwrap_or(0) as usize)
            .map_or(code.len(), |found| found.0);
        self.broadcast("status", json!({ "execution_state": "busy" }));
        let content = match self.request.kind() {
            "execute_request" if aborts => json!({ "status": "aborted", "execution_count": count }),
            "execute_request" => self.execute(session, request, count),
            "kernel_info_request" => kernel_info(),
            "complete_request" => {
                let (start, matches) = complete::candidates(session, &code[..cursor]);
                json!({ "status": "ok", "matches": matches, "cursor_start": code[..start].chars().count(), "cursor_end": code[..cursor].chars().count(), "metadata": {} })
            }
            "inspect_request" => {
                let text = complete::subject(code, cursor).and_then(|name| CATALOG.describe(name).ok());
                json!({ "status": "ok", "found": text.is_some(), "data": text.map_or(json!({}), |text| json!({ "text/plain": text })), "metadata": {} })
            }
            "is_complete_request" => {
                json!({ "status": if is_complete(code) { "complete" } else { "incomplete" }, "indent": "" })
            }
            "history_request" => json!({ "status": "ok", "history": [] }),
            "comm_info_request" => json!({ "status": "ok", "comms": {} }),
            _ => Value::Null,
        };
        let stops = content["status"] == "error" && request["stop_on_error"] != false && request["silent"] != true;
        if stops {
            // The rest of a "Run All" may still be on its way.
            std::thread::sleep(Duration::from_millis(50));
        }
        (content, stops)
    }

    fn finish(&self, content: Value) {
        if !content.is_null() {
            self.reply(content);
        }
        self.broadcast("status", json!({ "execution_state": "idle" }));
    }
}

/// Answers requests in turn. Cells that wait behind a failed one are aborted, or they would compute with stale variables.
/// `None` asks for the end.
fn answer_all(incoming: &mpsc::Receiver<Option<Responder>>, session: &mut Session) {
    let mut count = 0;
    for responder in incoming.iter().map_while(|next| next) {
        let (content, stops) = responder.answer(session, &mut count, false);
        // They are taken before the reply goes out, so that a cell sent in response to the error does run.
        let waiting: Vec<Option<Responder>> = if stops { incoming.try_iter().collect() } else { Vec::new() };
        responder.finish(content);
        for next in waiting {
            let Some(responder) = next else { return };
            responder.finish(responder.answer(session, &mut count, true).0);
        }
    }
}

fn open_sockets(
    kernel: &Arc<Kernel>,
    monitor: Monitor,
    requests: mpsc::Sender<Option<Responder>>,
) -> std::io::Result<()> {
    let (info, publisher, endings) = (&kernel.connection, kernel.clone(), requests.clone());
    let route = |port: u16, answer: Box<dyn Fn(Responder) + Send + Sync>| {
        let kernel = kernel.clone();
        let receive = move |client: &Peer, frames: Frames| {
            if let Some(request) = kernel.connection.decode(&frames) {
                answer(Responder { request, client: client.clone(), kernel: kernel.clone() });
            }
        };
        listen(&info.address(port), "ROUTER", Arc::new(receive))
    };
    // All that a client sends on this socket is its subscription.
    let subscribe = move |client: &Peer, _| {
        let mut subscribers = publisher.subscribers();
        subscribers.retain(|known| !known.is(client));
        subscribers.push(client.clone());
    };
    let control = move |responder: Responder| match responder.request.kind() {
        "kernel_info_request" => responder.reply(kernel_info()),
        "interrupt_request" => {
            monitor.cancel();
            responder.reply(json!({ "status": "ok" }));
        }
        "shutdown_request" => {
            monitor.cancel();
            responder.reply(json!({ "status": "ok", "restart": responder.request.content["restart"] == true }));
            let _ = endings.send(None);
        }
        _ => {}
    };
    listen(&info.address(info.iopub_port), "PUB", Arc::new(subscribe))?;
    listen(&info.address(info.hb_port), "REP", Arc::new(|client: &Peer, ping| _ = client.send(&ping)))?;
    route(info.stdin_port, Box::new(drop))?;
    route(info.control_port, Box::new(control))?;
    route(info.shell_port, Box::new(move |responder| _ = requests.send(Some(responder))))
}

pub fn serve(connection_file: &Path, out: PathBuf) -> Result<()> {
    let failed = |cause: &dyn std::fmt::Display| {
        Error::file(format!("the kernel cannot serve `{}`: {cause}", connection_file.display()))
    };
    let connection =
        serde_json::from_str(&read_text(connection_file, limits::SCRIPT_BYTES)?).map_err(|error| failed(&error))?;
    let (mut session, (requests, incoming)) = (Session::new(), mpsc::channel());
    session.host.shows_inline.set(true);
    *session.host.out.borrow_mut() = out;
    let monitor = session.monitor();
    console::cancel_on_interrupt(monitor.clone());
    let kernel = Arc::new(Kernel { connection, subscribers: Mutex::default() });
    open_sockets(&kernel, monitor, requests).map_err(|error| failed(&error))?;
    answer_all(&incoming, &mut session);
    Ok(())
}
