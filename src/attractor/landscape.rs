//! `landscape`: the equilibria of a model, with what is proved of them.

use serde::{Deserialize, Serialize};

use crate::local::{Doubt, Equilibrium, Listing};
use crate::model::Model;
use crate::numerics::affine::VARIABLES;
use crate::support::error::Result;
use crate::support::text::{MOST_SHOWN, counted, number, numbers};

/// The equilibria of a model, the box in which they were sought, and whether they are proved to be all.
#[derive(Clone, Serialize, Deserialize)]
pub struct Landscape {
    model: Model,
    listing: Listing,
}

impl Model {
    /// Its [`Self::equilibria`], with what is proved of them.
    ///
    /// ```
    /// let landscape = saddlepass::Model::mechanical(["x"], "(x - 1e5)^4/4 - (x - 1e5)^2/2").build()?.landscape()?;
    /// assert!(landscape.is_complete() && landscape.equilibria().len() == 3);
    /// # Ok::<(), saddlepass::Error>(())
    /// ```
    pub fn landscape(&self) -> Result<Landscape> {
        Ok(Landscape { model: self.clone(), listing: Listing::clone(&*self.listing()?) })
    }
}

impl Landscape {
    getters! {
        /// The model.
        model: & Model;
    }

    /// By index, then energy, then falling state.
    pub fn equilibria(&self) -> Vec<Equilibrium> {
        self.listing.equilibria(&self.model)
    }

    /// The box: `[low, high]` for each coordinate, or for each state of an `ode`.
    pub fn within(&self) -> &[[f64; 2]] {
        &self.listing.coverage.within
    }

    /// Whether it is proved that [`Self::within`] holds no other equilibrium.
    pub fn is_complete(&self) -> bool {
        self.listing.coverage.doubt.is_none()
    }

    /// Why the list is not proved.
    fn doubt(&self) -> Option<String> {
        let coverage = &self.listing.coverage;
        let reason = match coverage.doubt.as_ref()? {
            Doubt::TooLarge if self.model.positions() <= VARIABLES => {
                format!("the momenta at rest are unknowns too, and a proof takes at most {VARIABLES}")
            }
            Doubt::TooLarge => {
                format!(
                    "a proof takes at most {VARIABLES} {}",
                    if self.model.has_energy() { "coordinates" } else { "states" }
                )
            }
            Doubt::GaveUp(effort) => format!("the proof gave up after {effort:.1e} operations on intervals"),
            Doubt::Rounding(place) => format!("overflow or rounding hides the field round {}", numbers(place)),
            Doubt::Flat(place) => format!(
                "the field vanishes to within rounding at {} and beside it, as on a continuum of equilibria or a plateau, whose points are not listed",
                numbers(place)
            ),
            Doubt::Degenerate(place) => format!(
                "the equilibrium at {} is degenerate, and rounding cannot tell it from several close together",
                numbers(place)
            ),
            Doubt::Jump(place) => {
                format!("the field jumps at the equilibrium {}, so states beside it may stick too", numbers(place))
            }
            Doubt::Inertia => "the kinetic energy may be singular in the box, so that other momenta are at rest".into(),
        };
        let count = match coverage.count {
            Some(true) => "; their indices add up as they must where the field points inward all round",
            Some(false) => "; the field points inward all round and their indices do not add up, so some are missing",
            None => "",
        };
        let effort = if coverage.is_cut_short { "; the search was still finding more when it ended" } else { "" };
        Some(format!("{reason}{count}{effort}"))
    }

    /// What a user of the bare list must be told: that there is a sign of more, or that a proof was tried and failed.
    pub(crate) fn warning(&self) -> Option<String> {
        let coverage = &self.listing.coverage;
        let is_suspect = matches!(coverage.doubt, Some(Doubt::GaveUp(_) | Doubt::Flat(_) | Doubt::Rounding(_)));
        let doubt = self.doubt().filter(|_| is_suspect || coverage.count == Some(false) || coverage.is_cut_short)?;
        Some(format!("these equilibria are only what was found: {doubt}"))
    }
}

impl std::fmt::Display for Landscape {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let (equilibria, coverage) = (self.equilibria(), &self.listing.coverage);
        let count = |indices: std::ops::Range<usize>| {
            equilibria.iter().filter(|point| indices.contains(&point.index())).count()
        };
        let kinds = [("well", 0..1), ("saddle", 1..2), ("hilltop", 2..usize::MAX)];
        let found = match equilibria.len() {
            0 if self.is_complete() => "no equilibrium".into(),
            0 => "no isolated equilibrium found".into(),
            _ if self.model.has_energy() => {
                let present = kinds.into_iter().filter(|kind| count(kind.1.clone()) > 0);
                present.map(|(noun, indices)| counted(count(indices), noun)).collect::<Vec<_>>().join(", ")
            }
            1 => "1 equilibrium".into(),
            total => format!("{total} equilibria"),
        };
        let side = |(name, ends): (&String, &[f64; 2])| {
            // Far from the origin, six digits would not tell the ends apart.
            let digits = 3.0 + (ends[0].abs().max(ends[1].abs()) / (ends[1] - ends[0])).log10().clamp(0.0, 12.0).ceil();
            let [low, high] = ends.map(|end| crate::support::text::rounded(end, digits as usize + 1));
            format!("{name} from {low} to {high}")
        };
        let sides: Vec<String> = self.model.states().iter().zip(self.within()).map(side).collect();
        write!(f, "landscape with {found} for {}", sides.join(", "))?;
        match self.doubt() {
            Some(doubt) => write!(f, "\n  only what was found: {doubt}")?,
            None if coverage.reach > 1.0 => {
                write!(f, "\n  proved complete, also in a box {} times as large", number(coverage.reach))?
            }
            None => write!(f, "\n  proved complete within that box")?,
        }
        if !coverage.singular.is_empty() {
            let places: Vec<String> = coverage.singular.iter().take(MOST_SHOWN).map(|place| numbers(place)).collect();
            write!(f, "\n  the field is singular, jumps or ends at {}", places.join(", "))?;
        }
        equilibria.iter().take(MOST_SHOWN).try_for_each(|point| write!(f, "\n  {point:#}"))?;
        equilibria
            .len()
            .checked_sub(MOST_SHOWN)
            .filter(|&more| more > 0)
            .map_or(Ok(()), |more| write!(f, "\n  and {more} more"))
    }
}
