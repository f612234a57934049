//! Ends a script that hoards memory, before a failed allocation ends the program. Only Linux tells what is needed.

use std::cell::Cell;
use std::time::{Duration, Instant};

use crate::support::limits;

pub struct MemoryGuard {
    limit: usize,
    allowed: Cell<usize>,
    last_look: Cell<Instant>,
}

/// The first number after a label in one of the process's files.
fn process_value(file: &str, label: &str) -> Option<usize> {
    let text = std::fs::read_to_string(format!("/proc/self/{file}")).ok()?;
    text.split_once(label)?.1.split_whitespace().next()?.parse().ok()
}

impl MemoryGuard {
    pub fn new() -> Self {
        // One statement can triple a value, so a cap on the address space must leave room for that.
        let under_cap = process_value("limits", "Max address space").map_or(usize::MAX, |cap| cap / 5);
        let limit = limits::MEMORY_BYTES.min(under_cap);
        Self { limit, allowed: Cell::new(limit), last_look: Cell::new(Instant::now()) }
    }

    /// Why the script must end, if it must. Memory takes time to fill, so a look every few milliseconds is enough.
    pub fn complaint(&self, operations: u64) -> Option<String> {
        if !operations.is_multiple_of(4) || self.last_look.get().elapsed() < Duration::from_millis(5) {
            return None;
        }
        self.last_look.set(Instant::now());
        let held = process_value("status", "VmRSS:")
            .map(|kilobytes| kilobytes << 10)
            .filter(|&held| held > self.allowed.get())?;
        // The session goes on, and needs a little room to save its variables or to free them.
        self.allowed.set(held + self.limit / 8);
        Some(format!("the script holds more than the limit of {} MB of memory", self.limit >> 20))
    }
}
