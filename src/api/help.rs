//! Help texts and the reference, from the descriptions of the functions.

use super::call::{Catalog, Function};
use crate::properties;
use crate::support::error::{Error, Result};
use crate::support::text::nearest;

impl Catalog {
    pub fn overview(self) -> String {
        let topic = |(name, functions): &(&str, &[&[Function]])| {
            let names: Vec<&str> = functions.iter().copied().flatten().map(|function| function.name).collect();
            format!("{name}\n{}", names.chunks(7).map(|line| format!("    {}\n", line.join("  "))).collect::<String>())
        };
        self.0.iter().map(topic).collect::<String>()
            + "\nhelp(name) or ?name describes a function, and help(result) lists a result's properties."
    }

    pub fn describe(self, name: &str) -> Result<String> {
        if self.find(name).is_none() && crate::formula::Function::all_names().any(|known| known == name) {
            return Ok(format!(
                "`{name}` is an elementary function, of numbers, of vectors and in formulas. Angles are in radians, and `log` is natural."
            ));
        }
        let function = self.find(name).ok_or_else(|| {
            let nearest = nearest(name, &self.all().map(|function| function.name).collect::<Vec<_>>());
            Error::input(format!("there is no help on `{name}`")).with_hint(
                nearest.map_or("`help()` lists the functions".into(), |name| format!("did you mean `{name}`?")),
            )
        })?;
        let options: String =
            function.options.iter().map(|(name, doc)| format!("    {name:<12} {}\n", doc.trim())).collect();
        let options = if options.is_empty() { options } else { format!("Options:\n{options}\n") };
        let example = function.example.replace('\n', "\n    ");
        Ok(format!("{}\n\n{}\n\n{options}Example:\n    {example}", function.usage("\n"), function.doc))
    }
}

pub fn describe_kind(noun: &str) -> String {
    let rows = properties::ALL.iter().filter(|kind| kind.0 == noun).flat_map(|kind| kind.1);
    format!(
        "Properties of {noun}:\n{}    .{:<15} its model",
        rows.map(|property| format!("    .{:<15} {}\n", property.name, property.doc)).collect::<String>(),
        "model"
    )
}

pub fn property_names() -> impl Iterator<Item = &'static str> {
    properties::ALL.iter().flat_map(|kind| kind.1).map(|property| property.name)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Session;
    use crate::api::CATALOG;

    fn reference() -> String {
        let mut text = String::from(
            "# Function reference\n\nThis page is made from the same descriptions as `help`, and the tests run every example. \
             [The language](language.md) has the conventions.\n",
        );
        for (topic, functions) in CATALOG.0 {
            text += &format!("\n## {topic}\n");
            for function in functions.iter().copied().flatten() {
                text += &format!("\n### {}\n\n`{}`\n\n{}\n\n", function.name, function.usage("`, `"), function.doc);
                text.extend(function.options.iter().map(|(name, doc)| format!("- `{name}`: {}\n", doc.trim())));
                text += &format!(
                    "{}```rhai\n{}\n```\n",
                    if function.options.is_empty() { "" } else { "\n" },
                    function.example
                );
            }
        }
        text += "\n## Properties\n\nEvery result also has `.model`.\n";
        for (noun, properties) in properties::ALL {
            text += &format!("\n### Of {noun}\n\n");
            text.extend(properties.iter().map(|property| format!("- `.{}`: {}\n", property.name, property.doc)));
        }
        text
    }

    #[test]
    fn the_reference_is_current() {
        let path = concat!(env!("CARGO_MANIFEST_DIR"), "/docs/reference.md");
        if std::env::var_os("UPDATE_EXPECTED").is_some() {
            std::fs::write(path, reference()).unwrap();
        }
        assert!(std::fs::read_to_string(path).unwrap() == reference(), "run the tests with UPDATE_EXPECTED=1");
    }

    #[test]
    fn every_example_runs_and_uses_its_function() {
        let folder = tempfile::tempdir().unwrap();
        // `load` ignores the folder for output, so the examples' file names are made absolute.
        let absolute =
            |example: &str| example.replace("\"example.", &format!("\"{}/example.", folder.path().display()));
        for function in CATALOG.all() {
            let mut session = Session::new();
            *session.host.out.borrow_mut() = folder.path().into();
            assert!(function.example.contains(&format!("{}(", function.name)), "{}", function.name);
            session.run(&absolute(function.example)).unwrap();
        }
    }
}
