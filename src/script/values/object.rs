//! A result as a script holds it.

use std::cell::RefCell;
use std::collections::HashMap;
use std::rc::Rc;
use std::sync::Arc;

use rhai::Dynamic;

use crate::item::Item;
use crate::support::error::Result;

/// Copies share the result, and the arrays that its properties have been turned into.
#[derive(Clone)]
pub struct Object(Rc<(Arc<Item>, RefCell<Arrays>)>);

type Arrays = HashMap<String, Dynamic>;

impl Object {
    pub fn new(item: Arc<Item>) -> Self {
        Self(Rc::new((item, RefCell::default())))
    }

    pub fn shared(&self) -> Arc<Item> {
        self.0.0.clone()
    }

    pub fn item(&self) -> &Item {
        &self.0.0
    }

    /// The property that `read` gives. Arrays are kept, shared and read-only, so that `s.vertices[i]` in a loop copies
    /// one vertex and not all.
    pub fn property(&self, name: &str, read: impl FnOnce(&Item) -> Result<Dynamic>) -> Result<Dynamic> {
        if let Some(known) = self.0.1.borrow().get(name).filter(|known| !known.is_locked()) {
            return Ok(known.clone());
        }
        let mut value = read(self.item())?;
        if value.is_array() {
            value = value.into_read_only().into_shared();
            self.0.1.borrow_mut().insert(name.into(), value.clone());
        }
        Ok(value)
    }
}
