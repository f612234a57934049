//! `state_on`: a state of a section from its coordinates and its energy.

use super::chart::Chart;
use crate::flow::Section;
use crate::local::Equilibrium;
use crate::numerics::vector::{max_abs, scaled, sub};
use crate::support::check;
use crate::support::error::{Error, Result};
use crate::support::text::{number, numbers};

options! {
    /// Options of [`Equilibrium::state_on_with`].
    StateOptions {
        /// Reads `rest` as the canonical coordinates of a cut's `.coordinates`. They differ from the states only on a tilted plane.
        canonical: bool = false,
        ;
    }
}

impl Equilibrium {
    /// The state on a section, at this energy above the saddle, that heads for the saddle.
    /// `rest` is the remaining coordinates, then their momenta. On a plane, leave out the coordinate that is largest in the normal.
    pub fn state_on(&self, section: &Section, excess: f64, rest: &[f64]) -> Result<Vec<f64>> {
        self.state_on_with(section, excess, rest, &StateOptions::default())
    }

    /// As [`Self::state_on`], with options.
    pub fn state_on_with(
        &self,
        section: &Section,
        excess: f64,
        rest: &[f64],
        options: &StateOptions,
    ) -> Result<Vec<f64>> {
        let form = self.normal_form()?;
        let chart = Chart::new(&form, section)?;
        let energy = form.saddle_energy() + check::finite("the excess energy", excess)?;
        if rest.len() != chart.dim() {
            return Err(Error::input(format!(
                "`rest` has length {}, and needs [{}]",
                rest.len(),
                chart.names().join(", ")
            )));
        }
        check::all_finite("`rest`", rest)?;
        // Plain states stay as given, so then only the dropped pair may move.
        let mut direction = chart.push.clone();
        chart.kept.iter().filter(|_| !options.canonical).for_each(|&i| direction[i] = 0.0);
        let line_minimum = chart.line_minimum(&chart.base(rest), &direction);
        let line_minimum = line_minimum.ok_or_else(|| {
            Error::unsupported(format!(
                "the energy does not fix `{}` on this section",
                self.model().states()[chart.partner]
            ))
        })?;
        let both = [1.0, -1.0]
            .into_iter()
            .filter(|_| line_minimum.energy <= energy)
            .filter_map(|sign| chart.rise(&line_minimum, &scaled(&direction, sign), energy));
        let best = both.max_by(|a, b| chart.heading(a).total_cmp(&chart.heading(b)));
        if let (Some(_), Some(only)) =
            (best.as_ref().filter(|state| !chart.height.first.admits(state)), section.condition())
        {
            return Err(Error::input(format!(
                "the section holds only states where {only}, and {} is none",
                numbers(rest)
            )));
        }
        best.filter(|state| chart.heading(state) >= 0.0 || max_abs(&sub(state, &line_minimum.state)) == 0.0).ok_or_else(
            || {
                Error::input(format!(
                    "no state of this energy with [{}] = {} {}",
                    chart.names().join(", "),
                    numbers(rest),
                    if chart.height.first.direction.is_some() {
                        "crosses the section in its direction"
                    } else {
                        "heads for the saddle"
                    }
                ))
                .with_hint(format!(
                    "those values alone take an excess energy of {}",
                    number(line_minimum.energy - form.saddle_energy())
                ))
            },
        )
    }
}
