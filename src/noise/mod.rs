//! How likely an escape is under noise, and by what path.

mod committor;
mod direct;
mod instanton;
mod kramers;
mod passage;
mod question;
mod splitting;

pub use committor::{Committor, CommittorOptions};
pub use instanton::Instanton;
pub use kramers::Kramers;
pub use passage::{FirstPassage, PassageMethod, PassageOptions};
