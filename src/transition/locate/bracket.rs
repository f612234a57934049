//! Finds where lines cross the boundary, by narrowing a bracket on each. All lines advance together, so that their
//! orbits share the lanes.

use super::shooting::{predict, separation};
use crate::numerics::search::MOST_BISECTIONS;
use crate::numerics::vector::along;
use crate::support::error::{Error, Result};
use crate::transition::classify::transits::Trial;
use crate::transition::setup::neck::Neck;
use crate::transition::setup::problem::TransitProblem;

/// The factors by which such a search widens, near its guess and beyond.
const WIDENING: [f64; 2] = [6.0, 1.5];
/// Lines that one thread narrows together. Fewer leave its lanes idle in the last rounds; more leave other threads
/// idle.
const LINES_PER_TASK: usize = 256;
/// A search without a bracket widens fast while within this part of the region's size, where no second boundary is
/// likely. More risks stepping over a thin piece; less takes more rounds.
const NEAR_GUESS: f64 = 0.01;
/// A secant prediction is used if its uncertainty is below this part of the bracket. At a third, plain trisection gains as
/// much.
const FRESH_UNCERTAINTY: f64 = 0.3;
/// The same for a prediction from the bracket's two ends, whose orbits are further apart and less linear.
const ENDS_UNCERTAINTY: f64 = 0.2;
/// It is not used after a round that left more than this part of the bracket, so that a misleading secant cannot stall
/// the search.
const LEAST_PROGRESS: f64 = 0.6;
/// A prediction may be this many times finer than the bracket. More would let a wrong one through unchecked; less
/// costs a further round for each point.
const TRUSTED_GAIN: f64 = 1e4;
/// A line on the section is curved in the state, so even in a linear model a secant misses by about this times the
/// product of its distances from the two ends, in the region's size.
const CURVATURE: f64 = 1.0;
/// A bracket is judged once it is this part of the region's size. A wider one may have ends that differ for any
/// reason.
const NARROW_BRACKET: f64 = 1e-4;
/// Orbits on either side of the manifold part by the neck's whole width, and those beside a graze by about the
/// bracket's. This part of the neck lies between the two.
const LEAST_SEPARATION: f64 = 0.01;

/// A line whose points are coordinates followed by an excess energy. It runs from inside to outside.
#[derive(Clone)]
pub struct Probe {
    pub origin: Vec<f64>,
    pub direction: Vec<f64>,
    /// The likely place of the boundary, and its uncertainty.
    pub guess: f64,
    pub spread: f64,
    /// The boundary is not sought beyond these.
    pub limits: [f64; 2],
    /// Accuracy is relative to this, or to the place itself if that is larger.
    pub size: f64,
}

/// Why no point of the saddle's stable manifold was found on a line.
#[derive(Clone, Copy, PartialEq, Debug)]
pub enum LocateFailure {
    /// The limits hold no boundary.
    Missed,
    /// The region ends where the energy allows no more.
    Edge,
    /// The orbits on either side stay together, and are told apart by a graze of the section or a gate.
    Graze,
}

/// The place of the boundary on a probe's line, with its absolute error.
#[derive(Clone, Copy)]
pub struct Found {
    pub place: f64,
    pub error: f64,
    pub failure: Option<LocateFailure>,
}

/// A way to find the boundary of a region along lines.
pub trait Locator: Sync {
    fn locate(&self, probes: &[Probe], accuracy: f64) -> Result<Vec<Found>>;
}

impl Probe {
    pub fn at(&self, place: f64) -> Vec<f64> {
        along(&self.origin, &self.direction, place)
    }
}

impl LocateFailure {
    pub fn error(self) -> Error {
        let (cause, advice) = match self {
            Self::Missed => (
                "its boundary winds or breaks up too much to be followed",
                "take a section nearer to the saddle, or a lower energy",
            ),
            Self::Edge => (
                "it meets the edge of the region that the energy allows, where orbits graze the section",
                "take a section nearer to the saddle, which all transit orbits cross",
            ),
            Self::Graze => (
                "part of its boundary is no manifold of this saddle: orbits there graze the section, or the neck has merged with another",
                "take a section nearer to the saddle, or an energy below the next hilltop's",
            ),
        };
        Error::unsupported(format!("the cut cannot be given, because {cause}"))
            .with_hint(format!("{advice}; `transits` still classifies single states"))
    }
}

/// Something that tells on which side of the boundary points lie, by following their orbits.
pub trait TransitClassifier: Sync {
    fn neck(&self) -> &Neck;
    fn try_points(&self, points: &[Vec<f64>]) -> Result<Vec<Trial>>;
    /// Secant steps on the growing coordinate, or plain halving.
    fn shoots(&self) -> bool;
}

/// The classifier of points on a section.
#[derive(Clone, Copy)]
pub struct SectionClassifier<'a> {
    pub problem: &'a TransitProblem,
    /// The integrator's tolerance.
    pub tol: f64,
    pub shooting: bool,
}

impl TransitClassifier for SectionClassifier<'_> {
    fn neck(&self) -> &Neck {
        &self.problem.neck
    }

    fn try_points(&self, points: &[Vec<f64>]) -> Result<Vec<Trial>> {
        self.problem.try_points(points, self.tol)
    }

    fn shoots(&self) -> bool {
        self.shooting
    }
}

/// The bracket on one line, and the places to try next.
struct Search<'a> {
    probe: &'a Probe,
    inside: Option<(f64, Trial)>,
    outside: Option<(f64, Trial)>,
    next: Vec<f64>,
    stride: f64,
    found: Option<Found>,
}

impl<J: TransitClassifier> Locator for J {
    fn locate(&self, probes: &[Probe], accuracy: f64) -> Result<Vec<Found>> {
        let blocks = crate::support::monitor::par_map(probes.chunks(LINES_PER_TASK), |probes| {
            Bracketing(self).locate_together(probes, accuracy)
        })?;
        Ok(blocks.concat())
    }
}

struct Bracketing<'a>(&'a dyn TransitClassifier);

impl Bracketing<'_> {
    fn locate_together(&self, probes: &[Probe], accuracy: f64) -> Result<Vec<Found>> {
        let start = |probe| {
            let &Probe { guess, spread, limits: [low, high], size, .. } = probe;
            let spread = spread.max(accuracy * size.max(guess.abs()));
            Search {
                probe,
                inside: None,
                outside: None,
                next: vec![(guess - spread).max(low), (guess + spread).min(high)],
                stride: spread,
                found: None,
            }
        };
        let mut searches: Vec<Search> = probes.iter().map(start).collect();
        for _ in 0..MOST_BISECTIONS {
            let points: Vec<Vec<f64>> =
                searches.iter().flat_map(|search| search.next.iter().map(|&place| search.probe.at(place))).collect();
            if points.is_empty() {
                break;
            }
            let mut trials = self.0.try_points(&points)?.into_iter();
            for search in searches.iter_mut().filter(|search| search.found.is_none()) {
                let tried: Vec<(f64, Trial)> =
                    std::mem::take(&mut search.next).into_iter().zip(trials.by_ref()).collect();
                self.advance(search, tried, accuracy);
            }
        }
        let missed = Found { place: f64::NAN, error: f64::NAN, failure: Some(LocateFailure::Missed) };
        Ok(searches.iter().map(|search| search.found.unwrap_or(missed)).collect())
    }

    fn advance(&self, search: &mut Search, tried: Vec<(f64, Trial)>, accuracy: f64) {
        let probe = search.probe;
        let predict = |a: &(f64, Trial), b: &(f64, Trial)| {
            let (place, uncertainty) = predict(a, b, self.0.neck().rate)?;
            let chord = CURVATURE * ((place - a.0) * (place - b.0)).abs() / probe.size.max(place.abs());
            Some((place, uncertainty.max(chord)))
        };
        let prediction = match &tried[..] {
            [a, b] if self.0.shoots() => predict(a, b),
            _ => None,
        };
        let previous_width =
            search.inside.as_ref().zip(search.outside.as_ref()).map_or(f64::INFINITY, |(a, b)| b.0 - a.0);
        // Of several changes along the line, the first counts.
        for (place, trial) in tried {
            if search.outside.as_ref().is_none_or(|outside| place < outside.0) {
                let end = if trial.transits { &mut search.inside } else { &mut search.outside };
                *end = Some((place, trial));
            }
        }
        let (inside, outside) = match (&search.inside, &search.outside) {
            (Some(inside), Some(outside)) => (inside, outside),
            (Some((place, _)), None) | (None, Some((place, _))) => {
                let (sign, limit) =
                    if search.inside.is_some() { (1.0, probe.limits[1]) } else { (-1.0, probe.limits[0]) };
                if *place == limit {
                    search.found = Some(Found { place: limit, error: f64::NAN, failure: Some(LocateFailure::Missed) });
                    return;
                }
                search.stride *=
                    if search.stride < NEAR_GUESS * probe.size.max(place.abs()) { WIDENING[0] } else { WIDENING[1] };
                let beyond = |(guess, uncertainty): &(f64, f64)| {
                    sign * (guess - place) > *uncertainty && sign * (guess - place) < 4.0 * search.stride
                };
                search.next = match prediction.filter(beyond) {
                    Some((guess, uncertainty)) => vec![guess - uncertainty, guess + uncertainty],
                    None if self.0.shoots() => vec![place + 0.5 * sign * search.stride, place + sign * search.stride],
                    None => vec![place + sign * search.stride],
                };
                search.next.iter_mut().for_each(|place| *place = place.clamp(probe.limits[0], probe.limits[1]));
                search.next.sort_by(f64::total_cmp);
                return;
            }
            (None, None) => return,
        };
        let (low, high) = (inside.0, outside.0);
        let (width, wanted) = (high - low, accuracy * probe.size.max(0.5 * (low + high).abs()));
        let prediction = prediction.filter(|&(guess, uncertainty)| {
            guess > low
                && guess < high
                && uncertainty < FRESH_UNCERTAINTY * width
                && width < LEAST_PROGRESS * previous_width
        });
        let prediction = prediction.or_else(|| {
            predict(inside, outside).filter(|&(guess, uncertainty)| {
                self.0.shoots()
                    && guess > low
                    && guess < high
                    && uncertainty < ENDS_UNCERTAINTY * width
                    && width < LEAST_PROGRESS * previous_width
            })
        });
        let (place, error) = prediction.unwrap_or((0.5 * (low + high), 0.5 * width));
        // The bracket itself must be narrow too, since only that rests on verdicts.
        if error <= wanted && width <= TRUSTED_GAIN * wanted || width <= 4.0 * f64::EPSILON * high.abs() {
            search.found = Some(Found { place, error, failure: self.failure(probe, inside, outside, width) });
        } else if prediction.is_some() {
            let uncertainty = error.max(width / TRUSTED_GAIN);
            search.next =
                vec![(place - uncertainty).max(0.5 * (low + place)), (place + uncertainty).min(0.5 * (high + place))];
        } else {
            search.next = if self.0.shoots() { vec![low + width / 3.0, high - width / 3.0] } else { vec![place] };
        }
    }

    fn failure(
        &self,
        probe: &Probe,
        inside: &(f64, Trial),
        outside: &(f64, Trial),
        width: f64,
    ) -> Option<LocateFailure> {
        // On the manifold, orbits from the two ends part in the neck. If they stay together, something else told them
        // apart.
        if width > NARROW_BRACKET * probe.size.max(inside.0.abs()) {
            return None;
        }
        if outside.1.samples.is_empty() {
            return Some(LocateFailure::Edge);
        }
        let excess = self.0.neck().energy_scale(probe.at(inside.0)[probe.origin.len() - 1]);
        (separation(&inside.1.samples, &outside.1.samples)
            < LEAST_SEPARATION * self.0.neck().size(excess).min(self.0.neck().nonlinear))
        .then_some(LocateFailure::Graze)
    }
}
