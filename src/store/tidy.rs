//! Arrays of results, and heat maps, as tables with one observation in each row.

use serde_json::{Map, Value, json};

use super::tables::distinct;
use crate::item::{Item, float_json};
use crate::properties::{self, Plain};
use crate::support::error::Result;

/// The single values of a result or a map, under names that start with `prefix`. `None` if a map holds an array.
fn cells(value: &Plain, prefix: &str, row: &mut Map<String, Value>) -> Result<Option<()>> {
    let within = |name: &str| if prefix.is_empty() { name.into() } else { format!("{prefix}.{name}") };
    let cell = match value {
        Plain::Nothing => Value::Null,
        Plain::Number(number) => float_json(*number),
        Plain::Whole(whole) => json!(whole),
        Plain::Truth(truth) => json!(truth),
        Plain::Text(text) => json!(**text),
        Plain::List(_) => return Ok(None),
        Plain::Map(entries) => {
            let each = entries.iter().map(|(name, value)| cells(value, &within(name), row));
            return each.collect::<Result<Option<()>>>();
        }
        Plain::Result(item) => {
            // The model's names stand as they are, and a property gives way to them.
            let (mut own, mut others) = (Vec::new(), Vec::new());
            for (name, value) in properties::listed(item)? {
                let (name, value) = match (&**item, value) {
                    (Item::PeriodicOrbit(_), Plain::List(mut points)) if name == "points" => {
                        ("state".into(), points.swap_remove(0))
                    }
                    (_, value) => (name, value),
                };
                match (name.as_str(), value) {
                    ("params", Plain::Map(params)) => own.extend(params),
                    ("state", Plain::List(state)) => {
                        own.extend(item.model().into_iter().flat_map(|model| model.states().to_vec()).zip(state))
                    }
                    (_, Plain::List(_) | Plain::Result(_) | Plain::Nothing) => {}
                    ("attractors", _) => {}
                    (_, value) => others.push((name, value)),
                }
            }
            let renamed = |(name, value): (String, Plain)| {
                (distinct(&name, |name| own.iter().any(|own: &(String, Plain)| own.0 == name)), value)
            };
            let others: Vec<_> = others.into_iter().map(renamed).collect();
            return cells(&Plain::Map([others, own].concat()), prefix, row);
        }
    };
    row.insert(if prefix.is_empty() { "value" } else { prefix }.into(), cell);
    Ok(Some(()))
}

/// A map with the same keys for each result, or for each map that holds results.
pub fn summaries(items: &[Plain]) -> Result<Option<Value>> {
    let (mut rows, mut names) = (vec![Map::new(); items.len()], Map::new());
    for (item, row) in items.iter().zip(&mut rows).filter(|pair| !matches!(pair.0, Plain::Nothing)) {
        let Some(()) = cells(item, "", row)? else { return Ok(None) };
        names.extend(row.keys().map(|name| (name.clone(), Value::Null)));
    }
    Ok(Some(rows.into_iter().map(|row| Value::Object(names.clone().into_iter().chain(row).collect())).collect()))
}

/// The results, if all are of a kind that is its points, so that a row for each would say nothing.
pub fn curves(items: &[Plain]) -> Option<Vec<&Item>> {
    let is_curve = |item: &Item| {
        matches!(
            item,
            Item::Trajectory(_)
                | Item::BvpSolution(_)
                | Item::Manifold(_)
                | Item::Branch(_)
                | Item::PoincareMap(_)
                | Item::Shape(_)
                | Item::Descriptor(_)
                | Item::Section(_)
                | Item::NormalForm(_)
        )
    };
    items
        .iter()
        .map(|item| if let Plain::Result(item) = item { is_curve(item).then_some(&**item) } else { None })
        .collect()
}

/// A heat map's headings, and a row for each cell.
pub fn heat_map(value: &Value) -> Option<(Vec<String>, Vec<Vec<&Value>>)> {
    let (map, name) = (value.as_object()?, value.get("name").and_then(Value::as_str));
    let [x, y, values] = ["x", "y", "values"].map(|key| map.get(key).and_then(Value::as_array));
    let (x, y, values) = (x?, y?, values?.iter().map(Value::as_array).collect::<Option<Vec<_>>>()?);
    if map.len() != 3 + usize::from(name.is_some())
        || values.len() != y.len()
        || values.iter().any(|row| row.len() != x.len())
    {
        return None;
    }
    let name = distinct(name.filter(|name| !name.is_empty()).unwrap_or("value"), |name| name == "x" || name == "y");
    let rows = y.iter().zip(values).flat_map(|(y, row)| x.iter().zip(row).map(move |(x, value)| vec![x, y, value]));
    Some((vec!["x".into(), "y".into(), name], rows.collect()))
}
