//! The native half of the Python package. It passes values to the table of functions, and knows none of them by name.

mod convert;
mod work;

use std::ffi::OsString;
use std::sync::Arc;

use pyo3::prelude::*;
use pyo3::types::PyList;
use saddlepass::{Figure, Item, embed};

use convert::{to_data, to_python};

/// A name in one of the package's Python modules.
fn package<'py>(py: Python<'py>, module: &str, name: &str) -> PyResult<Bound<'py, PyAny>> {
    py.import(format!("saddlepass.{module}"))?.getattr(name)
}

#[pyclass(frozen, module = "saddlepass._core")]
struct ResultHandle(Arc<Item>);

#[pymethods]
impl ResultHandle {
    fn get<'py>(&self, py: Python<'py>, name: String) -> PyResult<Bound<'py, PyAny>> {
        let item = self.0.clone();
        to_python(py, work::run(py, move || embed::property(&item, &name))?)
    }

    fn names(&self) -> Vec<String> {
        embed::property_names(&self.0)
    }

    fn summary(&self, py: Python) -> PyResult<String> {
        let item = self.0.clone();
        work::run(py, move || Ok(item.to_string()))
    }

    fn dumps(&self, py: Python) -> PyResult<String> {
        let item = self.0.clone();
        work::run(py, move || embed::to_text(&item))
    }
}

#[pyclass(frozen, module = "saddlepass._core")]
struct FigureHandle(Arc<Figure>);

#[pymethods]
impl FigureHandle {
    fn summary(&self) -> String {
        self.0.to_string()
    }

    fn svg(&self, py: Python) -> PyResult<String> {
        let figure = self.0.clone();
        work::run(py, move || figure.svg())
    }
}

/// Gives the function's value, and a list of what it shows.
#[pyfunction]
fn call<'py>(
    name: String,
    arguments: &Bound<'py, PyList>,
    shows_inline: bool,
) -> PyResult<(Bound<'py, PyAny>, Vec<Bound<'py, PyAny>>)> {
    let py = arguments.py();
    let arguments = arguments.iter().map(|own| to_data(&own)).collect::<PyResult<_>>()?;
    let (value, shown) = work::run(py, move || embed::call(&name, arguments, shows_inline))?;
    Ok((to_python(py, value)?, shown.into_iter().map(|own| to_python(py, own)).collect::<PyResult<_>>()?))
}

#[pyfunction]
fn loads(py: Python<'_>, text: String) -> PyResult<Bound<'_, PyAny>> {
    to_python(py, work::run(py, move || embed::from_text(&text))?)
}

#[pyfunction]
fn table() -> String {
    embed::table()
}

/// Runs the command, and gives its exit status. `launcher` is how another program can start it again.
#[pyfunction]
fn command(py: Python, arguments: Vec<OsString>, launcher: Vec<String>) -> u8 {
    py.detach(|| embed::command(arguments, Some(launcher)))
}

#[pymodule]
fn _core(module: &Bound<PyModule>) -> PyResult<()> {
    // A panic becomes an exception, and needs no second report.
    if std::env::var_os("RUST_BACKTRACE").is_none() {
        std::panic::set_hook(Box::new(|_| {}));
    }
    module.add("VERSION", env!("CARGO_PKG_VERSION"))?;
    module.add_class::<ResultHandle>()?;
    module.add_class::<FigureHandle>()?;
    module.add_function(wrap_pyfunction!(call, module)?)?;
    module.add_function(wrap_pyfunction!(loads, module)?)?;
    module.add_function(wrap_pyfunction!(table, module)?)?;
    module.add_function(wrap_pyfunction!(command, module)?)
}
