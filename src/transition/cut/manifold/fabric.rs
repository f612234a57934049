//! Lines across a cut with the boundary woven between them: its area, the correction of that area, and its curves.

use std::collections::BTreeMap;

use rand::{Rng, SeedableRng};

use super::arcs::Point;
use super::lines::{Line, Slicer, Turnover, WIDE};
use super::weave::{self, Slab};
use crate::geometry::polygon::signed_area;
use crate::numerics::GENERIC_FRACTION;
use crate::numerics::estimate::{Estimate, REPLICATES};
use crate::numerics::search::{MOST_ROUNDS, MOST_TRIES, SHORT_STEP, TOL_SHARE};
use crate::numerics::vector::linspace;
use crate::support::error::{Error, Result};
use crate::support::monitor::par_map;

/// The evenly spaced lines. Three times as many may be added where the curves are in doubt.
const LINES: usize = 192;
/// The correction has this many bands of distance. Each of its replicates has as many lines, with as many states on each.
const BANDS: usize = 16;
/// The part of its states that stays spread evenly over the bands.
const EVEN_SHARE: f64 = 0.3;
/// It may take this many times its orbits, if they will reach the accuracy.
const OVERTIME: f64 = 3.0;
/// The curves leave out the thinnest filaments, up to this part of the area.
const UNDRAWN: f64 = 5e-4;
/// Their chords stray by no more than this, in the tube's radius, or by more if they would have over so many points.
const SAG: (f64, usize) = (3e-5, 20_000);

/// Lines in order, each with the slab that follows it.
pub struct Fabric<'a> {
    slicer: Slicer<'a>,
    lines: Vec<(Line, Option<Slab>)>,
}

impl<'a> Fabric<'a> {
    pub fn new(slicer: Slicer<'a>) -> Self {
        Self { slicer, lines: Vec::new() }
    }

    /// A straight join errs by half its slab's bound at most, and as often up as down.
    pub fn doubt(&self) -> f64 {
        0.5 * self.slabs().map(|slab| slab.doubt * slab.doubt).sum::<f64>().sqrt()
    }

    /// Adds lines, and follows what they show into their neighbours. A piece that only grazing orbits bound has no arcs.
    fn add(&mut self, positions: &[f64]) -> Result<()> {
        let hints = |q: f64| self.slab_at(q).into_iter().flat_map(Slab::caps).map(|cap| cap.1).collect();
        self.slice(positions.iter().map(|&q| (q, hints(q))).collect())?;
        for _ in 0..MOST_TRIES {
            let mut wanted = BTreeMap::<usize, Vec<f64>>::new();
            for (k, slab) in self.slabs().enumerate() {
                for (side, p) in slab.caps() {
                    let hints = &self.lines[k + side].0.hints;
                    if hints.iter().all(|known| (known - p).abs() > WIDE[1]) {
                        wanted.entry(k + side).or_insert_with(|| hints.clone()).push(p);
                    }
                }
            }
            if wanted.is_empty() {
                break;
            }
            let again = wanted.into_iter().rev().map(|(k, hints)| (self.lines.remove(k).0.q, hints)).collect();
            self.slice(again)?;
        }
        Ok(())
    }

    fn slice(&mut self, lines: Vec<(f64, Vec<f64>)>) -> Result<()> {
        let positions: Vec<f64> = lines.iter().map(|line| line.0).collect();
        self.lines.extend(self.slicer.lines(lines)?.into_iter().map(|line| (line, None)));
        self.lines.sort_by(|a, b| a.0.q.total_cmp(&b.0.q));
        let stale: Vec<usize> = (1..self.lines.len())
            .filter(|&k| self.lines[k - 1].1.is_none() || positions.contains(&self.lines[k].0.q))
            .collect();
        let slabs =
            par_map(&stale, |&k| Ok(Slab::between(&self.slicer.arcs.spans, [&self.lines[k - 1].0, &self.lines[k].0])))?;
        stale.into_iter().zip(slabs).for_each(|(k, slab)| self.lines[k - 1].1 = Some(slab));
        Ok(())
    }

    fn slabs(&self) -> impl Iterator<Item = &Slab> {
        self.lines.iter().filter_map(|line| line.1.as_ref())
    }

    pub fn area(&self) -> f64 {
        self.slabs().map(|slab| slab.area(&self.slicer.arcs.spans)).sum()
    }

    fn range(&self) -> [f64; 2] {
        [self.lines[0].0.q, self.lines[self.lines.len() - 1].0.q]
    }

    /// Lays lines over a range, and beyond it until the cut ends.
    pub fn cover(&mut self, [low, high]: [f64; 2]) -> Result<()> {
        let spacing = (high - low) / LINES as f64;
        self.add(&linspace(low - GENERIC_FRACTION * spacing, high + (1.0 - GENERIC_FRACTION) * spacing, LINES + 2))?;
        for _ in 0..MOST_ROUNDS {
            let ends = [(&self.lines[0].0, -spacing), (&self.lines[self.lines.len() - 1].0, spacing)];
            let beyond = |(line, step): (&Line, f64)| Vec::from_iter((1..=LINES / 8).map(|k| line.q + k as f64 * step));
            let further: Vec<f64> =
                ends.into_iter().filter(|end| !end.0.turnovers.is_empty()).flat_map(beyond).collect();
            if further.is_empty() {
                return Ok(());
            }
            self.add(&further)?;
        }
        Err(Error::unsupported("the cut reaches far beyond its manifold"))
    }

    /// Halves the slabs whose doubt is the largest, as at a corner, until that of all is `allowed`.
    pub fn refine(&mut self, allowed: impl Fn(&Self) -> f64) -> Result<()> {
        for _ in 0..MOST_TRIES {
            let doubts = self
                .lines
                .windows(2)
                .filter_map(|pair| Some((pair[0].1.as_ref()?.doubt, 0.5 * (pair[0].0.q + pair[1].0.q))));
            let mut doubts: Vec<(f64, f64)> = doubts.collect();
            doubts.sort_by(|a, b| b.0.total_cmp(&a.0));
            let (least, room) = (0.25 * doubts[0].0, (4 * LINES).saturating_sub(self.lines.len()));
            let middles: Vec<f64> = doubts.iter().take_while(|own| own.0 > least).take(room).map(|own| own.1).collect();
            if middles.is_empty() || self.doubt() <= allowed(self) {
                break;
            }
            self.add(&middles)?;
        }
        Ok(())
    }

    fn slab_at(&self, q: f64) -> Option<&Slab> {
        self.lines.partition_point(|line| line.0.q <= q).checked_sub(1).and_then(|k| self.lines[k].1.as_ref())
    }

    pub fn crossings(&self, q: f64) -> Vec<(f64, f64)> {
        self.slab_at(q).map_or(Vec::new(), |slab| slab.crossings(&self.slicer.arcs.spans, q))
    }

    /// How often the curves wind round a point.
    pub fn winding(crossings: &[(f64, f64)], p: f64) -> f64 {
        crossings.iter().filter(|own| own.0 < p).map(|own| own.1).sum()
    }

    /// An unbiased estimate of the true area less that of the curves, and for each band a measure of its terms' squares.
    /// Each state lies beside a crossing or an edge of its line. The logarithm of its distance, from `nearest` up, falls
    /// into the bands with their shares.
    fn correction(&self, seed: u64, nearest: f64, shares: &[f64; BANDS]) -> Result<(f64, [f64; BANDS])> {
        let (mut rng, [low, high]) = (rand_pcg::Pcg64::seed_from_u64(seed), self.range());
        let mut tried = Vec::<(Point, f64, f64, usize)>::new();
        for line in 0..BANDS {
            let q = low + (high - low) * (line as f64 + rng.random::<f64>()) / BANDS as f64;
            let (Some(span), crossings) = (self.slicer.span(q), self.crossings(q)) else { continue };
            let (anchors, length) =
                (crossings.iter().map(|own| own.0).chain(span).collect::<Vec<_>>(), span[1] - span[0]);
            let width = (length / nearest).ln() / BANDS as f64;
            for k in (0..BANDS).filter(|_| width > 0.0) {
                let (mut lot, mut band) = ((k as f64 + rng.random::<f64>()) / BANDS as f64, 0);
                while lot > shares[band] && band + 1 < BANDS {
                    (lot, band) = (lot - shares[band], band + 1);
                }
                let distance = nearest * (width * (band as f64 + rng.random::<f64>())).exp();
                let p = anchors[rng.random_range(0..anchors.len())] + if rng.random() { distance } else { -distance };
                let density = |gap: f64| {
                    shares.get(((gap / nearest).ln() / width) as usize).map_or(0.0, |share| share / (2.0 * width * gap))
                };
                let gaps = anchors.iter().map(|anchor| (anchor - p).abs()).filter(|&gap| gap >= nearest);
                let density = gaps.map(density).sum::<f64>() / anchors.len() as f64;
                let counts = density > 0.0 && (span[0]..span[1]).contains(&p);
                tried.extend(counts.then(|| ([q, p], Self::winding(&crossings, p), density, band)));
            }
        }
        let (mut sum, mut squares) = (0.0, [0.0; BANDS]);
        for (&(_, winding, density, band), transits) in
            tried.iter().zip(self.slicer.transit(tried.iter().map(|own| own.0))?)
        {
            let term = (f64::from(transits) - winding) / density;
            (sum, squares[band]) = (sum + term, squares[band] + term * term * shares[band]);
        }
        Ok((sum * (high - low) / (BANDS * BANDS) as f64, squares))
    }

    /// Adds states to the correction until its error is `allowed`, or there would be more than `most`, or even so many
    /// would not make it `useful`. They move to the bands that have scattered most.
    pub fn corrected(&self, [allowed, useful]: [f64; 2], nearest: f64, most: f64) -> Result<Estimate> {
        let (mut replicates, mut squares, mut shares) = (Vec::new(), [0.0; BANDS], [1.0 / BANDS as f64; BANDS]);
        loop {
            let seeds = replicates.len() as u64..(replicates.len() * 3 / 2).max(2 * REPLICATES) as u64;
            for (sum, own) in par_map(seeds, |seed| self.correction(seed, nearest, &shares))? {
                replicates.push(sum);
                squares.iter_mut().zip(own).for_each(|(sum, own)| *sum += own);
            }
            let estimate = Estimate::of_skewed(&replicates);
            let used = (replicates.len() * BANDS * BANDS) as f64 / most;
            // One large term may rule the first replicates, and its part falls as their number does.
            let is_spent = 1.5 * used > 1.0 && estimate.error * (used / OVERTIME).sqrt() > allowed;
            if estimate.error <= allowed || is_spent || estimate.error * used > useful {
                return Ok(estimate);
            }
            // A band further out may hold rare terms that are larger still, so it keeps up with the one before.
            let spreads: [f64; BANDS] = std::array::from_fn(|k| (squares[k] + squares[k.saturating_sub(1)]).sqrt());
            shares =
                spreads.map(|own| EVEN_SHARE / BANDS as f64 + (1.0 - EVEN_SHARE) * own / spreads.iter().sum::<f64>());
        }
    }

    /// The curves that can be seen, the largest first.
    pub fn curves(mut self) -> Result<Vec<Vec<Vec<f64>>>> {
        let (spans, units, area) = (&self.slicer.arcs.spans, self.slicer.units, self.area());
        let thickness = |pair: &[Turnover]| {
            let level =
                |own: &Turnover| own.arc.map(|(k, t)| spans[k].tangent(t)).map_or(1.0, |[q, p]| q.abs() / q.hypot(p));
            (pair[1].p - pair[0].p) * level(&pair[0]).max(level(&pair[1]))
        };
        let strips = |pair: &[(Line, Option<Slab>)]| {
            let width = pair[1].0.q - pair[0].0.q;
            Vec::from_iter(pair[0].0.turnovers.chunks(2).map(|own| (thickness(own), width * (own[1].p - own[0].p))))
        };
        let mut strips: Vec<(f64, f64)> = self.lines.windows(2).flat_map(strips).collect();
        strips.sort_by(|a, b| a.0.total_cmp(&b.0));
        let undrawn = if self.slicer.arcs.loose_ends > 0 { UNDRAWN * area } else { 0.0 };
        let so_far = strips.iter().scan(0.0, |sum, own| Some((own.0, std::mem::replace(sum, *sum + own.1) + own.1)));
        let thinnest = so_far.take_while(|own| own.1 < undrawn).last().map_or(0.0, |own| own.0);
        for (line, _) in &mut self.lines {
            line.turnovers = line
                .turnovers
                .chunks(2)
                .filter(|own| thickness(own) >= thinnest.min(SHORT_STEP))
                .flatten()
                .copied()
                .collect();
        }
        let woven = |sag: f64| {
            let slabs = par_map(self.lines.windows(2), |pair| Ok(Slab::between(spans, [&pair[0].0, &pair[1].0])))?;
            Ok::<_, Error>(weave::curves(spans, slabs, sag))
        };
        let mut curves = woven(SAG.0)?;
        let crowding = curves.iter().map(Vec::len).sum::<usize>() as f64 / SAG.1 as f64;
        if crowding > 1.0 {
            curves = woven(SAG.0 * crowding * crowding)?;
        }
        let mut curves: Vec<Vec<Vec<f64>>> =
            curves.iter().map(|curve| curve.iter().map(|&point| units.place(point)).collect()).collect();
        let least = TOL_SHARE * TOL_SHARE * UNDRAWN * area * units.area();
        curves.retain(|curve| curve.len() > 2 && signed_area(curve).abs() > least);
        curves.sort_by(|a, b| signed_area(b).abs().total_cmp(&signed_area(a).abs()));
        Ok(curves)
    }
}
