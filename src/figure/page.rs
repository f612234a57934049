//! The page: panels side by side, with their titles and legends.

use plotters::style::WHITE;

use super::canvas::{Area, Canvas, Spot, text_width};
use super::drawing::Form;
use super::layer::{Mark, Panel};
use super::{Figure, color, flat, solid};

const PANEL: [f64; 2] = [520.0, 410.0];
/// The triangles that one figure may hold, which keeps its file under 2 MB.
const FACES: usize = 21_000;

impl Canvas {
    /// Draws the title and the legend, and gives the area below them, so that neither covers any data.
    fn heading(&mut self, panel: &Panel, title: &str, area: Area) -> Area {
        let mut top = area.top + 8.0;
        if !title.is_empty() {
            self.text(title, [area.left + 14.0, top + 8.0], -1, true, color::INK);
            top += 22.0;
        }
        let mut left = f64::INFINITY;
        for layer in &panel.layers {
            let Some(label) = &layer.label else { continue };
            if left + 30.0 + text_width(label) > area.left + area.width - 6.0 && top < area.top + 0.5 * area.height {
                (left, top) = (area.left + 66.0, top + 19.0);
            }
            if let Some(mark) = layer.marks.iter().find(|mark| !mark.thin).or(layer.marks.first()) {
                self.swatch(mark, [left, top - 10.0]);
            }
            self.text(label, [left + 27.0, top - 10.0], -1, true, color::INK);
            left += 42.0 + text_width(label);
        }
        Area { top: top + 4.0, height: area.top + area.height - top - 4.0, ..area }
    }

    fn swatch(&mut self, mark: &Mark, [x, y]: Spot) {
        match mark.form {
            Form::Dots => self.dot([x + 11.0, y], mark.color, 3.5),
            Form::Dashed => [0.0, 13.0]
                .into_iter()
                .for_each(|from| self.line(&[[x + from, y], [x + from + 9.0, y]], mark.color, 1.8)),
            Form::Region | Form::Fill | Form::Solid | Form::Mesh(_) | Form::Blocks(_) => {
                let strength = match mark.form {
                    Form::Mesh(_) => 0.25 + 0.6 * mark.opacity,
                    Form::Solid => super::flat::SOLID_OPACITY,
                    Form::Blocks(_) => 1.0,
                    _ => 0.3,
                };
                self.block([x, y - 5.0], [x + 22.0, y + 5.0], color::blend(WHITE, mark.color, strength));
                self.line(
                    &[[x, y - 5.0], [x + 22.0, y - 5.0], [x + 22.0, y + 5.0], [x, y + 5.0], [x, y - 5.0]],
                    if matches!(mark.form, Form::Blocks(_)) { color::GREY } else { mark.color },
                    1.0,
                );
            }
            _ => self.line(&[[x, y], [x + 22.0, y]], mark.color, 1.8),
        }
    }
}

pub fn render(figure: &Figure) -> Canvas {
    let size = [PANEL[0] * figure.columns as f64, PANEL[1] * figure.panels.len().div_ceil(figure.columns) as f64];
    let meshes = figure
        .panels
        .iter()
        .filter(|panel| panel.axes.len() == 3)
        .flat_map(Panel::marks)
        .filter(|mark| matches!(&mark.form, Form::Mesh(faces) if faces.len() > 1000));
    let faces_each = FACES / meshes.count().max(1);
    let mut canvas = Canvas::new(size);
    for (index, panel) in figure.panels.iter().enumerate() {
        let area = Area {
            left: PANEL[0] * (index % figure.columns) as f64,
            top: PANEL[1] * (index / figure.columns) as f64,
            width: PANEL[0],
            height: PANEL[1],
        };
        let title = if figure.panels.len() > 1 {
            format!("({}) {}", char::from(b'a' + index as u8), panel.title)
        } else {
            panel.title.clone()
        };
        let area = canvas.heading(panel, &title, area);
        if panel.axes.len() == 2 {
            flat::draw(&mut canvas, panel, area)
        } else {
            solid::draw(&mut canvas, panel, area, faces_each)
        }
    }
    canvas
}
