//! The listening side of ZeroMQ's wire protocol, ZMTP 3.0 without encryption, which is all that a kernel needs.
//! The `zeromq` crate does the same on an asynchronous runtime, for a tenth of this crate's whole build time.

use std::io::{self, Read, Write};
use std::net::TcpListener;
use std::sync::{Arc, Mutex, PoisonError};
use std::time::Duration;

/// The parts of one message.
pub type Frames = Vec<Vec<u8>>;

/// The flags of a frame: more follow; the length takes eight bytes; it is a command and no message.
const MORE: u8 = 1;
const LONG: u8 = 2;
const COMMAND: u8 = 4;
/// A client that takes nothing for this long is dropped, so that it cannot hold up the others.
const WRITE_TIMEOUT: Duration = Duration::from_secs(30);

/// A connected client, to which any thread may send.
#[derive(Clone)]
pub struct Peer(Arc<Mutex<dyn Write + Send>>);

fn push_frame(bytes: &mut Vec<u8>, flags: u8, body: &[u8]) {
    match u8::try_from(body.len()) {
        Ok(length) => bytes.extend([flags, length]),
        Err(_) => bytes.extend([flags | LONG].into_iter().chain((body.len() as u64).to_be_bytes())),
    }
    bytes.extend(body);
}

fn read_frame(stream: &mut dyn Read) -> io::Result<(u8, Vec<u8>)> {
    let (mut flags, mut length, mut body) = ([0], [0; 8], Vec::new());
    stream.read_exact(&mut flags)?;
    stream.read_exact(&mut length[if flags[0] & LONG == 0 { 7 } else { 0 }..])?;
    // The buffer grows only as data arrives, whatever length is claimed.
    let length = u64::from_be_bytes(length);
    if stream.take(length).read_to_end(&mut body)? as u64 != length {
        return Err(io::ErrorKind::UnexpectedEof.into());
    }
    Ok((flags[0], body))
}

impl Peer {
    fn write(&self, bytes: &[u8]) -> io::Result<()> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner).write_all(bytes)
    }

    /// False if the client has gone.
    pub fn send(&self, frames: &Frames) -> bool {
        let mut bytes = Vec::new();
        for (index, frame) in frames.iter().enumerate() {
            push_frame(&mut bytes, if index + 1 < frames.len() { MORE } else { 0 }, frame);
        }
        self.write(&bytes).is_ok()
    }

    /// Exchanges greetings, and then passes on each message until the connection ends.
    fn converse(&self, stream: &mut dyn Read, role: &str, receive: &Receiver) -> io::Result<()> {
        let mut greeting = b"\xff\0\0\0\0\0\0\0\0\x7f\x03\0NULL".to_vec();
        greeting.resize(64, 0);
        self.write(&greeting)?;
        stream.read_exact(&mut greeting)?;
        if greeting[0] != 0xff || greeting[10] < 3 || &greeting[12..17] != b"NULL\0" {
            return Err(io::ErrorKind::InvalidData.into());
        }
        let (mut ready, mut frames) = (Vec::new(), Vec::new());
        let command = [b"\x05READY\x0bSocket-Type", &(role.len() as u32).to_be_bytes()[..], role.as_bytes()].concat();
        push_frame(&mut ready, COMMAND, &command);
        self.write(&ready)?;
        loop {
            let (flags, body) = read_frame(stream)?;
            if flags & COMMAND == 0 {
                frames.push(body);
                if flags & MORE == 0 {
                    receive(self, std::mem::take(&mut frames));
                }
            }
        }
    }

    pub fn is(&self, other: &Self) -> bool {
        Arc::ptr_eq(&self.0, &other.0)
    }
}

type Receiver = dyn Fn(&Peer, Frames) + Send + Sync;
type Stream = (Box<dyn Read + Send>, Peer);

/// Where a socket listens.
pub enum Address {
    Tcp(String, u16),
    Ipc(String),
}

/// Listens as a socket of this role, such as "ROUTER", until the program ends. Each client gets a thread.
pub fn listen(address: &Address, role: &'static str, receive: Arc<Receiver>) -> io::Result<()> {
    let accept: Box<dyn Fn() -> io::Result<Stream> + Send> = match address {
        Address::Tcp(host, port) => {
            let listener = TcpListener::bind((if host == "*" { "0.0.0.0" } else { host }, *port))?;
            Box::new(move || {
                let stream = listener.accept()?.0;
                stream.set_nodelay(true).and(stream.set_write_timeout(Some(WRITE_TIMEOUT)))?;
                Ok((Box::new(stream.try_clone()?), Peer(Arc::new(Mutex::new(stream)))))
            })
        }
        #[cfg(unix)]
        Address::Ipc(path) => {
            use std::os::unix::fs::FileTypeExt;
            // A kernel that is restarted finds its own old sockets.
            if std::fs::metadata(path).is_ok_and(|old| old.file_type().is_socket()) {
                std::fs::remove_file(path)?;
            }
            let listener = std::os::unix::net::UnixListener::bind(path)?;
            Box::new(move || {
                let stream = listener.accept()?.0;
                stream.set_write_timeout(Some(WRITE_TIMEOUT))?;
                Ok((Box::new(stream.try_clone()?), Peer(Arc::new(Mutex::new(stream)))))
            })
        }
        #[cfg(not(unix))]
        Address::Ipc(path) => return Err(io::Error::other(format!("`{path}` needs Unix sockets"))),
    };
    let serve = move || {
        for (mut stream, peer) in std::iter::repeat_with(accept).flatten() {
            let receive = receive.clone();
            // A client that fails loses only its own connection.
            let _ = std::thread::Builder::new().spawn(move || peer.converse(&mut stream, role, &*receive));
        }
    };
    std::thread::Builder::new().spawn(serve).map(drop)
}
