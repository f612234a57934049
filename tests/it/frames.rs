//! The same question in other units, origins and axes. The questions are in `tests/frames`.

use crate::common::*;

/// Asks one question, or all if it has no name.
fn ask(question: &str, frames: std::ops::Range<usize>) {
    let [only, from, to] = [format!("only={question}"), format!("from={}", frames.start), format!("to={}", frames.end)];
    let output =
        command(&root(), &["run", "tests/frames/questions.rhai", "--set", &only, "--set", &from, "--set", &to]);
    assert!(output.status.success(), "{}{}", text(&output.stdout), text(&output.stderr));
}

#[test]
fn answers_do_not_depend_on_the_frame() {
    ask("", 0..6);
}

#[test]
fn a_saddle_leads_to_its_well_in_a_landscape_whose_box_is_far_too_large() {
    ask("exits", 137..138);
}

#[test]
fn a_least_kick_keeps_its_digits_far_from_the_origin() {
    ask("least_kick", 113..114);
}

#[test]
fn an_orbit_grows_from_a_saddle_in_units_whose_squares_overflow() {
    ask("periodic_orbit of a saddle", 246..247);
}

#[test]
#[ignore = "takes some minutes"]
fn nor_in_many_more_frames() {
    ask("", 6..240);
}
