//! Curves of special points in two parameters, as branches of extended systems.
//!
//! To the equations F(x) = 0 of a solution come those of null vectors, with A = F′(x), and the first parameter is free.
//!
//! | point | further equations |
//! |---|---|
//! | fold | Av = 0 |
//! | Hopf | Av = u, Au = −κv, with κ = ω². This stays regular at κ = 0 |
//! | period-doubling | v follows the linearized flow, and v(1) = −v(0) |
//! | torus | v and u do, v(1) = u(0), and u(1) = 2κu(0) − v(0), with κ the cosine of the multipliers' angle |
//! | homoclinic | none, but the period is held at a large value |
//!
//! No equation fixes the length of a null vector, or its angle in a plane of them. Gauges keep those as they were.

use super::parameter::Parameter;
use super::{Solution, SpecialKind, SpecialPoint};
use crate::bvp::{Gauge, ProblemBuilder, Scales, Spline};
use crate::formula::Id;
use crate::local::HopfForms;
use crate::model::Model;
use crate::numerics::rounding::DOUBLE_ROOT_GAP;
use crate::numerics::spectrum::{Complex64, generic_vector, take_nearest};
use crate::numerics::vector::max_abs;
use crate::support::error::{Error, Result};

/// A locus of torus points ends at this cosine. Nearer to 1, the trivial multiplier makes its equations singular.
const LARGEST_COSINE: f64 = 1.0 - 1e-6;
/// The guess of a null function turns by about this many radians, so that it has a part of any low mode.
const GUESS_TURN: f64 = 5.0;

/// Where the parts of an extended solution stand. The states are those of the solution and then of each null vector.
/// The scalars are the solution's, then each null vector's changes of the `varied` ones, and last κ.
#[derive(Clone)]
pub struct Layout {
    pub dim: usize,
    pub scalars: usize,
    /// How many null vectors there are.
    pub vectors: usize,
    pub varied: Vec<usize>,
}

/// The extended system of one kind of special point.
pub struct Locus<'a> {
    pub kind: SpecialKind,
    pub first: Parameter<'a>,
    pub layout: Layout,
    /// The unknown scalars of the solution itself.
    free: Vec<usize>,
    is_periodic: bool,
    pub hopf: Option<HopfForms>,
}

impl Layout {
    fn first_scalar(&self, vector: usize) -> usize {
        self.scalars + vector * self.varied.len()
    }

    fn kappa(&self) -> Option<usize> {
        (self.vectors == 2).then(|| self.first_scalar(2))
    }

    /// Each varied scalar with the one that holds its change.
    fn pairs(&self, vector: usize) -> Vec<(usize, usize)> {
        self.varied.iter().copied().zip(self.first_scalar(vector)..).collect()
    }

    /// The gauge that moves each null vector by a combination of them all. `weights` gives those for a value of κ.
    fn gauge(&self, weights: fn(f64) -> [[f64; 2]; 2]) -> Gauge {
        let layout = self.clone();
        Box::new(move |spline: &Spline| {
            let weights = weights(layout.kappa().map_or(0.0, |kappa| spline.scalars[kappa]));
            let mix = |old: &[f64], new: &mut [f64], length: usize| {
                for place in 0..layout.vectors * length {
                    let terms =
                        (0..layout.vectors).map(|k| weights[place / length][k] * old[k * length + place % length]);
                    new[place] = terms.sum();
                }
            };
            let (n, mut scalars) = (layout.dim, vec![0.0; spline.scalars.len()]);
            mix(&spline.scalars[layout.scalars..], &mut scalars[layout.scalars..], layout.varied.len());
            spline.mapped(spline.dim, scalars, |_, old, new| mix(&old[n..], &mut new[n..], n))
        })
    }
}

impl<'a> Locus<'a> {
    /// The parameter in which a point was found, if its locus can be followed in the scalar `second`.
    pub fn first_parameter(point: &'a SpecialPoint, second: usize) -> Result<Parameter<'a>> {
        use SpecialKind::{Branch, Fold, Homoclinic, Hopf, PeriodDoubling, Torus};
        match point.kind() {
            Fold | Hopf | PeriodDoubling | Torus | Homoclinic => {}
            Branch => {
                return Err(Error::unsupported("`locus` does not follow branch points")
                    .with_hint("a parameter that breaks the symmetry turns one into a fold, which it does follow"));
            }
            SpecialKind::Corner => return Err(Error::unsupported("`locus` does not follow corners")),
            kind => {
                return Err(Error::input(format!("a {kind} point is isolated in the plane of two parameters"))
                    .with_hint("take one of the `.solutions` of its locus, or a point of `.at`"));
            }
        }
        if point.multiplicity() > 1 {
            return Err(Error::unsupported("several modes cross at this point, and `locus` follows only simple ones"));
        }
        // The saddle's energy changes with the second parameter.
        let is_excess = point.name() == "excess" && point.model().param_index("excess").is_err();
        let first = Parameter::of(point.solution(), if is_excess { "energy" } else { point.name() })?;
        if first.scalar == second {
            return Err(Error::input(format!(
                "the point was found in `{}`, and a locus needs a second parameter",
                point.name()
            ))
            .with_hint("`follow` takes the branch that is born at a point"));
        }
        Ok(first)
    }

    pub fn new(
        point: &SpecialPoint,
        first: Parameter<'a>,
        equations: &Model,
        plain: &Spline,
        free: Vec<usize>,
    ) -> Self {
        let kind = point.kind();
        let vectors = match kind {
            SpecialKind::Hopf | SpecialKind::Torus => 2,
            SpecialKind::Homoclinic => 0,
            _ => 1,
        };
        let varied = if matches!(kind, SpecialKind::Fold | SpecialKind::Hopf) { free.clone() } else { Vec::new() };
        let layout = Layout { dim: plain.dim, scalars: plain.scalars.len(), vectors, varied };
        let is_periodic = matches!(point.solution(), Solution::PeriodicOrbit(_));
        Self {
            kind,
            first,
            layout,
            free,
            is_periodic,
            hopf: (kind == SpecialKind::Hopf).then(|| HopfForms::of(equations)),
        }
    }

    /// The extended equations, and their unknown scalars but the one that is followed.
    pub fn equations(&self, plain: ProblemBuilder, period: Option<usize>) -> (ProblemBuilder, Vec<usize>) {
        let (layout, n, count) = (&self.layout, self.layout.dim, plain.conditions.len());
        let further = layout.scalars..layout.first_scalar(layout.vectors) + usize::from(layout.kappa().is_some());
        let mut builder = plain.widened(layout.vectors, further.len());
        let (start, end, scalars) = (builder.start(), builder.end(), builder.scalars());
        let kappa = layout.kappa().map_or(0, |kappa| scalars[kappa]);
        for vector in 0..layout.vectors {
            let pairs = layout.pairs(vector);
            builder.add_linearized_rates(n, &pairs);
            let images = match self.kind {
                SpecialKind::Fold | SpecialKind::Hopf => builder.linearized_conditions(count, n, &pairs),
                _ => end[(vector + 1) * n..][..n].to_vec(),
            };
            for (i, image) in images.into_iter().enumerate() {
                let entry =
                    |k: usize| if n == 0 { scalars[layout.first_scalar(k) + i] } else { start[(k + 1) * n + i] };
                let graph = &mut builder.graph;
                let target: Id = match (self.kind, vector) {
                    (SpecialKind::Fold, _) => graph.constant(0.0),
                    (SpecialKind::PeriodDoubling, _) => graph.scale(-1.0, entry(0)),
                    (_, 0) => entry(1),
                    (SpecialKind::Hopf, _) => {
                        let product = graph.mul(kappa, entry(0));
                        graph.scale(-1.0, product)
                    }
                    _ => {
                        let product = graph.mul(kappa, entry(1));
                        let twice = graph.scale(2.0, product);
                        graph.sub(twice, entry(0))
                    }
                };
                builder.equate(image, target);
            }
        }
        builder.gauges.extend((layout.vectors > 0).then(|| layout.gauge(|_| [[1.0, 0.0], [0.0, 1.0]])));
        builder.gauges.extend(match self.kind {
            SpecialKind::Hopf => Some(layout.gauge(|kappa| [[0.0, 1.0], [-kappa, 0.0]])),
            SpecialKind::Torus => Some(layout.gauge(|kappa| [[-kappa, 1.0], [-1.0, kappa]])),
            // The direction of the flow solves the linearized equations of any periodic orbit.
            SpecialKind::Fold if builder.phase => Some(Box::new(move |spline: &Spline| {
                let scalars = vec![0.0; spline.scalars.len()];
                spline.velocity().mapped(spline.dim, scalars, |_, old, new| new[n..].copy_from_slice(&old[..n]))
            }) as Gauge),
            _ => None,
        });
        let is_free = |scalar: &usize| self.kind != SpecialKind::Homoclinic || Some(*scalar) != period;
        (builder, self.free.iter().copied().filter(is_free).chain([self.first.scalar]).chain(further).collect())
    }

    /// The solution alone.
    pub fn projected(&self, extended: &Spline) -> Spline {
        let Layout { dim, scalars, .. } = self.layout;
        extended.mapped(dim, extended.scalars[..scalars].to_vec(), |_, old, new| new.copy_from_slice(&old[..dim]))
    }

    /// A point with its null vectors. If it has none yet they are any functions at all, since one step of Newton's
    /// method turns those into the true ones, as a step of inverse iteration would.
    pub fn extended(&self, point: &SpecialPoint, plain: &Spline, sizes: impl FnOnce() -> Scales) -> Spline {
        let Layout { dim: n, vectors, varied, .. } = &self.layout;
        let length = self.layout.first_scalar(*vectors) + usize::from(*vectors == 2);
        if let Some(known) = point.on_locus.as_ref().filter(|known| known.extended.scalars.len() == length) {
            return known.extended.clone();
        }
        let (sizes, times) = (sizes(), Spline::times_on(&plain.mesh, plain.degree));
        let kappa = match point.solution() {
            Solution::PeriodicOrbit(orbit) => {
                let off_circle = |[re, im]: [f64; 2]| re.hypot(im).ln().abs() / im.abs();
                let nearest = orbit
                    .multipliers()
                    .iter()
                    .filter(|value| value[1] > 0.0)
                    .min_by(|a, b| off_circle(**a).total_cmp(&off_circle(**b)));
                nearest.map_or(0.0, |[re, im]| re / re.hypot(*im))
            }
            _ => point.hopf().map_or(0.0, |(_, value)| value.im.powi(2)),
        };
        let mut scalars = plain.scalars.clone();
        for vector in 0..*vectors {
            let size = if vector == 1 { kappa.abs().sqrt() } else { 1.0 };
            let generic = generic_vector(varied.len().max(2), vector);
            scalars.extend(varied.iter().zip(&generic).map(|(&scalar, entry)| size * entry * sizes.scalars[scalar]));
        }
        scalars.extend(self.layout.kappa().map(|_| kappa));
        // The first two terms have no part along the flow, which the null function of a fold must not gain.
        let turn = if self.is_periodic && self.kind == SpecialKind::Fold { 0.0 } else { GUESS_TURN };
        let [level, shape, rate] = [0, 1, 2].map(|seed| generic_vector(2 * n + 2, seed));
        plain.mapped(n * (1 + vectors), scalars, |node, state, new| {
            new[..*n].copy_from_slice(state);
            for (k, entry) in new[*n..].iter_mut().enumerate() {
                let (i, wave) = (k % n, (turn * (1.0 + rate[k]) * times[node]).sin());
                *entry = sizes.states[i] * (level[k] + rate[k] * wave) + shape[k] * (state[i] - plain.start()[i]);
            }
        })
    }

    /// Adds the scales of the null vectors, which have the proportions of the solution's own.
    pub fn extend_scales(&self, extended: &Spline, scales: &mut Scales, earlier: Option<&Scales>) {
        let (layout, n, magnitudes) = (&self.layout, self.layout.dim, extended.magnitudes());
        for vector in 0..layout.vectors {
            let units =
                [scales.states[..n].to_vec(), layout.varied.iter().map(|&scalar| scales.scalars[scalar]).collect()];
            let own =
                magnitudes[(vector + 1) * n..][..n].iter().chain(&extended.scalars[layout.first_scalar(vector)..]);
            let size = max_abs(&own.zip(units.iter().flatten()).map(|(own, unit)| own / unit).collect::<Vec<_>>());
            scales.states.extend(units[0].iter().map(|unit| size * unit));
            scales.scalars.extend(units[1].iter().map(|unit| size * unit));
        }
        if let Some(kappa) = layout.kappa() {
            let least =
                if self.kind == SpecialKind::Torus { 1.0 } else { earlier.map_or(0.0, |old| old.scalars[kappa]) };
            scales.scalars.push(Scales::of_scalars(&[extended.scalars[kappa].abs().max(least)])[0]);
        }
    }

    /// The scalar κ, with the values between which the point is of its kind.
    pub fn kappa_range(&self) -> Option<(usize, [f64; 2])> {
        let range = if self.kind == SpecialKind::Hopf { [0.0, f64::INFINITY] } else { [-1.0, LARGEST_COSINE] };
        Some((self.layout.kappa()?, range))
    }

    pub fn frequency(&self, extended: &Spline) -> Option<f64> {
        self.layout
            .kappa()
            .filter(|_| self.kind == SpecialKind::Hopf)
            .map(|kappa| extended.scalars[kappa].max(0.0).sqrt())
    }

    /// Leaves the eigenvalues that are not held on the imaginary axis.
    pub fn remove_critical(&self, extended: &Spline, values: &mut Vec<Complex64>) {
        if let Some(omega) = self.frequency(extended) {
            take_nearest(values, Complex64::new(0.0, omega));
            take_nearest(values, Complex64::new(0.0, -omega));
        } else if let Some(zero) = take_nearest(values, 0.0.into())
            && let Some(next) = take_nearest(values, 0.0.into())
        {
            // Beside a double zero each of the two has half its digits, but their sum has all.
            let (sum, is_partner) = (zero.re + next.re, next.im == -zero.im);
            values.push(match is_partner {
                true if sum.abs() < DOUBLE_ROOT_GAP * next.norm() => 0.0.into(),
                true => sum.into(),
                false => next,
            });
        }
    }
}
