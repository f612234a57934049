//! A cut in three or more degrees of freedom: by rays where it is star-shaped, and otherwise from the flux or by counting.

use super::counting::{Ball, Count, FIRST_COUNT};
use super::radii;
use crate::numerics::estimate::Estimate;
use crate::numerics::sampling::Halton;
use crate::numerics::search::SCAN_POINTS;
use crate::numerics::vector::{lerp, norm, scaled, sub};
use crate::support::error::{Error, Result, attempt};
use crate::transition::cut::request::{CutRequest, DEFAULT_TOLS, MeasuredRegion, TOLERANCES};
use crate::transition::cut::result::CutMethod;
use crate::transition::cut::smooth::seeds::Seed;
use crate::transition::locate::bracket::{LocateFailure, Locator, Probe, SectionClassifier};
use crate::transition::locate::rays::{Rays, SectionFrame};
use crate::transition::tuning::{MOST_COUNTED, MOST_SHAPED};

/// Orbits back from the neck, round whose landings a count is made.
const LANDINGS: usize = 4000;
/// The accuracy of the `.points` of a volume, which is independent of its sampling error.
const SAMPLE_ACCURACY: f64 = 1e-8;
/// The count must differ by this many times the errors, so that chance refuses no cut.
const COUNT_MARGIN: f64 = 1.7;
/// The count covers this many times the volume of the ball round the cut. More dilutes it; less sees nothing beyond
/// the rays' ends.
const COUNTED_VOLUME: f64 = 1.5;
/// So many of the outermost transits of that count must be in sight of the centre, at these parts of the way to them.
const SIGHT: (usize, [f64; 3]) = (128, [0.5, 0.7, 0.85]);
/// With a larger error a few rays hold most of the volume, and their scatter no longer bounds it.
const WORST_ERROR: f64 = 0.3;
/// The parts of the accuracy that the cut and the allowed region may take, whose errors add in quadrature. The cut gets
/// more, since its rays need orbits.
const ERROR_SHARES: [f64; 2] = [0.8, 0.5];

/// The most rays of a volume. The limits keep the default accuracy within seconds, and any accuracy within minutes;
/// orbits of many modes are slow, and so get fewer. Where it binds, `.error` says so.
fn most_rays(accuracy: f64, dim: usize) -> usize {
    let for_default: usize = if dim <= 8 { 1 << 15 } else { 1 << 13 };
    (for_default as f64 * (1e-3 / accuracy).clamp(1.0, 16.0)) as usize
}

fn by_rays(request: &CutRequest, region: &Option<Rays>, _: Result<MeasuredRegion>) -> Result<MeasuredRegion> {
    Ok(MeasuredRegion { method: Some(CutMethod::Rays), ..request.volumes(request.seeds()?, region.as_ref())? })
}

fn by_flux(request: &CutRequest, region: &Option<Rays>, so_far: Result<MeasuredRegion>) -> Result<MeasuredRegion> {
    if so_far.as_ref().map_or_else(Error::is_interrupt, |cut| cut.error <= request.accuracy.max(DEFAULT_TOLS[1])) {
        return so_far;
    }
    let Some((size, inside)) = attempt("the volume from the flux", request.volume_by_flux())? else { return so_far };
    let ball = Ball::round(&inside, region.as_ref().map(|region| &region.frame.frame));
    match ball.filter(|_| size.value > 0.0 && so_far.as_ref().ok().is_none_or(|cut| size.relative_error() < cut.error))
    {
        Some(ball) => {
            Ok(MeasuredRegion { method: Some(CutMethod::Flux), ..request.with_samples(size, &inside, ball)? })
        }
        None => so_far,
    }
}

fn by_count(request: &CutRequest, region: &Option<Rays>, so_far: Result<MeasuredRegion>) -> Result<MeasuredRegion> {
    // Hardly any point of a ball then falls into the cut.
    if request.problem.chart.dim() > MOST_SHAPED {
        return so_far;
    }
    let counted = || Ok(MeasuredRegion { method: Some(CutMethod::Count), ..request.counted(region.as_ref())? });
    attempt("the volume by rays", so_far)?.map_or_else(counted, Ok)
}

impl CutRequest<'_> {
    /// The cut, and the allowed region round the point of `lowest`, unless that is unbounded.
    pub fn in_volume(&self, lowest: Option<SectionFrame>) -> Result<(MeasuredRegion, Option<MeasuredRegion>)> {
        if lowest.is_none() && self.problem.arrivals.is_empty() {
            return Ok((MeasuredRegion::default(), None));
        }
        let bottom = lowest.as_ref().map_or(Vec::new(), |lowest| lowest.centre.clone());
        let region = lowest.map(|lowest| self.problem.allowed_region(lowest)).transpose()?.and_then(Result::ok);
        let cut = self.by_methods(&[by_rays, by_flux, by_count], &region)?;
        let whole = region.map(|region| self.problem.allowed_volume(&region, &bottom, ERROR_SHARES[1] * self.accuracy));
        Ok((cut, whole.transpose()?.flatten()))
    }

    /// The volume from the part of a ball that transits. The ball holds all the states that orbits from the neck lead to.
    fn counted(&self, region: Option<&Rays>) -> Result<MeasuredRegion> {
        log::info!("boundary: counting transits");
        let (problem, locator) = (self.problem, self.locator(self.excess));
        let (landings, sieve) = (problem.landings(self.excess, LANDINGS, 0)?, |mut points: Vec<Vec<f64>>| {
            // A turn of an angle leads to the same states again.
            points.retain(|point| problem.chart.is_within_turn(point));
            problem.sifted(points, self.excess, locator.tol)
        });
        let ball = Ball::round(&landings, region.map(|region| &region.frame.frame)).ok_or_else(|| {
            Error::unsupported(
                "the allowed region is unbounded, and too few orbits from the neck reach the section to bound the cut",
            )
            .with_hint("take a section nearer to the saddle")
        })?;
        let ball = ball.enclosing(landings.clone(), sieve)?.ok_or_else(|| {
            Error::unsupported("the states that transit reach ever further, so the cut's volume cannot be counted")
                .with_hint("take a section nearer to the saddle")
        })?;
        let most = (MOST_COUNTED / (problem.laps + 1)).max(FIRST_COUNT);
        let size = ball.count_to(self.accuracy, most, landings.is_empty(), &sieve)?;
        self.with_samples(size, &landings, ball)
    }

    /// A cut of known size. Points of its boundary lie on the way out from some states within it.
    fn with_samples(
        &self,
        size: Estimate,
        landings: &[Vec<f64>],
        Ball { frame, radius }: Ball,
    ) -> Result<MeasuredRegion> {
        let (dim, locator) = (self.problem.chart.dim(), self.locator(self.excess));
        let outward = |point: &Vec<f64>| {
            let direction = scaled(&sub(point, &frame.centre), 1.0 / norm(&frame.local(point)));
            let (origin, direction) = ([point, &[self.excess][..]].concat(), [direction, vec![0.0]].concat());
            Probe { origin, direction, guess: 0.0, spread: 0.1, limits: [0.0, 2.0 * radius], size: 1.0 }
        };
        let probes: Vec<Probe> =
            landings.iter().step_by(landings.len().div_ceil(self.options.points).max(1)).map(outward).collect();
        let found = locator.fine().locate(&probes, SAMPLE_ACCURACY)?;
        let points = probes
            .iter()
            .zip(found)
            .filter(|pair| pair.1.error.is_finite())
            .map(|(probe, found)| probe.at(found.place)[..dim].to_vec());
        let mut cut = MeasuredRegion::default();
        if size.value > 0.0 {
            cut.add(size.value, size.relative_error(), points.collect());
        }
        Ok(cut)
    }

    fn volumes(&self, seeds: Vec<Seed>, region: Option<&Rays>) -> Result<MeasuredRegion> {
        let (mut cut, dim) = (MeasuredRegion::default(), self.problem.chart.dim());
        let refusal = Error::unsupported;
        let mut tol = TOLERANCES[1];
        for seed in seeds {
            let rays = self.fit(seed.frame)?;
            tol = self.locator(0.01 * self.spare(&rays.frame)).tol;
            let locator = SectionClassifier { tol, ..self.locator(self.excess) };
            let most = most_rays(self.accuracy, dim);
            let volume = radii::by_rays(&rays, &locator, ERROR_SHARES[0] * self.accuracy, most)?;
            if volume.size < f64::MIN_POSITIVE {
                return Err(refusal("in these units the cut's volume is too small for a float")
                    .with_hint("take units in which coordinates times momenta are larger"));
            } else if dim > MOST_SHAPED && volume.error > WORST_ERROR {
                return Err(refusal("the cut is too unlike an ellipsoid to be measured in so many dimensions")
                    .with_hint("keep fewer modes, or sample states with `transits`"));
            }
            let sphere = Halton::new(dim, 3);
            let probes: Vec<_> =
                (0..self.options.points).map(|k| rays.frame.ray(&sphere.direction(k), 1.0, 0.1)).collect();
            let found = self.locator(self.spare(&rays.frame)).fine().locate(&probes, SAMPLE_ACCURACY)?;
            if let Some(failure) = found
                .iter()
                .find_map(|found| found.failure)
                .or((!volume.size.is_finite()).then_some(LocateFailure::Missed))
            {
                return Err(failure.error());
            }
            // A ray sees only its first crossing of the boundary. A count of transits nearby shows whether there are
            // others.
            let (frame, sieve) = (&rays.frame.frame, |points| self.problem.sifted(points, self.excess, tol));
            let ball = Ball { frame: frame.clone(), radius: COUNTED_VOLUME.powf(1.0 / dim as f64) * volume.widest };
            let Count { size, mut inside } = ball.count(SCAN_POINTS, &sieve)?;
            inside.sort_by_cached_key(|point| std::cmp::Reverse(norm(&frame.local(point)).to_bits()));
            let on_way = |point: &Vec<f64>| SIGHT.1.map(|part| lerp(&frame.centre, point, part));
            let ways: Vec<Vec<f64>> = inside.iter().take(SIGHT.0).flat_map(on_way).collect();
            if self.problem.entry_sides.len() == 1
                && ((size.value - volume.size).abs() > COUNT_MARGIN * (size.error + volume.error * volume.size)
                    || ways.len() > sieve(ways)?.len())
            {
                return Err(refusal("it is not star-shaped"));
            }
            cut.add(
                volume.size,
                volume.error,
                probes.iter().zip(found).map(|(probe, found)| probe.at(found.place)[..dim].to_vec()).collect(),
            );
        }
        if let Some(region) = region {
            let widest = region.found.iter().map(|found| found.place).fold(0.0, f64::max);
            let ball = Ball { frame: region.frame.frame.clone(), radius: 1.05 * widest };
            let count = ball.count(SCAN_POINTS, &|points| self.problem.sifted(points, self.excess, tol))?.size;
            if count.value - cut.size > COUNT_MARGIN * (count.error + cut.error * cut.size) {
                return Err(refusal("it has further pieces"));
            }
        }
        Ok(cut)
    }
}

impl SectionClassifier<'_> {
    fn fine(self) -> Self {
        Self { tol: (1e-3 * self.tol).clamp(TOLERANCES[0], crate::flow::USUAL_TOL), ..self }
    }
}
