//! What a cut looks like.

use crate::figure::scene::drawing::{Drawing, Form, Piece, Tone, closed, filled, piece};
use crate::geometry::polygon::signed_area;
use crate::support::error::Result;
use crate::transition::{Cut, Overlap};

/// Beside a pole of the potential the allowed region runs off to infinity in the momentum. It is drawn to this many
/// times the range of its central points beyond that range.
const MOMENTUM_MARGIN: f64 = 1.5;

/// The momenta that are drawn: all of them, but for a spike at a pole.
fn momentum_window(edges: &[Vec<Vec<f64>>], curves: &[Vec<Vec<f64>>]) -> [f64; 2] {
    let mut momenta: Vec<f64> = edges.iter().flatten().map(|point| point[1]).collect();
    momenta.sort_by(f64::total_cmp);
    let (Some(low), Some(high)) = (momenta.get(momenta.len() / 5), momenta.get(4 * momenta.len() / 5)) else {
        return [f64::NEG_INFINITY, f64::INFINITY];
    };
    let window = [low - MOMENTUM_MARGIN * (high - low), high + MOMENTUM_MARGIN * (high - low)];
    // A cut that lies mostly within the spike is what is to be seen.
    let (all, inside) = curves.iter().flatten().fold((0, 0), |counts, point| {
        (counts.0 + 1, counts.1 + usize::from((window[0]..=window[1]).contains(&point[1])))
    });
    if 4 * inside < all { [f64::NEG_INFINITY, f64::INFINITY] } else { window }
}

/// The states, with these coordinates in the place of those that they stand for.
fn canonical(cut: &Cut, states: &[Vec<f64>], coordinates: &[Vec<f64>]) -> Vec<Vec<f64>> {
    let mut states = states.to_vec();
    for (state, point) in states.iter_mut().zip(coordinates) {
        cut.axes.iter().zip(point).for_each(|(&axis, &value)| state[axis] = value);
    }
    states
}

impl Drawing {
    /// Alone, an overlap is shown within the outlines of its two cuts.
    pub(in crate::figure) fn of_overlap(overlap: &Overlap, is_alone: bool) -> Result<Self> {
        let (region, mut outlines) = (&overlap.region, Vec::new());
        for (cut, color) in overlap.cuts.iter().zip(1..).filter(|_| is_alone) {
            let curves =
                Self::of_cut(cut, false, false)?.pieces.into_iter().filter(|piece| !matches!(piece.form, Form::Fill));
            outlines.extend(curves.map(|own| {
                piece(
                    if matches!(own.form, Form::Dots) { Form::Dots } else { Form::Line },
                    Tone::Palette(color),
                    own.points,
                )
            }));
        }
        let mut drawing = Self::of_cut(region, false, false)?;
        drawing.pieces.splice(0..0, outlines);
        let coordinates = region.in_coordinates(&[overlap.crossings().to_vec()])?;
        drawing.pieces.push(piece(Form::Dots, Tone::Ink, canonical(region, overlap.crossings(), &coordinates[0])));
        Ok(drawing)
    }

    /// On a tilted plane the states that serve as coordinates are replaced by the canonical ones.
    pub(in crate::figure) fn of_cut(cut: &Cut, is_alone: bool, is_solid: bool) -> Result<Self> {
        let edges = cut.edges();
        let (mut coordinates, edge_coordinates) = (cut.coordinates()?, cut.in_coordinates(&edges)?);
        let [low, high] = momentum_window(&edge_coordinates, &coordinates);
        coordinates.iter_mut().flatten().for_each(|point| point[1] = point[1].max(low).min(high));
        let curves: Vec<_> =
            cut.curves().iter().zip(&coordinates).map(|(states, points)| canonical(cut, states, points)).collect();
        let mut pieces: Vec<Piece> = Vec::new();
        if !cut.is_plane() {
            pieces.extend(curves.into_iter().map(|points| piece(Form::Dots, Tone::Own, points)));
        } else if is_solid {
            pieces.extend(filled(&curves, Tone::Own).map(|fill| Piece { form: Form::Solid, ..fill }));
        } else if coordinates.iter().all(|curve| signed_area(curve) > 0.0) {
            pieces.extend(curves.iter().map(|curve| piece(Form::Region, Tone::Own, closed(curve))));
        } else {
            pieces.extend(filled(&curves, Tone::Own));
            pieces.extend(curves.iter().map(|curve| piece(Form::Line, Tone::Own, closed(curve))));
        }
        for (states, points) in edges.iter().zip(&edge_coordinates).filter(|_| is_alone) {
            let edge = canonical(cut, states, points);
            let middle = crate::numerics::vector::lerp(&edge[0], &edge[edge.len() / 2], 0.5);
            let runs = closed(&edge);
            let runs = runs.split(|state| !(low..=high).contains(&state[cut.axes[1]]));
            pieces.extend(runs.map(|run| piece(Form::Line, Tone::Faint, run.to_vec())));
            pieces
                .extend(cut.is_empty().then(|| piece(Form::Text("no state transits".into()), Tone::Ink, vec![middle])));
        }
        Ok(Self::in_states(cut.model(), false, pieces).on_axes(&[cut.axes[0], cut.axes[cut.axes.len() / 2]]))
    }
}
