//! The same question in other units, origins and axes. The questions are in `tests/frames`.

use crate::common::*;

fn ask(frames: std::ops::Range<usize>) {
    let (from, to) = (format!("from={}", frames.start), format!("to={}", frames.end));
    let output = command(&root(), &["run", "tests/frames/questions.rhai", "--set", &from, "--set", &to]);
    assert!(output.status.success(), "{}{}", text(&output.stdout), text(&output.stderr));
}

#[test]
fn answers_do_not_depend_on_the_frame() {
    ask(0..6);
}

#[test]
#[ignore = "takes some minutes"]
fn nor_in_many_more_frames() {
    ask(6..240);
}
