//! General numerical tools, which know nothing of models.

pub(crate) mod spectrum;
