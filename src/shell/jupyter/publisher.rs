//! The clients that listen to a kernel's output.
//!
//! After a restart a client's sockets reconnect one by one, and it may send a cell before it listens again. So what is
//! published early is kept, and sent to each client that subscribes early.

use std::time::{Duration, Instant};

use super::socket::{Frames, MOST_UNSENT, Peer};

/// ZeroMQ tries to reconnect five to ten times a second, so this is ample on a busy machine.
pub const RECONNECTING: Duration = Duration::from_secs(3);

pub struct Publisher {
    pub subscribers: Vec<Peer>,
    started: Instant,
    early: Vec<Frames>,
    early_bytes: usize,
    has_been_heard: bool,
}

impl Publisher {
    pub fn new() -> Self {
        Self { subscribers: vec![], started: Instant::now(), early: vec![], early_bytes: 0, has_been_heard: false }
    }

    fn is_early(&self) -> bool {
        !self.has_been_heard || self.started.elapsed() < RECONNECTING
    }

    pub fn subscribe(&mut self, client: &Peer) {
        if !self.subscribers.iter().any(|known| known.is(client)) {
            self.early.iter().filter(|_| self.is_early()).for_each(|frames| _ = client.send(frames));
            self.subscribers.push(client.clone());
            self.has_been_heard = true;
        }
    }

    pub fn publish(&mut self, frames: Frames) {
        self.subscribers.retain(|subscriber| subscriber.is_open() && subscriber.send(&frames));
        if !self.is_early() {
            self.early = Vec::new();
        } else if self.early_bytes < MOST_UNSENT {
            self.early_bytes += frames.iter().map(Vec::len).sum::<usize>();
            self.early.push(frames);
        }
    }
}
