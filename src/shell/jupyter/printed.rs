//! What a cell prints, gathered into few messages. Jupyter drops all output, results and errors too, once a cell sends a
//! thousand messages or a megabyte each second for three seconds.

use std::collections::VecDeque;

/// A cell shows this many bytes, and after them only its last lines, up to this many bytes.
const MOST_BYTES: [usize; 2] = [2_000_000, 10_000];
/// Lines of the two streams that alternate more often than this between two messages are sorted by stream.
const MOST_TURNS: usize = 8;

pub const OUT: &str = "stdout";
pub const ERR: &str = "stderr";

/// The name of a stream, and text for it.
pub type Chunk = (&'static str, String);

#[derive(Default)]
pub struct Printed {
    waiting: Vec<Chunk>,
    shown_bytes: usize,
    last_lines: VecDeque<Chunk>,
    last_bytes: usize,
    left_out: usize,
}

impl Printed {
    pub fn push(&mut self, stream: &'static str, mut line: String) {
        let room = MOST_BYTES[0].saturating_sub(self.shown_bytes);
        if line.len() > room.max(MOST_BYTES[1]) {
            line.truncate(line.floor_char_boundary(room.max(MOST_BYTES[1] / 2)));
            line += "… (the rest of this line is left out)";
        }
        line.push('\n');
        if room > 0 {
            // A line break takes two bytes in a message.
            self.shown_bytes += line.len() + 1;
            return self.waiting.push((stream, line));
        }
        self.last_bytes += line.len();
        self.last_lines.push_back((stream, line));
        while self.last_bytes > MOST_BYTES[1] + 1 {
            self.last_bytes -= self.last_lines.pop_front().map_or(self.last_bytes, |first| first.1.len());
            self.left_out += 1;
            if self.left_out == 1 {
                self.waiting.push((
                    ERR,
                    "… this cell prints too much, so only its last lines will follow; `save` keeps any amount\n".into(),
                ));
            }
        }
    }

    /// What has not been sent yet. The last lines are held back until the cell has ended.
    pub fn take(&mut self, has_ended: bool) -> Vec<Chunk> {
        let mut lines = std::mem::take(&mut self.waiting);
        if has_ended {
            lines.extend(
                (self.left_out > 0)
                    .then(|| (ERR, format!("… {} lines are left out\n", std::mem::take(&mut self.left_out)))),
            );
            lines.extend(self.last_lines.drain(..));
        }
        if lines.chunk_by(|a, b| a.0 == b.0).count() > MOST_TURNS {
            lines.sort_by_key(|line| line.0 == ERR);
        }
        lines
            .chunk_by(|a, b| a.0 == b.0)
            .map(|run| (run[0].0, run.iter().map(|line| line.1.as_str()).collect()))
            .collect()
    }
}
