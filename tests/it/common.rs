use std::path::{Path, PathBuf};
use std::process::{Command, Output};

use saddlepass::*;
use serde_json::Value;

pub const METHODS: [BoundaryMethod; 3] = [BoundaryMethod::Shooting, BoundaryMethod::Bisection, BoundaryMethod::Bvp];

pub fn root() -> PathBuf {
    env!("CARGO_MANIFEST_DIR").into()
}

pub fn updating() -> bool {
    std::env::var_os("UPDATE_EXPECTED").is_some()
}

pub fn reference(name: &str) -> Value {
    serde_json::from_str(&std::fs::read_to_string(root().join(format!("tests/reference/{name}.json"))).unwrap())
        .unwrap()
}

pub fn number(value: &Value) -> f64 {
    value.as_f64().unwrap()
}

/// All the numbers of nested arrays.
pub fn numbers(value: &Value) -> Vec<f64> {
    value.as_array().map_or_else(|| vec![number(value)], |items| items.iter().flat_map(numbers).collect())
}

#[track_caller]
pub fn close(found: f64, expected: f64, relative: f64) {
    assert!((found - expected).abs() <= relative * expected.abs(), "{found:e} is not {expected:e} to {relative:e}");
}

/// Relative to the largest expected magnitude.
#[track_caller]
pub fn all_close(found: &[f64], expected: &[f64], relative: f64) {
    let size = expected.iter().fold(0.0, |most: f64, x| most.max(x.abs()));
    assert!(
        found.len() == expected.len() && found.iter().zip(expected).all(|(a, b)| (a - b).abs() <= relative * size),
        "{found:?} is not {expected:?}"
    );
}

pub fn arch(damping: f64) -> Model {
    Model::arch(2).unwrap().vary([("damping", damping)]).unwrap()
}

pub fn first_saddle(model: &Model) -> Equilibrium {
    model.saddles().unwrap().remove(0)
}

/// The section on which the first coordinate is that of a well.
pub fn through_well(model: &Model, well: usize) -> Section {
    model.section(&model.states()[0], model.wells().unwrap()[well].state()[0]).unwrap()
}

pub fn cut_by(method: BoundaryMethod, saddle: &Equilibrium, excess: f64, section: &Section) -> Cut {
    let cut = saddle.boundary(excess, section, &BoundaryOptions::default().method(method));
    cut.unwrap_or_else(|error| panic!("{method:?} at {excess:e} on {section} of {}: {error}", saddle.model()))
}

#[track_caller]
pub fn fails<T: std::fmt::Debug>(result: Result<T>, cause: &str) {
    let message = result.unwrap_err().to_string();
    assert!(message.contains(cause), "`{cause}` is not in: {message}");
}

/// Runs a script, which holds its own assertions.
#[track_caller]
pub fn script(code: &str) -> String {
    Session::new().run(code).unwrap().to_string()
}

pub fn command(folder: &Path, arguments: &[&str]) -> Output {
    Command::new(env!("CARGO_BIN_EXE_saddlepass")).args(arguments).current_dir(folder).output().unwrap()
}

pub fn text(bytes: &[u8]) -> String {
    String::from_utf8(bytes.to_vec()).unwrap()
}

pub fn files_in(folder: &Path, extension: &str) -> Vec<PathBuf> {
    let mut files: Vec<PathBuf> = std::fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path()).collect();
    files.retain(|path| path.extension().is_some_and(|own| own == extension));
    files.sort();
    assert!(!files.is_empty());
    files
}

/// Seeded numbers between 0 and 1.
pub fn uniform(seed: u64) -> impl FnMut() -> f64 {
    let mut rng = <rand_pcg::Pcg64 as rand::SeedableRng>::seed_from_u64(seed);
    move || rand::Rng::random(&mut rng)
}

fn words(text: &str) -> impl Iterator<Item = &str> {
    text.split(|c: char| c.is_whitespace() || ",;:[]".contains(c)).filter(|word| !word.is_empty())
}

/// Compares the words exactly, and the numbers to 1e-7, or to two units of their last digit where fewer are printed.
pub fn compare_with_file(path: &Path, printed: &str) {
    let expected = std::fs::read_to_string(path).unwrap();
    let agree = |(found, expected): (&str, &str)| match (found.parse::<f64>(), expected.parse::<f64>()) {
        (Ok(a), Ok(b)) if expected.contains(['.', 'e']) => {
            let digits =
                expected.split('e').next().unwrap().trim_start_matches(['-', '0', '.']).replace('.', "").len().max(3);
            (a - b).abs() <= (1e-7 * b.abs()).max(2.0 * 10f64.powf(b.abs().log10().floor() + 1.0 - digits as f64))
        }
        _ => found == expected,
    };
    assert!(
        words(printed).count() == words(&expected).count() && words(printed).zip(words(&expected)).all(agree),
        "in place of {} it printed:\n{printed}",
        path.display()
    );
}
