//! Which cell an interrupt is meant for: the one that runs or is about to, and none that was sent after it.

use std::time::{Duration, Instant, SystemTime};

use crate::support::monitor::Monitor;

/// Cells and interrupts come on different sockets, so an interrupt may overtake its cell by this much. Their dates then
/// tell the order. Over longer times they do not, since they may come from different clocks.
const OVERTAKING: Duration = Duration::from_millis(200);

pub struct Interrupts {
    monitor: Monitor,
    /// How many cells have come and are not yet answered.
    open_cells: usize,
    /// When an interrupt that found no cell came, and when it was sent.
    unclaimed: Option<(Instant, SystemTime)>,
}

impl Interrupts {
    pub fn new(monitor: Monitor) -> Self {
        Self { monitor, open_cells: 0, unclaimed: None }
    }

    pub fn interrupt(&mut self, sent: Option<SystemTime>) {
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
