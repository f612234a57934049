//! What can be settled only once a panel has all its layers and its place on a page.

use crate::figure::scene::drawing::Form;
use crate::figure::scene::layer::{Layer, Mark};
use crate::figure::scene::panel::Panel;
use crate::numerics::vector::bounds;
use crate::support::error::Result;

/// The widths of a line, and of one that is context, in pixels.
const LINE_WIDTHS: [f64; 2] = [1.8, 1.1];
/// So many dots in a panel are landmarks, and have this radius.
const LANDMARKS: (usize, f64) = (30, 3.8);
/// A cloud has this radius up to so many dots. With more, it keeps the same amount of ink, and so shows its structure.
const CLOUD: (f64, f64) = (300.0, 2.4);
/// No dot is so small that print would lose it.
const LEAST_RADIUS: f64 = 0.55;
/// The margin round the data, as a part of its range.
pub const MARGIN: f64 = 0.06;

/// The mark with logarithms on these axes. Its lines break where there is none.
fn logarithmic(mark: &Mark, axes: &[usize]) -> Vec<Mark> {
    let mut mark = mark.clone();
    for point in &mut mark.points {
        axes.iter().for_each(|&axis| point[axis] = if point[axis] > 0.0 { point[axis].log10() } else { f64::NAN });
    }
    let (is_lost, points) = (|point: &[f64; 3]| point.iter().any(|x| x.is_nan()), std::mem::take(&mut mark.points));
    mark.points = match &mut mark.form {
        Form::Line | Form::Dashed | Form::Arrow => {
            let runs = points.split(is_lost).filter(|run| !run.is_empty());
            return runs.map(|run| Mark { points: run.to_vec(), ..mark.clone() }).collect();
        }
        Form::Mesh(faces) => {
            faces.retain(|face| !face.iter().any(|&corner| is_lost(&points[corner])));
            points
        }
        Form::Heat { values, .. } => {
            values.iter_mut().zip(&points).filter(|cell| is_lost(cell.1)).for_each(|cell| *cell.0 = f64::NAN);
            points
        }
        Form::Blocks => points.chunks(2).filter(|pair| !pair.iter().any(is_lost)).flatten().copied().collect(),
        _ => points.into_iter().filter(|point| !is_lost(point)).collect(),
    };
    Vec::from_iter((!mark.points.is_empty()).then_some(mark))
}

impl Panel {
    /// Draws each potential again as far as the limits, or else the other layers, reach.
    fn spread_landscapes(&mut self) -> Result<()> {
        let others = self.layers.iter().filter(|layer| layer.landscape.is_none()).flat_map(|layer| layer.marks.iter());
        let reach = bounds(others.flat_map(|mark| &mark.points).map(|point| &point[..]), self.axes.len());
        for index in 0..self.layers.len() {
            let Some(source) = self.layers[index].landscape.clone() else { continue };
            let (mut landscape, options) = (source.0.clone(), &source.1);
            for (range, name) in landscape.ranges.iter_mut().zip(source.0.coordinates()) {
                let Some(axis) = self.axes.iter().position(|axis| axis == name) else { continue };
                let ([low, high], margin) =
                    (reach[axis], 0.5 * MARGIN * (range[1] - range[0]).max(reach[axis][1] - reach[axis][0]));
                let widened = [
                    if low < range[0] { low - margin } else { range[0] },
                    if high > range[1] { high + margin } else { range[1] },
                ];
                *range = self.limits.as_ref().map_or(widened, |limits| limits[axis]);
            }
            if landscape.ranges != source.0.ranges {
                let drawing = landscape.drawing(options.levels.as_ref())?;
                self.scale.iter_mut().zip(&drawing.scale).for_each(|(own, new)| own.1 = new.1);
                // A curve keeps the colour that it was given in its turn.
                let own = self.layers[index].marks.first().filter(|mark| !mark.thin).map(|mark| mark.color);
                let mut marks = self.marks_of(drawing, None, options)?;
                marks
                    .first_mut()
                    .filter(|mark| !mark.thin)
                    .zip(own)
                    .into_iter()
                    .for_each(|(mark, color)| mark.color = color);
                self.layers[index].marks = marks.into();
            }
        }
        Ok(())
    }

    /// With the colour and the weight of each mark. `pixel` is a pixel in points, and `share` the panel's area in that
    /// of the usual one.
    pub fn finished(&self, pixel: f64, share: f64) -> Result<Self> {
        let mut panel = self.clone();
        panel.spread_landscapes()?;
        let counts = || self.marks().filter(|mark| matches!(mark.form, Form::Dots)).map(|mark| mark.points.len());
        let (all, few) = (counts().sum::<usize>(), counts().filter(|&count| count <= LANDMARKS.0).sum::<usize>());
        let in_cloud = (CLOUD.1 * (CLOUD.0 * share.min(1.0) / all as f64).min(1.0).sqrt()).max(LEAST_RADIUS);
        let has_heat = self.marks().any(|mark| matches!(mark.form, Form::Heat { .. }));
        let finished = |mark: &Mark| {
            let (own, usual) = (mark.pens.or(self.pens), LINE_WIDTHS[usize::from(mark.thin)]);
            let weight = match mark.form {
                Form::Dots => {
                    let usual = if mark.points.len().max(few) <= LANDMARKS.0 { LANDMARKS.1 } else { in_cloud };
                    own.dot.map_or(usual, |diameter| 0.5 * diameter / pixel)
                }
                _ => own
                    .line
                    .map_or(usual, |width| width / pixel * if mark.is_subject { 1.0 } else { usual / LINE_WIDTHS[0] }),
            };
            let on_scale = |at: f64| if has_heat { self.colormap.against(at) } else { self.colormap.for_line(at) };
            Mark { weight, color: mark.on_scale.map_or(mark.color, on_scale), ..mark.clone() }
        };
        panel.layers.iter_mut().for_each(|layer| layer.marks = layer.marks.iter().map(finished).collect());
        Ok(panel)
    }

    /// With the logarithms of its values on the axes that ask for them.
    pub fn in_logarithms(mut self) -> Self {
        let axes: Vec<usize> = (0..self.axes.len()).filter(|&axis| self.quantities[axis].is_log).collect();
        let convert =
            |layer: &mut Layer| layer.marks = layer.marks.iter().flat_map(|mark| logarithmic(mark, &axes)).collect();
        self.layers.iter_mut().filter(|_| !axes.is_empty()).for_each(convert);
        self.limits
            .iter_mut()
            .for_each(|limits| axes.iter().for_each(|&axis| limits[axis] = limits[axis].map(f64::log10)));
        self
    }
}
