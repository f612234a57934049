//! Jupyter's messages as ZeroMQ frames: routing names, a delimiter, a signature, and four JSON documents.

use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::time::SystemTime;

use serde::Deserialize;
use serde_json::{Value, json};

use super::socket::{Address, Frames};

const DELIMITER: &[u8] = b"<IDS|MSG>";

/// The file in which Jupyter tells a kernel where to listen, and the key that signs each message.
#[derive(Clone, Deserialize)]
pub struct Connection {
    transport: String,
    ip: String,
    key: String,
    pub shell_port: u16,
    pub iopub_port: u16,
    pub stdin_port: u16,
    pub control_port: u16,
    pub hb_port: u16,
}

#[derive(Clone)]
pub struct Message {
    /// The way back to the client that sent it.
    route: Frames,
    header: Value,
    parent: Value,
    pub content: Value,
}

impl Message {
    pub fn kind(&self) -> &str {
        self.header["msg_type"].as_str().unwrap_or_default()
    }

    /// A message that this one has caused.
    pub fn child(&self, kind: &str, content: Value) -> Self {
        static SENT: AtomicU64 = AtomicU64::new(0);
        let (session, date) = (format!("saddlepass-{}", std::process::id()), SystemTime::now());
        let date = humantime::format_rfc3339_micros(date).to_string();
        let header = json!({
            "msg_id": format!("{session}-{date}-{}", SENT.fetch_add(1, Relaxed)), "session": session,
            "username": "kernel", "date": date, "msg_type": kind, "version": "5.3",
        });
        Self { route: self.route.clone(), header, parent: self.header.clone(), content }
    }

    pub fn reply(&self, content: Value) -> Self {
        self.child(&self.kind().replace("_request", "_reply"), content)
    }
}

impl Connection {
    pub fn address(&self, port: u16) -> Address {
        if self.transport == "ipc" {
            Address::Ipc(format!("{}-{port}", self.ip))
        } else {
            Address::Tcp(self.ip.clone(), port)
        }
    }

    /// An empty key turns signing off.
    fn signature(&self, documents: &[Vec<u8>]) -> Vec<u8> {
        let digest = hmac_sha256::HMAC::mac(documents.concat(), &self.key);
        digest.iter().filter(|_| !self.key.is_empty()).flat_map(|byte| format!("{byte:02x}").into_bytes()).collect()
    }

    /// `None` for a message that is malformed or wrongly signed.
    pub fn decode(&self, frames: &Frames) -> Option<Message> {
        let (route, rest) = frames.split_at(frames.iter().position(|frame| frame == DELIMITER)?);
        let (given, documents) = (rest.get(1)?, rest.get(2..6)?);
        // Digests are compared, so that the time of the comparison tells nothing of the right signature.
        let is_signed = hmac_sha256::Hash::hash(given) == hmac_sha256::Hash::hash(&self.signature(documents));
        let read = |index: usize| serde_json::from_slice(&documents[index]).ok();
        if !is_signed && !self.key.is_empty() {
            return None;
        }
        Some(Message { route: route.to_vec(), header: read(0)?, parent: read(1)?, content: read(3)? })
    }

    pub fn encode(&self, message: &Message) -> Frames {
        let documents =
            [&message.header, &message.parent, &json!({}), &message.content].map(|part| part.to_string().into_bytes());
        [&message.route[..], &[DELIMITER.to_vec(), self.signature(&documents)], &documents].concat()
    }
}
