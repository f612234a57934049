//! Scripts as fixtures. What each prints is compared with `tests/expected`, which `UPDATE_EXPECTED=1` rewrites.

use std::path::Path;

use crate::common::*;

fn compare(name: &str, printed: &str) {
    let path = root().join(format!("tests/expected/{name}.txt"));
    if updating() {
        std::fs::write(&path, printed).unwrap();
    }
    compare_with_file(&path, printed);
}

fn check_figures(folder: &Path) {
    for path in files_in(folder, "svg") {
        let svg = std::fs::read_to_string(&path).unwrap();
        assert!(
            svg.len() < 2_000_000 && svg.contains("<polyline") && svg.contains("<text") && !svg.contains("NaN"),
            "{}",
            path.display()
        );
    }
}

fn run_fixture(script: &Path, settings: &[&str]) {
    let folder = tempfile::tempdir().unwrap();
    let output = command(folder.path(), &[&["run", script.to_str().unwrap()], settings].concat());
    assert!(output.status.success(), "{}", text(&output.stderr));
    compare(script.file_stem().unwrap().to_str().unwrap(), &text(&output.stdout));
    check_figures(folder.path());
}

#[test]
fn the_main_job_and_the_tutorial() {
    files_in(&root().join("scripts"), "rhai").iter().for_each(|script| run_fixture(script, &[]));
    let script = std::fs::read_to_string(root().join("scripts/tutorial.rhai")).unwrap();
    assert!(
        code_blocks("docs/tutorial.md").lines().all(|line| script.contains(line)),
        "the tutorial and its script differ"
    );
}

#[test]
fn the_gallery() {
    for script in files_in(&root().join("scripts/gallery"), "rhai") {
        let smaller: &[&str] = match script.file_stem().unwrap().to_str().unwrap() {
            "arch_modes" => &["--set", "modes=[2,3,4]"],
            "gap_times" => &["--set", "count=1000"],
            "fraction_map" => &["--set", "count=6"],
            "arch_least_kick" => &["--set", "dampings=[0.014,0.2]"],
            "exit_basins" => &["--set", "resolution=61"],
            "double_well_attractors" => &["--set", "count=4"],
            _ => &[],
        };
        run_fixture(&script, smaller);
    }
}

#[test]
fn the_paper() {
    let folder = tempfile::tempdir().unwrap();
    let (output, out) = (command(folder.path(), &["paper"]), folder.path().join("out"));
    assert!(output.status.success(), "{}", text(&output.stderr));
    check_figures(&out);
    let results: serde_json::Value =
        serde_json::from_str(&std::fs::read_to_string(out.join("results.json")).unwrap()).unwrap();
    let page = std::fs::read_to_string(out.join("index.html")).unwrap();
    assert!(results["figures"].as_object().unwrap().len() == 14 && !page.contains("http"));
    for (name, figure) in results["figures"].as_object().unwrap() {
        assert!(out.join(format!("{name}.svg")).exists() && page.contains(&format!("{name}.svg")));
        compare(
            name,
            &figure["printed"]
                .as_array()
                .unwrap()
                .iter()
                .flat_map(|line| [line.as_str().unwrap(), "\n"])
                .collect::<String>(),
        );
    }
    // Differences at the level of rounding are covered by their verdicts.
    let row = |claim: &serde_json::Value| {
        let values: Vec<String> = numbers(&claim["value"])
            .iter()
            .filter(|value| value.abs() > 1e-7)
            .map(|value| format!("{value:.2e}"))
            .collect();
        format!("{} {} {}\n", claim["claim"].as_str().unwrap(), values.join(" "), claim["verdict"].as_str().unwrap())
    };
    compare("claims", &results["claims"].as_array().unwrap().iter().map(row).collect::<String>());
}

fn code_blocks(page: &str) -> String {
    let text = std::fs::read_to_string(root().join(page)).unwrap();
    text.split("```rhai\n").skip(1).map(|rest| rest.split("```").next().unwrap()).collect()
}

#[test]
fn the_examples_in_the_docs_run() {
    for page in [
        "README.md",
        "docs/language.md",
        "docs/landscape.md",
        "docs/nonsmooth.md",
        "docs/cuts.md",
        "docs/transport.md",
        "docs/necks.md",
        "docs/continuation.md",
        "docs/driven.md",
        "docs/safety.md",
        "docs/figures.md",
    ] {
        let (folder, code) = (tempfile::tempdir().unwrap(), code_blocks(page));
        let output = command(folder.path(), &["eval", &code]);
        assert!(!code.is_empty() && output.status.success(), "{page}: {}", text(&output.stderr));
    }
}

#[test]
fn broken_scripts_get_their_messages() {
    let folder = root().join("tests/broken");
    for script in files_in(&folder, "rhai") {
        let output = command(&folder, &["run", script.file_name().unwrap().to_str().unwrap()]);
        if updating() {
            std::fs::write(script.with_extension("txt"), &output.stderr).unwrap();
        }
        assert_eq!(
            (output.status.code(), text(&output.stderr)),
            (Some(1), std::fs::read_to_string(script.with_extension("txt")).unwrap())
        );
    }
}
