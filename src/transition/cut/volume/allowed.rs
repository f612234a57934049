//! The volume of the piece of a section that the energy allows.
//!
//! Rays from its centre measure it, unless some of it lies out of their sight, as the ends of a bent valley do. It is then
//! counted. What is out of sight may also be another piece, so a point counts only if straight paths join it to the rest.

use super::counting::Ball;
use super::radii;
use crate::numerics::estimate::Estimate;
use crate::numerics::minimize::cross;
use crate::numerics::sampling::Halton;
use crate::numerics::search::{FAR_AWAY, MOST_BISECTIONS, MOST_ITERATIONS, SHORT_STEP};
use crate::numerics::vector::{along, distance, dot, lerp, norm, scaled, sub, unit};
use crate::support::error::Result;
use crate::support::monitor::{checkpoint, par_map};
use crate::transition::cut::request::MeasuredRegion;
use crate::transition::locate::rays::{Rays, SectionFrame};
use crate::transition::setup::problem::TransitProblem;
use crate::transition::tuning::{MOST_COUNTED, MOST_SHAPED};

/// Rays to the edge need no orbits, so they may be many: at first in four dimensions, in more, and at last in four.
const MOST_RAYS: [usize; 3] = [1 << 13, 1 << 15, 1 << 18];
/// A region whose first rays leave a larger error than this has a spike.
const SPIKED: f64 = 5e-3;
/// The rays that look beyond the edge. They see a hidden part of about a thousandth of the region.
const LOOKING_RAYS: usize = 512;
/// They look from this part of the nearest edge to this many times the furthest, at radii that grow by this factor.
const LOOK: [f64; 3] = [0.5, 4.0, 1.08];
/// A point is joined to one of this many nearest ones, if the energy allows this many points on the way.
const NEIGHBOURS: usize = 4;
const PATH_POINTS: usize = 16;
/// The most points that are joined at once, since each is compared with all.
const MOST_JOINED: usize = 1024;
/// A valley that leads away is sought from this many of the furthest points, if they are so many times as far as the nearest.
const TAILS: (usize, f64) = (4, 2.0);

/// Allowed points that are known to lie in the piece, and in others. They are in the coordinates of the frame.
struct Piece<'a> {
    problem: &'a TransitProblem,
    frame: &'a SectionFrame,
    own: Vec<Vec<f64>>,
    others: Vec<Vec<f64>>,
}

fn nearest(points: &[Vec<f64>], to: &[f64]) -> f64 {
    points.iter().map(|point| distance(point, to)).fold(f64::INFINITY, f64::min)
}

impl Piece<'_> {
    fn height(&self, local: &[f64]) -> f64 {
        self.problem.chart.least_energy(&self.frame.place(local))
    }

    fn allows(&self, local: &[f64]) -> bool {
        self.height(local) < self.problem.neck.energy + self.frame.excess
    }

    fn allows_path(&self, from: &[f64], to: &[f64]) -> bool {
        (0..PATH_POINTS).all(|k| self.allows(&lerp(from, to, (k as f64 + 0.5) / PATH_POINTS as f64)))
    }

    /// The lowest point nearby at right angles to a heading, by compass search.
    fn floor(&self, mut point: Vec<f64>, heading: &[f64]) -> Vec<f64> {
        let across = |axis: &Vec<f64>| along(axis, heading, -dot(axis, heading));
        let ways: Vec<Vec<f64>> = cross(point.len(), 1.0)[1..].iter().map(across).collect();
        let (mut lowest, mut step) = (self.height(&point), 1.0);
        for _ in 0..MOST_BISECTIONS {
            let before = lowest;
            for way in &ways {
                let next = along(&point, way, step);
                let height = self.height(&next);
                if height < lowest {
                    (point, lowest) = (next, height);
                }
            }
            step *= if lowest < before { 1.0 } else { 0.25 };
            if step < SHORT_STEP {
                break;
            }
        }
        point
    }

    /// Whether a valley leads far away from a point. Every ray ends on the wall of one that is narrow or bent, so rays
    /// alone would give it a volume.
    fn leads_away(&self, start: &[f64]) -> bool {
        let (mut here, mut stride) = (start.to_vec(), 0.5 * norm(start));
        let mut heading = unit(start);
        for _ in 0..MOST_ITERATIONS {
            let next = self.floor(along(&here, &heading, stride), &heading);
            let is_new = norm(&next) > norm(&here) && self.problem.chart.is_within_turn(&self.frame.place(&next));
            if is_new && self.allows(&next) && self.allows_path(&here, &next) {
                heading = unit(&sub(&next, &here));
                (here, stride) = (next, 2.0 * stride);
            } else {
                stride *= 0.25;
            }
            if norm(&here) > FAR_AWAY || stride < SHORT_STEP * norm(start) {
                break;
            }
        }
        norm(&here) > FAR_AWAY
    }

    fn is_open(&self) -> bool {
        let mut points: Vec<&Vec<f64>> = self.own.iter().collect();
        points.sort_by(|a, b| norm(b).total_cmp(&norm(a)));
        let least = TAILS.1 * points.last().map_or(0.0, |point| norm(point));
        points.iter().take(TAILS.0).any(|point| norm(point) > least && self.leads_away(point))
    }

    /// Notes the last point that each of some rays sees, and gives the allowed points that lie beyond a forbidden one.
    fn look(&mut self, rays: &Rays) -> Result<Vec<Vec<f64>>> {
        let radii = || rays.found.iter().map(|found| found.place);
        let (first, last) = (LOOK[0] * radii().fold(1.0, f64::min), LOOK[1] * radii().fold(1.0, f64::max));
        let sphere = Halton::new(self.frame.dim(), 4);
        let seen = par_map(0..LOOKING_RAYS, |k| {
            let radii = std::iter::successors(Some(first), |radius| Some(radius * LOOK[2]));
            let direction = sphere.direction(k);
            let mut points = radii.take_while(|&radius| radius < last).map(|radius| scaled(&direction, radius));
            let visible = points.by_ref().take_while(|point| self.allows(point)).last();
            Ok((visible, points.filter(|point| self.allows(point)).collect::<Vec<_>>()))
        })?;
        let (visible, hidden): (Vec<_>, Vec<_>) = seen.into_iter().unzip();
        self.own.extend(visible.into_iter().flatten());
        Ok(hidden.concat())
    }

    /// Sorts allowed points into the piece's own and the others, and gives the first.
    fn join(&mut self, points: Vec<Vec<f64>>) -> Result<Vec<Vec<f64>>> {
        let stride = points.len().div_ceil(MOST_JOINED).max(1);
        // Those that were left over get another try, since new points may bridge the way to them.
        let mut open = Vec::from_iter(points.into_iter().step_by(stride).chain(self.others.drain(..)));
        let (known, mut tried) = (self.own.len(), 0);
        while tried < self.own.len() {
            checkpoint()?;
            let is_joined = |point: &Vec<f64>| {
                let mut near: Vec<_> = self.own[tried..].iter().map(|own| (distance(own, point), own)).collect();
                let count = NEIGHBOURS.min(near.len());
                near.select_nth_unstable_by(count - 1, |a, b| a.0.total_cmp(&b.0));
                near[..count].iter().any(|(_, own)| self.allows_path(own, point))
            };
            let (joined, rest): (Vec<_>, _) = open.into_iter().partition(is_joined);
            (open, tried) = (rest, self.own.len());
            self.own.extend(joined);
        }
        self.others.extend(open);
        Ok(self.own[known..].to_vec())
    }

    fn allowed(&self, points: Vec<Vec<f64>>) -> Vec<Vec<f64>> {
        points.into_iter().filter(|point| self.allows(point)).collect()
    }
}

impl TransitProblem {
    fn star_shaped_volume(&self, rays: &Rays, lowest: &[f64], accuracy: f64) -> Result<Option<Estimate>> {
        let by_positions = || self.volume_by_positions(&rays.frame, lowest, accuracy);
        if self.chart.height.first.only.is_some() {
            return by_positions();
        }
        let by_rays = |most: usize| {
            let volume = radii::by_rays(rays, &self.edge_locator(), accuracy, most)?;
            Ok(volume.size.is_finite().then_some(Estimate { value: volume.size, error: volume.error * volume.size }))
        };
        let error = |volume: &Option<Estimate>| volume.map_or(f64::INFINITY, Estimate::relative_error);
        // With a few thousand rays a smooth region of four dimensions already has several digits.
        let (is_small, first) = (rays.frame.dim() == 4, by_rays(MOST_RAYS[usize::from(rays.frame.dim() > 4)])?);
        if error(&first) <= accuracy || first.is_none() || rays.frame.dim() > MOST_SHAPED {
            return Ok(first);
        }
        let second = if is_small && error(&first) < SPIKED { by_rays(MOST_RAYS[2])? } else { by_positions()? };
        Ok(if error(&second) < error(&first) { second } else { first })
    }

    /// There is none if the piece is unbounded.
    pub fn allowed_volume(&self, rays: &Rays, lowest: &[f64], accuracy: f64) -> Result<Option<MeasuredRegion>> {
        let (frame, measured) = (&rays.frame, |size, error| MeasuredRegion { size, error, ..Default::default() });
        let mut piece = Piece { problem: self, frame, own: Vec::new(), others: Vec::new() };
        let hidden = piece.look(rays)?;
        let is_star_shaped = piece.join(hidden)?.is_empty();
        if piece.is_open() {
            return Ok(None);
        } else if is_star_shaped {
            return Ok(self
                .star_shaped_volume(rays, lowest, accuracy)?
                .map(|own| measured(own.value, own.relative_error())));
        }
        log::info!("boundary: counting the allowed region, which is not star-shaped");
        let Some(ball) = Ball::round(&piece.own, None) else { return Ok(None) };
        let Some(ball) = ball.enclosing(piece.own.clone(), |points| piece.join(piece.allowed(points)))? else {
            return Ok(None);
        };
        let is_own =
            |point: &Vec<f64>| piece.others.is_empty() || nearest(&piece.own, point) < nearest(&piece.others, point);
        let is_in_window = |point: &Vec<f64>| {
            self.chart.height.first.only.is_none() || self.lift(&frame.place(point), frame.excess).is_some()
        };
        let sieve = |points| Ok(piece.allowed(points).into_iter().filter(is_own).filter(is_in_window).collect());
        let count = ball.count_to(accuracy, MOST_COUNTED, false, &sieve)?;
        Ok((count.value > 0.0).then(|| measured(count.value * frame.determinant(), count.relative_error())))
    }
}
