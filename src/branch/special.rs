//! Special points: the bifurcations on a branch, and those of higher codimension on a locus.

use serde::{Deserialize, Serialize};

use super::Solution;
use crate::bvp::Spline;
use crate::local::{Equilibrium, HopfForms};
use crate::model::Degree;
use crate::model::kink::switch_at;
use crate::numerics::spectrum::Complex64;
use crate::support::error::{Error, Result};
use crate::support::text::rounded;

/// What happens at a special point.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum SpecialKind {
    /// The branch turns back in its parameter.
    Fold,
    /// Another branch crosses.
    Branch,
    /// A pair of eigenvalues crosses the imaginary axis.
    Hopf,
    /// A multiplier crosses −1.
    PeriodDoubling,
    /// A pair of multipliers crosses the unit circle.
    Torus,
    /// The period grows without bound, as the orbit nears a saddle.
    Homoclinic,
    /// Two folds meet, and vanish.
    Cusp,
    /// Two eigenvalues are zero. Curves of folds, Hopf points and homoclinic orbits meet here.
    BogdanovTakens,
    /// The first Lyapunov coefficient of a Hopf point changes sign.
    Bautin,
    /// One eigenvalue is zero, and a pair is imaginary.
    ZeroHopf,
    /// Two pairs of eigenvalues are imaginary.
    DoubleHopf,
    /// The stability changes at once, as an equilibrium passes a corner of the field without turning back.
    Corner,
}

/// A bifurcation on a branch.
#[derive(Clone, Serialize, Deserialize)]
pub struct SpecialPoint {
    pub(super) kind: SpecialKind,
    pub(super) name: String,
    pub(super) value: f64,
    pub(super) solution: Solution,
    /// Of the branch on which it was found.
    pub(super) tangent: Spline,
    /// Absent where it is 1.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub(super) multiplicity: Option<usize>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub(super) on_locus: Option<OnLocus>,
}

/// A solution of a branch, and the special point that it is, if any.
#[derive(Clone)]
pub struct Entry {
    pub value: f64,
    pub solution: Solution,
    pub special: Option<SpecialPoint>,
    /// At a fold of equilibria, how far rounding may have moved the value.
    pub rounding: f64,
}

/// What a point of a locus holds besides.
#[derive(Clone, Serialize, Deserialize)]
pub struct OnLocus {
    /// The other parameter, with its value.
    pub other: (String, f64),
    /// The solution of the extended system, with its null vectors.
    pub extended: Spline,
    /// Of the pair of eigenvalues that a locus of Hopf points keeps imaginary.
    pub frequency: Option<f64>,
}

impl SpecialPoint {
    pub(super) fn new(kind: SpecialKind, name: &str, value: f64, solution: Solution, tangent: Spline) -> Self {
        Self { kind, name: name.into(), value, solution, tangent, multiplicity: None, on_locus: None }
    }

    getters! {
        /// What happens here.
        kind: copy SpecialKind;
        /// The name of the parameter.
        name: & str;
        /// The value of the parameter.
        value: copy f64;
        /// The solution.
        solution: & Solution;
    }

    /// The model, with the parameter values of this point.
    pub fn model(&self) -> &crate::model::Model {
        self.solution.model()
    }

    /// How many eigenvalues, multipliers or complex pairs cross here together, as symmetry can force.
    pub fn multiplicity(&self) -> usize {
        self.multiplicity.unwrap_or(1)
    }

    /// The equilibrium and its critical eigenvalue, if cycles are born here.
    pub(super) fn hopf(&self) -> Option<(&Equilibrium, Complex64)> {
        let (Solution::Equilibrium(equilibrium), SpecialKind::Hopf | SpecialKind::Bautin) = (&self.solution, self.kind)
        else {
            return None;
        };
        let rotating = equilibrium.eigenvalues().iter().filter(|value| value[1] > 0.0);
        let nearest = rotating.min_by(|a, b| (a[0] / a[1]).abs().total_cmp(&(b[0] / b[1]).abs()));
        let known = self.on_locus.as_ref().and_then(|place| place.frequency).map(|omega| [0.0, omega]);
        let [re, im] = known.or(nearest.copied())?;
        (im > 0.0).then_some((equilibrium, Complex64::new(re, im)))
    }

    /// The first Lyapunov coefficient of a Hopf point, for an eigenvector of unit length. It is negative where the
    /// cycles are born stable, if the other modes are.
    pub fn lyapunov(&self) -> Result<f64> {
        let (equilibrium, value) = self.hopf().ok_or_else(|| {
            Error::input(match self.kind {
                SpecialKind::Hopf => "this Hopf point has no frequency left, and so no Lyapunov coefficient".into(),
                kind => format!("only a Hopf point has a Lyapunov coefficient, and this is a {kind} point"),
            })
        })?;
        let (model, state) = (equilibrium.model(), equilibrium.state());
        if self.multiplicity() > 1 {
            return Err(Error::unsupported(
                "several pairs of eigenvalues cross here, so there is no one Lyapunov coefficient",
            ));
        }
        if let Some(switch) = switch_at(model, state)? {
            return Err(Error::unsupported(format!(
                "the Lyapunov coefficient needs three derivatives, and the equilibrium lies on {switch}"
            )));
        }
        let pinned = if equilibrium.is_degenerate() { model.pinned(state, &[], Degree::Quadratic)? } else { None };
        HopfForms::of(pinned.as_ref().unwrap_or(model)).lyapunov(state, &model.param_values(), value.im)
    }
}

impl std::fmt::Display for SpecialKind {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.write_str(match self {
            Self::Fold => "fold",
            Self::Branch => "branch",
            Self::Hopf => "hopf",
            Self::PeriodDoubling => "period-doubling",
            Self::Torus => "torus",
            Self::Homoclinic => "homoclinic",
            Self::Cusp => "cusp",
            Self::BogdanovTakens => "bogdanov-takens",
            Self::Bautin => "bautin",
            Self::ZeroHopf => "zero-hopf",
            Self::DoubleHopf => "double-hopf",
            Self::Corner => "corner",
        })
    }
}

impl std::fmt::Display for SpecialPoint {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "{} point at {} = {}", self.kind, self.name, rounded(self.value, 10))?;
        if let Some(OnLocus { other: (name, value), .. }) = &self.on_locus {
            write!(f, ", {name} = {}", rounded(*value, 10))?;
        }
        self.multiplicity.map_or(Ok(()), |count| write!(f, ", of multiplicity {count}"))
    }
}
