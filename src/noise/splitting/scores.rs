//! What says that one orbit is ahead of another.
//!
//! For each way into the stop, the orbit is followed for one swing without noise. At each instant it falls short by some gap, and
//! the noise up to then has some variance by the linear theory. The score is the least square of a gap over its variance. A last score
//! grows in every direction from the well, so that ways round, and other wells, are found too.

use nalgebra::{DMatrix, DVector};

use super::wells::Wells;
use crate::flow::stochastic::{Course, Ensemble, Row, Scheme, TILE, TileTape};
use crate::formula::{Graph, Id, Tape};
use crate::numerics::rounding::SLIGHT_PART;
use crate::numerics::search::SHORT_STEP;
use crate::support::simd::vectorized;

/// More ways into the stop than this share one score.
const MOST_WAYS: usize = 4;
/// The look ahead takes steps this many times the usual one, and at most so many.
const LOOK: (f64, usize) = (3.0, 48);
/// The linear theory starts from a look that is halved so often.
const DOUBLINGS: i32 = 12;

pub struct Scores<'a> {
    /// The margin of each way, which is −1 at the well.
    margins: TileTape,
    pub ways: usize,
    /// The last score, and then the distance from each other well.
    distances: TileTape,
    /// The indices of those wells.
    pub others: Vec<usize>,
    /// The period of the drive, or zero.
    period: f64,
    ahead: Scheme<'a>,
    /// After each look, for each way, the part of its margin's steady variance that has yet to build up.
    lacking: Vec<Vec<f64>>,
    /// The part of an offset that is left after the last.
    left: f64,
}

/// Working memory, and what has been found for each orbit.
#[derive(Default)]
pub struct Scored {
    rows: Vec<Row>,
    slots: Vec<Row>,
    recent: Vec<[Row; 3]>,
    /// A column for each score, and then one for each other well.
    pub columns: Vec<Vec<f64>>,
}

fn extreme(graph: &mut Graph, name: &str, of: &[Id]) -> Id {
    if let [only] = of { *only } else { graph.call_named(name, of).unwrap_or(of[0]) }
}

/// The variance of each margin after each of some looks, and last after a long time, by the linear theory at a well.
fn variances(
    course: &Course,
    inputs: &[f64],
    gradients: &[DVector<f64>],
    [span, long]: [f64; 2],
    looks: usize,
) -> Vec<Vec<f64>> {
    let (n, noise, brief) = (course.sde.dim(), course.sde.noise_at(inputs), span / 2f64.powi(DOUBLINGS));
    let doubled =
        |(flow, spread): (DMatrix<f64>, DMatrix<f64>), _| (&flow * &flow, &flow * &spread * flow.transpose() + spread);
    let first = (DMatrix::identity(n, n) + course.sde.jacobian_at(inputs) * brief, &noise * noise.transpose() * brief);
    let (flow, added) = (0..DOUBLINGS).fold(first, doubled);
    let steady = (0..(long / span).log2().ceil() as i32).fold((flow.clone(), added.clone()), doubled).1;
    let spreads = std::iter::successors(Some(added.clone()), |own| Some(&flow * own * flow.transpose() + &added));
    spreads
        .take(looks)
        .chain([steady])
        .map(|own| gradients.iter().map(|slope| slope.dot(&(&own * slope))).collect())
        .collect()
}

/// The score of a margin that is reached with a part of its variance lacking. A later swing may serve better, when at most
/// the part `left` of the offset remains.
#[inline(always)]
fn score(margin: f64, lacking: f64, left: f64) -> f64 {
    let gap = if margin > 0.0 { 0.0 } else { -margin };
    let offset = 1.0 - gap;
    let part = if offset < 0.0 {
        0.0
    } else if offset > left * lacking {
        left
    } else {
        offset * lacking.recip()
    };
    let [now, later] =
        [gap * gap * (1.0 - lacking).recip(), (1.0 - part * offset).powi(2) / (1.0 - part * part * lacking)];
    -if now < later { now } else { later }
}

impl<'a> Scores<'a> {
    /// For orbits round one of the wells. They end in the core of any other, if `has_cores`.
    pub fn new(course: &'a Course, wells: &Wells, home: usize, has_cores: bool) -> Self {
        let (sde, well, mut graph) = (&course.sde, &wells.deep[home], Graph::default());
        let inputs = sde.inputs(&well.centre, course.start);
        let way = |margins: Vec<Id>, graph: &mut Graph| {
            // A comparison that holds at the well says nothing of the way out.
            let values = Tape::new(graph, &margins).eval(&inputs);
            let unmet = margins
                .iter()
                .zip(values)
                .filter(|own| own.1 < 0.0)
                .map(|(&own, value)| graph.scale(-value.recip(), own));
            let unmet: Vec<Id> = unmet.collect();
            extreme(graph, "min", if unmet.is_empty() { &margins } else { &unmet })
        };
        let mut ways: Vec<Id> =
            course.margins(&mut graph, &well.centre).into_iter().map(|own| way(own, &mut graph)).collect();
        if ways.len() > MOST_WAYS {
            ways = vec![extreme(&mut graph, "max", &ways)];
        }
        let others: Vec<usize> = (0..wells.deep.len()).filter(|&own| has_cores && own != home).collect();
        let (model, distance) = (&course.model, wells.distance(&mut graph, well));
        let is_by_energy = model.has_energy() && sde.dim() == sde.own && !model.is_driven();
        let mut distances = if is_by_energy {
            sde.import(&mut graph, model.field_graph().0, model.energy_nodes())
        } else {
            vec![graph.powf(distance, 0.5)]
        };
        distances.extend(others.iter().map(|&own| wells.distance(&mut graph, &wells.deep[own])));
        let span = LOOK.0 * wells.step;
        let looks = if sde.dim() > 1 { ((wells.swing / span).ceil() as usize).min(LOOK.1) } else { 0 };
        let slopes: Vec<Vec<Id>> = ways.iter().map(|&way| graph.gradient(way, sde.dim())).collect();
        let slopes: Vec<_> = slopes.iter().map(|own| DVector::from_vec(Tape::new(&graph, own).eval(&inputs))).collect();
        let variances = variances(course, &inputs, &slopes, [span, 4.0 * wells.decay], looks);
        // A margin with no slope at the well, such as that of a sphere round it, decays as the well's slowest motion does.
        let lacking = |look: usize, way: usize| match 1.0 - variances[look][way] / variances[looks][way] {
            own if own.is_finite() && variances[looks][way] > SHORT_STEP => own,
            _ => (-2.0 * span * (look + 1) as f64 / wells.decay).exp(),
        };
        Self {
            margins: TileTape::new(&graph, &ways, sde.dim()),
            ways: ways.len(),
            distances: TileTape::new(&graph, &distances, sde.dim()),
            others,
            period: if wells.beat > 1 { wells.beat as f64 * wells.step } else { 0.0 },
            ahead: Scheme::quiet(course, span),
            lacking: (0..looks)
                .map(|look| (0..ways.len()).map(|way| lacking(look, way).clamp(SHORT_STEP, 1.0 - SHORT_STEP)).collect())
                .collect(),
            left: (-span * looks as f64 / wells.decay).exp().min(1.0 - SHORT_STEP),
        }
    }

    /// Whether the cores are looked for at this time since the start.
    pub fn is_on_beat(&self, time: f64) -> bool {
        self.period == 0.0 || (time / self.period - (time / self.period).round()).abs() < SLIGHT_PART
    }

    /// At a time since the start, with so much of it left.
    pub fn of(&self, ensemble: &Ensemble, [time, left]: [f64; 2], out: &mut Scored) {
        let Scored { rows, slots, recent, columns } = out;
        columns.resize(self.ways + 1 + self.others.len(), Vec::new());
        columns.iter_mut().for_each(Vec::clear);
        for (tile, width) in ensemble.tiles() {
            rows.clear();
            rows.extend(tile.iter().copied().chain([Row([self.ahead.course.start + time; TILE])]));
            self.distances.eval(rows, width, slots);
            columns[self.ways..]
                .iter_mut()
                .enumerate()
                .for_each(|(k, own)| own.extend(&self.distances.output(k, slots).0[..width]));
            self.margins.eval(rows, width, slots);
            recent.clear();
            let first = |own: Row| {
                [if self.lacking.is_empty() { own } else { Row(own.0.map(|own| score(own, 1.0, self.left))) }; 3]
            };
            recent.extend((0..self.ways).map(|way| first(*self.margins.output(way, slots))));
            for lacking in self.lacking.iter().take((left / self.ahead.step) as usize) {
                self.ahead.apply(rows, width, slots);
                self.margins.eval(rows, width, slots);
                vectorized(
                    #[inline(always)]
                    || {
                        for (way, [best, before, last]) in recent.iter_mut().enumerate() {
                            let (next, lacking, left) = (*self.margins.output(way, slots), lacking[way], self.left);
                            for lane in 0..TILE {
                                // The top of the parabola through the last three.
                                let (a, b, c) = (before.0[lane], last.0[lane], score(next.0[lane], lacking, left));
                                let top = if (b > a) & (b > c) {
                                    b + (a - c) * (a - c) / (8.0 * (2.0 * b - a - c))
                                } else {
                                    c
                                };
                                (before.0[lane], last.0[lane]) = (b, c);
                                best.0[lane] = if top > best.0[lane] { top } else { best.0[lane] };
                            }
                        }
                    },
                );
            }
            columns
                .iter_mut()
                .zip(recent.iter())
                .for_each(|(own, [best, ..])| own.extend(best.0[..width].iter().map(|own| own.min(0.0))));
        }
    }
}
