//! The stable manifold within the neck, by shooting. There it is a graph: the speed v = q₁ + p₁ over (ξ, q₂, p₂).

use std::f64::consts::TAU;

use nalgebra::{DMatrix, DVector};

use super::rings::Spot;
use crate::flow::{EventHandler, Integrator, Shot, Step, USUAL_TOL};
use crate::numerics::root::root_between;
use crate::numerics::search::CAUTIOUS_GROWTH;
use crate::numerics::vector::dot;
use crate::support::error::{Error, Result};
use crate::transition::classify::growth::Sample;
use crate::transition::classify::transits::Trial;
use crate::transition::locate::bracket::{Locator, Probe, TransitClassifier};
use crate::transition::setup::neck::Neck;

/// The manifold's speed is sought within this many widths of the neck from the stable orbit's.
const SPEED_RANGE: f64 = 3.0;
/// The accuracy of that speed, in the neck's width. It must stay well below [`SMOOTH_FIT`].
pub const SPEED_ACCURACY: f64 = 5e-10;
/// How well the polynomial must fit the manifold, in the neck's width. It bounds the vertices' distance from the
/// manifold; less needs a higher degree and finer orbits.
const SMOOTH_FIT: f64 = 3e-9;
/// The degrees that are tried in turn. The number of orbits grows as their square.
const DEGREES: [usize; 5] = [8, 14, 20, 26, 36];
/// Directions round the gate's ring at which its radius and the time to the end are known, and between which they
/// are interpolated.
pub const SPOKES: usize = 48;
/// The lowest degree is tried only on a disc below this part of the nonlinear distance.
const SMALL_DISC: f64 = 0.05;
/// The fit reaches this factor beyond the gate's ring, so that starts on the ring need no extrapolation.
const FIT_MARGIN: f64 = 1.03;
/// How well a polynomial must fit the manifold of a field with corners, as a part of the neck's size. Such a manifold
/// is creased, and no degree reaches the accuracy of a smooth one. This is still far below the error of any mesh.
const CREASED_FIT: f64 = 1e-4;

/// A state of the surface, with its radius in the centre mode.
pub type NeckState = (Vec<f64>, f64);

/// The stable manifold on one side of the neck, out to the gate.
pub struct LocalStableManifold<'a> {
    pub neck: &'a Neck,
    pub excess: f64,
    /// The normal coordinates at which the stable orbit crosses the gate.
    pub gate: Vec<f64>,
}

/// Follows an orbit until it leaves the neck by either end.
struct Exit<'a> {
    neck: &'a Neck,
    gates: [f64; 2],
    trial: Trial,
}

impl EventHandler for Exit<'_> {
    fn on_step(&mut self, step: &Step) -> Option<f64> {
        let (value, rate) = step.start_value_and_rate(&self.neck.unstable_coordinate);
        self.trial.samples.push(Sample { time: step.start_time, value, rate });
        let unstable_coordinate = step.end_value(&self.neck.unstable_coordinate);
        self.trial.transits = unstable_coordinate < 0.0;
        (unstable_coordinate.abs() > self.gates[usize::from(unstable_coordinate < 0.0)]).then_some(1.0)
    }
}

/// A point is ξ as a fraction of the gate's, an angle and a radius in the centre mode, the speed, and the excess
/// energy. A negative radius stands for the one that gives that energy.
impl TransitClassifier for LocalStableManifold<'_> {
    fn neck(&self) -> &Neck {
        self.neck
    }

    fn shoots(&self) -> bool {
        true
    }

    fn try_points(&self, points: &[Vec<f64>]) -> Result<Vec<Trial>> {
        let state = |point: &Vec<f64>| {
            let radius = if point[2] < 0.0 { self.radius_at_energy(point[0], point[1], point[3]) } else { point[2] };
            self.state(point[0], point[1], radius, point[3])
        };
        exits(self.neck, self.excess, points.iter().map(state))
    }
}

/// Follows each orbit out of the neck. One that leaves by side −1 counts as a transit.
pub fn exits(neck: &Neck, excess: f64, starts: impl Iterator<Item = Vec<f64>>) -> Result<Vec<Trial>> {
    let exit = || Exit { neck, gates: neck.gates(excess), trial: Trial::default() };
    let shots =
        Integrator::new(&neck.model, USUAL_TOL)?.run(starts.map(|start| Shot::new(start, neck.max_time(), exit())))?;
    Ok(shots.into_iter().map(|shot| shot.handler.trial).collect())
}

fn not_a_graph() -> Error {
    Error::convergence("shooting finds no smooth manifold across the whole neck")
}

impl LocalStableManifold<'_> {
    pub fn state(&self, fraction: f64, angle: f64, radius: f64, speed: f64) -> Vec<f64> {
        // The valley's floor bends away from the linear direction as ξ², and radii are measured from that floor.
        let (across, bend) = (fraction * (self.gate[0] - self.gate[2]), fraction * fraction);
        let (q2, p2) = (bend * self.gate[1] + radius * angle.cos(), bend * self.gate[3] + radius * angle.sin());
        self.neck.form.state_of(&[0.5 * (speed + across), q2, 0.5 * (speed - across), p2])
    }

    /// Zero where the speed alone takes too much energy.
    fn radius_at_energy(&self, fraction: f64, angle: f64, speed: f64) -> f64 {
        let above = |radius: f64| {
            self.neck.model.energy_at(&self.state(fraction, angle, radius, speed)) - self.neck.energy - self.excess
        };
        let linear = (2.0 * self.excess / self.neck.form.omega()[0]).sqrt();
        let beyond = (0..40).map(|k| linear * CAUTIOUS_GROWTH.powi(k)).find(|&radius| above(radius) > 0.0);
        beyond.filter(|_| above(0.0) < 0.0).map_or(0.0, |beyond| root_between(above, 0.0, beyond, 0.0))
    }

    /// The speed on the manifold at each (share, angle, radius).
    fn speeds(&self, places: &[[f64; 3]]) -> Result<Vec<f64>> {
        self.speeds_where_found(places)?.into_iter().collect::<Option<_>>().ok_or_else(not_a_graph)
    }

    pub fn speeds_where_found(&self, places: &[[f64; 3]]) -> Result<Vec<Option<f64>>> {
        let size = self.neck.size(self.excess);
        let probe = |&[fraction, angle, radius]: &[f64; 3]| Probe {
            origin: vec![fraction, angle, radius, fraction * (self.gate[0] + self.gate[2]), self.excess],
            direction: vec![0.0, 0.0, 0.0, size, 0.0],
            guess: 0.0,
            spread: 0.05,
            limits: [-SPEED_RANGE, SPEED_RANGE],
            size: 1.0,
        };
        let noise = 20.0 * self.neck.rounding() / size;
        let probes: Vec<Probe> = places.iter().map(probe).collect();
        let found = self.locate(&probes, noise.max(SPEED_ACCURACY))?;
        Ok(probes
            .iter()
            .zip(found)
            .map(|(probe, found)| found.failure.is_none().then(|| probe.at(found.place)[3]))
            .collect())
    }

    /// The states of the surface at these fractions of the gate's ξ and of a turn, each with its radius.
    pub fn on_surface(&self, spots: &[Spot]) -> Result<Vec<(Vec<f64>, f64)>> {
        self.where_found(spots)?.into_iter().collect::<Option<_>>().ok_or_else(not_a_graph)
    }

    /// As [`Self::on_surface`], with a gap where shooting finds no state.
    pub fn where_found(&self, spots: &[Spot]) -> Result<Vec<Option<NeckState>>> {
        let places: Vec<[f64; 3]> = spots.iter().map(|&(fraction, turn)| [fraction, TAU * turn, -1.0]).collect();
        let state = |(&[fraction, angle, _], speed): (&[f64; 3], Option<f64>)| {
            let radius = Some(self.radius_at_energy(fraction, angle, speed?)).filter(|&radius| radius > 0.0)?;
            Some((self.state(fraction, angle, radius, speed?), radius))
        };
        Ok(places.iter().zip(self.speeds_where_found(&places)?).map(state).collect())
    }

    /// The gate's ring at even angles, and the radius of each of its states.
    pub fn gate_ring(&self) -> Result<(Vec<Vec<f64>>, Vec<f64>)> {
        let spots: Vec<Spot> = (0..SPOKES).map(|k| (1.0, k as f64 / SPOKES as f64)).collect();
        Ok(self.on_surface(&spots)?.into_iter().unzip())
    }

    /// The manifold's speed over the gate's disc, whose radii at even angles are given, as a polynomial of one of the
    /// first so many degrees.
    pub fn gate_disc(&self, radii: &[f64], tries: usize) -> Result<Disc> {
        let widest = 1.05 * radii.iter().copied().fold(0.0, f64::max);
        // The nonlinear terms set the degree, and they grow with the disc.
        let first = usize::from(widest >= SMALL_DISC * self.neck.nonlinear);
        let has_switches = !self.neck.model.features()?.switches.is_empty();
        for &degree in DEGREES[first..].iter().take(tries) {
            let (spokes, circles) = (2 * degree + 4, degree / 2 + 3);
            let place = |k: usize| {
                let turn = ((k % spokes) as f64 + 0.5 * (k / spokes % 2) as f64) / spokes as f64;
                let outward = (0.25 * TAU * (k / spokes + 1) as f64 / circles as f64).sin();
                let (before, fraction) = ((turn * radii.len() as f64) as usize, (turn * radii.len() as f64).fract());
                [
                    1.0,
                    TAU * turn,
                    FIT_MARGIN
                        * outward
                        * (radii[before] * (1.0 - fraction) + radii[(before + 1) % radii.len()] * fraction),
                ]
            };
            let places: Vec<[f64; 3]> = (0..spokes * circles).map(place).collect();
            let speeds = DVector::from_vec(self.speeds(&places)?);
            let mut disc = Disc { degree, widest, coefficients: Vec::new() };
            let design = DMatrix::from_row_iterator(
                places.len(),
                (degree + 1) * (degree + 2) / 2,
                places.iter().flat_map(|place| disc.terms(place[1], place[2])),
            );
            let (factors, mut projected) = (design.clone().qr(), speeds.clone());
            factors.q_tr_mul(&mut projected);
            let fit = factors.r().solve_upper_triangular(&projected.rows(0, design.ncols())).ok_or_else(not_a_graph)?;
            let tolerance = if has_switches && degree > DEGREES[0] { CREASED_FIT } else { SMOOTH_FIT };
            if (design * &fit - speeds).amax() < tolerance * self.neck.size(self.excess) + 100.0 * self.neck.rounding()
            {
                disc.coefficients = fit.data.into();
                return Ok(disc);
            }
        }
        Err(not_a_graph())
    }
}

/// A polynomial over the gate's disc, in products of Chebyshev polynomials.
pub struct Disc {
    degree: usize,
    widest: f64,
    coefficients: Vec<f64>,
}

impl Disc {
    fn terms(&self, angle: f64, radius: f64) -> Vec<f64> {
        let chebyshev = |x: f64| {
            std::iter::successors(Some((1.0, x)), move |&(t, next)| Some((next, 2.0 * x * next - t))).map(|pair| pair.0)
        };
        let (x, y) = (radius * angle.cos() / self.widest, radius * angle.sin() / self.widest);
        chebyshev(x)
            .zip((1..=self.degree + 1).rev())
            .flat_map(|(first, count)| chebyshev(y).take(count).map(move |second| first * second))
            .collect()
    }

    pub fn holds(&self, radius: f64) -> bool {
        radius <= self.widest
    }

    pub fn speed(&self, angle: f64, radius: f64) -> f64 {
        dot(&self.terms(angle, radius), &self.coefficients)
    }
}
