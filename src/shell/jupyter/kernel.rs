//! The Jupyter kernel. Sockets run on one thread, and the session on another, so that an interrupt gets through.

use std::path::{Path, PathBuf};
use std::sync::mpsc;
use std::time::Duration;

use serde_json::{Value, json};
use tokio::sync::mpsc::{UnboundedSender, unbounded_channel};
use zeromq::{PubSocket, RepSocket, RouterSocket, Socket, SocketRecv, SocketSend, ZmqResult};

use super::message::{Connection, Message};
use crate::figure::Figure;
use crate::script::{CATALOG, Output, Session, is_complete};
use crate::shell::{complete, console};
use crate::store::read_text;
use crate::support::error::{Error, Result};
use crate::support::limits;
use crate::support::monitor::Monitor;

/// A message on its way to a socket.
enum Outgoing {
    Broadcast(Message),
    Reply(Message),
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
    outgoing: UnboundedSender<Outgoing>,
}

impl Responder {
    fn broadcast(&self, kind: &str, content: Value) {
        // Sending fails only once the kernel is shutting down.
        let _ = self.outgoing.send(Outgoing::Broadcast(self.request.child(kind, content)));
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
            let _ = self.outgoing.send(Outgoing::Reply(self.request.reply(content)));
        }
        self.broadcast("status", json!({ "execution_state": "idle" }));
    }
}

/// Answers requests in turn. Cells that wait behind a failed one are aborted, or they would compute with stale variables.
fn answer_all(incoming: &mpsc::Receiver<Responder>, session: &mut Session) {
    let mut count = 0;
    for responder in incoming {
        let (content, stops) = responder.answer(session, &mut count, false);
        // They are taken before the reply goes out, so that a cell sent in response to the error does run.
        let waiting: Vec<Responder> = if stops { incoming.try_iter().collect() } else { Vec::new() };
        responder.finish(content);
        waiting.iter().for_each(|responder| responder.finish(responder.answer(session, &mut count, true).0));
    }
}

async fn bound<S: Socket>(info: &Connection, port: u16) -> ZmqResult<S> {
    let mut socket = S::new();
    socket.bind(&info.endpoint(port)).await?;
    Ok(socket)
}

async fn run_sockets(info: Connection, monitor: Monitor, requests: mpsc::Sender<Responder>) -> ZmqResult<()> {
    let mut heartbeat: RepSocket = bound(&info, info.hb_port).await?;
    let (mut replies, mut shell) = bound::<RouterSocket>(&info, info.shell_port).await?.split();
    let mut control: RouterSocket = bound(&info, info.control_port).await?;
    let mut broadcasts: PubSocket = bound(&info, info.iopub_port).await?;
    let _stdin: RouterSocket = bound(&info, info.stdin_port).await?;
    let ((outgoing, mut queue), reader, writer) = (unbounded_channel(), info.clone(), info.clone());
    tokio::spawn(async move {
        while let Ok(ping) = heartbeat.recv().await {
            let _ = heartbeat.send(ping).await;
        }
    });
    tokio::spawn(async move {
        loop {
            if let Some(request) = shell.recv().await.ok().and_then(|frames| reader.decode(&frames))
                && requests.send(Responder { request, outgoing: outgoing.clone() }).is_err()
            {
                return;
            }
        }
    });
    tokio::spawn(async move {
        while let Some(next) = queue.recv().await {
            // A client that has gone away is no reason to stop.
            let _ = match next {
                Outgoing::Broadcast(message) => broadcasts.send(writer.encode(&message)).await,
                Outgoing::Reply(message) => replies.send(writer.encode(&message)).await,
            };
        }
    });
    loop {
        let Some(request) = control.recv().await.ok().and_then(|frames| info.decode(&frames)) else { continue };
        let content = match request.kind() {
            "kernel_info_request" => kernel_info(),
            "interrupt_request" => json!({ "status": "ok" }),
            "shutdown_request" => json!({ "status": "ok", "restart": request.content["restart"] == true }),
            _ => continue,
        };
        if request.kind() != "kernel_info_request" {
            monitor.cancel();
        }
        let _ = control.send(info.encode(&request.reply(content))).await;
        if request.kind() == "shutdown_request" {
            return Ok(());
        }
    }
}

pub fn serve(connection_file: &Path, out: PathBuf) -> Result<()> {
    let failed = |cause: &dyn std::fmt::Display| {
        Error::file(format!("the kernel cannot serve `{}`: {cause}", connection_file.display()))
    };
    let info: Connection =
        serde_json::from_str(&read_text(connection_file, limits::SCRIPT_BYTES)?).map_err(|error| failed(&error))?;
    let runtime = tokio::runtime::Builder::new_current_thread().enable_all().build().map_err(|error| failed(&error))?;
    let (mut session, (requests, incoming)) = (Session::new(), mpsc::channel());
    session.host.shows_inline.set(true);
    *session.host.out.borrow_mut() = out;
    let monitor = session.monitor();
    console::cancel_on_interrupt(monitor.clone());
    // When the sockets close, the runtime drops the last sender, and the loop below ends.
    let sockets = std::thread::spawn(move || runtime.block_on(run_sockets(info, monitor, requests)));
    answer_all(&incoming, &mut session);
    sockets.join().map_err(|_| failed(&"its sockets failed"))?.map_err(|error| failed(&error))
}
