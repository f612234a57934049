//! Checks of arguments, with messages that name them.

use super::error::{Error, Result};
use super::text::number;

pub fn finite(what: &str, value: f64) -> Result<f64> {
    if value.is_finite() { Ok(value) } else { Err(Error::input(format!("{what} is {value}, and must be finite"))) }
}

pub fn all_finite(what: &str, values: &[f64]) -> Result<()> {
    match values.iter().find(|value| !value.is_finite()) {
        Some(value) => Err(Error::input(format!("{what} holds {value}, and must be finite"))),
        None => Ok(()),
    }
}

pub fn positive(what: &str, value: f64) -> Result<f64> {
    if finite(what, value)? > 0.0 {
        Ok(value)
    } else {
        Err(Error::input(format!("{what} is {}, and must be positive", number(value))))
    }
}

pub fn tolerance(tol: f64) -> Result<f64> {
    if (1e-16..=1e-2).contains(&tol) {
        Ok(tol)
    } else {
        Err(Error::input(format!("`tol` is {}, and must lie between 1e-16 and 0.01", number(tol))))
    }
}

pub fn count(what: &str, value: usize, least: usize, most: usize) -> Result<usize> {
    if (least..=most).contains(&value) {
        Ok(value)
    } else {
        Err(Error::input(format!("{what} is {value}, and must lie between {least} and {most}")))
    }
}
