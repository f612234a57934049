//! Macros that several layers use.

/// Declares an options struct with a chainable setter for each field. Its documentation is also the help of scripts.
/// A field with no `=` has its type's default. Fields after the `;` are absent by default, and those after a second `;`
/// are text. `where` gives an absent field an attribute of its own, for how it is saved. With `as Into` its setter converts.
macro_rules! options {
    (@argument $type:ty) => { $type };
    (@argument $type:ty, $into:ident) => { impl $into<$type> };
    (@default) => { Default::default() };
    (@default $default:literal) => { $default };
    (
        $(#[$doc:meta])* $name:ident {
            $($(#[doc = $field_doc:literal])* $field:ident: $type:ty $(= $default:literal)?,)*
            $(; $($(#[doc = $optional_doc:literal])* $optional:ident: $optional_type:ty $(as $into:ident)? $(where #[$stored:meta])?,)*
            $(; $($(#[doc = $text_doc:literal])* $text:ident,)*)?)?
        }
    ) => {
        $(#[$doc])*
        #[derive(Clone, Debug, serde::Serialize, serde::Deserialize)]
        #[serde(default)]
        #[must_use]
        pub struct $name {
            $(pub(crate) $field: $type,)*
            $($($(#[$stored])? pub(crate) $optional: Option<$optional_type>,)* $($(pub(crate) $text: Option<String>,)*)?)?
        }

        impl Default for $name {
            fn default() -> Self {
                Self { $($field: options!(@default $($default)?),)* $($($optional: None,)* $($($text: None,)*)?)? }
            }
        }

        impl<S> $crate::support::options::FromSource<S> for $name
        where
            $(S: $crate::support::options::OptionSource<$type>,)*
            $($(S: $crate::support::options::OptionSource<$optional_type>,)*)?
            S: $crate::support::options::OptionSource<String>,
        {
            fn from_source(source: &S) -> $crate::Result<Self> {
                Ok(Self {
                    $($field: source.value(stringify!($field))?.unwrap_or(Self::default().$field),)*
                    $($($optional: source.value(stringify!($optional))?,)* $($($text: source.value(stringify!($text))?,)*)?)?
                })
            }
        }

        impl $name {
            pub(crate) const HELP: &[$crate::support::options::OptionHelp] = &[
                $((stringify!($field), concat!($($field_doc,)* $(" The default is ", stringify!($default), ".")?)),)*
                $($((stringify!($optional), concat!($($optional_doc),*)),)* $($((stringify!($text), concat!($($text_doc),*)),)*)?)?
            ];

            $(
                $(#[doc = $field_doc])*
                $(#[doc = concat!("The default is `", stringify!($default), "`.")])?
                pub fn $field(mut self, $field: $type) -> Self {
                    self.$field = $field;
                    self
                }
            )*
            $($(
                $(#[doc = $optional_doc])*
                pub fn $optional(mut self, $optional: options!(@argument $optional_type $(, $into)?)) -> Self {
                    self.$optional = Some($optional.into());
                    self
                }
            )* $($(
                $(#[doc = $text_doc])*
                pub fn $text(mut self, $text: &str) -> Self {
                    self.$text = Some($text.into());
                    self
                }
            )*)?)?
        }
    };
}

/// Declares methods that give a copy of a field, or borrow it.
macro_rules! getters {
    ($($(#[$doc:meta])* $field:ident: $kind:tt $type:ty;)*) => {
        $(getters!(@one $(#[$doc])* $field $kind $type);)*
    };
    (@one $(#[$doc:meta])* $field:ident copy $type:ty) => {
        $(#[$doc])*
        pub fn $field(&self) -> $type {
            self.$field
        }
    };
    (@one $(#[$doc:meta])* $field:ident & $type:ty) => {
        $(#[$doc])*
        pub fn $field(&self) -> &$type {
            &self.$field
        }
    };
}
