//! The listening side of ZeroMQ's wire protocol, ZMTP 3.0 without encryption, which is all that a kernel needs.
//! The `zeromq` crate does the same on an asynchronous runtime, for a tenth of this crate's whole build time.

use std::io::{self, Read, Write};
use std::net::TcpListener;
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering::SeqCst};
use std::sync::{Arc, Mutex, PoisonError, Weak, mpsc};
use std::time::{Duration, Instant};

/// The parts of one message.
pub type Frames = Vec<Vec<u8>>;

/// The flags of a frame: more follow; the length takes eight bytes; it is a command and no message.
const MORE: u8 = 1;
const LONG: u8 = 2;
const COMMAND: u8 = 4;
/// Messages to a client are dropped while this many bytes wait for it. That is some hundreds of figures.
pub const MOST_UNSENT: usize = 64 << 20;

/// One connection. It has a thread that writes, so that a client that does not read holds up nobody.
struct Link {
    /// The name that the client gave itself, or nothing.
    identity: Vec<u8>,
    outbox: mpsc::Sender<Vec<u8>>,
    unsent: Arc<AtomicUsize>,
    is_open: AtomicBool,
}

/// The connections of one socket, the oldest first.
type Links = Arc<Mutex<Vec<Weak<Link>>>>;

/// A client, to which any thread may send.
#[derive(Clone)]
pub struct Peer {
    link: Arc<Link>,
    others: Links,
}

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

/// The value of a property in the command READY, given what follows the command's name.
fn property<'a>(mut rest: &'a [u8], wanted: &[u8]) -> Option<&'a [u8]> {
    loop {
        let (&length, after) = rest.split_first()?;
        let (name, after) = after.split_at_checked(length.into())?;
        let (length, after) = after.split_first_chunk()?;
        let (value, after) = after.split_at_checked(u32::from_be_bytes(*length) as usize)?;
        if name.eq_ignore_ascii_case(wanted) {
            return Some(value);
        }
        rest = after;
    }
}

/// Exchanges greetings, and gives the client's identity.
fn shake_hands((reader, writer): &mut Stream, role: &str) -> io::Result<Vec<u8>> {
    let mut greeting = b"\xff\0\0\0\0\0\0\0\0\x7f\x03\0NULL".to_vec();
    greeting.resize(64, 0);
    writer.write_all(&greeting)?;
    reader.read_exact(&mut greeting)?;
    if greeting[0] != 0xff || greeting[10] < 3 || &greeting[12..17] != b"NULL\0" {
        return Err(io::ErrorKind::InvalidData.into());
    }
    let mut ready = Vec::new();
    let command = [b"\x05READY\x0bSocket-Type", &(role.len() as u32).to_be_bytes()[..], role.as_bytes()].concat();
    push_frame(&mut ready, COMMAND, &command);
    writer.write_all(&ready)?;
    let theirs = read_frame(reader)?.1;
    let properties = theirs.strip_prefix(b"\x05READY").ok_or(io::ErrorKind::InvalidData)?;
    Ok(property(properties, b"Identity").unwrap_or_default().to_vec())
}

impl Link {
    fn new(identity: Vec<u8>, mut writer: Box<dyn Write + Send>) -> io::Result<Self> {
        let ((outbox, waiting), unsent) = (mpsc::channel::<Vec<u8>>(), Arc::new(AtomicUsize::new(0)));
        let count = unsent.clone();
        std::thread::Builder::new().spawn(move || {
            for bytes in waiting {
                // The reading side notices a connection that has ended.
                let _ = writer.write_all(&bytes);
                count.fetch_sub(bytes.len(), SeqCst);
            }
        })?;
        Ok(Self { identity, outbox, unsent, is_open: true.into() })
    }

    fn write(&self, bytes: Vec<u8>) {
        if self.unsent.load(SeqCst) < MOST_UNSENT {
            self.unsent.fetch_add(bytes.len(), SeqCst);
            let _ = self.outbox.send(bytes);
        }
    }
}

impl Peer {
    /// Its own connection, or the one that it has made since under the same identity.
    fn open_link(&self) -> Option<Arc<Link>> {
        let others = self.others.lock().unwrap_or_else(PoisonError::into_inner);
        let is_same = |other: &Arc<Link>| !other.identity.is_empty() && other.identity == self.link.identity;
        let later = others.iter().rev().filter_map(Weak::upgrade).filter(is_same);
        std::iter::once(self.link.clone()).chain(later).find(|link| link.is_open.load(SeqCst))
    }

    /// Never waits. False if the client has gone.
    pub fn send(&self, frames: &Frames) -> bool {
        let mut bytes = Vec::new();
        for (index, frame) in frames.iter().enumerate() {
            push_frame(&mut bytes, if index + 1 < frames.len() { MORE } else { 0 }, frame);
        }
        self.open_link().map(|link| link.write(bytes)).is_some()
    }

    /// Waits until all that was sent has left, or until this time.
    pub fn drain(&self, deadline: Instant) {
        while self.link.unsent.load(SeqCst) > 0 && Instant::now() < deadline {
            std::thread::sleep(Duration::from_millis(1));
        }
    }

    /// Passes on each message until the connection ends.
    fn converse(&self, stream: &mut dyn Read, receive: &Receiver) -> io::Result<()> {
        let mut frames = Vec::new();
        loop {
            let (flags, body) = read_frame(stream)?;
            if flags & COMMAND == 0 {
                frames.push(body);
                if flags & MORE == 0 {
                    receive(self, std::mem::take(&mut frames));
                }
            } else if let Some([_, _, context @ ..]) = body.strip_prefix(b"\x04PING") {
                let mut pong = Vec::new();
                push_frame(&mut pong, COMMAND, &[b"\x04PONG", context].concat());
                self.link.write(pong);
            }
        }
    }

    pub fn is_open(&self) -> bool {
        self.link.is_open.load(SeqCst)
    }

    pub fn is(&self, other: &Self) -> bool {
        Arc::ptr_eq(&self.link, &other.link)
    }
}

type Receiver = dyn Fn(&Peer, Frames) + Send + Sync;
type Stream = (Box<dyn Read + Send>, Box<dyn Write + Send>);

fn serve_client(mut stream: Stream, role: &str, others: Links, receive: &Receiver) -> io::Result<()> {
    let link = Arc::new(Link::new(shake_hands(&mut stream, role)?, stream.1)?);
    {
        let mut others = others.lock().unwrap_or_else(PoisonError::into_inner);
        others.retain(|other| other.strong_count() > 0);
        others.push(Arc::downgrade(&link));
    }
    let ended = Peer { link: link.clone(), others }.converse(&mut stream.0, receive);
    link.is_open.store(false, SeqCst);
    ended
}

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
                stream.set_nodelay(true)?;
                Ok((Box::new(stream.try_clone()?), Box::new(stream)))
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
                Ok((Box::new(stream.try_clone()?), Box::new(stream)))
            })
        }
        #[cfg(not(unix))]
        Address::Ipc(path) => return Err(io::Error::other(format!("`{path}` needs Unix sockets"))),
    };
    let serve = move || {
        let links = Links::default();
        for stream in std::iter::repeat_with(accept).flatten() {
            let (receive, links) = (receive.clone(), links.clone());
            // A client that fails loses only its own connection.
            let _ = std::thread::Builder::new().spawn(move || serve_client(stream, role, links, &*receive));
        }
    };
    std::thread::Builder::new().spawn(serve).map(drop)
}
