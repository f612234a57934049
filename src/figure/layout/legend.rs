//! A panel's legend: in rows above it, or as a list in a corner.

use plotters::style::WHITE;

use super::canvas::{Area, Canvas, Spot};
use super::font::{GAP, LINE};
use super::markup::Text;
use crate::figure::Legend;
use crate::figure::scene::color;
use crate::figure::scene::drawing::Form;
use crate::figure::scene::layer::Mark;
use crate::figure::scene::panel::Panel;

/// The room of an entry's sample before its text, and the gap after it, in pixels.
const SAMPLE: f64 = 27.0;
/// The margin inside a legend's box, and that round it.
const PADDING: f64 = 6.0;
/// A longer label is cut short.
const MOST_LINES: usize = 3;

struct Entry<'a> {
    mark: Option<&'a Mark>,
    lines: Vec<Text>,
    /// From the legend's top left.
    offset: Spot,
}

/// Entries with their places.
#[derive(Default)]
pub struct Key<'a> {
    entries: Vec<Entry<'a>>,
    pub size: Spot,
}

impl<'a> Key<'a> {
    fn arranged(labels: &[(Option<&'a Mark>, String)], width: f64, in_rows: bool) -> Self {
        let (mut key, mut next) = (Self::default(), [0.0, 0.0]);
        for (mark, label) in labels {
            let lines = Text::new(label).wrapped(width - SAMPLE, MOST_LINES);
            let length = SAMPLE + lines.iter().map(Text::width).fold(0.0, f64::max);
            if !in_rows || next[0] + length > width {
                next = [0.0, key.size[1]];
            }
            key.size = [key.size[0].max(next[0] + length), key.size[1].max(next[1] + LINE * lines.len().max(1) as f64)];
            key.entries.push(Entry { mark: *mark, lines, offset: next });
            next[0] += length + GAP;
        }
        key
    }

    /// Entries for which there is no room are counted in the last.
    pub fn new(panel: &'a Panel, room: Spot) -> Self {
        let labelled = panel.layers.iter().filter(|_| panel.legend != Legend::Hidden).filter_map(|layer| {
            Some((layer.marks.iter().find(|mark| !mark.thin).or(layer.marks.first()), layer.label.clone()?))
        });
        let labels: Vec<_> = labelled.collect();
        let arranged = |labels: &[_]| Self::arranged(labels, room[0], panel.legend == Legend::Top);
        let whole = arranged(&labels);
        let fitting = whole.entries.partition_point(|entry| entry.offset[1] < room[1]);
        let first = |count: usize| {
            arranged(&[&labels[..count], &[(None, format!("and {} more", labels.len() - count))]].concat())
        };
        match whole.size[1] <= room[1] {
            true => whole,
            false => {
                (0..fitting.min(labels.len())).rev().map(first).find(|key| key.size[1] <= room[1]).unwrap_or_default()
            }
        }
    }

    pub fn draw(&self, canvas: &mut Canvas, [left, top]: Spot) {
        for entry in &self.entries {
            let [x, y] = [left + entry.offset[0], top + entry.offset[1] + 0.5 * LINE];
            entry.mark.inspect(|mark| sample(canvas, mark, [x, y]));
            canvas.lines(&entry.lines, [x + SAMPLE, y], -1, true);
        }
    }
}

fn sample(canvas: &mut Canvas, mark: &Mark, [x, y]: Spot) {
    let width = mark.weight.min(8.0);
    match mark.form {
        Form::Dots => canvas.dot([x + 11.0, y], mark.color, mark.weight.clamp(2.4, 6.0)),
        Form::Dashed => [0.0, 13.0]
            .into_iter()
            .for_each(|from| canvas.line(&[[x + from, y], [x + from + 9.0, y]], mark.color, width)),
        Form::Region | Form::Fill | Form::Solid | Form::Mesh(_) | Form::Blocks | Form::Band => {
            let (strength, rim) = match mark.form {
                Form::Mesh(_) => (0.25 + 0.6 * mark.opacity, mark.color),
                Form::Solid => (super::flat::SOLID_OPACITY, mark.color),
                Form::Blocks | Form::Band => (1.0, color::GREY),
                _ => (0.3, mark.color),
            };
            canvas.block([x, y - 5.0], [x + 22.0, y + 5.0], color::blend(WHITE, mark.color, strength));
            canvas.line(&Area { left: x, top: y - 5.0, width: 22.0, height: 10.0 }.outline(), rim, 1.0);
        }
        _ => canvas.line(&[[x, y], [x + 22.0, y]], mark.color, width),
    }
}

/// Draws a legend that stands in a corner of this area, and gives its box.
pub fn in_corner(canvas: &mut Canvas, panel: &Panel, area: Area) -> Option<Area> {
    let [right, down] = match panel.legend {
        Legend::Top | Legend::Hidden => return None,
        Legend::TopLeft => [0.0, 0.0],
        Legend::TopRight => [1.0, 0.0],
        Legend::BottomLeft => [0.0, 1.0],
        Legend::BottomRight => [1.0, 1.0],
    };
    let room = [area.width, area.height].map(|length| length - 4.0 * PADDING);
    let key = Some(Key::new(panel, room)).filter(|key| !key.entries.is_empty())?;
    let frame = Area {
        left: area.left + PADDING + right * (room[0] - key.size[0]),
        top: area.top + PADDING + down * (room[1] - key.size[1]),
        width: key.size[0] + 2.0 * PADDING,
        height: key.size[1] + 2.0 * PADDING,
    };
    canvas.polygon(&frame.outline(), WHITE, 0.88);
    canvas.line(&frame.outline(), color::RULE, 1.0);
    key.draw(canvas, [frame.left + PADDING, frame.top + PADDING]);
    Some(frame)
}
