//! `exits`: the saddles round a well, where each leads, and the path of least energy through it.

use super::Attractor;
use super::FateOptions;
use crate::flow::FlowOptions;
use crate::local::{
    Descent, Equilibrium, Loading, among_features, feature_box, has_given_up, is_provable, known_equilibria, levels,
    rest_near, sole_root, sorted,
};
use crate::model::angles::{has_periodic_energy, whole_turns};
use crate::numerics::rounding::{LARGEST_ERROR, NEGLIGIBLE_PART};
use crate::numerics::search::MOST_ROUNDS;
use crate::numerics::vector::scaled_distance;
use crate::support::error::{Error, Result, attempt};
use crate::support::monitor::{Task, par_map, warn};
use crate::support::text::{number, numbers};

/// On a line of symmetry a path runs from saddle to saddle. It is followed through this many.
const MOST_SADDLES: usize = 4;

impl Equilibrium {
    fn require_index(&self, index: usize, need: &str) -> Result<()> {
        if self.index() == index {
            return Ok(());
        }
        let list = ["wells", "saddles"][index];
        Err(Error::input(format!("{need}, and this equilibrium has index {}", self.index()))
            .with_hint(format!("take one of `{list}(model)`")))
    }

    /// The ways from a saddle of an undriven model on its two sides. Those of an `ode` are its own orbits.
    fn ways_down(&self) -> Result<[Descent; 2]> {
        let model = self.model();
        if model.has_energy() {
            return self.descents();
        }
        let starts = self.departures()?;
        let way = |start: &Vec<f64>| -> Result<Descent> {
            // From the edge of a root, one side leads nowhere.
            if model.field(start).is_err() {
                return Ok(Descent { points: Vec::new(), end: None });
            }
            let settled = model.settle_states(&[start], &FateOptions::default())?;
            let orbit =
                attempt("the way from a saddle", model.flow(start, settled.ends[0].time, &FlowOptions::default()))?;
            let mut points = orbit.map_or(vec![start.clone()], |orbit| orbit.points().to_vec());
            let Some((_, Attractor::Equilibrium(end))) = settled.attractor(0) else {
                return Ok(Descent { points, end: None });
            };
            // The orbit is caught some way out, and is followed until it is as near as it started from the saddle.
            let (last, decay) = (points[points.len() - 1].clone(), -end.eigenvalues()[0][0]);
            let rest = attempt("the way to rest", model.flow(&last, 1e4f64.ln() / decay, &FlowOptions::default()))?;
            points.extend(rest.iter().flat_map(|orbit| orbit.points()[1..].to_vec()));
            points.push(model.wrapped(end.state(), &last));
            Ok(Descent { points, end: Some(end.clone().of_model(model)) })
        };
        Ok([way(&starts[0])?, way(&starts[1])?])
    }

    /// For side 1 and side −1 of a saddle, the well that the steepest descent leads to. It is `None` where that path
    /// leaves, or ends on another saddle or at a singular point. For an `ode` the path is the unstable orbit.
    pub fn joins(&self) -> Result<[Option<Equilibrium>; 2]> {
        self.require_index(1, "only a saddle joins wells")?;
        let (model, ways) = (self.model().undriven()?, self.undriven()?.ways_down()?);
        let well = |way: Descent| {
            let well = way.end.filter(|end| end.index() == 0)?;
            let turned = model.wrapped(well.state(), &vec![0.0; model.dim()]);
            let well = if turned == well.state() { well } else { rest_near(&model, &turned).unwrap_or(well) };
            Some(well.of_model(self.model()))
        };
        Ok(ways.map(well))
    }

    /// States at rest along the steepest descent from a saddle in mass-weighted coordinates, from the end of side 1 to
    /// the end of side −1. A side that leads to no equilibrium ends at the edge of the landscape.
    pub fn path(&self) -> Result<Vec<Vec<f64>>> {
        self.require_index(1, "only a saddle has a path")?;
        let (model, ways) = (self.model().undriven()?, self.undriven()?.ways_down()?);
        let (statics, centre) = (model.statics()?, &self.state()[..model.positions()]);
        let sizes: Vec<f64> = feature_box(&model)?[..centre.len()].iter().map(|side| side.radius()).collect();
        let away = |point: &Vec<f64>| scaled_distance(point, centre, &sizes);
        let reach =
            ways.iter().filter(|way| way.end.is_some()).flat_map(|way| &way.points).map(away).fold(1.0, f64::max);
        let state = |point: Vec<f64>| if model.has_energy() { statics.rest(&model, &point) } else { Some(point) };
        let [first, second] = ways.map(|way| {
            way.points.into_iter().take_while(|point| away(point) <= reach).filter_map(state).collect::<Vec<_>>()
        });
        Ok(first.into_iter().rev().chain([self.state().to_vec()]).chain(second).collect())
    }

    /// Whether a saddle lies on the edge of a well's basin.
    fn borders(&self, well: &Equilibrium, saddles_left: usize) -> Result<bool> {
        let ways = match self.index() {
            1 => attempt("the ways down from a saddle", self.ways_down())?,
            _ => None,
        };
        for end in ways.into_iter().flatten().filter_map(|way| way.end) {
            if end.is_at(well) || end.index() == 1 && saddles_left > 0 && end.borders(well, saddles_left - 1)? {
                return Ok(true);
            }
        }
        if !self.is_flat_pass() {
            return Ok(false);
        }
        let ways = attempt("the ways down from a degenerate point", self.descents_round())?;
        Ok(ways.into_iter().flatten().any(|way| way.end.is_some_and(|end| end.is_at(well))))
    }

    /// For each side of a saddle that leads to a well, the saddle's state at that turn of the angles at which it does.
    pub(crate) fn copies_beside(&self, well: &Equilibrium) -> Result<Vec<Vec<f64>>> {
        let (well, ways) = (well.undriven()?, self.undriven()?.ways_down()?);
        let copy = |way: Descent| {
            let (last, mut state) =
                (way.points.last().filter(|_| way.end.is_some_and(|end| end.is_at(&well)))?, self.state().to_vec());
            well.model().angles().iter().for_each(|&i| state[i] -= whole_turns(last[i], well.state()[i]));
            Some(state)
        };
        Ok(ways.into_iter().filter_map(copy).collect())
    }

    /// The lowest copy of an exit that borders the well. Under a torque each turn has another height.
    fn lowest_beside(self, well: &Equilibrium) -> Result<Self> {
        let model = well.model();
        if model.angles().is_empty() || !model.has_energy() || has_periodic_energy(model) && !model.statics()?.is_loaded
        {
            return Ok(self);
        }
        let copies = if self.index() == 1 { self.copies_beside(well)? } else { Vec::new() };
        let heights = levels(model, &copies.iter().map(Vec::as_slice).collect::<Vec<_>>())?;
        let lowest = copies.into_iter().zip(heights).min_by(|a, b| a.1.0.total_cmp(&b.1.0));
        let state = lowest.map_or(model.wrapped(self.state(), well.state()), |own| own.0);
        Ok(self.turned_to(state))
    }

    /// Whether more than two valleys may meet here, as at a monkey saddle. Its index then depends on the axes.
    fn is_flat_pass(&self) -> bool {
        self.is_degenerate() && self.index() > 0 && self.model().has_energy() && self.model().dof() > 1
    }

    /// The saddles on the edge of this well's basin, the lowest first: those from which the steepest descent leads to it.
    ///
    /// Where the model's list of equilibria can be proved they are taken from that. Otherwise they are sought from the
    /// well alone, by loading it until it snaps, and are only what was found.
    ///
    /// ```
    /// # use saddlepass::*;
    /// let model = Model::mechanical(["x", "y"], "x^4/4 - x^2/2 + y^2").build()?;
    /// let exits = model.wells()?[0].exits()?;
    /// assert!(exits.len() == 1 && exits[0].state()[0].abs() < 1e-12);
    /// # Ok::<(), Error>(())
    /// ```
    pub fn exits(&self) -> Result<Vec<Equilibrium>> {
        self.require_index(0, "only a well has exits")?;
        let (well, task) = (self.undriven()?, Task::start("exits"));
        let (model, unboxed) = (well.model(), well.model().unboxed()?);
        let (mut tried, mut exits): (Vec<Equilibrium>, Vec<Equilibrium>) = Default::default();
        let mut consider = |points: Vec<Equilibrium>| {
            let known = tried.len();
            for point in points.into_iter().filter(|point| point.index() == 1 || point.is_flat_pass()) {
                tried.extend(tried.iter().all(|other| !point.is_at(other)).then_some(point));
            }
            let found =
                par_map(&tried[known..], |saddle| Ok(saddle.borders(&well, MOST_SADDLES)?.then(|| saddle.clone())))?;
            let before = exits.len();
            exits.extend(found.into_iter().flatten());
            Ok::<_, Error>(exits.len() > before)
        };
        let listing = if is_provable(model)? && !has_given_up(model)? {
            attempt("the search for equilibria", unboxed.listing())?
        } else {
            None
        };
        if is_provable(model)? {
            consider(known_equilibria(model)?)?;
            consider(listing.iter().flat_map(|listing| listing.equilibria(model)).map(Equilibrium::unnamed).collect())?;
        }
        if !listing.as_ref().is_some_and(|listing| listing.coverage.is_proved_far()) {
            let (statics, sizes) =
                (model.statics()?, feature_box(model)?.iter().map(|side| side.radius()).collect::<Vec<_>>());
            let loading = Loading::new(&statics, &well.state()[..statics.dim()], &sizes);
            if loading.is_none() && listing.is_none() {
                return Err(Error::unsupported(
                    "the well is degenerate, so no load leads from it in a definite direction",
                ));
            }
            let saddle = |point: &Vec<f64>| {
                let state = model.wrapped(&statics.state(point), &vec![0.0; model.dim()]);
                sole_root(&statics, point, &[]).and_then(|_| rest_near(model, &state).ok())
            };
            consider(
                attempt("the search among the features", among_features(&unboxed))?
                    .iter()
                    .flatten()
                    .filter_map(saddle)
                    .collect(),
            )?;
            // Most loads lead to the same few places, and each is proved once.
            let mut seen: Vec<Vec<f64>> = Vec::new();
            for (round, loading) in (0..MOST_ROUNDS).zip(loading.iter().cycle()) {
                let known = seen.len();
                for end in loading.ends(&loading.directions(round, true))? {
                    let is_new = seen.iter().all(|other| scaled_distance(&end, other, &sizes) > NEGLIGIBLE_PART);
                    seen.extend(is_new.then_some(end));
                }
                let is_new = consider(par_map(&seen[known..], |end| Ok(saddle(end)))?.into_iter().flatten().collect())?;
                task.reached((round + 1) as f64 / MOST_ROUNDS as f64);
                if !is_new && round > 0 {
                    break;
                }
            }
        }
        let is_creased = !model.field_graph().0.is_smooth(model.energy_nodes());
        if let Some(place) =
            listing.as_ref().and_then(|listing| listing.coverage.singular.first()).filter(|_| is_creased)
        {
            warn(format!(
                "the force is singular or jumps at {}; a pass on a crease is no saddle, and is not listed",
                numbers(place)
            ));
        }
        let exits = exits.into_iter().map(|exit| exit.lowest_beside(&well)).collect::<Result<Vec<_>>>()?;
        let (statics, n) = (model.statics()?, model.dof());
        let barriers = exits.iter().filter(|_| statics.is_loaded && n > 0).map(|exit| {
            let place = exit.state();
            let rise = model.energy_at(place) - model.energy_at(well.state());
            (rise - statics.work(model, &well.state()[..n], &place[..n]).0, rise)
        });
        if let Some((barrier, _)) =
            barriers.min_by(|a, b| a.0.total_cmp(&b.0)).filter(|own| (own.0 / own.1 - 1.0).abs() > LARGEST_ERROR)
        {
            warn(format!(
                "`.energy` leaves out the work of `force`; with that the lowest barrier is {}, so a steady load belongs in `potential`",
                number(barrier)
            ));
        }
        let is_proved = listing.is_some_and(|listing| listing.coverage.doubt.is_none());
        let finished = |exit: Equilibrium| if is_proved { exit } else { exit.unproved() }.of_model(self.model());
        Ok(sorted(model, exits)?.into_iter().map(finished).collect())
    }
}
