//! What attractors and their shares look like.

use super::driven::tones;
use crate::attractor::{Attractor, Attractors, name_order};
use crate::figure::scene::drawing::{Drawing, Form, Piece, Tone, piece};
use crate::model::Model;
use crate::support::text::rounded;

/// In a plane that shows the motion: a coordinate with its momentum, unless two coordinates stand still.
fn in_phase_plane(model: &Model, is_still: bool, pieces: Vec<Piece>) -> Drawing {
    let drawing = Drawing::in_states(model, false, pieces);
    if model.dof() > 1 && !is_still { drawing.on_axes(&[0, model.dof()]) } else { drawing }
}

fn attractor_piece(attractor: &Attractor, tone: Tone) -> Piece {
    piece(
        if matches!(attractor, Attractor::PeriodicOrbit(_)) { Form::Line } else { Form::Dots },
        tone,
        attractor.points(),
    )
}

impl Drawing {
    pub(in crate::figure) fn of_attractor(attractor: &Attractor) -> Self {
        in_phase_plane(attractor.model(), false, vec![attractor_piece(attractor, Tone::Own)])
    }

    /// The attractors, with their shares in the legend. Where there is nothing to draw, it is a bar of the shares.
    pub(in crate::figure) fn of_attractors(found: &Attractors) -> Self {
        if found.attractors().is_empty() || found.model().dim() < 2 {
            return Self::of_shares(&[found]);
        }
        let entry = |((name, attractor), (tone, share)): (&(String, Attractor), (Tone, (String, f64)))| {
            let tone = if let Tone::Tint(index) = tone { Tone::Distinct(index) } else { tone };
            Piece {
                label: Some(format!("{name}, {} %", rounded(100.0 * share.1, 3))),
                ..attractor_piece(attractor, tone)
            }
        };
        let pieces = found.attractors().iter().zip(tones(found.names()).into_iter().zip(found.shares())).map(entry);
        let is_still = found.attractors().iter().all(|own| matches!(own.1, Attractor::Equilibrium(_)));
        in_phase_plane(found.model(), is_still, pieces.collect())
    }

    /// The shares stacked on each other, against the first parameter that differs among the models.
    pub(in crate::figure) fn of_shares(all: &[&Attractors]) -> Self {
        let value =
            |found: &Attractors, name: &str| found.model().params().iter().find(|own| own.0 == name).map(|own| own.1);
        let varied = all[0].model().params().iter().find_map(|(name, first)| {
            let values: Vec<f64> = all.iter().map(|found| value(found, name)).collect::<Option<_>>()?;
            values.iter().any(|own| own != first).then(|| (name.clone(), values))
        });
        let (axis, values) = varied.unwrap_or(("model".into(), (0..all.len()).map(|k| k as f64).collect()));
        let mut columns: Vec<(f64, Vec<(String, f64)>)> =
            values.into_iter().zip(all.iter().map(|found| found.shares())).collect();
        columns.sort_by(|a, b| a.0.total_cmp(&b.0));
        if let [(_, only)] = &columns[..] {
            columns = vec![(-0.5, only.clone()), (0.5, only.clone())];
        }
        let is_attractor = |name: &String| all.iter().any(|found| found.attractors().iter().any(|own| own.0 == *name));
        let mut names: Vec<String> =
            columns.iter().flat_map(|own| &own.1).filter(|own| own.1 > 0.0).map(|own| own.0.clone()).collect();
        names.sort_by_key(|name| (!is_attractor(name), name == "undecided", name_order(name)));
        names.dedup();
        let mut floor: Vec<Vec<f64>> = columns.iter().map(|own| vec![own.0, 0.0]).collect();
        let band = |(name, tone): (&String, Tone)| {
            let below = floor.clone();
            for (point, (_, shares)) in floor.iter_mut().zip(&columns) {
                point[1] += shares.iter().find(|own| own.0 == *name).map_or(0.0, |own| own.1);
            }
            Piece {
                label: Some(name.clone()),
                ..piece(Form::Band, tone, below.into_iter().chain(floor.iter().rev().cloned()).collect())
            }
        };
        let pieces = names.iter().zip(tones(&names)).map(band).collect();
        Self { columns: vec![axis, "share".into()], pieces, tight: true, ..Self::default() }.on_axes(&[0, 1])
    }
}
