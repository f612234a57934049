//! Models from matrices and tensors, and the files that these come in. NumPy and SciPy wrote `tests/arrays`.

use saddlepass::*;

use crate::common::*;

fn file(name: &str) -> std::path::PathBuf {
    root().join("tests/arrays").join(name)
}

#[test]
fn every_order_and_type_gives_the_same_array() {
    let expected: Vec<f64> = (-5..19).map(f64::from).collect();
    for (name, count) in [("stored.npz", 6), ("packed.npz", 2), ("v5.mat", 3), ("v7.mat", 3)] {
        let arrays = read_arrays(file(name)).unwrap();
        let same = arrays.values().filter(|own| own.shape() == [2, 3, 4] && own.values() == expected).count();
        assert_eq!(same, count, "{name}: {arrays:?}");
    }
    let arrays = read_arrays(file("v7.mat")).unwrap();
    assert_eq!(arrays["sparse"].values(), [0.0, 2.0, 0.0, -1.0, 0.0, 3.0]);
    assert_eq!(arrays["rom.row"].shape(), [3]);
    assert!(read_arrays(file("pickled.npz")).unwrap_err().to_string().contains("`thing`: it holds Python objects"));
}

#[test]
fn a_damaged_file_never_panics_and_a_cut_one_is_never_whole() {
    let folder = tempfile::tempdir().unwrap();
    for name in ["stored.npz", "packed.npz", "v5.mat", "v7.mat"] {
        let (bytes, path) = (std::fs::read(file(name)).unwrap(), folder.path().join(name));
        let read = |bytes: &[u8]| {
            std::fs::write(&path, bytes).unwrap();
            read_arrays(&path).map(|arrays| arrays.len()).map_err(|error| error.to_string())
        };
        let whole = read(&bytes).unwrap();
        for place in 0..bytes.len() {
            let cut = read(&bytes[..place]);
            assert!(cut.as_ref().map_or_else(|error| error.contains(name), |&count| count < whole), "{place}: {cut:?}");
            for byte in [0, 0x7f, 0xff, bytes[place] ^ 1] {
                let changed = read(&[&bytes[..place], &[byte], &bytes[place + 1..]].concat());
                assert!(changed.as_ref().err().is_none_or(|error| error.contains(name)), "{place}: {changed:?}");
            }
        }
    }
}

#[test]
fn an_exported_arch_has_the_landscape_and_the_buckling_load_of_its_modal_form() {
    let output = command(&file(""), &["run", "arch.rhai"]);
    assert!(output.status.success(), "{}", text(&output.stderr));
}
