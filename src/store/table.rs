//! Results as CSV with named columns.

use serde_json::Value;

use crate::branch::Solution;
use crate::item::Item;
use crate::support::error::{Error, Result};
use crate::support::text::exact;

#[derive(Default)]
struct Table {
    header: Vec<String>,
    rows: Vec<Vec<String>>,
}

/// A spreadsheet would run text that starts like a formula.
fn text(text: &str) -> String {
    if text.starts_with(['=', '+', '-', '@', '\t', '\r']) { format!("'{text}") } else { text.into() }
}

impl Table {
    fn new(leading: &[&str], names: &[String]) -> Self {
        Self {
            header: leading.iter().map(|&name| name.into()).chain(names.iter().cloned()).collect(),
            rows: Vec::new(),
        }
    }

    fn row(&mut self, leading: impl IntoIterator<Item = String>, numbers: &[f64]) {
        self.rows.push(leading.into_iter().chain(numbers.iter().map(|&value| exact(value))).collect());
    }

    fn of_states<'a>(names: &[String], states: impl IntoIterator<Item = &'a [f64]>) -> Self {
        let mut table = Self::new(&[], names);
        states.into_iter().for_each(|state| table.row([], state));
        table
    }

    fn in_time(time: &str, names: &[String], times: &[f64], states: &[Vec<f64>]) -> Self {
        let mut table = Self::new(&[time], names);
        times.iter().zip(states).for_each(|(&time, state)| table.row([exact(time)], state));
        table
    }

    fn in_groups<'a>(
        group: &str,
        names: &[String],
        groups: impl IntoIterator<Item = (String, &'a [Vec<f64>])>,
    ) -> Self {
        let mut table = Self::new(&[group], names);
        groups.into_iter().for_each(|(label, states)| states.iter().for_each(|state| table.row([text(&label)], state)));
        table
    }

    /// An array of maps with the same keys, of rows, or of single values; or a map of columns.
    fn of_value(value: &Value) -> Option<Self> {
        if let Some(columns) = value.as_object()
            && let Some(length) = columns.values().next().and_then(Value::as_array).map(Vec::len)
            && columns.values().all(|column| column.as_array().is_some_and(|column| column.len() == length))
        {
            let row = |index: usize| {
                columns.iter().map(|(key, column)| (key.clone(), column[index].clone())).collect::<Value>()
            };
            return Self::of_value(&(0..length).map(row).collect());
        }
        let cell = |value: &Value| match value {
            Value::String(own) => Some(text(own)),
            Value::Null => Some(String::new()),
            Value::Array(_) | Value::Object(_) => None,
            other => Some(other.to_string()),
        };
        let rows = value.as_array().map_or(std::slice::from_ref(value), Vec::as_slice);
        let keys: Vec<String> = match rows.first() {
            Some(Value::Object(first)) => first.keys().cloned().collect(),
            Some(Value::Array(first)) => (1..=first.len()).map(|column| format!("column{column}")).collect(),
            _ => vec!["value".into()],
        };
        let row = |row: &Value| {
            let cells: Option<Vec<String>> = match row {
                Value::Object(map) if map.len() == keys.len() => keys.iter().map(|key| cell(map.get(key)?)).collect(),
                Value::Array(items) => items.iter().map(cell).collect(),
                other => cell(other).map(|cell| vec![cell]),
            };
            cells.filter(|cells| cells.len() == keys.len())
        };
        Some(Self {
            rows: rows.iter().map(row).collect::<Option<_>>()?,
            header: keys.iter().map(|key| text(key)).collect(),
        })
    }

    fn of(item: &Item) -> Option<Self> {
        let names = item.model().map_or(&[][..], |model| model.states());
        let vertices = |states: &[Vec<f64>]| Self::of_states(names, states.iter().map(Vec::as_slice));
        Some(match item {
            Item::Model(model) => Self::of_states(
                &model.params().iter().map(|param| param.0.clone()).collect::<Vec<_>>(),
                [&model.param_values()[..]],
            ),
            Item::Equilibrium(point) => Self::of_states(names, [point.state()]),
            Item::LeastEnergy(least) => Self::in_time("excess", names, &[least.excess()], &[least.state().to_vec()]),
            Item::SpecialPoint(point) => Self::of(&point.solution().into())?,
            Item::Section(section) => Self::in_groups(
                "vector",
                names,
                [
                    ("point".into(), &[section.point().to_vec()][..]),
                    ("normal".into(), &[section.normal().to_vec()][..]),
                ],
            ),
            Item::NormalForm(form) => {
                Self::in_groups("state", &form.coordinate_names(), names.iter().cloned().zip(form.basis().chunks(1)))
            }
            Item::Shape(shape) => Self::in_groups(
                "part",
                shape.columns(),
                shape.parts().iter().map(|part| (part.label.clone(), &part.points[..])),
            ),
            Item::Trajectory(orbit) => Self::in_time("t", names, orbit.times(), orbit.points()),
            Item::PeriodicOrbit(orbit) => Self::in_time("t", names, &orbit.times(), &orbit.points()),
            Item::BvpSolution(solution) => Self::in_time("tau", names, &solution.times(), &solution.points()),
            Item::Cut(cut) if cut.curves().len() < 2 => vertices(&cut.points()),
            Item::Cut(cut) => Self::in_groups(
                "curve",
                names,
                cut.curves().iter().enumerate().map(|(index, curve)| (index.to_string(), &curve[..])),
            ),
            Item::Surface(surface) => vertices(surface.vertices()),
            Item::Manifold(manifold) => {
                let mut table = Self::new(&["orbit", "t"], names);
                for (index, orbit) in manifold.orbits().iter().enumerate() {
                    orbit
                        .times()
                        .iter()
                        .zip(orbit.points())
                        .for_each(|(&time, state)| table.row([index.to_string(), exact(time)], state));
                }
                table
            }
            Item::Descriptor(map) => {
                let mut table = Self::new(&[&names[map.axes[0]], &names[map.axes[1]], "descriptor"], &[]);
                for (&y, row) in map.y().iter().zip(map.values()) {
                    map.x()
                        .iter()
                        .zip(row)
                        .filter_map(|(&x, value)| Some([x, y, (*value)?]))
                        .for_each(|cell| table.row([], &cell));
                }
                table
            }
            Item::Branch(branch) => {
                let is_periodic = matches!(branch.end(), Solution::PeriodicOrbit(_));
                let mut table =
                    Self::new(&[branch.name(), "stable", "special", "period"][..3 + usize::from(is_periodic)], names);
                for (&value, solution) in branch.values().iter().zip(branch.solutions()) {
                    let special = branch
                        .special()
                        .iter()
                        .find(|point| point.value() == value)
                        .map(|point| point.kind().to_string());
                    let leading = [
                        exact(value),
                        solution.is_stable().map(|stable| stable.to_string()).unwrap_or_default(),
                        special.unwrap_or_default(),
                    ];
                    match solution {
                        Solution::Equilibrium(point) => table.row(leading, point.state()),
                        Solution::PeriodicOrbit(orbit) => {
                            table.row(leading, &[&[orbit.period()], orbit.spline.start()].concat())
                        }
                        Solution::Bvp(solution) => table.row(leading, solution.spline.start()),
                    }
                }
                table
            }
            Item::Value(text) => Self::of_value(&serde_json::from_str(text).ok()?)?,
        })
    }
}

pub fn write(item: &Item) -> Result<String> {
    let table = Table::of(item).ok_or_else(|| {
        Error::input("this is no table")
            .with_hint("give rows of one length, as `results.map(|it| #{ area: it.area })` does, or save it as .json")
    })?;
    let mut writer = csv::Writer::from_writer(Vec::new());
    let written = std::iter::once(&table.header).chain(&table.rows).try_for_each(|row| writer.write_record(row));
    let bytes = written
        .ok()
        .and_then(|()| writer.into_inner().ok())
        .ok_or_else(|| Error::file("the table cannot be written"))?;
    Ok(String::from_utf8_lossy(&bytes).into_owned())
}
