//! Brings a drawing's angles into one turn, and breaks its lines and meshes where they leave it.

use std::f64::consts::{PI, TAU};

use super::drawing::{Form, Piece};
use crate::model::angles::whole_turns;
use crate::numerics::vector::lerp;

/// The middle of the turn that is shown: that of the data if they fit in one turn, and otherwise zero.
pub fn middle(pieces: &[Piece], column: usize) -> f64 {
    let values = || pieces.iter().flat_map(|piece| &piece.points).map(|point| point[column]);
    let (low, high) = (values().fold(f64::INFINITY, f64::min), values().fold(f64::NEG_INFINITY, f64::max));
    if (0.0..=TAU).contains(&(high - low)) { 0.5 * (low + high) } else { 0.0 }
}

/// The piece with one column within half a turn of `middle`. A region stays whole.
pub fn wrapped(mut piece: Piece, column: usize, middle: f64) -> Vec<Piece> {
    let turns =
        |point: &[f64]| if (point[column] - middle).abs() <= PI { 0.0 } else { whole_turns(point[column], middle) };
    let shifts: Vec<f64> = piece.points.iter().map(|point| turns(point)).collect();
    let moved = |mut point: Vec<f64>, shift: f64| {
        point[column] -= shift;
        point
    };
    match &mut piece.form {
        Form::Heat { .. } | Form::Blocks | Form::Band | Form::Region | Form::Fill | Form::Solid => return vec![piece],
        Form::Mesh(faces) => faces.retain(|face| face.iter().all(|&corner| shifts[corner] == shifts[face[0]])),
        Form::Line | Form::Dashed | Form::Arrow => {
            let mut runs: Vec<Vec<Vec<f64>>> = vec![Vec::new()];
            for (k, point) in piece.points.iter().enumerate() {
                if k > 0 && shifts[k] != shifts[k - 1] {
                    let before = &piece.points[k - 1];
                    let seam = middle + shifts[k - 1] + PI.copysign(point[column] - before[column]);
                    let at_seam = lerp(before, point, (seam - before[column]) / (point[column] - before[column]));
                    runs.last_mut().into_iter().for_each(|run| run.push(moved(at_seam.clone(), shifts[k - 1])));
                    let is_next_turn = (shifts[k] - shifts[k - 1]).abs() < 1.5 * TAU;
                    runs.push(Vec::from_iter(is_next_turn.then(|| moved(at_seam, shifts[k]))));
                }
                runs.last_mut().into_iter().for_each(|run| run.push(moved(point.clone(), shifts[k])));
            }
            let mut label = piece.label;
            return runs
                .into_iter()
                .filter(|run| !run.is_empty())
                .map(|points| Piece { form: piece.form.clone(), tone: piece.tone, points, label: label.take() })
                .collect();
        }
        Form::Dots | Form::Text(_) => {}
    }
    piece.points = piece.points.into_iter().zip(shifts).map(|(point, shift)| moved(point, shift)).collect();
    vec![piece]
}
