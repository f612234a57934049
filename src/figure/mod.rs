//! Results → pictures.

mod backend;
mod layout;
mod options;
mod results;
mod scene;

use crate::item::Item;
use crate::support::check;
use crate::support::error::{Error, Result, attempt};
use crate::support::text::counted;
pub(crate) use backend::evcxr::show_text;
#[cfg(feature = "html")]
use backend::html;
use backend::{pdf, png, svg};
#[cfg(feature = "script")]
pub(crate) use layout::markup::is_command;
use layout::page;
use layout::page::Page;
pub use options::{Contours, Legend, PlotOptions, Style};
use scene::drawing::Drawing;
use scene::layer::{Layer, Mark, Pens};
use scene::panel::Panel;

/// One or more panels of layers. A figure does not change: adding to it gives a new one.
#[derive(Clone)]
pub struct Figure {
    panels: Vec<Panel>,
    page: Page,
    /// If its panels are slices of one cut, those slices. Each layer that is added goes into all.
    slices: Vec<crate::Cut>,
}

/// The most slices that the figure of a cut shows.
const MOST_SLICES: usize = 6;

/// The figure of a result, or of rows of numbers.
///
/// ```
/// # use saddlepass::*;
/// let model = Model::henon_heiles();
/// let orbit = model.flow(&[0.0, 0.1, 0.4, 0.0], 30.0, &FlowOptions::default())?;
/// let figure = plot(&model, &PlotOptions::default())?.add(&orbit, &PlotOptions::default().label("orbit"))?;
/// assert!(figure.svg()?.contains("orbit"));
/// # Ok::<(), Error>(())
/// ```
pub fn plot(item: impl Into<Item>, options: &PlotOptions) -> Result<Figure> {
    Figure::of(&item.into(), options)
}

/// Figures side by side, in rows of `columns`. Their panels are lettered, and as large as those of the first.
pub fn panels(figures: &[Figure], columns: usize) -> Result<Figure> {
    Figure::joined(figures, Some(columns))
}

impl Figure {
    /// Without `columns`, their number suits the page.
    pub(crate) fn joined(figures: &[Figure], columns: Option<usize>) -> Result<Self> {
        let panels: Vec<Panel> = figures.iter().flat_map(|figure| figure.panels.clone()).collect();
        let count = check::count("the number of panels", panels.len(), 1, 26)?;
        let most =
            check::count("`columns`", columns.unwrap_or(if figures.len() == 4 { 2 } else { 3 }), 1, 26)?.min(count);
        let (first, own) = (figures[0].page, figures[0].page.layout(figures[0].panels.len())?.columns);
        let rows = count.div_ceil(most) as f64 / figures[0].panels.len().div_ceil(own) as f64;
        let (width, height) =
            (first.width.map(|width| width * most as f64 / own as f64), first.height.map(|height| height * rows));
        let page = Page { width, height, columns: (most, columns.is_some()), ..first };
        Ok(Self { panels, page, slices: Vec::new() })
    }

    fn on_page(panels: Vec<Panel>, page: Page, options: &PlotOptions) -> Result<Self> {
        let page = page.with(options);
        page.layout(panels.len()).map(|_| Self { panels, page, slices: Vec::new() })
    }

    pub(crate) fn of(item: &Item, options: &PlotOptions) -> Result<Self> {
        options.check()?;
        // The way out of a well needs its landscape to be understood.
        if let (Item::LeastKick(_) | Item::Instanton(_), Some(model)) = (item, item.model())
            && model.dof() == 2
            && options.axes.is_none()
        {
            let ground = PlotOptions {
                limits: options.limits.clone(),
                levels: options.levels.clone(),
                ..PlotOptions::default()
            };
            return Self::of(&model.into(), &ground)?.with(item, &PlotOptions { levels: None, ..options.clone() });
        }
        if let Item::Cut(cut) = item
            && !cut.is_plane()
            && (options.axes.is_none() && options.style.is_none() && options.limits.is_none() && options.log.is_none())
            && let Some(slices) = attempt("the slices of the cut", cut.first_slices(MOST_SLICES))?
        {
            return Self::of_slices(slices, options);
        }
        // An exponential decay is then a straight line.
        let is_decay = matches!(item, Item::GapTimes(_)) && options.log.is_none();
        let options = &if is_decay { options.clone().log(vec!["survival".into()]) } else { options.clone() };
        Self::of_drawing(Drawing::of(item, options, None)?, item.model(), options)
    }

    fn of_slices(slices: Vec<crate::Cut>, options: &PlotOptions) -> Result<Self> {
        let figure = |slice: &crate::Cut| {
            let fixed = slice.slice_equations().filter(|_| slices.len() < 3).unwrap_or("through the middle".into());
            let title = Some(options.title.as_ref().map_or(fixed.clone(), |title| format!("{title}: {fixed}")));
            Self::of(&slice.into(), &PlotOptions { title, size: None, ..options.clone() })
        };
        let whole = Self::joined(&slices.iter().map(figure).collect::<Result<Vec<_>>>()?, None)?;
        Ok(Self { slices, ..Self::on_page(whole.panels, whole.page, options)? })
    }

    /// Another cut is sliced along the same planes. Plain numbers have no names, and go into the first panel.
    fn with_in_slices(&self, item: &Item, options: &PlotOptions) -> Result<Self> {
        let mut panels = self.panels.clone();
        for (panel, slice) in
            panels.iter_mut().zip(&self.slices).take(if item.model().is_some() { usize::MAX } else { 1 })
        {
            let own = match (item, slice.slice()) {
                (Item::Cut(cut), Some(fixed)) if !cut.is_plane() && options.style.is_none() => {
                    attempt("the slice of a further cut", cut.sliced(fixed.clone()))?.map(Item::Cut)
                }
                _ => None,
            };
            panel.add(Drawing::of(own.as_ref().unwrap_or(item), options, Some(panel))?, item.model(), options)?;
        }
        Ok(Self { slices: self.slices.clone(), ..Self::on_page(panels, self.page, options)? })
    }

    /// The shares of attractors along several models, stacked against the parameter that varies.
    pub fn of_shares(all: &[&crate::Attractors], options: &PlotOptions) -> Result<Self> {
        options.check()?;
        let first = all.first().ok_or_else(|| Error::input("there is nothing to plot"))?;
        Self::of_drawing(Drawing::of_shares(all), Some(first.model()), options)
    }

    fn of_drawing(drawing: Drawing, model: Option<&crate::Model>, options: &PlotOptions) -> Result<Self> {
        let mut panel = Panel::new(&drawing, model, options)?;
        panel.add(drawing, model, options)?;
        Self::on_page(vec![panel], Page { columns: (1, false), ..Page::default() }, options)
    }

    /// The same figure with other options for its page and for all its panels, such as its size or its axes' titles.
    pub fn restyled(&self, options: &PlotOptions) -> Result<Self> {
        options.check()?;
        if let Some(name) = options.for_a_layer() {
            return Err(Error::input(format!("`{name}` is for one layer, and this is a whole figure"))
                .with_hint("give it where that layer is plotted or added"));
        }
        let (mut panels, pens) = (self.panels.clone(), Pens::of(options));
        for panel in &mut panels {
            panel.take_settings(options)?;
            panel.check_logarithms(if options.log.is_some() { 0 } else { panel.layers.len() })?;
            panel.pens = pens.or(panel.pens);
            for layer in &mut panel.layers {
                layer.marks =
                    layer.marks.iter().map(|mark| Mark { pens: pens.or(mark.pens), ..mark.clone() }).collect();
            }
        }
        Ok(Self { slices: self.slices.clone(), ..Self::on_page(panels, self.page, options)? })
    }

    pub(crate) fn with(&self, item: &Item, options: &PlotOptions) -> Result<Self> {
        options.check()?;
        if !self.slices.is_empty() {
            return self.with_in_slices(item, options);
        }
        let [panel] = &self.panels[..] else {
            return Err(Error::input("a figure of several panels takes no more layers")
                .with_hint("add to each figure before calling `panels`"));
        };
        if options.axes.as_ref().is_some_and(|axes| *axes != panel.axes) {
            return Err(Error::input(format!("the figure's axes are already {}", panel.axes.join(", "))));
        }
        let mut panel = panel.clone();
        panel.add(Drawing::of(item, options, Some(&panel))?, item.model(), options)?;
        Self::on_page(vec![panel], self.page, options)
    }

    /// The figure with one more layer.
    pub fn add(&self, item: impl Into<Item>, options: &PlotOptions) -> Result<Self> {
        self.with(&item.into(), options)
    }

    /// The figure as an SVG document.
    pub fn svg(&self) -> Result<String> {
        svg::document(&page::render(self)?)
    }

    /// The figure as a vector PDF, with its font embedded.
    pub fn pdf(&self) -> Result<Vec<u8>> {
        pdf::document(&page::render(self)?)
    }

    /// The figure as a PNG image, at twice the size of the SVG, or at 300 dpi if it has a size. The font is built in.
    pub fn png(&self) -> Result<Vec<u8>> {
        png::image(&page::render(self)?)
    }

    /// The figure as a web page that needs no network, in which surfaces can be rotated.
    #[cfg(feature = "html")]
    pub fn html(&self) -> String {
        html::page(self)
    }
}

impl std::fmt::Display for Figure {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let layers: Vec<&Layer> = self.panels.iter().flat_map(|panel| &panel.layers).collect();
        write!(
            f,
            "figure with {} and {}; `show` or `save` it",
            counted(self.panels.len(), "panel"),
            counted(layers.len(), "layer")
        )
    }
}

impl std::fmt::Debug for Figure {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        std::fmt::Display::fmt(self, f)
    }
}
