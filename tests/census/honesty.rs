//! Whether `.error` is honest. A rough cut by shooting is compared with a far tighter one by bisection, as a first
//! pass, as a second, and under a drive.

use saddlepass::*;

use crate::families;

/// The true error of each cut that is not empty, as a part of its `.error`. Where filaments keep the reference from
/// being tighter, the two must still agree within both errors.
fn ratios(cases: impl Iterator<Item = usize>) -> Vec<f64> {
    let mut ratios = Vec::new();
    for case in cases {
        let (question, kind) = (families::question(case), ["first", "second", "driven", "first"][case % 4]);
        let (mut saddle, options) =
            (question.saddle.clone(), BoundaryOptions::default().pass(1 + usize::from(kind == "second")));
        if kind == "driven" {
            let driven = question.model.drive(&Drive::new(["0.01*sin(1.3*t)", "0.02*cos(1.3*t)"])).unwrap();
            saddle = driven.equilibrium(saddle.state()).unwrap();
        }
        let section = saddle.model().section("x", question.level).unwrap();
        let cut = |options: BoundaryOptions| saddle.boundary(question.excess, &section, &options).unwrap();
        let rough = cut(options.clone().tol(1e-4));
        let tight = cut(options.method(BoundaryMethod::Bisection).tol((0.02 * rough.error()).clamp(1e-11, 1e-6)));
        let ratio = (rough.area() - tight.area()).abs() / (rough.error().hypot(tight.error()) * rough.area());
        println!(
            "{}, {kind}, by {:?}: errors {:.1e} and {:.1e}, ratio {ratio:.2}",
            question.name,
            rough.method(),
            rough.error(),
            tight.error()
        );
        assert_eq!(rough.is_empty(), tight.is_empty(), "{}", question.script);
        ratios.extend((!rough.is_empty()).then_some(ratio));
    }
    ratios
}

fn check(ratios: &[f64], least: usize) {
    let (within, worst) =
        (ratios.iter().filter(|&&ratio| ratio <= 1.0).count(), ratios.iter().copied().fold(0.0, f64::max));
    println!("{within} of {} are within their error, and the worst is {worst:.2} times it", ratios.len());
    assert!(ratios.len() >= least && 100 * within >= 95 * ratios.len() && worst < 10.0, "{ratios:?}");
}

#[test]
fn the_errors_of_a_few_cuts_are_honest() {
    check(&ratios((0..6).chain([13])), 4);
}

#[test]
#[ignore = "it takes some minutes"]
fn the_errors_of_many_cuts_are_honest() {
    check(&ratios(7..91), 50);
}
