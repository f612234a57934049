//! Macros that several layers use.

/// Declares an options struct with defaults and a chainable setter for each field.
/// Fields after the `;` are absent by default, and those after a second `;` are text.
/// `where` gives an absent field an attribute of its own, for how it is saved.
macro_rules! options {
    (
        $(#[$doc:meta])* $name:ident {
            $($(#[$field_doc:meta])* $field:ident: $type:ty = $default:expr,)*
            $(; $($(#[$optional_doc:meta])* $optional:ident: $optional_type:ty $(where #[$stored:meta])?,)*
            $(; $($(#[$text_doc:meta])* $text:ident,)*)?)?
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
                Self { $($field: $default,)* $($($optional: None,)* $($($text: None,)*)?)? }
            }
        }

        impl $name {
            $(
                $(#[$field_doc])*
                #[doc = concat!("\n\nThe default is `", stringify!($default), "`.")]
                pub fn $field(mut self, $field: $type) -> Self {
                    self.$field = $field;
                    self
                }
            )*
            $($(
                $(#[$optional_doc])*
                pub fn $optional(mut self, $optional: $optional_type) -> Self {
                    self.$optional = Some($optional);
                    self
                }
            )* $($(
                $(#[$text_doc])*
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
