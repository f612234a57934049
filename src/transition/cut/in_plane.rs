//! A cut in two degrees of freedom: smooth curves by the chosen method where it has only those, and otherwise slices.

use super::request::{CutRequest, DEFAULT_TOLS, MeasuredRegion, TOLERANCES};
use super::slices;
use super::smooth::curves::hidden_by_rounding;
use super::smooth::seeds::Seed;
use crate::numerics::rounding::LARGEST_ERROR;
use crate::support::error::{ErrorKind, Result, attempt};
use crate::support::monitor::Task;
use crate::transition::BoundaryMethod;
use crate::transition::locate::allowed_plane::{AllowedPlane, Piece};
use crate::transition::locate::bracket::SectionClassifier;
use crate::transition::locate::rays::SectionFrame;
use crate::transition::tuning::OPEN_REGION;

/// The accuracy of slices by default, and the finest that they are asked for. Each further digit doubles their work.
const SLICE_ACCURACIES: [f64; 2] = [5e-7, 1e-9];
/// The orbits of slices keep their energy to this part of that accuracy.
const SLICE_TOL: f64 = 1e-3;

/// What the methods share.
struct Ground<'a> {
    plane: &'a AllowedPlane<'a>,
    /// A frame round the allowed region, and that region's lowest point.
    region: SectionFrame,
    lowest: Option<Vec<f64>>,
    seeds: Result<Vec<Seed>>,
    task: &'a Task,
}

fn by_curve(request: &CutRequest, ground: &Ground, _: Result<MeasuredRegion>) -> Result<MeasuredRegion> {
    request.curves(ground.seeds.clone()?, &ground.region)
}

/// For a method that has no other behind it. A rough curve can cross itself where the cut is thin, and a looser `tol`
/// must not lose an answer.
fn by_finer_curve(request: &CutRequest, ground: &Ground, so_far: Result<MeasuredRegion>) -> Result<MeasuredRegion> {
    let (finer, has_failed) = (
        CutRequest { accuracy: DEFAULT_TOLS[0], ..*request },
        so_far.as_ref().is_err_and(|error| !error.is_interrupt()),
    );
    let found = if has_failed && request.accuracy > finer.accuracy {
        finer.seeds().and_then(|seeds| finer.curves(seeds, &ground.region))
    } else {
        so_far
    };
    found.map_err(|error| match error.kind() {
        ErrorKind::Convergence | ErrorKind::Unsupported => {
            error.with_hint("this method follows one smooth curve; the default method gives a cut of any shape")
        }
        _ => error,
    })
}

fn by_slices(request: &CutRequest, ground: &Ground, smooth: Result<MeasuredRegion>) -> Result<MeasuredRegion> {
    let centres = ground.seeds.iter().flatten().map(|seed| seed.frame.centre.clone());
    let known: Vec<Vec<f64>> = centres.chain(request.known.iter().cloned()).collect();
    let accuracy = request.options.tol.map_or(SLICE_ACCURACIES[0], |_| request.accuracy.max(SLICE_ACCURACIES[1]));
    // Coarser slices can stop short of a thin tip, and their error would not show it.
    let (scale, of_slices) = (request.energy_scale(), accuracy.min(SLICE_ACCURACIES[0]));
    let tol = (SLICE_TOL * of_slices * scale / request.kinetic_energy).clamp(TOLERANCES[0], TOLERANCES[1]);
    let classifier = SectionClassifier { tol, ..request.locator(request.excess) };
    let noise = classifier.energy_noise(request.excess, known.first().unwrap_or(&ground.region.centre)) / scale;
    if noise > LARGEST_ERROR && !request.problem.is_direct() {
        return Err(hidden_by_rounding());
    }
    if noise > LARGEST_ERROR || smooth.as_ref().is_ok_and(|cut| cut.error <= accuracy.max(10.0 * noise)) {
        return smooth;
    }
    let smooth = attempt("the smooth curve", smooth)?;
    let starts = Vec::from_iter(ground.lowest.clone());
    let mut sliced = slices::trace(ground.plane, classifier, of_slices, [&starts, &known], ground.task)?;
    sliced.error += if sliced.size > 0.0 { noise } else { 0.0 };
    Ok(smooth.filter(|smooth| smooth.error < sliced.error || sliced.curves.is_empty()).unwrap_or(sliced))
}

fn by_first_pass(request: &CutRequest, _: &Ground, so_far: Result<MeasuredRegion>) -> Result<MeasuredRegion> {
    request.recounted(so_far?)
}

impl CutRequest<'_> {
    /// The cut, and the allowed region that it touches. `lowest` is a frame round an allowed point.
    pub fn in_plane(&self, lowest: Option<SectionFrame>) -> Result<(MeasuredRegion, Option<MeasuredRegion>)> {
        let (plane, task) = (AllowedPlane::new(self.problem, self.excess), Task::start("boundary"));
        let first = lowest.as_ref().and_then(|frame| plane.piece_at(frame.centre[0]));
        let cut = match lowest.is_some() || !self.problem.arrivals.is_empty() {
            true => self.traced(&plane, lowest.as_ref(), first.as_ref(), &task)?,
            false => MeasuredRegion::default(),
        };
        let mut pieces: Vec<Piece> = Vec::new();
        for point in cut.curves.iter().map(|curve| &curve[curve.len() / 4]) {
            if !pieces.iter().chain(&first).any(|piece| plane.within(piece, point[0]).is_some()) {
                pieces.extend(plane.piece_at(point[0]));
            }
        }
        let is_touched = |piece: &Piece| {
            cut.curves.is_empty() || cut.curves.iter().flatten().any(|point| plane.within(piece, point[0]).is_some())
        };
        pieces.splice(0..0, first.filter(is_touched));
        let size = pieces.iter().map(|piece| plane.area(piece)).sum::<Option<f64>>().unwrap_or(f64::INFINITY);
        let curves = pieces.iter().flat_map(|piece| plane.edges(piece)).collect();
        Ok((cut, (!pieces.is_empty()).then_some(MeasuredRegion { size, curves, ..Default::default() })))
    }

    fn traced<'a>(
        &self,
        plane: &'a AllowedPlane<'a>,
        lowest: Option<&SectionFrame>,
        piece: Option<&Piece>,
        task: &'a Task,
    ) -> Result<MeasuredRegion> {
        let (problem, seeds) = (self.problem, self.seeds());
        let open = || {
            SectionFrame::aligned(
                problem.likely_centre(),
                &problem.scales(OPEN_REGION * self.energy_scale()),
                self.excess,
            )
        };
        let region = piece.and_then(|piece| plane.frame(piece)).unwrap_or_else(open);
        let ground = Ground { plane, region, lowest: lowest.map(|frame| frame.centre.clone()), seeds, task };
        match self.options.method {
            BoundaryMethod::Bvp | BoundaryMethod::Hybrid => self.by_methods(&[by_curve, by_finer_curve], &ground),
            _ => self.by_methods(&[by_curve, by_slices, by_first_pass], &ground),
        }
    }
}
