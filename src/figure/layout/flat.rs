//! The marks of a panel with two axes.

use super::canvas::{Area, Canvas, Spot, dashes};
use super::frame::Frame;
use super::legend;
use super::notes::Notes;
use super::raster::DepthMap;
use crate::figure::scene::drawing::Form;
use crate::figure::scene::layer::Mark;
use crate::figure::scene::panel::Panel;

/// A region is pale enough for what lies under it to show.
const REGION_OPACITY: f64 = 0.22;
/// A solid one still lets the dots of a Poincaré map through.
pub const SOLID_OPACITY: f64 = 0.75;
/// One that is only context is paler still.
const SHADOW_OPACITY: f64 = 0.13;

/// Seen along the other states, a surface is its shadow.
fn draw_shadow(canvas: &mut Canvas, area: Area, mark: &Mark, faces: &[[usize; 3]], spots: &[Spot]) {
    let mut map = DepthMap::new(area);
    faces.iter().for_each(|face| map.cover(face.map(|corner| [spots[corner][0], spots[corner][1], 0.0])));
    let outlines = map.outlines();
    // One path that returns to its start after each outline leaves the holes empty.
    let joined: Vec<Spot> =
        outlines.iter().flat_map(|outline| outline.iter().chain(&outlines[0][..1])).copied().collect();
    canvas.polygon(&joined, mark.color, if mark.thin { SHADOW_OPACITY } else { 0.35 * mark.opacity.sqrt() });
    outlines.iter().filter(|_| !mark.thin).for_each(|outline| canvas.line(outline, mark.color, mark.weight / 1.5));
}

fn draw_heat(canvas: &mut Canvas, area: Area, panel: &Panel, (width, values): (usize, &[f64]), spots: &[Spot]) {
    let ([low, high], height) = (panel.scale.as_ref().map_or([0.0, 1.0], |scale| scale.1), values.len() / width);
    let halfway =
        |own: usize, other: usize| {
            area.clamped([0, 1].map(|i| {
                if spots[other][i].is_nan() { spots[own][i] } else { 0.5 * (spots[own][i] + spots[other][i]) }
            }))
        };
    for (node, value) in values.iter().enumerate().filter(|cell| !cell.1.is_nan()) {
        let (i, j) = (node % width, node / width);
        let before = j.saturating_sub(1) * width + i.saturating_sub(1);
        let after = (j + 1).min(height - 1) * width + (i + 1).min(width - 1);
        canvas.block(
            halfway(node, before),
            halfway(node, after),
            panel.colormap.at((value - low) / (high - low).max(1e-300)),
        );
    }
}

fn draw_mark(canvas: &mut Canvas, frame: &Frame, panel: &Panel, mark: &Mark) {
    let (area, spots) = (frame.area, mark.points.iter().map(|point| frame.spot(point)).collect::<Vec<Spot>>());
    match &mark.form {
        Form::Dots => canvas.dots(spots.into_iter().filter(|&spot| area.contains(spot)), mark.color, mark.weight),
        Form::Text(_) => {}
        Form::Blocks => spots
            .chunks_exact(2)
            .for_each(|pair| canvas.block(area.clamped(pair[0]), area.clamped(pair[1]), mark.color)),
        Form::Fill => {
            let opacity = if mark.thin { SHADOW_OPACITY } else { REGION_OPACITY * mark.opacity };
            canvas.polygon(&area.clipped_region(&spots), mark.color, opacity);
        }
        Form::Band => canvas.polygon(&area.clipped_region(&spots), mark.color, mark.opacity),
        Form::Solid => canvas.polygon(&area.clipped_region(&spots), mark.color, SOLID_OPACITY * mark.opacity),
        Form::Dashed => area
            .clipped(&spots)
            .iter()
            .flat_map(|run| dashes(run, mark.weight))
            .for_each(|dash| canvas.line(&dash, mark.color, mark.weight)),
        Form::Line | Form::Arrow | Form::Region => {
            if matches!(mark.form, Form::Region) {
                canvas.polygon(&area.clipped_region(&spots), mark.color, REGION_OPACITY * mark.opacity);
            }
            for run in area.clipped(&spots) {
                canvas.line(&run, mark.color, mark.weight);
                if matches!(mark.form, Form::Arrow) {
                    canvas.arrowhead(&run, mark.color);
                }
            }
        }
        Form::Mesh(faces) => draw_shadow(canvas, area, mark, faces, &spots),
        Form::Heat { width, values } => draw_heat(canvas, area, panel, (*width, values), &spots),
    }
}

pub fn draw(canvas: &mut Canvas, panel: &Panel, outer: Area) {
    let frame = Frame::new(panel, outer);
    let (mut notes, has_notes) = (Notes::new(frame.area), panel.marks().any(|mark| matches!(mark.form, Form::Text(_))));
    for mark in panel.marks() {
        let first = canvas.contents.len();
        draw_mark(canvas, &frame, panel, mark);
        if has_notes && !mark.thin {
            notes.avoid(&canvas.contents[first..]);
        }
    }
    frame.draw(canvas, panel.colormap);
    notes.has_ground = panel.scale.is_some();
    notes.taken.extend(legend::in_corner(canvas, panel, frame.area));
    for mark in panel.marks() {
        if let (Form::Text(text), Some(spot)) = (&mark.form, mark.points.first().map(|point| frame.spot(point)))
            && frame.area.contains(spot)
        {
            notes.write(canvas, text, spot, mark.color);
        }
    }
}
