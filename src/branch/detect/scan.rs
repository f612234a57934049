//! The search of one step for special points.
//!
//! Signs alone miss two zeros in one step, and two modes that cross together. So a step is halved wherever a test
//! bends enough to hide zeros, and until the special points in it account for the change in the count of unstable modes.

use super::probe::{BRANCH, FOLD, GROWTH, OWN, TestedPoint, UNITY};
use super::singular::Stencil;
use crate::branch::SpecialKind;
use crate::branch::family::Family;
use crate::bvp::tuning::{AT_ZERO, SHORTEST_CHORD};
use crate::bvp::{Point, Solver};
use crate::numerics::rounding::{
    CLEAR_OF_ERROR, DOUBLE_ROOT_ERROR, FINEST_ACCURACY, ILL_CONDITIONED_ERROR, MULTIPLE_ROOT_ERROR,
};
use crate::numerics::search::SHORT_STEP;
use crate::support::error::{Error, Result, attempt};

/// Further solutions that one step may spend on hidden zeros, for orbits and for others, and on its account. A double
/// zero takes about seventy. The limit bounds the work where a test stays near zero.
const MOST_EXTRA_POINTS: [usize; 3] = [40, 200, 100];
/// Values of the parameter within this part of it differ by their errors, for equilibria and for functions.
const FLICKER: [f64; 2] = [1e-14, 1e-11];

/// A place on a step where something happens.
pub struct Found {
    /// `None` where a locus merely turns in its parameter.
    pub kind: Option<SpecialKind>,
    pub point: TestedPoint,
    pub multiplicity: usize,
    /// The part of the way along the piece of the step that holds it.
    theta: f64,
    /// Whether a mode showed it, and no sign.
    is_by_mode: bool,
}

/// Searches one step of a branch.
pub struct Scan<'a> {
    family: &'a Family<'a>,
    solver: &'a mut Solver,
    reference: &'a Point,
    pub found: Vec<Found>,
    /// The values of the parameter between which the stability changes with no special point to show for it.
    pub unresolved: Vec<[f64; 2]>,
    /// How many more points may be spent on hidden zeros, and on the account.
    budgets: [usize; 2],
    is_short: bool,
    /// Whether the parameter's slope is clear of rounding somewhere on the step.
    is_sloped: bool,
    /// The length of a piece of the step in which modes may resonate twice, and so hide a pair of zeros.
    pub resonant_length: f64,
}

impl<'a> Scan<'a> {
    /// `reference` is the point against which the tests of others are measured.
    pub fn new(family: &'a Family, solver: &'a mut Solver, reference: &'a Point) -> Self {
        let budgets = [MOST_EXTRA_POINTS[usize::from(!family.is_periodic())], MOST_EXTRA_POINTS[2]];
        Self {
            family,
            solver,
            reference,
            found: Vec::new(),
            unresolved: Vec::new(),
            budgets,
            is_short: false,
            is_sloped: false,
            resonant_length: 0.0,
        }
    }

    pub fn probe(&self, point: Point) -> Result<TestedPoint> {
        TestedPoint::new(self.family, self.solver, point, self.reference)
    }

    fn length(&self, a: &TestedPoint, b: &TestedPoint) -> f64 {
        self.solver.scales.distance(&b.point.spline, &a.point.spline)
    }

    /// Finds the special points between two points, in order. `bends` bounds how far each test strays from its chord.
    /// It is an error if the two turn out not to lie on one smooth branch.
    pub fn step(&mut self, a: &TestedPoint, b: &TestedPoint, bends: Option<&[f64]>) -> Result<()> {
        self.is_short = self.length(a, b) < SHORT_STEP;
        let mut inner = Vec::new();
        self.subdivide(a, b, bends, &mut inner)?;
        let nodes: Vec<&TestedPoint> = std::iter::once(a).chain(&inner).chain([b]).collect();
        self.is_sloped = nodes.iter().any(|node| node.tests[FOLD].abs() > self.family.flat_slope());
        for index in 0..nodes.len() - 1 {
            if index > 0 && self.is_touch(&nodes[index - 1..=index + 1]) {
                let (chord, scales) = (b.point.spline.minus(&a.point.spline), &self.solver.scales);
                let theta = scales.inner(&chord, &nodes[index].point.spline.minus(&a.point.spline))
                    / scales.inner(&chord, &chord);
                if let Some(stencil) =
                    attempt("a double branch point", Stencil::about(self.solver, &a.point, &b.point, theta))?
                {
                    let found = self.interpolated(&stencil, SpecialKind::Branch)?;
                    self.found.push(found);
                }
            }
            self.account(nodes[index], nodes[index + 1])?;
        }
        self.drop_flickers();
        // Rounding can show one branch point from several sides.
        self.found.dedup_by(|later, kept| {
            let is_same = [&*later, &*kept].iter().all(|at| at.kind == Some(SpecialKind::Branch))
                && self.solver.scales.distance(&later.point.point.spline, &kept.point.point.spline)
                    < 0.1 * SHORTEST_CHORD;
            kept.multiplicity = if is_same { kept.multiplicity.min(later.multiplicity) } else { kept.multiplicity };
            is_same
        });
        Ok(())
    }

    fn crosses(&self, a: &TestedPoint, b: &TestedPoint, test: usize) -> bool {
        a.crosses(b, test) && (test != FOLD || self.is_sloped)
    }

    /// Drops two folds that the parameter's rounding cannot tell apart, with nothing between them. They are a flicker of
    /// its slope.
    fn drop_flickers(&mut self) {
        let (scalar, scale) = (self.family.scalar, self.solver.scales.scalars[self.family.scalar]);
        let is_flicker = |pair: &[Found]| {
            let [a, b] = [0, 1].map(|k| pair[k].point.point.spline.scalars[scalar]);
            pair.iter().all(|at| at.kind == Some(SpecialKind::Fold))
                && (a - b).abs() < FLICKER[usize::from(self.reference.spline.dim > 0)] * scale.max(a.abs())
                && pair.iter().all(|at| !at.is_by_mode)
        };
        while let Some(first) = self.found.windows(2).position(is_flicker) {
            self.found.drain(first..first + 2);
        }
    }

    /// Adds the points between two that are needed to see every zero of every test.
    fn subdivide(
        &mut self,
        a: &TestedPoint,
        b: &TestedPoint,
        bends: Option<&[f64]>,
        inner: &mut Vec<TestedPoint>,
    ) -> Result<()> {
        // The Lyapunov coefficient is undefined at the end of a locus of Hopf points, so a step closes in on that.
        let is_open = self.family.locus.is_some() && a.tests[OWN].is_nan() != b.tests[OWN].is_nan();
        let is_needed =
            a.may_dip(b, bends, self.length(a, b) >= self.resonant_length) || is_open && self.length(a, b) > SHORT_STEP;
        if self.budgets[0] == 0 || !is_needed || self.length(a, b) <= SHORTEST_CHORD {
            return Ok(());
        }
        self.budgets[0] -= 1;
        let mut middle = None;
        // The very middle may be a singular point.
        for theta in [0.5, 0.45] {
            if middle.is_none() {
                middle = attempt("a solution halfway along the step", self.solver.between(&a.point, &b.point, theta))?;
            }
        }
        let Some(middle) = middle else {
            // Orbits fail for their conditioning too, but a gap among equilibria is a jump to another branch.
            let is_jump = a.point.spline.dim == 0 && self.length(a, b) > MULTIPLE_ROOT_ERROR;
            return if is_jump {
                Err(Error::convergence("no solution lies between two points of the branch"))
            } else {
                Ok(())
            };
        };
        let middle = self.probe(middle)?;
        if a.crosses(b, BRANCH) {
            // At a distance s from a branch point, the slope of a side branch is about s, and is off by the rounding over s.
            let distance = self.length(a, b) * (middle.tests[BRANCH] / (a.tests[BRANCH] - b.tests[BRANCH])).abs();
            if CLEAR_OF_ERROR * self.solver.rounding_error(&middle.point.spline, 2) > distance * distance {
                return Ok(());
            }
        }
        let bends = a.bends_of_halves(&middle, b, bends);
        let mut later = Vec::new();
        self.subdivide(a, &middle, Some(&bends), inner)?;
        self.subdivide(&middle, b, Some(&bends), &mut later)?;
        inner.extend(std::iter::once(middle).chain(later));
        Ok(())
    }

    /// Whether the halving has closed in on a zero of the determinant that changes no sign and no stability.
    fn is_touch(&self, nodes: &[&TestedPoint]) -> bool {
        let [before, at, after] = [0, 1, 2].map(|k| nodes[k].tests[BRANCH]);
        self.family.locus.is_none()
            && !self.family.is_periodic()
            && at / before > 0.0
            && at / before < 1.0
            && (0.0..=1.0).contains(&(at / after))
            && nodes[0].spectrum.unstable() == nodes[2].spectrum.unstable()
            && self.length(nodes[0], nodes[2]) < 4.0 * SHORTEST_CHORD
    }

    /// Finds the special points between two neighbours, and checks that they explain the change of stability.
    fn account(&mut self, a: &TestedPoint, b: &TestedPoint) -> Result<()> {
        let is_trusted = a.spectrum.is_trusted() && b.spectrum.is_trusted();
        let counts = [a, b].map(|end| end.spectrum.unstable());
        let crossing = if is_trusted { counts[0].min(counts[1])..counts[0].max(counts[1]) } else { 0..0 };
        let signs = [FOLD, BRANCH, OWN].into_iter().filter(|&test| self.crosses(a, b, test)).count();
        let explained = if self.family.locus.is_some() { 0 } else { signs };
        // Modes that the signs do not explain are located by their own growth, once they are apart from all others.
        let zero = |mode: usize| a.tests[GROWTH + mode] / (a.tests[GROWTH + mode] - b.tests[GROWTH + mode]);
        let is_apart = |mode: usize| (zero(mode) - zero(crossing.start)).abs() > ILL_CONDITIONED_ERROR;
        let has_real = crossing.clone().any(|mode| a.spectrum.is_real(mode) || b.spectrum.is_real(mode));
        let is_tangled = crossing.len() > explained && (explained > 0 || has_real) && crossing.clone().any(is_apart);
        if is_tangled && self.halve(a, b)? {
            return Ok(());
        }
        let mut found = self.by_signs(a, b)?;
        let mut is_resolved = crossing.len() <= explained || self.by_modes(a, b, crossing, &mut found)?;
        found.sort_by(|a, b| a.theta.total_cmp(&b.theta));
        if is_trusted {
            is_resolved &= is_consistent(a, &found, b);
            if !is_resolved && self.halve(a, b)? {
                return Ok(());
            }
        } else if found.is_empty() {
            let outline = |end: &TestedPoint| {
                (end.spectrum.growths().filter(|&growth| growth > 0.0).count(), end.spectrum.product_about(-1.0) > 0.0)
            };
            is_resolved = outline(a) == outline(b);
        }
        if !is_resolved {
            self.unresolved.push([a, b].map(|end| self.family.value(&end.point.spline)));
        }
        self.found.extend(found);
        Ok(())
    }

    /// Accounts for each half by itself, unless the step cannot be halved.
    fn halve(&mut self, a: &TestedPoint, b: &TestedPoint) -> Result<bool> {
        if self.length(a, b) <= SHORTEST_CHORD || self.budgets[1] == 0 && self.is_short {
            return Ok(false);
        }
        self.budgets[1] =
            self.budgets[1].checked_sub(1).ok_or_else(|| Error::convergence("too much happens in one step"))?;
        let middle = self.solver.between(&a.point, &b.point, 0.5)?;
        let middle = self.probe(middle)?;
        self.account(a, &middle)?;
        self.account(&middle, b).map(|()| true)
    }

    fn found_at(&self, (theta, point): (f64, Point), kind: Option<SpecialKind>) -> Result<Found> {
        Ok(Found { kind, point: self.probe(point)?, multiplicity: 1, theta, is_by_mode: false })
    }

    fn interpolated(&mut self, stencil: &Stencil, kind: SpecialKind) -> Result<Found> {
        let place = stencil.singular_point(self.solver)?;
        Ok(Found { multiplicity: stencil.order, ..self.found_at(place, Some(kind))? })
    }

    /// The place where a function of the tests changes sign, at which the equations must be regular.
    fn locate(&self, a: &TestedPoint, b: &TestedPoint, test: impl Fn(&TestedPoint) -> f64) -> Result<Found> {
        let at = |point: &Point| Ok(test(&self.probe(point.clone())?));
        let (mut solver, scalar) = (self.solver.fresh(), self.family.scalar);
        let place = solver.locate(&a.point, &b.point, FINEST_ACCURACY, at)?;
        // In a wide range, a step may be far longer than the value that is found.
        let part =
            (place.1.spline.scalars[scalar] / (b.point.spline.scalars[scalar] - a.point.spline.scalars[scalar])).abs();
        let finer = (part < 0.1 && part > FINEST_ACCURACY)
            .then(|| solver.locate(&a.point, &b.point, part * FINEST_ACCURACY, at));
        self.found_at(finer.transpose()?.unwrap_or(place), None)
    }

    /// The points at which one of the first three tests changes sign.
    fn by_signs(&mut self, a: &TestedPoint, b: &TestedPoint) -> Result<Vec<Found>> {
        let (mut found, mut turns, locus) = (Vec::new(), self.crosses(a, b, FOLD), self.family.locus.as_ref());
        if a.crosses(b, BRANCH) && locus.is_none() {
            let reference = self.reference.determinant;
            let stencil = Stencil::at_zero_of(self.solver, &a.point, &b.point, &|point| {
                Ok(point.determinant.relative_to(reference))
            })?;
            found.push(self.interpolated(&stencil, SpecialKind::Branch)?);
            if turns && stencil.turns(self.family.scalar) {
                turns = false;
                let fold = stencil.fold(self.family, self.solver)?;
                found.extend(fold.map(|place| self.found_at(place, Some(SpecialKind::Fold))).transpose()?);
            }
        }
        if a.crosses(b, OWN) {
            let located = self.locate(a, b, |point| point.tests[OWN]);
            match locus.map(|locus| locus.kind) {
                None => found.push(Found { kind: Some(SpecialKind::PeriodDoubling), ..located? }),
                Some(kind) => {
                    // The Lyapunov coefficient also changes sign through a pole, and a curve can bend sharply with no cusp.
                    let slope = |at: &TestedPoint| {
                        at.tests[OWN].abs() + if kind == SpecialKind::Fold { at.tests[FOLD].abs() } else { 0.0 }
                    };
                    let is_zero = |at: &Found| slope(&at.point) <= AT_ZERO * slope(a).max(slope(b));
                    let kind = Some(if kind == SpecialKind::Fold { SpecialKind::Cusp } else { SpecialKind::Bautin });
                    let is_signed = a.tests[OWN] * b.tests[OWN] < 0.0;
                    found.extend(
                        attempt("a point of codimension two", located)?
                            .filter(|at| is_signed && is_zero(at))
                            .map(|at| Found { kind, ..at }),
                    );
                    turns &= found.iter().all(|at| at.kind != Some(SpecialKind::Cusp));
                }
            }
        }
        if turns {
            let located = self.locate(a, b, |point| point.tests[FOLD]);
            match locus {
                None => found.extend(self.confirmed_fold(a, located?, b)?),
                Some(_) => found.extend(attempt("the turn of a locus", located)?),
            }
        } else if self.sweeps_past_one(a, b) {
            let at = self.locate(a, b, |point| point.tests[UNITY])?;
            found.push(Found { kind: Some(SpecialKind::Fold), is_by_mode: true, ..at });
        }
        Ok(found)
    }

    /// Whether a multiplier passes both 1 and −1, and so leaves the count of unstable modes as it was. Towards a
    /// homoclinic orbit the parameter's slope is too flat to show that fold.
    fn sweeps_past_one(&self, a: &TestedPoint, b: &TestedPoint) -> bool {
        self.family.locus.is_none()
            && self.family.period() != Some(self.family.scalar)
            && [UNITY, OWN, BRANCH].map(|test| a.crosses(b, test)) == [true, true, false]
            && a.spectrum.unstable() == b.spectrum.unstable()
            && [a, b].iter().all(|end| end.spectrum.growths().all(|growth| growth.abs() > end.spectrum.noise))
    }

    /// Along a canard the parameter is still but for its error, and may seem to turn where no multiplier is 1.
    fn confirmed_fold(&self, a: &TestedPoint, turn: Found, b: &TestedPoint) -> Result<Option<Found>> {
        let is_telling = self.family.period() != Some(self.family.scalar)
            && [a, &turn.point, b].iter().all(|at| !at.tests[UNITY].is_nan());
        let has_one = |within: f64| turn.point.spectrum.modes.iter().any(|value| (value - 1.0).norm() <= within);
        // The parameter is off by the square of the multiplier's miss.
        let fold = match a.crosses(b, UNITY) {
            _ if !is_telling || has_one(self.family.options.tol.sqrt().min(AT_ZERO)) || a.crosses(b, BRANCH) => {
                Some(turn)
            }
            true => Some(self.locate(a, b, |point| point.tests[UNITY])?),
            false if has_one(AT_ZERO) => Some(turn),
            false => None,
        };
        Ok(fold.map(|at| Found { kind: Some(SpecialKind::Fold), ..at }))
    }

    /// Adds the points at which these modes cross, unless they are among those found. False if one cannot be located.
    fn by_modes(
        &mut self,
        a: &TestedPoint,
        b: &TestedPoint,
        modes: std::ops::Range<usize>,
        found: &mut Vec<Found>,
    ) -> Result<bool> {
        let on_locus = self.family.locus.as_ref().map(|locus| locus.kind);
        let mut is_complete = true;
        for mode in modes.clone() {
            let change = (a.spectrum.growth(mode) - b.spectrum.growth(mode)).abs();
            let is_at = |at: &Found, part: f64| {
                at.point.spectrum.growth(mode).abs() <= (part * change).max(at.point.spectrum.noise)
            };
            let is_short = self.length(a, b) <= SHORTEST_CHORD;
            let unstable = if a.spectrum.growth(mode) > b.spectrum.growth(mode) { a } else { b };
            let (is_real, flips) = (unstable.spectrum.is_real(mode), unstable.spectrum.flips(mode));
            let departs = a.spectrum.is_neutral(mode) || b.spectrum.is_neutral(mode);
            let is_same = |at: &Found| match at.kind {
                Some(SpecialKind::Fold | SpecialKind::Branch) => {
                    is_real && (is_short || at.multiplicity > 1 || is_at(at, ILL_CONDITIONED_ERROR))
                }
                Some(SpecialKind::Cusp | SpecialKind::Bautin) | None => false,
                _ => is_at(at, if departs { AT_ZERO } else { ILL_CONDITIONED_ERROR }),
            };
            // A lone real mode that leaves the noise has crossed just before, or has only just been born.
            if found.iter().any(is_same) || is_real && departs && modes.len() == 1 && on_locus.is_none() {
                continue;
            }
            // A neutral mode has no slope to follow, so its side counts as a constant.
            let growth = |at: &TestedPoint| match at.spectrum.growth(mode) {
                growth if departs && growth <= at.spectrum.noise.max(DOUBLE_ROOT_ERROR * change) => -change,
                growth => growth,
            };
            let together = modes.clone().filter(|&other| unstable.spectrum.is_real(other) == is_real).count();
            let located = if is_real && !flips && (together > 1 || a.crosses(b, BRANCH)) {
                let (family, solver, reference) = (self.family, self.solver.fresh(), self.reference);
                let test = |point: &Point| Ok(growth(&TestedPoint::new(family, &solver, point.clone(), reference)?));
                Stencil::at_zero_of(self.solver, &a.point, &b.point, &test)
                    .and_then(|stencil| self.interpolated(&stencil, SpecialKind::Branch))
            } else {
                self.locate(a, b, growth)
            };
            let Some(mut at) =
                attempt("the location of a crossing", located)?.filter(|at| at.kind.is_some() || is_at(at, AT_ZERO))
            else {
                is_complete = false;
                continue;
            };
            // A mode that grows in proportion from a neutral end crosses at that end.
            if let Some((theta, end)) = [(0.0, a), (1.0, b)].into_iter().find(|(theta, end)| {
                end.spectrum.is_neutral(mode) && (at.theta - theta).abs() < 10.0 * DOUBLE_ROOT_ERROR
            }) {
                at = self.found_at((theta, end.point.clone()), at.kind)?;
            }
            let spectrum = &at.point.spectrum;
            let is_pair = at.kind.is_none() && !spectrum.is_real(mode) && !(departs && is_real);
            if at.kind.is_none() {
                let is_critical = |&other: &usize| spectrum.growth(other).abs() <= ILL_CONDITIONED_ERROR * change;
                at.multiplicity = (modes.clone().filter(is_critical).count() / (1 + usize::from(is_pair))).max(1);
            }
            at.kind = Some(match (on_locus, is_pair) {
                (Some(SpecialKind::Fold), false) => SpecialKind::BogdanovTakens,
                (Some(SpecialKind::Hopf), true) => SpecialKind::DoubleHopf,
                (Some(_), _) => SpecialKind::ZeroHopf,
                (None, true) if self.family.is_periodic() => SpecialKind::Torus,
                (None, true) => SpecialKind::Hopf,
                (None, false) if spectrum.flips(mode) => SpecialKind::PeriodDoubling,
                // Along a canard the parameter's slope is lost in rounding, but the multiplier still shows the fold.
                (None, false) => at.kind.unwrap_or(SpecialKind::Fold),
            });
            found.push(Found { is_by_mode: true, ..at });
        }
        Ok(is_complete)
    }
}

/// Whether the count of unstable modes stays the same from each point to the next, but for those that are critical.
fn is_consistent(a: &TestedPoint, found: &[Found], b: &TestedPoint) -> bool {
    let range_at = |at: &Found| {
        let spectrum = &at.point.spectrum;
        let nearest = spectrum.growths().map(f64::abs).fold(f64::INFINITY, f64::min);
        let margin = |mode: usize| {
            let change = (a.spectrum.growth(mode) - b.spectrum.growth(mode)).abs();
            (AT_ZERO * change).max(spectrum.noise).max(if at.kind.is_some() { 2.0 * nearest } else { 0.0 })
        };
        let count =
            |side: f64| (0..spectrum.modes.len()).filter(|&mode| spectrum.growth(mode) >= side * margin(mode)).count();
        [count(1.0).min(spectrum.unstable()), count(-1.0)]
    };
    let mut ranges = vec![a.spectrum.count_range()];
    ranges.extend(found.iter().map(range_at).chain([b.spectrum.count_range()]));
    ranges.windows(2).all(|pair| pair[0][0] <= pair[1][1] && pair[1][0] <= pair[0][1])
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::branch::Solution;
    use crate::bvp::Spline;

    #[test]
    fn two_hopf_points_within_one_step_are_both_found() {
        // The pair of eigenvalues has the real part 0.01 − a², which is negative at both ends.
        let field = ["(0.01 - a^2)*x - y", "x + (0.01 - a^2)*y"];
        let model = crate::Model::ode(["x", "y"], field).param("a", 0.0).build().unwrap();
        let (start, options) = (Solution::Equilibrium(model.equilibrium(&[0.0, 0.0]).unwrap()), Default::default());
        let family = Family::new(&start, "a", &options).unwrap();
        let mut solver = family.solver(family.sizes(&family.spline(&start)).unwrap()).unwrap();
        let [a, b] = [-0.3, 0.9].map(|value| {
            let spline = Spline::algebraic(vec![value, 0.0, 0.0]);
            solver.point(&spline, &spline.scalar_axis(0)).unwrap()
        });
        let mut scan = Scan::new(&family, &mut solver, &a);
        let ends = [&a, &b].map(|point| scan.probe(point.clone()).unwrap());
        scan.step(&ends[0], &ends[1], None).unwrap();
        let found: Vec<_> = scan
            .found
            .iter()
            .map(|point| (point.kind.unwrap(), (point.point.point.spline.scalars[0] * 1e9).round()))
            .collect();
        assert_eq!(found, [(SpecialKind::Hopf, -1e8), (SpecialKind::Hopf, 1e8)]);
    }
}
