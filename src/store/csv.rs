//! Results as CSV with named columns.

use serde_json::Value;

use super::tables::{distinct, spelled};
use super::tidy;
use crate::branch::Branch;
use crate::item::{FLOAT_KEY, Item, RESULT_KEY};
use crate::properties::Plain;
use crate::support::error::{Error, Result};
use crate::support::text::exact;

/// Headings as they are, and cells as they are written.
struct Table {
    header: Vec<String>,
    rows: Vec<Vec<String>>,
}

/// The text of a float that JSON has no number for.
fn not_finite(value: &Value) -> Option<&str> {
    value.as_object().filter(|map| map.len() == 1)?.get(FLOAT_KEY)?.as_str()
}

/// The cells of a row that is a map with these keys, an array, or a single value.
fn cells<'a>(row: &'a Value, keys: &[String]) -> Option<Vec<&'a Value>> {
    match row {
        _ if not_finite(row).is_some() => Some(vec![row]),
        Value::Object(map) if map.len() == keys.len() => keys.iter().map(|key| map.get(key)).collect(),
        Value::Array(items) => Some(items.iter().collect()),
        other => Some(vec![other]),
    }
}

impl Table {
    /// The model's names stand as they are, and a leading column gives way to them.
    fn new(leading: &[&str], names: &[String]) -> Self {
        let mut header: Vec<String> = Vec::new();
        for name in leading {
            header.push(distinct(name, |name| header.iter().chain(names).any(|other| other == name)));
        }
        Self { header: [&header, names].concat(), rows: Vec::new() }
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
        groups
            .into_iter()
            .for_each(|(label, states)| states.iter().for_each(|state| table.row([label.clone()], state)));
        table
    }

    /// An array of maps with the same keys, of rows, or of single values; a map of columns; or a heat map.
    fn of_value(value: &Value) -> Option<Self> {
        if let Some((header, rows)) = tidy::heat_map(value) {
            return Self::of_cells(header, rows);
        }
        if let Some(columns) = value.as_object()
            && let Some(length) = columns.values().next().and_then(Value::as_array).map(Vec::len)
            && columns.values().all(|column| column.as_array().is_some_and(|column| column.len() == length))
        {
            let rows = (0..length).map(|index| columns.values().map(|column| &column[index]).collect());
            return Self::of_cells(columns.keys().cloned().collect(), rows.collect());
        }
        let rows = value.as_array().map_or(std::slice::from_ref(value), Vec::as_slice);
        let keys: Vec<String> = match rows.first().filter(|first| not_finite(first).is_none()) {
            Some(Value::Object(first)) => first.keys().cloned().collect(),
            Some(Value::Array(first)) => (1..=first.len()).map(|column| format!("column{column}")).collect(),
            _ => vec!["value".into()],
        };
        let rows = rows.iter().map(|row| cells(row, &keys).filter(|cells| cells.len() == keys.len()));
        Self::of_cells(keys.clone(), rows.collect::<Option<_>>()?)
    }

    fn of_cells(header: Vec<String>, rows: Vec<Vec<&Value>>) -> Option<Self> {
        // Bare text among numbers would read as a row of units, and words in a lone column as several columns.
        let is_number = |value: &Value| value.is_number() || not_finite(value).is_some();
        let has_numbers: Vec<bool> = (0..header.len()).map(|k| rows.iter().any(|row| is_number(row[k]))).collect();
        let cell = |(value, &among_numbers): (&&Value, &bool)| match value {
            Value::String(text) => Some(spelled(text, among_numbers || header.len() == 1 && text.contains(' '))),
            Value::Null => Some(String::new()),
            Value::Array(_) | Value::Object(_) => not_finite(value).map(String::from),
            other => Some(other.to_string()),
        };
        let rows = rows.iter().map(|row| row.iter().zip(&has_numbers).map(cell).collect()).collect::<Option<_>>()?;
        Some(Self { header, rows })
    }

    /// The columns of the first release keep their places, and the extremes of an orbit and any free unknowns follow.
    fn of_branch(branch: &Branch, names: &[String]) -> Self {
        let rows = branch.rows();
        let leading = [
            Some(branch.name()),
            branch.first_name(),
            Some("stable"),
            Some("special"),
            rows[0].period.map(|_| "period"),
        ];
        let mut table = Self::new(&leading.into_iter().flatten().collect::<Vec<_>>(), names);
        let extremes = names
            .iter()
            .filter(|_| rows[0].ranges.is_some())
            .flat_map(|name| ["min", "max"].map(|end| format!("{name}_{end}")));
        for name in extremes.chain(branch.free_names()) {
            table.header.push(distinct(&name, |name| table.header.iter().any(|other| other == name)));
        }
        for row in rows {
            let words =
                [row.is_stable.map(|stable| stable.to_string()), row.special.map(|point| point.kind().to_string())];
            let leading =
                std::iter::once(row.value).chain(row.first).map(exact).chain(words.map(Option::unwrap_or_default));
            table.row(
                leading,
                &[row.period.as_slice(), row.start, row.ranges.unwrap_or_default().as_flattened(), &row.free].concat(),
            );
        }
        table
    }

    /// The points of each result under its number, or else a row for each.
    fn of_results(value: Plain) -> Result<Option<Self>> {
        let items = if let Plain::List(items) = value { items } else { vec![value] };
        let Some(curves) = tidy::curves(&items) else {
            return Ok(tidy::summaries(&items)?.as_ref().and_then(Self::of_value));
        };
        let Some(tables) = curves.into_iter().map(Self::of).collect::<Option<Vec<Self>>>() else { return Ok(None) };
        let mut names: Vec<String> = Vec::new();
        tables
            .iter()
            .flat_map(|table| &table.header)
            .for_each(|name| names.extend((!names.contains(name)).then(|| name.clone())));
        let mut whole = Self::new(&["item"], &names);
        for (index, table) in tables.iter().enumerate() {
            let places: Vec<_> = names.iter().map(|name| table.header.iter().position(|own| own == name)).collect();
            let cells = |row: &Vec<String>| {
                places.iter().map(|place| place.map_or(String::new(), |place| row[place].clone())).collect::<Vec<_>>()
            };
            table.rows.iter().for_each(|row| whole.row([index.to_string()].into_iter().chain(cells(row)), &[]));
        }
        Ok(Some(whole))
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
            Item::Landscape(landscape) => {
                let energy = landscape.model().has_energy().then_some("energy");
                let mut table = Self::new(&["name", "index"].into_iter().chain(energy).collect::<Vec<_>>(), names);
                for point in landscape.equilibria() {
                    table.row(
                        [point.name(), point.index().to_string()].into_iter().chain(point.energy().map(exact)),
                        point.state(),
                    );
                }
                table
            }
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
            Item::NormalForm(form) => Self::in_groups(
                "state",
                &form.coordinate_names(),
                names.iter().map(|name| spelled(name, false)).zip(form.basis().chunks(1)),
            ),
            Item::Shape(shape) => Self::in_groups(
                "part",
                shape.columns(),
                shape.parts().iter().map(|part| (spelled(&part.label, false), &part.points[..])),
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
            Item::Overlap(overlap) => Self::of(&Item::from(&*overlap.region))?,
            Item::PoincareMap(map) => Self::in_groups(
                "orbit",
                names,
                map.orbits().iter().enumerate().map(|(index, orbit)| (index.to_string(), &orbit[..])),
            ),
            Item::Surface(surface) => vertices(surface.vertices()),
            Item::Manifold(manifold) if !manifold.curve_ends.is_empty() => Self::in_groups(
                "curve",
                names,
                manifold.curves().iter().enumerate().map(|(index, curve)| (index.to_string(), &curve[..])),
            ),
            Item::Basins(basins) => {
                let (mut table, labels) =
                    (Self::new(&[&basins.axes()[0], &basins.axes()[1], "label", "time"], &[]), basins.names());
                for ((&y, row), times) in basins.y().iter().zip(basins.labels()).zip(basins.times()) {
                    for ((&x, &label), &time) in basins.x().iter().zip(row).zip(times) {
                        table.row([exact(x), exact(y), spelled(&labels[label as usize], false)], &[time]);
                    }
                }
                table
            }
            Item::LeastKick(kick) => {
                let (what, measure) = kick.energy().map_or(("size", kick.size()), |energy| ("energy", Some(energy)));
                Self::in_time(what, names, measure.as_slice(), kick.state().map(<[f64]>::to_vec).as_slice())
            }
            Item::FirstPassage(passage) => {
                let mut table = Self::new(&["time", "survival", "arrived"], &[]);
                passage
                    .times()
                    .iter()
                    .zip(passage.arrived())
                    .for_each(|(&time, &share)| table.row([], &[time, 1.0 - share, share]));
                table
            }
            Item::Committor(found) => {
                let mut table = Self::new(&["committor", "error"], names);
                for ((&value, &error), state) in found.values().iter().zip(found.errors()).zip(found.states()) {
                    table.row([exact(value), exact(error)], state);
                }
                table
            }
            Item::Kramers(found) => {
                let mut table = Self::new(&["rate", "barrier", "temperature", "tst_rate"], &[]);
                table.row(
                    [Some(found.rate()), Some(found.barrier()), Some(found.temperature()), found.tst_rate()]
                        .map(|own| own.map(exact).unwrap_or_default()),
                    &[],
                );
                table
            }
            Item::Instanton(path) => Self::of(&path.trajectory().into())?,
            Item::DividingSurface(gate) => vertices(gate.states()),
            Item::GapTimes(gaps) => {
                let mut table = Self::new(&["time", "exit"], &[]);
                for (time, exit) in gaps.times().into_iter().zip(gaps.exits()) {
                    table.row([time.map(exact).unwrap_or_default(), exit.unwrap_or_default().into()], &[]);
                }
                table
            }
            Item::Aperiodic(set) => vertices(set.points()),
            Item::Attractors(found) => {
                let mut table = Self::new(&["name", "share", "error"], &[]);
                for ((name, share), (_, error)) in found.shares().into_iter().zip(found.errors()) {
                    table.row([spelled(&name, false)], &[share, error]);
                }
                table
            }
            Item::Threshold(threshold) => {
                let mut table = Self::new(&[threshold.name(), "escapes", "time"], &[]);
                for (&value, time) in threshold.values().iter().zip(threshold.times()) {
                    table.row([exact(value), time.is_some().to_string(), time.map(exact).unwrap_or_default()], &[]);
                }
                table
            }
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
            Item::Branch(branch) => Self::of_branch(branch, names),
            Item::Value(text) => Self::of_value(&serde_json::from_str(text).ok()?)?,
        })
    }
}

pub fn write(item: &Item) -> Result<String> {
    let has_results = matches!(item, Item::Value(text) if text.contains(&format!("{{\"{RESULT_KEY}\":")));
    let table = if has_results { Table::of_results(Plain::of(item.clone())?)? } else { Table::of(item) };
    let table = table.ok_or_else(|| {
        Error::input("this is no table")
            .with_hint("give rows of one length with one value in each cell, or save it as .npz or .json")
    })?;
    // An unquoted heading would lose what looks like a unit in brackets.
    let is_alone = table.header.len() == 1;
    let heading = |name: &String| spelled(name, name.ends_with([')', ']']) || is_alone && name.contains(' '));
    let header = table.header.iter().map(heading).collect();
    let line = |row: &Vec<String>| {
        // Readers skip a row with nothing in it.
        let mark = if row.iter().all(String::is_empty) { "\"\"" } else { "" };
        format!("{mark}{}\n", row.join(","))
    };
    Ok(std::iter::once(&header).chain(&table.rows).map(line).collect())
}
