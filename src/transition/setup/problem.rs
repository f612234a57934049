//! The question that every method asks: which states of this section go through this neck?

use std::collections::HashMap;
use std::f64::consts::TAU;
use std::sync::{Arc, Mutex};

use super::chart::Chart;
use super::corrections::{Curvature, Forcing};
use super::neck::Neck;
use crate::flow::Section;
use crate::invariant::{Side, Stability};
use crate::local::Equilibrium;
use crate::model::angles::has_periodic_energy;
use crate::model::period::check_start;
use crate::numerics::estimate::Estimate;
use crate::numerics::rounding::{CLEAR_OF_ROUNDING, LARGEST_ERROR};
use crate::support::error::Result;
use crate::support::monitor::warn;
use crate::support::text::{number, numbers};
use crate::support::{check, limits};
use crate::transition::tuning::TYPICAL_EXCESS;

/// A neck and a section, with the orbits that are known to lead from one to the other.
pub struct TransitProblem {
    pub neck: Neck,
    pub chart: Chart,
    /// The sides of the neck by which orbits from the section enter it.
    pub entry_sides: Vec<Side>,
    /// Where orbits that end in the neck last left the section. The stable orbit of each entry side comes first.
    pub arrivals: Vec<Arrival>,
    /// How often an orbit must cross the section again in its own direction, before it transits.
    pub laps: usize,
    /// A second problem on the same section, in which a state must transit too.
    pub also: Option<Box<TransitProblem>>,
    pub histories: Arc<Histories>,
}

/// Which orbits count as transits.
#[derive(Clone, Copy, Default)]
pub struct Passage {
    /// The only side by which they may enter the neck.
    pub side: Option<Side>,
    pub pass: Option<usize>,
    pub stability: Option<Stability>,
    /// The time at which they leave the section, under a drive.
    pub start: Option<f64>,
}

/// The crossings of one orbit back from the neck, the latest first.
pub type History = Vec<Vec<f64>>;

type Batch = Arc<Vec<History>>;

/// Orbits back from the neck, which the passes of one undamped cut share.
#[derive(Default)]
pub struct Histories {
    /// The most laps that any of the passes has.
    pub laps: usize,
    /// By the count and the seed of their starts.
    pub known: Mutex<HashMap<(usize, u64), Batch>>,
    /// By their number of crossings, the area of the orbits that lead from the neck back into it.
    pub losses: Mutex<HashMap<usize, Estimate>>,
    /// By the laps.
    pub lateness: Mutex<HashMap<usize, Lateness>>,
}

/// Parts of a cut.
#[derive(Clone, Copy, Default)]
pub struct Lateness {
    /// That whose orbits are slow, and cost the most to trace.
    pub slow: f64,
    /// That whose orbits take longer than they are followed, which its area leaves out.
    pub missed: f64,
}

/// The state on the section from which an orbit leads into the neck.
#[derive(Clone)]
pub struct Arrival {
    pub side: Side,
    pub state: Vec<f64>,
    pub excess: f64,
    pub is_stable_orbit: bool,
}

impl TransitProblem {
    /// `excess` is the energy of most interest.
    pub fn new(saddle: &Equilibrium, section: &Section, excess: Option<f64>, passage: Passage) -> Result<Self> {
        saddle.model().require_noiseless("cuts and transits")?;
        let laps = check::count("`pass`", passage.pass.unwrap_or(1), 1, limits::PASSES)? - 1;
        let neck = Neck::new(saddle)?;
        let mut neck = if passage.stability == Some(Stability::Unstable) { neck.reversed()? } else { neck };
        let start = passage.start.unwrap_or(0.0);
        check_start(saddle.model(), start, neck.max_time())?;
        neck.forcing = saddle.model().is_driven().then(|| Forcing::new(&neck, saddle.model(), start)).transpose()?;
        neck.curvature = Curvature::of(&neck);
        let excess = excess.map(|excess| neck.energy_scale(excess));
        excess.map(|excess| neck.form.check_excess(excess)).transpose()?;
        let (chart, excess) = (
            Chart::in_time(&neck.form, section, neck.arrow)?,
            excess.unwrap_or(TYPICAL_EXCESS * neck.typical_energy()),
        );
        let (entry_sides, arrivals, histories) = Default::default();
        let mut problem = Self { neck, chart, entry_sides, arrivals, laps, also: None, histories };
        problem.find_arrivals(excess, passage.side)?;
        // Orbits that circle a body cross a half-plane one way only, which may well be away from the saddle.
        let (chart, plane) = (&problem.chart, &problem.chart.height.first);
        let is_contrary = |arrival: &Arrival| chart.heading(&arrival.state) < 0.0;
        if plane.only.is_some()
            && plane.direction.is_none()
            && !problem.arrivals.is_empty()
            && problem.arrivals.iter().all(is_contrary)
        {
            return Self::new(saddle, &section.clone().direction(-chart.direction as i32)?, Some(excess), passage);
        }
        Ok(problem)
    }

    /// Where a section has no direction, orbits may cross it either way before they transit: if it has a window, or if they
    /// can go round an angle. This is the same section for the way that the chart does not hold.
    pub fn other_way(&self, asked: &Section) -> Result<Option<Section>> {
        let (plane, model) = (asked.height().first, &self.chart.model);
        let is_round = plane.period.is_some() && has_periodic_energy(model);
        if plane.direction.is_none() && !is_round {
            self.warn_of_lower_turn();
        }
        let is_open = (plane.only.is_some() || is_round) && plane.direction.is_none();
        is_open.then(|| asked.clone().direction(-self.chart.direction as i32)).transpose()
    }

    /// Whether the chart holds the way round an angle that users mean, which is the shorter.
    pub fn is_short_way_round(&self) -> bool {
        let (plane, level) = (&self.chart.height.first, self.chart.height.at(self.neck.form.saddle().state()));
        plane.only.is_none() && plane.period.is_some_and(|period| level.abs() <= (0.5 + LARGEST_ERROR) * period)
    }

    /// Under a torque, the copy of the saddle on the other side of the section has another energy.
    fn warn_of_lower_turn(&self) {
        let (model, saddle, normal) = (&self.chart.model, self.neck.form.saddle(), self.chart.section.normal());
        let Some(&angle) = model.angles().iter().find(|&&angle| normal[angle] != 0.0) else { return };
        let (mut copy, level) = (saddle.state().to_vec(), self.chart.height.at(saddle.state()));
        let height = |state: &[f64]| self.chart.height.at(state);
        copy[angle] += TAU;
        copy[angle] -= if (height(&copy) - level) * level > 0.0 { 2.0 * TAU } else { 0.0 };
        let drop = model.energy_at(saddle.state()) - model.energy_at(&copy);
        if drop > CLEAR_OF_ROUNDING * model.energy_noise(&copy) {
            warn(format!(
                "one turn away, at {}, the same saddle is lower by {}; `exits(well)` gives the lowest that borders a well",
                numbers(&copy[..model.dof()]),
                number(drop)
            ));
        }
    }

    /// Whether this is the question for which a smooth boundary can be sought: the first pass, of orbits that gain no energy.
    pub fn is_direct(&self) -> bool {
        self.laps == 0 && self.also.is_none() && !self.neck.gains_energy()
    }

    /// The signed time for which an orbit from the section is followed.
    pub fn duration(&self) -> f64 {
        let delay = self.neck.forcing.as_ref().map_or(0.0, |forcing| forcing.delay);
        self.neck.arrow * self.neck.max_time() * (self.laps + 1) as f64 + delay
    }

    /// The coordinates near which a cut is first sought.
    pub fn likely_centre(&self) -> Vec<f64> {
        self.arrivals.first().map_or(self.chart.opposite_saddle(), |arrival| self.chart.coordinates(&arrival.state))
    }

    /// The size of each coordinate within the neck at this energy.
    pub fn scales(&self, excess: f64) -> Vec<f64> {
        let (form, excess, half) = (&self.neck.form, self.neck.energy_scale(excess), self.chart.dim() / 2);
        let scales = form.scales(excess);
        // On a tilted plane a canonical momentum holds a part of the dropped one, and its coordinate is shorter to match.
        let stretch = |k: usize| {
            let slopes = crate::numerics::matrix::times(&form.basis.transpose(), &self.chart.covector(half + k % half));
            form.size_in_neck(slopes.into_iter(), excess) / scales[self.chart.kept[half + k % half]]
        };
        let stretched = |(k, &i): (usize, &usize)| match stretch(k) {
            stretch if stretch.is_normal() && k < half => scales[i] / stretch,
            stretch if stretch.is_normal() => scales[i] * stretch,
            _ => scales[i],
        };
        self.chart.kept.iter().enumerate().map(stretched).collect()
    }

    pub fn lift(&self, coordinates: &[f64], excess: f64) -> Option<Vec<f64>> {
        self.chart.lift(coordinates, self.neck.energy + excess)
    }
}
