//! A panel: its axes, its settings and its layers.

use super::angles;
use super::color::Colormap;
use super::drawing::{Drawing, Form};
use super::layer::{Layer, Mark, Pens};
use crate::figure::layout::axis::Quantity;
use crate::figure::{Legend, PlotOptions};
use crate::model::Model;
use crate::numerics::rounding::ROUNDING_OF_STEP;
use crate::numerics::vector::bounds;
use crate::support::check;
use crate::support::error::{Error, Result};
use crate::support::monitor::warn;
use crate::support::text::{counted, suggestion};

/// Limits up to this far apart, such as [−3.2, 3.2], stand for one turn of an angle.
const LONGEST_TURN: f64 = 7.0;

#[derive(Clone)]
pub struct Panel {
    pub axes: Vec<String>,
    pub quantities: Vec<Quantity>,
    /// That of the first layer, by which plain states are placed.
    pub model: Option<Model>,
    pub title: String,
    pub view: [f64; 2],
    pub limits: Option<Vec<[f64; 2]>>,
    pub equal: bool,
    pub tight: bool,
    /// The title and the range of the colour scale.
    pub scale: Option<(String, [f64; 2])>,
    pub colormap: Colormap,
    pub legend: Legend,
    /// Those of the layers that are given none.
    pub pens: Pens,
    pub layers: Vec<Layer>,
    pub colors_taken: usize,
    /// Each axis that is an angle, with the middle of the turn that it shows.
    pub turns: Vec<(usize, f64)>,
}

impl Panel {
    pub fn new(drawing: &Drawing, model: Option<&Model>, options: &PlotOptions) -> Result<Self> {
        let axes = options.axes.clone().unwrap_or(drawing.axes.clone());
        check::count("the number of `axes`", axes.len(), 2, 3)?;
        let quantity = |name: &String| {
            let key = match name.as_str() {
                "excess" => "energy",
                "period" | "time of escape" => "t",
                other => other,
            };
            Quantity { unit: model.and_then(|model| model.unit(key)).map(String::from), ..Quantity::named(name) }
        };
        // Against time an angle is drawn as it grows, and `limits` of more than a turn ask for that too.
        let turn = |(axis, name): (usize, &String)| {
            model.filter(|model| {
                model.angles().iter().any(|&i| model.states()[i] == *name)
                    && !axes.iter().any(|other| other == "t" || other == "τ")
            })?;
            match options.limits.as_ref().and_then(|limits| limits.get(axis)) {
                Some([low, high]) => (high - low < LONGEST_TURN).then_some((axis, 0.5 * (low + high))),
                None => Some((
                    axis,
                    angles::middle(&drawing.pieces, drawing.columns.iter().position(|column| column == name)?),
                )),
            }
        };
        Ok(Self {
            turns: axes.iter().enumerate().filter_map(turn).collect(),
            quantities: axes.iter().map(quantity).collect(),
            model: model.cloned(),
            equal: axes == ["u", "v", "w"] && drawing.columns.len() > 3,
            axes,
            title: String::new(),
            view: [-57.0, 24.0],
            limits: None,
            tight: drawing.tight,
            scale: None,
            colormap: Colormap::default(),
            legend: Legend::default(),
            pens: Pens::of(options),
            layers: Vec::new(),
            colors_taken: 0,
        })
    }

    fn axis_named(&self, name: &str) -> Result<usize> {
        let by_place = || ["x", "y", "z"][..self.axes.len()].iter().position(|place| *place == name);
        self.axes.iter().position(|axis| axis == name).or_else(by_place).ok_or_else(|| {
            Error::input(format!("`log` names `{name}`, which is no axis"))
                .with_hint(suggestion(name, &self.axes, "axes"))
        })
    }

    fn take_labels(&mut self, labels: &[String]) -> Result<()> {
        let (count, given) = (self.axes.len(), counted(labels.len(), "title"));
        if !(count..=count + usize::from(self.scale.is_some())).contains(&labels.len()) {
            return Err(Error::input(format!("`labels` has {given}, and the figure has {count} axes"))
                .with_hint("a layer's entry in the legend is `label`"));
        }
        for (quantity, label) in self.quantities.iter_mut().zip(labels) {
            (quantity.title, quantity.unit) = (label.clone(), None);
        }
        self.scale.iter_mut().zip(labels.get(count)).for_each(|(scale, label)| scale.0 = label.clone());
        Ok(())
    }

    /// Takes the options that are about the whole panel.
    pub fn take_settings(&mut self, options: &PlotOptions) -> Result<()> {
        if let Some(limits) = &options.limits {
            if limits.len() != self.axes.len()
                || limits.iter().any(|[low, high]| !(low < high && (high - low).is_finite()))
            {
                return Err(Error::input("`limits` needs a finite [low, high] for each axis"));
            }
            self.limits = Some(limits.clone());
        }
        if let Some(names) = &options.log {
            let chosen = names.iter().map(|name| self.axis_named(name)).collect::<Result<Vec<usize>>>()?;
            self.quantities.iter_mut().enumerate().for_each(|(axis, own)| own.is_log = chosen.contains(&axis));
        }
        options.labels.as_deref().map(|labels| self.take_labels(labels)).transpose()?;
        self.view = options.view.unwrap_or(self.view);
        check::all_finite("`view`", &self.view)?;
        self.title = options.title.clone().unwrap_or(std::mem::take(&mut self.title));
        self.equal = options.equal.unwrap_or(self.equal);
        self.legend = options.legend.unwrap_or(self.legend);
        self.colormap = options.colormap.as_deref().map_or(Ok(self.colormap), Colormap::named)?;
        Ok(())
    }

    /// Refuses a logarithmic axis that would show nothing, and warns of what one leaves out of the layers from this on.
    pub fn check_logarithms(&self, first: usize) -> Result<()> {
        for (axis, name) in self.axes.iter().enumerate().filter(|pair| self.quantities[pair.0].is_log) {
            if self.limits.as_ref().is_some_and(|limits| limits[axis][0] <= 0.0) {
                return Err(Error::input(format!("`{name}` is logarithmic, and its `limits` are not positive")));
            }
            let marks = self.layers.iter().skip(first).flat_map(|layer| layer.marks.iter());
            let lost = marks.flat_map(|mark| &mark.points).filter(|point| point[axis] <= 0.0).count();
            if lost > 0 && self.marks().flat_map(|mark| &mark.points).all(|point| point[axis] <= 0.0) {
                return Err(Error::input(format!("`{name}` is logarithmic, and has no positive value")));
            }
            if lost > 0 {
                warn(format!("the logarithmic axis `{name}` leaves out {} at zero or below", counted(lost, "point")));
            }
        }
        Ok(())
    }

    pub fn add(&mut self, drawing: Drawing, model: Option<&Model>, options: &PlotOptions) -> Result<()> {
        if options.levels.is_some() && drawing.scale.is_none() {
            return Err(Error::input(
                "`levels` is for the potential of two coordinates, or a heat map, and this is neither",
            ));
        }
        self.scale = drawing.scale.clone().or(self.scale.take());
        self.take_settings(options)?;
        let (before, landscape) = (self.layers.len(), drawing.landscape.clone().filter(|_| options.text.is_none()));
        let (keyed, marks): (Vec<Mark>, Vec<Mark>) =
            self.marks_of(drawing, model, options)?.into_iter().partition(|mark| mark.label.is_some());
        let is_map = keyed.iter().any(|mark| matches!(mark.form, Form::Blocks | Form::Band));
        self.layers.extend(keyed.into_iter().map(|mark| Layer {
            label: mark.label.clone(),
            marks: [mark].into(),
            landscape: None,
        }));
        // What is drawn over a map must not take the panel beyond it.
        if is_map && before == 0 && !self.quantities.iter().any(|quantity| quantity.is_log) {
            self.limits = Some(self.ranges());
        }
        if self.layers.len() == before || !marks.is_empty() {
            let landscape = landscape.map(|landscape| (landscape, options.clone()).into());
            self.layers.push(Layer { label: options.label.clone(), marks: marks.into(), landscape });
        }
        self.check_logarithms(if options.log.is_some() { 0 } else { before })
    }

    pub fn marks(&self) -> impl Iterator<Item = &Mark> {
        self.layers.iter().flat_map(|layer| layer.marks.iter())
    }

    /// The limits, or else the range of the data, on each axis. None is empty.
    pub fn ranges(&self) -> Vec<[f64; 2]> {
        let data = || bounds(self.marks().flat_map(|mark| &mark.points).map(|point| &point[..]), self.axes.len());
        let widened = |[low, high]: [f64; 2]| match high - low {
            width if width > ROUNDING_OF_STEP * high.abs() => [low, high],
            _ if low > high || high == 0.0 => [-1.0, 1.0],
            _ => [low - 0.1 * high.abs(), high + 0.1 * high.abs()],
        };
        self.limits.clone().unwrap_or_else(|| data().into_iter().map(widened).collect())
    }
}
