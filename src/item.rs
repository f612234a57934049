//! Any one result, for the layers that draw, save and script them all.

use serde::{Deserialize, Serialize};

use crate::attractor::{Aperiodic, Attractor, Attractors, Basins, Landscape, LeastKick, Threshold};
use crate::branch::{Branch, Solution, SpecialPoint};
use crate::bvp::BvpSolution;
use crate::flow::{Section, Trajectory};
use crate::invariant::{Manifold, PeriodicOrbit};
use crate::local::{Equilibrium, NormalForm, Shape};
use crate::model::Model;
use crate::noise::{Committor, FirstPassage, Instanton, Kramers};
use crate::support::error::{Error, Result};
use crate::transition::{Cut, Descriptor, DividingSurface, GapTimes, LeastEnergy, Overlap, PoincareMap, Surface};

/// In a plain value, the key of a float that JSON has no number for.
pub(crate) const FLOAT_KEY: &str = "$float";
/// And the key of a whole result.
pub(crate) const RESULT_KEY: &str = "$result";

/// A float as it stands in a plain value.
pub(crate) fn float_json(number: f64) -> serde_json::Value {
    if number.is_finite() { number.into() } else { serde_json::json!({ FLOAT_KEY: number.to_string() }) }
}

macro_rules! items {
    ($($type:ident $noun:literal,)*) => {
        /// A result of any kind. A reference to each kind converts into it, and it converts back with `try_into`.
        #[derive(Clone, Serialize, Deserialize)]
        #[serde(tag = "kind", content = "data", rename_all = "snake_case")]
        #[non_exhaustive]
        pub enum Item {
            $(#[doc = concat!("A [`", stringify!($type), "`].")] $type($type),)*
            /// Plain numbers, text, arrays and maps, as JSON text.
            Value(#[serde(with = "json_text")] String),
        }

        impl Item {
            /// What it is, with its article.
            pub(crate) fn noun(&self) -> &'static str {
                match self {
                    $(Self::$type(_) => $noun,)*
                    Self::Value(_) => "a plain value",
                }
            }

            /// From a map of `kind` and `data`. The derived reader does the same, but would compile each kind's reader twice.
            pub(crate) fn from_json(mut tagged: serde_json::Value) -> serde_json::Result<Self> {
                let data = tagged.get_mut("data").map(serde_json::Value::take).unwrap_or_default();
                let kind = tagged["kind"].as_str().unwrap_or_default();
                let is = |name: &str| name.to_lowercase() == kind.replace('_', "");
                $(if is(stringify!($type)) {
                    return $type::deserialize(data).map(Self::$type);
                })*
                if is("Value") { Ok(Self::Value(data.to_string())) } else { Err(serde::de::Error::custom(format!("unknown kind `{kind}`"))) }
            }

            /// The model that it belongs to.
            pub fn model(&self) -> Option<&Model> {
                match self {
                    $(Self::$type(item) => Some(item.model()),)*
                    Self::Value(_) => None,
                }
            }
        }

        impl std::fmt::Display for Item {
            fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
                match self {
                    $(Self::$type(item) => item.fmt(f),)*
                    Self::Value(text) => f.write_str(text),
                }
            }
        }

        $(
            impl From<&$type> for Item {
                fn from(item: &$type) -> Self {
                    Self::$type(item.clone())
                }
            }

            impl Kind for $type {
                const NOUN: &str = $noun;

                fn within(item: &Item) -> Option<&Self> {
                    if let Item::$type(item) = item { Some(item) } else { None }
                }

                fn into_item(self) -> Item {
                    Item::$type(self)
                }
            }

            impl TryFrom<Item> for $type {
                type Error = Error;

                fn try_from(item: Item) -> Result<Self> {
                    if let Item::$type(item) = item { Ok(item) } else { Err(Error::input(format!("this is {}, not {}", item.noun(), $noun))) }
                }
            }

            impl std::fmt::Debug for $type {
                fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
                    std::fmt::Display::fmt(self, f)
                }
            }
        )*
    };
}

/// One of the kinds that an [`Item`] holds.
pub(crate) trait Kind: Sized {
    const NOUN: &str;

    fn within(item: &Item) -> Option<&Self>;
    fn into_item(self) -> Item;
}

/// Calls a macro with each kind of result and its noun.
macro_rules! with_kinds {
    ($then:ident) => {
        $then! {
            Model "a model",
            Equilibrium "an equilibrium",
            NormalForm "a normal form",
            Shape "a shape",
            Section "a section",
            Trajectory "a trajectory",
            PeriodicOrbit "a periodic orbit",
            Manifold "a manifold",
            Cut "a cut",
            Surface "a surface",
            LeastEnergy "a least energy",
            Descriptor "a descriptor",
            BvpSolution "a boundary-value solution",
            Branch "a branch",
            SpecialPoint "a special point",
            Overlap "an overlap",
            PoincareMap "a Poincaré map",
            Basins "a map of basins",
            Threshold "a threshold",
            Landscape "a landscape",
            Aperiodic "an aperiodic attractor",
            Attractors "a sample of attractors",
            LeastKick "a least kick",
            FirstPassage "a first passage",
            Committor "a committor",
            Kramers "a rate of escape",
            Instanton "an instanton",
            DividingSurface "a dividing surface",
            GapTimes "a set of gap times",
        }
    };
}

pub(crate) use with_kinds;

with_kinds!(items);

impl Model {
    fn model(&self) -> &Model {
        self
    }
}

impl From<&Item> for Item {
    fn from(item: &Item) -> Self {
        item.clone()
    }
}

impl From<&Solution> for Item {
    fn from(solution: &Solution) -> Self {
        match solution {
            Solution::Equilibrium(equilibrium) => equilibrium.into(),
            Solution::PeriodicOrbit(orbit) => orbit.into(),
            Solution::Bvp(solution) => solution.into(),
            Solution::Special(point) => point.as_ref().into(),
        }
    }
}

impl From<&Attractor> for Item {
    fn from(attractor: &Attractor) -> Self {
        match attractor {
            Attractor::Equilibrium(point) => point.into(),
            Attractor::PeriodicOrbit(orbit) => orbit.into(),
            Attractor::Aperiodic(set) => set.into(),
        }
    }
}

/// Rows of numbers, such as states or the points of a curve.
impl From<&[Vec<f64>]> for Item {
    fn from(rows: &[Vec<f64>]) -> Self {
        Self::Value(serde_json::json!(rows).to_string())
    }
}

impl std::fmt::Debug for Item {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        std::fmt::Display::fmt(self, f)
    }
}

/// Plain values are held as text, which keeps `serde_json` out of the public types, and are saved as themselves.
mod json_text {
    use serde::{Deserialize, Deserializer, Serialize, Serializer, ser::Error};

    pub fn serialize<S: Serializer>(text: &str, serializer: S) -> Result<S::Ok, S::Error> {
        serde_json::from_str::<serde_json::Value>(text).map_err(S::Error::custom)?.serialize(serializer)
    }

    pub fn deserialize<'de, D: Deserializer<'de>>(deserializer: D) -> Result<String, D::Error> {
        serde_json::Value::deserialize(deserializer).map(|value| value.to_string())
    }
}
