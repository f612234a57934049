//! The operators and functions of the language itself, where stock rhai's do not serve.

mod arithmetic;
mod arrays;
mod process;
mod sorting;
pub(super) mod symbols;
pub(super) mod vector;

use std::rc::Rc;

use super::host::Host;

pub fn register(engine: &mut rhai::Engine, host: &Rc<Host>) {
    arithmetic::register(engine);
    arrays::register(engine, host);
    process::register(engine, host);
    sorting::register(engine);
    vector::register(engine);
    symbols::register(engine);
}
