//! Which cell an interrupt is meant for: the one that runs or is about to, and none that was sent after it.

use std::time::{Duration, Instant, SystemTime};

use super::publisher::RECONNECTING;
use crate::support::monitor::Monitor;

/// Cells and interrupts come on different sockets, so an interrupt may overtake its cell by this much. Their dates then
/// tell the order. Over longer times they do not, since they may come from different clocks.
const OVERTAKING: Duration = Duration::from_millis(200);

pub struct Interrupts {
    monitor: Monitor,
    started: SystemTime,
    /// When the first cell was sent.
    first_cell: Option<SystemTime>,
    /// How many cells have come and are not yet answered.
    open_cells: usize,
    /// When an interrupt that found no cell came, and when it was sent.
    unclaimed: Option<(Instant, SystemTime)>,
}

impl Interrupts {
    pub fn new(monitor: Monitor) -> Self {
        Self { monitor, started: SystemTime::now(), first_cell: None, open_cells: 0, unclaimed: None }
    }

    /// Jupyter interrupts a kernel before it restarts it, and ZeroMQ may deliver that message to the new one.
    fn is_for_last_kernel(&self, sent: SystemTime) -> bool {
        self.first_cell.is_some_and(|cell| sent < cell.min(self.started))
            && self.started.elapsed().is_ok_and(|age| age < RECONNECTING)
    }

    pub fn interrupt(&mut self, sent: Option<SystemTime>) {
        if sent.is_some_and(|sent| self.is_for_last_kernel(sent)) {
            return;
        }
        self.unclaimed = sent.filter(|_| self.open_cells == 0).map(|sent| (Instant::now(), sent));
        self.monitor.cancel();
    }

    pub fn cell_comes(&mut self, sent: Option<SystemTime>) {
        let has_overtaken = |(came, own): (Instant, SystemTime)| {
            let lead = sent.and_then(|sent| own.duration_since(sent).ok());
            came.elapsed() < OVERTAKING && lead.is_some_and(|lead| lead < OVERTAKING)
        };
        if !self.unclaimed.take().is_some_and(has_overtaken) && self.open_cells == 0 {
            self.monitor.resume();
        }
        self.first_cell = self.first_cell.or(sent);
        self.open_cells += 1;
    }

    /// An interrupt that came too late for this cell stops the next, if one is waiting.
    pub fn cell_ends(&mut self, was_interrupted: bool) {
        self.open_cells -= 1;
        if was_interrupted {
            self.monitor.resume();
        }
    }
}
