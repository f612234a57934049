//! The scripts and programs of release 1, frozen in `tests/release1`, must keep working and keep their results.

use std::path::{Path, PathBuf};

use crate::common::*;

#[path = "../release1/examples/bratu.rs"]
mod bratu;
#[path = "../release1/examples/cut.rs"]
mod cut;

fn frozen(path: &str) -> PathBuf {
    root().join("tests/release1").join(path)
}

fn printed_by(script: &Path, folder: &Path, settings: &[&str]) -> String {
    let output = command(folder, &[&["run", script.to_str().unwrap()], settings].concat());
    assert!(output.status.success(), "{}", text(&output.stderr));
    text(&output.stdout)
}

#[test]
fn its_scripts_print_what_they_did() {
    for script in
        ["scripts", "scripts/gallery", "scripts/paper"].iter().flat_map(|path| files_in(&frozen(path), "rhai"))
    {
        let name = script.file_stem().unwrap().to_str().unwrap();
        let smaller: &[&str] = match name {
            "arch_modes" => &["--set", "modes=[2,3,4]"],
            "fraction_map" => &["--set", "count=6"],
            _ => &[],
        };
        let printed = printed_by(&script, tempfile::tempdir().unwrap().path(), smaller);
        compare_with_file(&frozen(&format!("expected/{name}.txt")), &printed);
    }
}

#[test]
fn its_sweep_and_the_examples_of_its_manual_run() {
    let folder = tempfile::tempdir().unwrap();
    assert!(printed_by(&frozen("manual.rhai"), folder.path(), &[]).ends_with("27.6 %\n"));
    printed_by(&frozen("scripts/sweep/job.rhai"), folder.path(), &["--set", "job=4"]);
    assert!(printed_by(&frozen("scripts/sweep/gather.rhai"), folder.path(), &[]).ends_with("gathered 1 cuts\n"));
}

#[test]
fn its_rust_examples_compile_and_run() {
    bratu::main().and(cut::main()).unwrap();
}
