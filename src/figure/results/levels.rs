//! The diagram of a landscape of many coordinates: each well as a level, joined to the others through its saddles.

use crate::figure::scene::drawing::{Drawing, Form, Tone, piece};
use crate::local::{Equilibrium, levels};
use crate::model::Model;
use crate::support::error::{Error, Result, attempt};
use crate::support::monitor::par_map;

/// Half the length of a well's bar, where the wells stand 1 apart.
const BAR: f64 = 0.18;

/// The wells in a row, such that those which the lowest saddles join stand together.
fn in_a_row(count: usize, joins: &[[Option<usize>; 2]]) -> Vec<usize> {
    let mut groups: Vec<Vec<usize>> = (0..count).map(|well| vec![well]).collect();
    for [a, b] in joins.iter().filter_map(|[a, b]| Some([(*a)?, (*b)?])) {
        let [first, second] = [a, b].map(|well| groups.iter().position(|group| group.contains(&well)).unwrap_or(0));
        if first != second {
            let mut moved = std::mem::take(&mut groups[second]);
            // Each group turns its own well towards the other.
            for (group, well, end) in [(&mut groups[first], a, true), (&mut moved, b, false)] {
                if (2 * group.iter().position(|&own| own == well).unwrap_or(0) >= group.len()) != end {
                    group.reverse();
                }
            }
            groups[first].extend(moved);
        }
    }
    groups.concat()
}

pub fn diagram(model: &Model, equilibria: &[Equilibrium]) -> Result<Drawing> {
    let heights = levels(&model.undriven()?, &equilibria.iter().map(Equilibrium::state).collect::<Vec<_>>())?;
    let [wells, saddles] =
        [0, 1].map(|index| equilibria.iter().filter(|point| point.index() == index).collect::<Vec<_>>());
    if wells.is_empty() && saddles.is_empty() {
        return Err(Error::input("the landscape has no well and no saddle to draw"));
    }
    let joins = par_map(&saddles, |saddle| {
        let ends = attempt("the ways down from a saddle", saddle.joins())?.unwrap_or_default();
        Ok(ends.map(|end| end.and_then(|end| wells.iter().position(|well| well.is_at(&end)))))
    })?;
    let row = in_a_row(wells.len(), &joins);
    let place = |well: usize| row.iter().position(|&own| own == well).unwrap_or(0) as f64 + 1.0;
    let (mut pieces, mut taken) = (Vec::new(), Vec::new());
    for (k, (saddle, ends)) in saddles.iter().zip(&joins).enumerate() {
        let (height, ends) = (heights[wells.len() + k].0, ends.iter().flatten().copied().collect::<Vec<_>>());
        let mut x = match ends[..] {
            [a, b] if a != b => 0.5 * (place(a) + place(b)),
            [a, ..] => place(a) + if 2.0 * place(a) > (wells.len() + 1) as f64 { 0.5 } else { -0.5 },
            [] => 0.0,
        };
        // Mirror images have one height, and would hide each other.
        let is_taken = |x: f64, taken: &[(f64, f64)]| {
            taken.iter().any(|at| (at.0 - x).abs() < BAR && (at.1 - height).abs() <= 1e-2 * (height - heights[0].0))
        };
        x += (0..)
            .map(|k: i32| BAR * 1.01 * f64::from((k + 1) / 2 * (1 - 2 * (k % 2))))
            .find(|shift| !is_taken(x + shift, &taken))
            .unwrap_or(0.0);
        taken.push((x, height));
        let form = if ends.len() == 2 { Form::Line } else { Form::Dashed };
        for &well in &ends {
            let foot = place(well) + BAR.copysign(x - place(well));
            pieces.push(piece(form.clone(), Tone::Faint, vec![vec![foot, heights[well].0], vec![x, height]]));
        }
        pieces
            .extend([Form::Dots, Form::Text(saddle.name())].map(|form| piece(form, Tone::Ink, vec![vec![x, height]])));
    }
    for (k, well) in wells.iter().enumerate() {
        pieces.push(piece(Form::Line, Tone::Own, [-BAR, BAR].map(|end| vec![place(k) + end, heights[k].0]).to_vec()));
        pieces.push(piece(Form::Text(well.name()), Tone::Ink, vec![vec![place(k), heights[k].0]]));
    }
    Ok(Drawing { columns: vec!["well".into(), "energy".into()], pieces, ..Drawing::default() }.on_axes(&[0, 1]))
}
