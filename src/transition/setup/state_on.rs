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
        let energy = form.saddle_energy() + check::finite("the excess energy", excess)?;
        Chart::new(&form, section)?.state_on(energy, Some(form.saddle_energy()), rest, options)
    }
}

impl Section {
    /// The state of this energy on the section that crosses it in its direction, or else rising. `rest` is as for
    /// [`Equilibrium::state_on`].
    pub fn state_on(&self, energy: f64, rest: &[f64], options: &StateOptions) -> Result<Vec<f64>> {
        let energy = check::finite("the energy", energy)?;
        let crossing = |direction| Chart::free(self.model(), self, direction)?.state_on(energy, None, rest, options);
        // The condition `only` may admit just the falling state.
        crossing(1.0)
            .or_else(|error| if self.condition().is_some() { crossing(-1.0).or(Err(error)) } else { Err(error) })
    }
}

impl Chart {
    fn state_on(
        &self,
        energy: f64,
        saddle_energy: Option<f64>,
        rest: &[f64],
        options: &StateOptions,
    ) -> Result<Vec<f64>> {
        let section = &self.section;
        if rest.len() != self.dim() {
            return Err(Error::input(format!(
                "`rest` has length {}, and needs [{}]",
                rest.len(),
                self.names().join(", ")
            )));
        }
        check::all_finite("`rest`", rest)?;
        // Plain states stay as given, so then only the dropped pair may move.
        let mut direction = self.push.clone();
        self.kept.iter().filter(|_| !options.canonical).for_each(|&i| direction[i] = 0.0);
        let line_minimum = self.line_minimum(&self.base(rest), &direction);
        let line_minimum = line_minimum.ok_or_else(|| {
            Error::unsupported(format!(
                "the energy does not fix `{}` on this section",
                self.model.states()[self.partner]
            ))
        })?;
        let both = [1.0, -1.0]
            .into_iter()
            .filter(|_| line_minimum.energy <= energy)
            .filter_map(|sign| self.rise(&line_minimum, &scaled(&direction, sign), energy));
        let best = both.max_by(|a, b| self.heading(a).total_cmp(&self.heading(b)));
        if let (Some(_), Some(only)) =
            (best.as_ref().filter(|state| !self.height.first.admits(state)), section.condition())
        {
            return Err(Error::input(format!(
                "the section holds only states where {only}, and {} is none",
                numbers(rest)
            )));
        }
        best.filter(|state| self.heading(state) >= 0.0 || max_abs(&sub(state, &line_minimum.state)) == 0.0).ok_or_else(
            || {
                Error::input(format!(
                    "no state of this energy with [{}] = {} {}",
                    self.names().join(", "),
                    numbers(rest),
                    if self.height.first.direction.is_some() {
                        "crosses the section in its direction"
                    } else if saddle_energy.is_none() {
                        "crosses the section rising"
                    } else {
                        "heads for the saddle"
                    }
                ))
                .with_hint(format!(
                    "those values alone take an {} of {}",
                    if saddle_energy.is_some() { "excess energy" } else { "energy" },
                    number(line_minimum.energy - saddle_energy.unwrap_or(0.0))
                ))
            },
        )
    }
}
