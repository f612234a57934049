//! A cut in two degrees of freedom: smooth curves by the chosen method where it has only those, otherwise the
//! manifold's own curve, and slices behind both.

use super::request::{CutRequest, DEFAULT_TOLS, MeasuredRegion, TOLERANCES};
use super::result::CutMethod;
use super::slices;
use super::smooth::curves::hidden_by_rounding;
use super::smooth::seeds::Seed;
use super::survivors::ROUGH_AREA;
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
/// Curves from the manifold with an error below this are a true picture.
const DRAWN_ERROR: f64 = 0.1;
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

impl CutRequest<'_> {
    /// The accuracy that is asked of a cut that is not one smooth curve.
    fn piecewise_accuracy(&self) -> f64 {
        self.options.tol.map_or(SLICE_ACCURACIES[0], |_| self.accuracy.max(SLICE_ACCURACIES[1]))
    }
}

/// A first pass that fails as a curve has as a rule met the edge, in a few arcs that slices measure better.
fn by_manifold(request: &CutRequest, ground: &Ground, smooth: Result<MeasuredRegion>) -> Result<MeasuredRegion> {
    let is_tangled = !request.problem.is_direct() || request.problem.chart.height.first.only.is_some();
    match smooth {
        Err(error) if is_tangled && !error.is_interrupt() => {
            attempt("the manifold's curve", request.woven(ground.plane, request.piecewise_accuracy(), ground.task))?
                .ok_or(error)
        }
        smooth => smooth,
    }
}

fn by_slices(request: &CutRequest, ground: &Ground, smooth: Result<MeasuredRegion>) -> Result<MeasuredRegion> {
    let centres = ground.seeds.iter().flatten().map(|seed| seed.frame.centre.clone());
    let known: Vec<Vec<f64>> = centres.chain(request.known.iter().cloned()).collect();
    let accuracy = request.piecewise_accuracy();
    // Coarser slices can stop short of a thin tip, and their error would not show it.
    let (scale, of_slices) = (request.energy_scale(), accuracy.min(SLICE_ACCURACIES[0]));
    let tol = (SLICE_TOL * of_slices * scale / request.kinetic_energy).clamp(TOLERANCES[0], TOLERANCES[1]);
    let classifier = SectionClassifier { tol, ..request.locator(request.excess) };
    let noise = classifier.energy_noise(request.excess, known.first().unwrap_or(&ground.region.centre)) / scale;
    if noise > LARGEST_ERROR && !request.problem.is_direct() {
        return Err(hidden_by_rounding());
    }
    let patient = request.patient_error()?;
    let enough = |cut: &MeasuredRegion| match cut.method {
        _ if cut.has_filaments => request.problem.counted_error().max(patient),
        Some(CutMethod::Manifold) if request.options.tol.is_none() => 2.0 * accuracy,
        _ => accuracy,
    };
    let is_good = |cut: &MeasuredRegion| cut.error <= enough(cut).max(10.0 * noise);
    if noise > LARGEST_ERROR || smooth.as_ref().is_ok_and(is_good) {
        return smooth;
    }
    let smooth = attempt("the smooth curve", smooth)?;
    let starts = Vec::from_iter(ground.lowest.clone());
    let mut sliced = slices::trace(ground.plane, classifier, of_slices, [&starts, &known], ground.task)?;
    sliced.error += if sliced.size > 0.0 { noise } else { 0.0 };
    Ok(match smooth {
        Some(smooth) if smooth.error < sliced.error || sliced.curves.is_empty() => smooth,
        // Slices that only guide a count have ragged edges.
        Some(woven) if woven.has_filaments && sliced.method == Some(CutMethod::Count) && woven.error < DRAWN_ERROR => {
            MeasuredRegion { curves: woven.curves, ..sliced }
        }
        _ => sliced,
    })
}

/// Where many orbits are slow, the first pass is accurate enough, and saves the slices.
fn by_first_pass_alone(request: &CutRequest, _: &Ground, so_far: Result<MeasuredRegion>) -> Result<MeasuredRegion> {
    match so_far {
        Ok(woven) if woven.has_filaments && request.patient_error()? > ROUGH_AREA => request.recounted(woven),
        so_far => so_far,
    }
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
            _ => self.by_methods(&[by_curve, by_manifold, by_first_pass_alone, by_slices, by_first_pass], &ground),
        }
    }
}
