//! The scripts, programs and saved files of each release, frozen in `tests/release1` and `tests/release2`, must keep
//! working and keep their results. A script that a release left unchanged stands only with the earlier one.

use std::path::{Path, PathBuf};

use crate::common::*;

#[path = "../release1/examples/bratu.rs"]
mod bratu;
#[path = "../release1/examples/cut.rs"]
mod cut;

fn frozen(release: u32, path: &str) -> PathBuf {
    root().join(format!("tests/release{release}")).join(path)
}

fn printed_by(script: &Path, folder: &Path, settings: &[&str]) -> String {
    let output = command(folder, &[&["run", script.to_str().unwrap()], settings].concat());
    assert!(output.status.success(), "{}", text(&output.stderr));
    text(&output.stdout)
}

/// Puts back a number that a release printed wrongly. `tests/cases/long/five_islands.rhai` checks the right one.
fn uncorrected(name: &str, printed: String) -> String {
    if name == "reactive_islands" { printed.replace("0.059, 0.043", "0.059, 0.041") } else { printed }
}

fn check_scripts(release: u32, folders: &[&str]) {
    for script in folders.iter().flat_map(|path| files_in(&frozen(release, path), "rhai")) {
        let name = script.file_stem().unwrap().to_str().unwrap();
        // The gallery's own test runs a script that is still the same there, against the same output.
        let read = |path: PathBuf| std::fs::read_to_string(path).ok();
        let (today, expected) = (root().join(format!("scripts/gallery/{name}.rhai")), format!("expected/{name}.txt"));
        if read(script.clone()) == read(today)
            && read(frozen(release, &expected))
                == read(root().join("tests").join(&expected)).map(|text| uncorrected(name, text))
        {
            continue;
        }
        let smaller: &[&str] = match name {
            "arch_modes" => &["--set", "modes=[2,3,4]"],
            "fraction_map" => &["--set", "count=6"],
            _ => &[],
        };
        let printed = printed_by(&script, tempfile::tempdir().unwrap().path(), smaller);
        compare_with_file(&frozen(release, &expected), &uncorrected(name, printed));
    }
}

#[test]
fn the_scripts_of_release_1_print_what_they_did() {
    check_scripts(1, &["scripts", "scripts/gallery", "scripts/paper"]);
}

#[test]
fn the_scripts_of_release_2_print_what_they_did() {
    check_scripts(2, &["scripts/gallery", "scripts/paper"]);
}

#[test]
fn the_sweeps_and_the_examples_of_the_manuals_run() {
    for release in [1, 2] {
        let folder = tempfile::tempdir().unwrap();
        let run = |script: &str, settings: &[&str]| printed_by(&frozen(release, script), folder.path(), settings);
        assert!(run("manual.rhai", &[]).ends_with("27.6 %\n"));
        run("scripts/sweep/job.rhai", &["--set", "job=4"]);
        assert!(run("scripts/sweep/gather.rhai", &[]).contains("gathered 1 cut"));
    }
}

#[test]
fn the_files_of_release_2_give_what_they_did() {
    let printed = printed_by(&frozen(2, "files.rhai"), &frozen(2, "files"), &[]);
    compare_with_file(&frozen(2, "expected/files.txt"), &printed);
}

#[test]
fn the_rust_examples_compile_and_run() {
    bratu::main().and(cut::main()).unwrap();
}
