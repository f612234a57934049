//! `overlap`: the states that two cuts share, and the orbits through the crossings of their boundaries.

use serde::{Deserialize, Serialize};

use super::connections::{Boundary, connection, crossings};
use crate::flow::{Section, Trajectory};
use crate::geometry::polygon::{curve_edges, is_inside};
use crate::invariant::Stability;
use crate::model::Model;
use crate::numerics::vector::lerp;
use crate::support::error::{Error, Result};
use crate::support::monitor::par_map;
use crate::support::text::{counted, number, rounded};
use crate::transition::cut::result::Cut;
use crate::transition::{BoundaryMethod, BoundaryOptions};

/// Two energies are one if they differ by less than this part of the excess. It admits one printed with nine digits.
const SAME_ENERGY: f64 = 1e-7;
/// Each edge of one cut suggests a shared state this part of its length inside. It finds a lens that no orbit from the
/// neck would hit.
const INSET: f64 = 0.05;

/// What two cuts of one section share.
#[derive(Clone, Serialize, Deserialize)]
pub struct Overlap {
    pub(crate) region: Box<Cut>,
    pub(crate) cuts: Box<[Cut; 2]>,
    crossings: Vec<Vec<f64>>,
    orbits: Vec<Trajectory>,
    /// Whether there may be further crossings.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    has_more: bool,
}

impl Cut {
    fn check_alike(&self, other: &Self) -> Result<()> {
        let (section, energy) = (&self.section, |cut: &Self| cut.saddle.energy().unwrap_or(0.0) + cut.excess);
        if !self.model().same_equations(other.model()) {
            return Err(Error::input("the two cuts belong to different models"));
        }
        if !section.is_same(&other.section) {
            let [own, other] = [section, &other.section].map(Section::equation);
            return Err(Error::input(format!("the two cuts lie on different sections: {own}; and {other}")));
        }
        if self.slice() != other.slice() {
            return Err(Error::input("the two cuts are not slices along one plane"));
        }
        if self.model().is_driven() && other.model().is_driven() && self.start() != other.start() {
            let [own, other] = [self, other].map(|cut| rounded(cut.start(), 10));
            return Err(Error::input(format!("the two cuts hold states at different times, {own} and {other}")));
        }
        // The models may differ in their damping, but not in their energy.
        let differs = |state: &[f64]| {
            let [own, theirs] = [self, other].map(|cut| cut.model().energy_at(state));
            (own - theirs).abs() > 4.0 * self.model().energy_noise(state)
        };
        if [self, other].iter().flat_map(|cut| cut.curves().iter().flatten()).any(|state| differs(state)) {
            return Err(Error::input("the two cuts belong to models with different energy functions, so their states lie on different surfaces")
                .with_hint("only parameters of the damping or of another force may differ"));
        }
        let noise = self.model().energy_noise(self.saddle.state());
        if (energy(self) - energy(other)).abs() > SAME_ENERGY * self.excess.abs().min(other.excess.abs()) + 4.0 * noise
        {
            let [own, other] = [self, other].map(|cut| rounded(energy(cut), 10));
            return Err(Error::input(format!("the two cuts have different energies, {own} and {other}"))
                .with_hint("each excess counts from its own saddle, so give each `energy - saddle.energy`"));
        }
        Ok(())
    }

    /// The states that this cut and another of the same section and energy share. Where a stable and an unstable cut of
    /// an undamped model cross, the orbits are homoclinic or heteroclinic.
    pub fn overlap(&self, other: &Cut) -> Result<Overlap> {
        self.check_alike(other)?;
        let (mut own, mut second) = (self.problem(&self.section)?, other.problem(&other.section)?);
        if own.chart.direction != second.chart.direction {
            return self.overlap_on_one_half(other, [own.chart.direction, second.chart.direction]);
        }
        // On a tilted plane, coordinates are measured from the saddle, and both cuts need the same ones.
        second.chart = own.chart.clone();
        let cuts = Box::new([self.clone(), other.clone()]);
        let (mut states, mut orbits, mut known, mut has_more) = (Vec::new(), Vec::new(), Vec::new(), false);
        if self.is_plane() {
            let sides = [Boundary::of(self, &own), Boundary::of(other, &second)];
            (states, has_more) = crossings(&sides)?;
            let is_undamped = self.model().dof() == 2
                && self.model().is_conservative()
                && other.model().is_conservative()
                && self.model().params() == other.model().params();
            if is_undamped && self.stability() != other.stability() && !states.is_empty() {
                let ends = if self.stability() == Stability::Unstable { [0, 1] } else { [1, 0] }.map(|k| &sides[k]);
                let targets = [ends[0].periodic_orbit()?, ends[1].periodic_orbit()?];
                orbits = par_map(&states, |state| connection(state, ends, &targets))?;
            }
            known =
                [[0, 1], [1, 0]].iter().flat_map(|&[a, b]| just_inside(&sides[a].curves, &sides[b].curves)).collect();
            let places: Vec<Vec<f64>> = states.iter().map(|state| own.chart.coordinates(state)).collect();
            known.extend(places.windows(2).map(|pair| lerp(&pair[0], &pair[1], 0.5)));
        }
        own.also = Some(Box::new(second));
        let known = own.those_that_transit(known, self.excess)?;
        // The secant steps of shooting would follow one neck's manifold, where the boundary may be the other's.
        let options = BoundaryOptions { method: BoundaryMethod::Bisection, ..self.options.clone() };
        let region = Box::new(self.saddle.cut_of(&own, self.excess, &options, &known)?);
        Ok(Overlap { region, cuts, crossings: states, orbits, has_more })
    }

    /// On a section with no direction, an unstable cut holds states that head away from the saddle, and a stable one
    /// those that head for it. The unstable one is then carried on to its next crossing, in the other's direction.
    fn overlap_on_one_half(&self, other: &Cut, directions: [f64; 2]) -> Result<Overlap> {
        if self.stability() == other.stability() {
            return Err(Error::input(
                "the two cuts hold states that cross the section in opposite directions, and share none",
            )
            .with_hint("give the section a `direction`"));
        }
        let direction = directions[usize::from(self.stability() == Stability::Unstable)];
        let section = self.section.clone().direction(direction as i32)?;
        let again = |cut: &Cut| cut.saddle.boundary(cut.excess, &section, &cut.options);
        again(self)?.overlap(&again(other)?)
    }
}

/// Points a little inside each edge of some curves that lie within others.
fn just_inside(curves: &[Vec<Vec<f64>>], others: &[Vec<Vec<f64>>]) -> Vec<Vec<f64>> {
    let mut points = Vec::new();
    for curve in curves {
        // The two coordinates have different units, so a right angle is one in the curve's own proportions.
        let ranges = crate::numerics::vector::bounds(curve.iter().map(Vec::as_slice), 2);
        let aspect = (ranges[0][1] - ranges[0][0]) / (ranges[1][1] - ranges[1][0]);
        for (a, b) in curve_edges(curve) {
            let middle = lerp(a, b, 0.5);
            points.push(vec![middle[0] - INSET * (b[1] - a[1]) * aspect, middle[1] + INSET * (b[0] - a[0]) / aspect]);
        }
    }
    points.retain(|point| is_inside(others, point));
    points
}

impl Overlap {
    getters! {
        /// The states at which the two manifolds meet, in two degrees of freedom. Each is polished to 1e-9 of the cuts' size.
        crossings: & [Vec<f64>];
        /// For an unstable and a stable cut without damping, the orbit through each crossing, from the one periodic
        /// orbit to the other. The crossing is at the time 0.
        orbits: & [Trajectory];
    }

    /// False if there may be more crossings than those given, on filaments too thin to trace or to polish.
    pub fn is_complete(&self) -> bool {
        !self.has_more
    }

    /// The model of the first cut.
    pub fn model(&self) -> &Model {
        self.region.model()
    }

    /// The symplectic area that the cuts share.
    pub fn area(&self) -> f64 {
        self.region.area()
    }

    /// An estimate of the area's relative error.
    pub fn error(&self) -> f64 {
        self.region.error()
    }

    /// The states round each outer boundary and each hole of what they share.
    pub fn curves(&self) -> &[Vec<Vec<f64>>] {
        self.region.curves()
    }

    /// The curves in canonical coordinates on the section.
    pub fn coordinates(&self) -> Result<Vec<Vec<Vec<f64>>>> {
        self.region.coordinates()
    }
}

impl std::fmt::Display for Overlap {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let [first, second] = self.cuts.each_ref().map(|cut| cut.saddle.name());
        write!(f, "overlap of cuts of {first} and {second} on {}: ", self.region.section.equation())?;
        if self.region.is_empty() {
            return f.write_str("empty");
        }
        let crossings = counted(self.crossings.len(), "crossing")
            + if self.has_more { ", and perhaps more on thin filaments" } else { "" };
        write!(f, "area {} (relative error {}), with {crossings}", number(self.area()), rounded(self.error(), 1))
    }
}
