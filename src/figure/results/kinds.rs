//! What each kind of result looks like.

use super::landscape;
use super::numbers::Table;
use crate::figure::PlotOptions;
use crate::figure::scene::drawing::{Drawing, Form, Tone, closed, piece};
use crate::figure::scene::panel::Panel;
use crate::flow::Trajectory;
use crate::item::Item;
use crate::local::{PartKind, Shape, known_equilibria};
use crate::model::Model;
use crate::numerics::vector::linspace;
use crate::support::error::{Error, Result};
use crate::support::text::{number, suggestion};

/// The states and times of an orbit, closely enough spaced to look smooth.
pub(super) fn smooth(orbit: &Trajectory, most: usize) -> Result<Vec<Vec<f64>>> {
    let parts = (most / orbit.times().len()).clamp(1, 4);
    let within = |pair: &[f64]| linspace(pair[0], pair[1], parts + 1).into_iter().skip(1);
    let times: Vec<f64> = std::iter::once(orbit.times()[0]).chain(orbit.times().windows(2).flat_map(within)).collect();
    let states = if parts == 1 { orbit.points().to_vec() } else { orbit.at_each(times.iter().copied())? };
    Ok(with_column(states, times))
}

fn with_column(rows: Vec<Vec<f64>>, column: Vec<f64>) -> Vec<Vec<f64>> {
    rows.into_iter().zip(column).map(|(row, value)| [row, vec![value]].concat()).collect()
}

impl Drawing {
    pub(super) fn with_time(mut self, name: &str, first: bool) -> Self {
        self.columns.push(name.into());
        if first || self.axes.len() == 1 {
            self.axes = vec![name.into(), self.columns[0].clone()];
        }
        self
    }

    /// The axes of a surface that is long in this coordinate: that, the other, and the other's momentum.
    fn lengthwise(self, model: &Model, long_axis: usize) -> Self {
        if long_axis == 1 && self.axes.len() == 3 { self.on_axes(&[1, 0, model.dof()]) } else { self }
    }

    fn marker(model: &Model, state: &[f64], name: String) -> Self {
        let at = vec![state.to_vec()];
        Self::in_states(
            model,
            false,
            vec![piece(Form::Dots, Tone::Ink, at.clone()), piece(Form::Text(name), Tone::Ink, at)],
        )
    }

    pub fn of(item: &Item, options: &PlotOptions, panel: Option<&Panel>) -> Result<Self> {
        let own = |form, points| piece(form, Tone::Own, points);
        Ok(match item {
            Item::Model(model) => landscape::of(model, known_equilibria(model)?, Vec::new(), options)?,
            Item::Landscape(all) => landscape::of_landscape(all, options)?,
            Item::Equilibrium(point) => Self::marker(point.model(), point.state(), point.name()),
            Item::NormalForm(form) => landscape::normal_directions(form),
            Item::LeastEnergy(least) => {
                Self::marker(least.model(), least.state(), format!("excess {}", number(least.excess())))
            }
            Item::SpecialPoint(point) => Self::of(&point.solution().into(), options, panel)?,
            Item::Section(section) => landscape::section_outline(section, options, panel)?,
            Item::Shape(shape) => match Self::of_energy_surface(shape, options, panel) {
                Some(drawing) => drawing?,
                None => Self::of_shape(shape, options)?,
            },
            Item::Trajectory(orbit) => {
                Self::in_states(orbit.model(), false, vec![own(Form::Line, smooth(orbit, 8000)?)]).with_time("t", false)
            }
            Item::PeriodicOrbit(orbit) => {
                Self::in_states(orbit.model(), false, vec![own(Form::Line, with_column(orbit.points(), orbit.times()))])
                    .with_time("t", false)
            }
            Item::BvpSolution(solution) => Self::in_states(
                solution.model(),
                false,
                vec![own(Form::Line, with_column(solution.points(), solution.times()))],
            )
            .with_time("τ", true),
            Item::Manifold(manifold) if !manifold.curve_ends.is_empty() => {
                let (model, lines) =
                    (manifold.model(), manifold.curves().into_iter().map(|curve| own(Form::Line, curve)));
                let drawing = Self::in_states(model, false, lines.collect());
                if model.has_energy() { drawing.on_axes(&[0, model.dof()]) } else { drawing }
            }
            Item::Manifold(manifold) if manifold.faces().is_empty() || options.style.is_some() => {
                let lines = manifold
                    .orbits()
                    .iter()
                    .map(|orbit| Ok(own(Form::Line, smooth(orbit, 8000 / manifold.orbits().len())?)));
                Self::in_states(manifold.model(), !manifold.faces().is_empty(), lines.collect::<Result<_>>()?)
                    .with_time("t", false)
                    .lengthwise(manifold.model(), manifold.long_axis.unwrap_or(0))
            }
            Item::Manifold(manifold) => Self::in_states(
                manifold.model(),
                true,
                vec![own(Form::Mesh(manifold.faces().to_vec()), manifold.vertices().to_vec())],
            )
            .lengthwise(manifold.model(), manifold.long_axis.unwrap_or(0)),
            Item::Surface(surface) if options.style.is_some() && !surface.slices().is_empty() => Self::in_states(
                surface.model(),
                true,
                surface.slices().iter().map(|slice| own(Form::Line, closed(slice))).collect(),
            )
            .lengthwise(surface.model(), surface.long_axis()),
            Item::Surface(surface) => Self::in_states(
                surface.model(),
                true,
                vec![own(Form::Mesh(surface.faces().to_vec()), surface.vertices().to_vec())],
            )
            .lengthwise(surface.model(), surface.long_axis()),
            Item::Cut(cut) => {
                let axes = panel.map(|panel| &panel.axes).or(options.axes.as_ref());
                let is_flat = axes.is_none_or(|axes| axes.len() == 2);
                Self::of_cut(cut, panel.is_none(), cut.pass() > 1 && options.style.is_none() && is_flat)?
            }
            Item::Overlap(overlap) => Self::of_overlap(overlap, panel.is_none())?,
            Item::PoincareMap(map) => {
                let (points, axes) = map.drawn()?;
                Self::in_states(map.model(), false, vec![piece(Form::Dots, Tone::Ink, points)]).on_axes(&axes)
            }
            Item::Descriptor(map) => {
                let table = Table {
                    x: map.x().to_vec(),
                    y: map.y().to_vec(),
                    values: map.values().to_vec(),
                    name: "time in the neck".into(),
                };
                Self::of_table(table, map.axes.map(|i| map.model().states()[i].clone()).to_vec(), options)?
            }
            Item::Basins(basins) => Self::of_basins(basins),
            Item::Aperiodic(set) => Self::of_attractor(&set.into()),
            Item::Attractors(found) => Self::of_attractors(found),
            Item::LeastKick(kick) => Self::of_kick(kick)?,
            Item::Threshold(threshold) => Self::of_threshold(threshold),
            Item::FirstPassage(passage) => Self::of_passage(passage),
            Item::Committor(committor) => Self::of_committor(committor),
            Item::Kramers(kramers) => Self::of_kramers(kramers),
            Item::Instanton(path) => Self::of(&path.trajectory().into(), options, panel)?,
            Item::DividingSurface(gate) => Self::of_dividing_surface(gate),
            Item::GapTimes(gaps) => Self::of_gap_times(gaps),
            Item::Branch(branch) => Self::of_branch(branch),
            Item::Value(text) => Self::of_numbers(text, options, panel)?,
        })
    }

    /// On the axes of the two coordinates an energy surface is drawn afresh, since its own grid is too coarse to zoom in on.
    fn of_energy_surface(shape: &Shape, options: &PlotOptions, panel: Option<&Panel>) -> Option<Result<Self>> {
        let (model, axes) = (shape.model(), panel.map(|panel| &panel.axes).or(options.axes.as_ref())?);
        let energy = shape.value("energy").filter(|_| shape.kind() == "energy surface" && options.parts.is_none())?[0];
        let order = [[0, 1], [1, 0]].into_iter().find(|order| axes.iter().eq(order.map(|i| &model.states()[i])))?;
        let limits = options.limits.as_ref().or(panel.and_then(|panel| panel.limits.as_ref()));
        let limits = limits.filter(|limits| limits.len() == 2).map(|limits| order.map(|axis| limits[axis]));
        Some(landscape::allowed_positions(model, energy, limits))
    }

    fn of_shape(shape: &Shape, options: &PlotOptions) -> Result<Self> {
        let labels: Vec<&str> = shape.parts().iter().map(|part| part.label.as_str()).collect();
        if let Some(unknown) = options.parts.iter().flatten().find(|wanted| !labels.contains(&wanted.as_str())) {
            return Err(Error::input(format!("the shape has no part `{unknown}`"))
                .with_hint(suggestion(unknown, &labels, "parts")));
        }
        let mut pieces = Vec::new();
        for part in
            shape.parts().iter().filter(|part| options.parts.as_ref().is_none_or(|wanted| wanted.contains(&part.label)))
        {
            let tone = match (shape.kind(), part.label.chars().next()) {
                ("energy surface", _) | ("McGehee representation", Some('n' | 'b')) => Tone::Faint,
                ("McGehee representation", Some('d')) => Tone::Palette(usize::from(part.label.ends_with('-'))),
                ("McGehee representation" | "critical surface", _) if part.kind == PartKind::Curve => Tone::Ink,
                _ => Tone::Own,
            };
            pieces.push(match part.kind {
                PartKind::Curve => piece(Form::Line, tone, part.points.clone()),
                PartKind::Region => piece(Form::Region, tone, closed(&part.points)),
                PartKind::Mesh => piece(Form::Mesh(part.faces.clone()), tone, part.points.clone()),
            });
        }
        Ok(Self { columns: shape.columns().to_vec(), axes: shape.axes.clone(), pieces, ..Self::default() })
    }
}
