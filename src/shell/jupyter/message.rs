//! Jupyter's messages as ZeroMQ frames: routing names, a delimiter, a signature, and four JSON documents.

use std::collections::HashSet;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::sync::{Mutex, PoisonError};
use std::time::SystemTime;

use serde::Deserialize;
use serde_json::{Value, json};

use super::socket::{Address, Frames};

const DELIMITER: &[u8] = b"<IDS|MSG>";

/// At least so many of the last signatures are remembered, which is as many as Jupyter's own kernel does.
const REMEMBERED: usize = 1 << 16;

#[derive(Clone, Copy, Default, Deserialize)]
enum Scheme {
    #[serde(rename = "hmac-sha1")]
    Sha1,
    #[default]
    #[serde(rename = "hmac-sha256", alias = "")]
    Sha256,
    #[serde(rename = "hmac-sha384")]
    Sha384,
    #[serde(rename = "hmac-sha512")]
    Sha512,
}

/// The file in which Jupyter tells a kernel where to listen, and the key that signs each message.
#[derive(Deserialize)]
pub struct Connection {
    transport: String,
    ip: String,
    key: String,
    #[serde(default)]
    signature_scheme: Scheme,
    /// The signatures of recent and of older messages, so that none is obeyed twice.
    #[serde(skip)]
    seen: Mutex<[HashSet<Vec<u8>>; 2]>,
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

    /// When it was sent, by the sender's clock.
    pub fn date(&self) -> Option<SystemTime> {
        humantime::parse_rfc3339_weak(self.header["date"].as_str()?.trim_end_matches("+00:00")).ok()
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

/// JavaScript and Python can send half of a surrogate pair, which is no character. It becomes U+FFFD.
fn read_json(bytes: &[u8]) -> Option<Value> {
    let text = String::from_utf8_lossy(bytes);
    let code_unit = |text: &str| u16::from_str_radix(text.strip_prefix("\\u")?.get(..4)?, 16).ok();
    let (mut mended, mut rest) = (String::new(), &*text);
    while let Some(escape) = rest.find('\\') {
        mended += &rest[..escape];
        rest = &rest[escape..];
        let (length, is_lone) = match (code_unit(rest), rest.get(6..).and_then(code_unit)) {
            (Some(0xd800..0xdc00), Some(0xdc00..0xe000)) => (12, false),
            (Some(0xd800..0xe000), _) => (6, true),
            _ => (2, false),
        };
        mended += if is_lone { "\u{fffd}" } else { rest.get(..length)? };
        rest = &rest[length..];
    }
    serde_json::from_str(&(mended + rest)).ok()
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
        let (text, key) = (documents.concat(), self.key.as_bytes());
        let digest = match self.signature_scheme {
            Scheme::Sha1 => hmac_sha1_compact::HMAC::mac(&text, key).to_vec(),
            Scheme::Sha256 => hmac_sha256::HMAC::mac(text, key).to_vec(),
            Scheme::Sha384 => hmac_sha512::sha384::HMAC::mac(text, key).to_vec(),
            Scheme::Sha512 => hmac_sha512::HMAC::mac(text, key).to_vec(),
        };
        digest.iter().filter(|_| !self.key.is_empty()).flat_map(|byte| format!("{byte:02x}").into_bytes()).collect()
    }

    fn is_new(&self, signature: &[u8]) -> bool {
        let [recent, older] = &mut *self.seen.lock().unwrap_or_else(PoisonError::into_inner);
        if recent.len() == REMEMBERED {
            *older = std::mem::take(recent);
        }
        !older.contains(signature) && recent.insert(signature.to_vec())
    }

    /// `None` for a message that is malformed, wrongly signed, or a copy of an earlier one.
    pub fn decode(&self, frames: &Frames) -> Option<Message> {
        let (route, rest) = frames.split_at(frames.iter().position(|frame| frame == DELIMITER)?);
        let (given, documents) = (rest.get(1)?, rest.get(2..6)?);
        // Digests are compared, so that the time of the comparison tells nothing of the right signature.
        let is_signed = hmac_sha256::Hash::hash(given) == hmac_sha256::Hash::hash(&self.signature(documents));
        let read = |index: usize| read_json(&documents[index]);
        if !(self.key.is_empty() || is_signed && self.is_new(given)) {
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
