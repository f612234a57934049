//! The search for equilibria where no proof reaches: Newton's method from many starts, and then outward from each root.

use std::f64::consts::PI;

use super::roots::Roots;
use crate::local::ascent::towards_saddle;
use crate::local::load_path::Loading;
use crate::local::root::newton;
use crate::numerics::GENERIC_FRACTION;
use crate::numerics::interval::Interval;
use crate::numerics::sampling::Halton;
use crate::numerics::search::{EFFORT, MOST_ROUNDS};
use crate::numerics::vector::{lerp, max_abs, scaled, sub};
use crate::support::error::Result;
use crate::support::monitor::par_map;

/// Without a box, starts are also drawn at this many half decades on each side of the size that the formulas suggest.
const HALF_DECADES: i32 = 24;
/// Starts in the box, for each of up to 8 coordinates. Fewer miss small basins; the time grows in proportion.
const STARTS_PER_COORDINATE: usize = 96;
/// Starts round the middle of a feature, which has a few equilibria at most.
const STARTS_PER_LANDMARK: usize = 40;
/// A run that leaves this many times its region is left to the starts of a larger size.
const STRAYED: f64 = 4.0;
/// A step covers at most this part of the region, so that a start finds a root near itself.
const LONGEST_STEP: f64 = 0.6;

/// A first guess, with the size of the region that it should explore.
struct Start {
    position: Vec<f64>,
    centre: Vec<f64>,
    reach: Vec<f64>,
}

struct Search<'a, 'b> {
    roots: &'a mut Roots<'b>,
    /// How many leading unknowns span the search.
    dim: usize,
    points: Halton,
    drawn: usize,
    tried: usize,
}

/// Adds what can be found in and round a box, and from some hints, or only round it if it `is_cleared`. Says whether it came to an end before its effort did.
pub fn search(roots: &mut Roots, region: &[Interval], is_cleared: bool, hints: &[Vec<Interval>]) -> Result<bool> {
    let dim = roots.model.positions();
    let mut search = Search { roots, dim, points: Halton::new(2 * dim, 0), drawn: 0, tried: 0 };
    let mut starts = search.first_starts(&region[..dim], is_cleared);
    // In a large model most of the effort is kept for going outward, which finds more there.
    let (kept, mut place) = ((search.most_starts() / 4).max(MOST_ROUNDS) as f64 / starts.len() as f64, starts.len());
    starts.retain(|_| {
        place -= 1;
        (place as f64 * GENERIC_FRACTION).fract() < kept
    });
    starts.extend(hints.iter().map(|cell| {
        let middle: Vec<f64> = cell[..dim].iter().map(|side| side.middle()).collect();
        Start { position: middle.clone(), centre: middle, reach: search.roots.sizes[..dim].to_vec() }
    }));
    let mut explored = if is_cleared { search.roots.found.len() } else { 0 };
    search.run(starts)?;
    for _ in 0..MOST_ROUNDS {
        let known = search.roots.found.len();
        for index in explored..known {
            if search.tried > search.most_starts() {
                return Ok(false);
            }
            let starts = search.starts_around(index);
            search.run(starts)?;
            search.load(index)?;
        }
        explored = known;
    }
    log::info!("equilibria: the search finds {} from {} starts", search.roots.found.len(), search.tried);
    Ok(explored == search.roots.found.len())
}

/// Adds what Newton's method finds round each landmark, at ever smaller distances, and the neighbours of that.
pub fn among_landmarks(roots: &mut Roots, landmarks: &[Vec<f64>]) -> Result<()> {
    let (dim, known) = (roots.model.positions(), roots.found.len());
    let mut search = Search { roots, dim, points: Halton::new(2 * dim, 1), drawn: 0, tried: 0 };
    let most = search.most_starts() / 10;
    for landmark in landmarks {
        let reach = |k: usize| scaled(&search.roots.sizes[..dim], 0.3f64.powi(1 + k as i32 % 5));
        let reaches: Vec<Vec<f64>> = (0..STARTS_PER_LANDMARK).map(reach).take_while(|_| search.tried < most).collect();
        let starts = reaches.iter().map(|reach| search.draw(&landmark[..dim], reach, 0.0)).collect();
        search.run(starts)?;
    }
    (known..search.roots.found.len())
        .try_for_each(|index| if search.tried < 2 * most { search.load(index) } else { Ok(()) })
}

impl Search<'_, '_> {
    fn most_starts(&self) -> usize {
        EFFORT / (self.roots.statics.jacobian.cost() + self.roots.statics.dim().pow(3) / 3 + 200)
    }

    /// A start within `reach` of `centre`. With `decades`, each component shrinks by its own power of ten.
    fn draw(&mut self, centre: &[f64], reach: &[f64], decades: f64) -> Start {
        self.drawn += 1;
        let (point, mut reach) = (self.points.point(self.drawn), reach.to_vec());
        self.roots.model.angles().iter().for_each(|&angle| reach[angle] = reach[angle].min(PI));
        let offset = |i: usize| reach[i] * (2.0 * point[i] - 1.0) * 10f64.powf(-decades * point[self.dim + i]);
        Start { position: (0..self.dim).map(|i| centre[i] + offset(i)).collect(), centre: centre.to_vec(), reach }
    }

    fn first_starts(&mut self, region: &[Interval], is_cleared: bool) -> Vec<Start> {
        let (centre, reach): (Vec<f64>, Vec<f64>) = region.iter().map(|side| (side.middle(), side.radius())).unzip();
        let count = self.dim.min(8);
        let mut starts: Vec<Start> = (0..if is_cleared { 0 } else { STARTS_PER_COORDINATE * count })
            .map(|i| self.draw(&centre, &reach, if i % 3 == 2 { 3.0 } else { 0.0 }))
            .collect();
        for half_decade in (if is_cleared { 1 } else { -HALF_DECADES }..=HALF_DECADES)
            .filter(|_| self.roots.model.within().is_none())
            .collect::<Vec<_>>()
        {
            let reach: Vec<f64> = reach.iter().map(|own| own * 10f64.powf(0.5 * f64::from(half_decade))).collect();
            let count = count * if half_decade.abs() <= 4 && !is_cleared { 8 } else { 1 };
            starts.extend((0..count).map(|i| self.draw(&centre, &reach, if i % 4 == 3 { 7.0 } else { 0.0 })));
        }
        // The formulas can mislead, and many models are typed near the origin in like units.
        for half_decade in
            (-HALF_DECADES..=HALF_DECADES).filter(|_| self.roots.model.within().is_none()).collect::<Vec<_>>()
        {
            let (origin, reach) = (vec![0.0; self.dim], vec![10f64.powf(0.5 * f64::from(half_decade)); self.dim]);
            starts.extend(
                (0..if is_cleared { 2 } else { 8 })
                    .map(|i| self.draw(&origin, &reach, if i % 2 == 1 { 7.0 } else { 0.0 })),
            );
        }
        starts.push(Start { position: centre.clone(), centre, reach });
        starts
    }

    /// Between a root and its nearest neighbours, and beyond them.
    fn starts_around(&mut self, index: usize) -> Vec<Start> {
        let mut others: Vec<Vec<f64>> = self.roots.found.iter().map(|root| root.point[..self.dim].to_vec()).collect();
        let (root, sizes) = (others.remove(index), self.roots.sizes[..self.dim].to_vec());
        let gap =
            |other: &[f64]| max_abs(&(0..root.len()).map(|i| (root[i] - other[i]) / sizes[i]).collect::<Vec<_>>());
        others.sort_by(|a, b| gap(a).total_cmp(&gap(b)));
        let mut starts = Vec::new();
        for other in others.iter().take(2 * self.dim.min(8)) {
            let reach: Vec<f64> = sizes.iter().map(|size| size * gap(other)).collect();
            let on_line =
                |fraction| Start { position: lerp(&root, other, fraction), centre: root.clone(), reach: reach.clone() };
            starts.extend([0.25, 0.5, -0.5, -1.0].map(on_line));
            starts.extend([0.0, 0.0, 1.0, 3.0].map(|decades| self.draw(&root, &reach, decades)));
        }
        starts
    }

    /// Follows the load paths from a root to the equilibria next to it.
    fn load(&mut self, index: usize) -> Result<()> {
        let Some(loading) = Loading::new(self.roots.statics, &self.roots.found[index].point, &self.roots.sizes) else {
            return Ok(());
        };
        let directions = loading.directions(0, loading.is_stiff_all_round());
        // A path costs several runs of Newton's method.
        self.tried += 4 * directions.len();
        loading.ends(&directions)?.iter().try_for_each(|end| self.roots.add(end).map(drop))
    }

    fn solve(&self, start: &Start) -> Option<Vec<f64>> {
        let (model, statics) = (self.roots.model, self.roots.statics);
        let in_reach = |values: &[f64]| max_abs(&(0..self.dim).map(|i| values[i] / start.reach[i]).collect::<Vec<_>>());
        let point = match statics.dim() > self.dim {
            true => model.at_rest(&start.position).unwrap_or([&start.position[..], &vec![0.0; self.dim]].concat()),
            false => start.position.clone(),
        };
        newton(statics, &point, |point, step| {
            (in_reach(&sub(point, &start.centre)) <= STRAYED).then(|| (LONGEST_STEP / in_reach(step)).min(1.0))
        })
    }

    /// Newton's method runs out along a flat valley, away from the saddle at its head, so where it fails the valley is
    /// climbed.
    fn solve_or_climb(&self, start: &Start) -> Option<Vec<f64>> {
        self.solve(start).or_else(|| {
            let position = towards_saddle(self.roots.model, self.roots.statics, &start.position, &start.reach)?;
            self.solve(&Start { position, centre: start.centre.clone(), reach: start.reach.clone() })
        })
    }

    fn run(&mut self, starts: Vec<Start>) -> Result<()> {
        self.tried += starts.len();
        let batches = par_map(starts.chunks(16), |starts| {
            Ok(starts.iter().filter_map(|start| self.solve_or_climb(start)).collect::<Vec<_>>())
        })?;
        batches.iter().flatten().try_for_each(|point| self.roots.add(point).map(drop))
    }
}
