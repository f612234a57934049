//! The Jupyter kernel. Each socket has threads of its own, so that an interrupt gets through.

use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicBool, Ordering::SeqCst};
use std::sync::{Arc, Mutex, PoisonError, mpsc};
use std::time::{Duration, Instant};

use serde_json::{Value, json};

use super::history::History;
use super::interrupts::Interrupts;
use super::message::{Connection, Message};
use super::publisher::Publisher;
use super::socket::{Frames, Peer, listen};
use crate::api::CATALOG;
use crate::script::{Session, is_complete};
use crate::shell::{complete, console};
use crate::store::read_text;
use crate::support::error::{Error, Result};
use crate::support::limits;

/// After a shutdown, work that does not notice its cancellation gets this long.
const LAST_WAIT: Duration = Duration::from_secs(2);
/// And clients get this long to take their last messages.
const LAST_SENDING: Duration = Duration::from_millis(500);

/// What the sockets' threads share with the session's.
struct Kernel {
    connection: Connection,
    publisher: Mutex<Publisher>,
    interrupts: Mutex<Interrupts>,
    /// The requests that wait for the session. `None` wakes it for the end.
    requests: mpsc::Sender<Option<Responder>>,
    is_ending: AtomicBool,
}

impl Kernel {
    /// Stops the present cell, and lets no other start.
    fn stop_work(&self) {
        self.is_ending.store(true, SeqCst);
        self.interrupts().interrupt(None);
    }

    fn end(&self) -> ! {
        self.stop_work();
        let _ = self.requests.send(None);
        std::thread::sleep(LAST_WAIT);
        std::process::exit(0)
    }

    fn publisher(&self) -> std::sync::MutexGuard<'_, Publisher> {
        self.publisher.lock().unwrap_or_else(PoisonError::into_inner)
    }

    fn interrupts(&self) -> std::sync::MutexGuard<'_, Interrupts> {
        self.interrupts.lock().unwrap_or_else(PoisonError::into_inner)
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

/// Answers one request.
#[derive(Clone)]
pub(super) struct Responder {
    pub request: Message,
    client: Peer,
    kernel: Arc<Kernel>,
}

impl Responder {
    pub fn broadcast(&self, kind: &str, content: Value) {
        let frames = self.kernel.connection.encode(&self.request.child(kind, content));
        self.kernel.publisher().publish(frames);
    }

    fn reply(&self, content: Value) {
        // A client that has gone away is no reason to stop.
        self.client.send(&self.kernel.connection.encode(&self.request.reply(content)));
    }

    /// The reply, and whether it is a failure that ends the cells queued behind it. With `aborts`, no cell is run.
    fn answer(&self, session: &mut Session, history: &mut History, aborts: bool) -> (Value, bool) {
        let request = &self.request.content;
        let code = request["code"].as_str().unwrap_or_default();
        // Jupyter counts characters, and Rust bytes.
        let cursor = code
            .char_indices()
            .nth(request["cursor_pos"].as_u64().unwrap_or(u64::MAX) as usize)
            .map_or(code.len(), |found| found.0);
        self.broadcast("status", json!({ "execution_state": "busy" }));
        let content = match self.request.kind() {
            "execute_request" if aborts => json!({ "status": "aborted", "execution_count": history.0.len() }),
            "execute_request" => self.execute(session, history),
            "kernel_info_request" => kernel_info(),
            "complete_request" => {
                let (start, matches) = complete::candidates(session, &code[..cursor]);
                json!({ "status": "ok", "matches": matches, "cursor_start": code[..start].chars().count(), "cursor_end": code[..cursor].chars().count(), "metadata": {} })
            }
            "inspect_request" => {
                let text = complete::subject(code, cursor).and_then(|name| CATALOG.describe(name).ok());
                json!({ "status": "ok", "found": text.is_some(), "data": text.map_or(json!({}), |text| json!({ "text/plain": text })), "metadata": {} })
            }
            "is_complete_request" if is_complete(code) => json!({ "status": "complete" }),
            "is_complete_request" => json!({ "status": "incomplete", "indent": "" }),
            "history_request" => history.answer(request),
            "comm_open" => {
                self.broadcast("comm_close", json!({ "comm_id": request["comm_id"], "data": {} }));
                Value::Null
            }
            "comm_info_request" => json!({ "status": "ok", "comms": {} }),
            _ => Value::Null,
        };
        if self.request.kind() == "execute_request" {
            self.kernel.interrupts().cell_ends(content["ename"] == "Interrupted");
        }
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

    /// Answers at once what must not wait behind a cell.
    fn control(&self) {
        let (kernel, kind) = (&self.kernel, self.request.kind());
        self.broadcast("status", json!({ "execution_state": "busy" }));
        self.finish(match kind {
            "kernel_info_request" => kernel_info(),
            "interrupt_request" => {
                kernel.interrupts().interrupt(self.request.date());
                json!({ "status": "ok" })
            }
            "shutdown_request" => json!({ "status": "ok", "restart": self.request.content["restart"] == true }),
            _ => Value::Null,
        });
    }
}

/// Answers requests in turn. Cells that wait behind a failed one are aborted, or they would compute with stale variables.
fn answer_all(kernel: &Kernel, incoming: &mpsc::Receiver<Option<Responder>>, session: &mut Session) {
    let mut history = History::default();
    for responder in incoming.iter().map_while(|next| next) {
        let (content, stops) = responder.answer(session, &mut history, kernel.is_ending.load(SeqCst));
        // They are taken before the reply goes out, so that a cell sent in response to the error does run.
        let waiting: Vec<Option<Responder>> = if stops { incoming.try_iter().collect() } else { Vec::new() };
        responder.finish(content);
        for next in waiting {
            let Some(responder) = next else { return };
            responder.finish(responder.answer(session, &mut history, true).0);
        }
    }
}

fn open_sockets(kernel: &Arc<Kernel>) -> std::io::Result<()> {
    let (info, publisher) = (&kernel.connection, kernel.clone());
    let route = |port: u16, is_urgent: bool| {
        let kernel = kernel.clone();
        let receive = move |client: &Peer, frames: Frames| {
            let Some(request) = kernel.connection.decode(&frames) else { return };
            let responder = Responder { request, client: client.clone(), kernel: kernel.clone() };
            // Older clients ask for the end on the socket of cells.
            if responder.request.kind() == "shutdown_request" {
                kernel.stop_work();
                responder.control();
                client.drain(Instant::now() + LAST_SENDING);
                kernel.end();
            }
            if responder.request.kind() == "execute_request" && !is_urgent {
                kernel.interrupts().cell_comes(responder.request.date());
            }
            if is_urgent { responder.control() } else { _ = kernel.requests.send(Some(responder)) }
        };
        listen(&info.address(port), "ROUTER", Arc::new(receive))
    };
    // All that a client sends on this socket is its subscription.
    let subscribe = move |client: &Peer, _| publisher.publisher().subscribe(client);
    listen(&info.address(info.iopub_port), "PUB", Arc::new(subscribe))?;
    listen(&info.address(info.hb_port), "REP", Arc::new(|client: &Peer, ping| _ = client.send(&ping)))?;
    listen(&info.address(info.stdin_port), "ROUTER", Arc::new(|_: &Peer, _| {}))?;
    route(info.control_port, true)?;
    route(info.shell_port, false)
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
    session.host.send_output_to(drop);
    let (publisher, interrupts) = (Publisher::new().into(), Interrupts::new(monitor).into());
    let kernel = Arc::new(Kernel { connection, publisher, interrupts, requests, is_ending: false.into() });
    let orphan = kernel.clone();
    open_sockets(&kernel).and_then(|()| super::parent::watch(move || orphan.end())).map_err(|error| failed(&error))?;
    answer_all(&kernel, &incoming, &mut session);
    let (subscribers, deadline) = (kernel.publisher().subscribers.clone(), Instant::now() + LAST_SENDING);
    subscribers.iter().for_each(|subscriber| subscriber.drain(deadline));
    Ok(())
}
