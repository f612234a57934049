//! What attractors, their shares and their kicks look like.

use super::driven::tones;
use super::kinds::smooth;
use crate::attractor::{Attractor, Attractors, LeastKick, name_order};
use crate::figure::scene::drawing::{Drawing, Form, Piece, Tone, piece};
use crate::model::Model;
use crate::numerics::vector::{bounds, scaled_distance};
use crate::support::error::Result;
use crate::support::text::rounded;

/// A kick that only changes the momenta is drawn among the coordinates as this part of its orbit's extent.
const ARROW: f64 = 0.2;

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
        let (model, mut own) = (attractor.model(), attractor_piece(attractor, Tone::Own));
        if model.dim() > 1 {
            return in_phase_plane(model, false, vec![own]);
        }
        own.points.iter_mut().enumerate().for_each(|(index, point)| point.push(index as f64));
        Self::in_states(model, false, vec![own]).with_time("sample", true)
    }

    /// The attractors, with their shares in the legend. Where there is nothing to draw, it is a bar of the shares.
    pub(in crate::figure) fn of_attractors(found: &Attractors) -> Self {
        if found.attractors().is_empty() || found.model().dim() < 2 {
            return Self::of_shares(&[found]);
        }
        let entry = |((name, attractor), (tone, share)): (&(String, Attractor), (Tone, (_, f64)))| {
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

    /// The attractor, the kick as an arrow, and its orbit, which is pale once its success is sure.
    pub(in crate::figure) fn of_kick(kick: &LeastKick) -> Result<Self> {
        let (model, mut pieces) = (kick.model(), vec![attractor_piece(kick.attractor(), Tone::Ink)]);
        let text = kick
            .energy()
            .map(|energy| format!("energy {}", rounded(energy, 6)))
            .or(kick.size().map(|size| format!("size {}", rounded(size, 6))));
        if let Some((orbit, origin)) = kick.trajectory().zip(kick.origin()) {
            let (points, dim, dof) = (smooth(orbit, 8000)?, model.dim(), model.dof());
            let sure = points.partition_point(|point| Some(point[dim]) <= kick.decided()).clamp(1, points.len());
            let mut tip = points[0][..dim].to_vec();
            if dof > 1 && tip[..dof] == origin[..dof] {
                let extents: Vec<f64> =
                    bounds(points[..sure].iter().map(Vec::as_slice), 2).iter().map(|ends| ends[1] - ends[0]).collect();
                let [after, before] = [&tip[..], origin].map(|state| model.timed_field(state, points[0][dim]));
                let time = Some(ARROW / scaled_distance(&after, &before, &extents))
                    .filter(|time| time.is_finite())
                    .unwrap_or(0.0);
                (0..dof).for_each(|i| tip[i] += time * (after[i] - before[i]));
            }
            pieces.insert(0, piece(Form::Line, Tone::Faint, points[sure - 1..].to_vec()));
            pieces.push(piece(Form::Line, Tone::Own, points[..sure].to_vec()));
            pieces.push(piece(Form::Arrow, Tone::Palette(1), vec![origin.to_vec(), tip.clone()]));
            pieces.push(piece(Form::Text(text.unwrap_or_default()), Tone::Ink, vec![tip]));
        } else {
            pieces.push(piece(Form::Text("no kick was found".into()), Tone::Ink, kick.attractor().points()));
        }
        let start = kick.start().unwrap_or(0.0);
        pieces.iter_mut().flat_map(|own| &mut own.points).for_each(|point| point.resize(model.dim() + 1, start));
        Ok(Self::in_states(model, false, pieces).with_time("t", false))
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
