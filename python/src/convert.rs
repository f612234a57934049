//! Python's values ↔ those of the function table. The package has already brought them to plain types.

use numpy::{PyArray1, PyArrayDyn, PyArrayMethods, PyUntypedArrayMethods};
use pyo3::IntoPyObjectExt;
use pyo3::prelude::*;
use pyo3::types::{PyBool, PyDict, PyFloat, PyInt, PyList, PyString};
use saddlepass::embed::Data;

use crate::{FigureHandle, ResultHandle, package};

pub fn to_data(value: &Bound<PyAny>) -> PyResult<Data> {
    Ok(if value.is_none() {
        Data::Nothing
    } else if let Ok(number) = value.cast::<PyFloat>() {
        Data::Number(number.value())
    } else if let Ok(truth) = value.cast::<PyBool>() {
        Data::Truth(truth.is_true())
    } else if value.is_instance_of::<PyInt>() {
        Data::Whole(value.extract()?)
    } else if value.is_instance_of::<PyString>() {
        Data::Text(value.extract::<String>()?.into())
    } else if let Ok(items) = value.cast::<PyList>() {
        Data::List(items.iter().map(|item| to_data(&item)).collect::<PyResult<_>>()?)
    } else if let Ok(entries) = value.cast::<PyDict>() {
        Data::Map(entries.iter().map(|(key, own)| Ok((key.extract()?, to_data(&own)?))).collect::<PyResult<_>>()?)
    } else if let Ok(handle) = value.cast::<ResultHandle>() {
        Data::Result(handle.get().0.clone())
    } else if let Ok(handle) = value.cast::<FigureHandle>() {
        Data::Figure(Box::new(saddlepass::Figure::clone(&handle.get().0)))
    } else {
        let array = value.cast::<PyArrayDyn<f64>>()?;
        Data::Array(array.shape().to_vec(), array.to_vec()?)
    })
}

fn array<'py, T: numpy::Element>(py: Python<'py>, shape: Vec<usize>, values: Vec<T>) -> PyResult<Bound<'py, PyAny>> {
    Ok(PyArray1::from_vec(py, values).reshape(shape)?.into_any())
}

/// The entries of a list, or of equally long lists in it, with their shape. `entry` says which values count.
fn gathered<T>(
    items: &[Data],
    entry: impl Fn(&Data) -> Option<T>,
    of_number: impl Fn(f64) -> Option<T>,
) -> Option<(Vec<usize>, Vec<T>)> {
    let length = |item: &Data| match item {
        Data::List(row) => Some(row.len()),
        Data::Array(shape, row) if shape.len() == 1 => Some(row.len()),
        _ => None,
    };
    let (width, mut values) = (length(items.first()?), Vec::new());
    for item in items {
        match item {
            _ if length(item) != width || width == Some(0) => return None,
            Data::List(row) => row.iter().try_for_each(|own| entry(own).map(|own| values.push(own)))?,
            Data::Array(_, row) if width.is_some() => {
                row.iter().try_for_each(|&own| of_number(own).map(|own| values.push(own)))?
            }
            _ => values.push(entry(item)?),
        }
    }
    Some(([items.len()].into_iter().chain(width).collect(), values))
}

/// A list of numbers, or of rows of them, is an array. A missing number in one is NaN.
fn list<'py>(py: Python<'py>, items: Vec<Data>) -> PyResult<Bound<'py, PyAny>> {
    let whole = |item: &Data| if let Data::Whole(whole) = item { Some(*whole) } else { None };
    let truth = |item: &Data| if let Data::Truth(truth) = item { Some(*truth) } else { None };
    let number = |item: &Data| match item {
        Data::Number(number) => Some(*number),
        Data::Nothing => Some(f64::NAN),
        _ => whole(item).map(|whole| whole as f64),
    };
    if let Some((shape, values)) = gathered(&items, whole, |_| None) {
        array(py, shape, values)
    } else if let Some((shape, values)) = gathered(&items, truth, |_| None) {
        array(py, shape, values)
    } else if let Some((shape, values)) =
        gathered(&items, number, Some).filter(|_| items.iter().any(|own| !matches!(own, Data::Nothing)))
    {
        drop(items);
        array(py, shape, values)
    } else {
        items.into_iter().map(|item| to_python(py, item)).collect::<PyResult<Vec<_>>>()?.into_bound_py_any(py)
    }
}

pub fn to_python(py: Python<'_>, data: Data) -> PyResult<Bound<'_, PyAny>> {
    match data {
        Data::Nothing => Ok(py.None().into_bound(py)),
        Data::Truth(truth) => truth.into_bound_py_any(py),
        Data::Whole(whole) => whole.into_bound_py_any(py),
        Data::Number(number) => number.into_bound_py_any(py),
        Data::Text(text) => (*text).into_bound_py_any(py),
        Data::List(items) => list(py, items),
        // Nothing tells what an empty list would have held.
        Data::Array(shape, _) if shape == [0] => Ok(PyList::empty(py).into_any()),
        Data::Array(shape, values) => array(py, shape, values),
        Data::Map(entries) => {
            let dict = PyDict::new(py);
            entries.into_iter().try_for_each(|(key, own)| dict.set_item(key, to_python(py, own)?))?;
            Ok(dict.into_any())
        }
        Data::Result(item) => {
            package(py, "_results", "wrap")?.call1((saddlepass::embed::noun(&item), ResultHandle(item)))
        }
        Data::Figure(figure) => package(py, "_results", "Figure")?.call1((FigureHandle(figure.into()),)),
    }
}
