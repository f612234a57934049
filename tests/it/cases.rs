//! Small scripts in `tests/cases` that hold their own right values.

use crate::common::*;

fn run_cases(topic: &str) {
    let failure = |script: std::path::PathBuf| {
        let output = command(tempfile::tempdir().unwrap().path(), &["run", script.to_str().unwrap()]);
        (!output.status.success()).then(|| text(&output.stderr))
    };
    let failures: String =
        files_in(&root().join("tests/cases").join(topic), "rhai").into_iter().filter_map(failure).collect();
    assert!(failures.is_empty(), "{failures}");
}

#[test]
fn orbits() {
    run_cases("orbits");
}

#[test]
fn corners() {
    run_cases("corners");
}

#[test]
fn language() {
    run_cases("language");
}

#[test]
fn cuts() {
    run_cases("cuts");
}

#[test]
fn continuation() {
    run_cases("continuation");
}

#[test]
fn branches() {
    run_cases("branches");
}

#[test]
fn tables() {
    let output = command(&root().join("tests/cases/tables"), &["run", "tables.rhai"]);
    assert!(output.status.success(), "{}", text(&output.stderr));
}

#[test]
fn transport() {
    run_cases("transport");
}

#[test]
fn driven() {
    run_cases("driven");
}

#[test]
fn landscape() {
    run_cases("landscape");
}

#[test]
fn safety() {
    run_cases("safety");
}

#[test]
fn large() {
    run_cases("large");
}

#[test]
fn noise() {
    run_cases("noise");
}

#[test]
fn necks() {
    run_cases("necks");
}

#[test]
#[ignore = "takes a minute"]
fn long() {
    run_cases("long");
}
