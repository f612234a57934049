//! Loci against reference curves, and branches and loci of seeded random systems against each other.

use saddlepass::*;
use serde_json::Value;

use crate::common::*;

fn texts(value: &Value) -> Vec<&str> {
    value.as_array().unwrap().iter().map(|text| text.as_str().unwrap()).collect()
}

fn param(model: &Model, name: &str) -> f64 {
    model.params().iter().find(|param| param.0 == name).unwrap().1
}

fn special(solution: &Solution) -> &SpecialPoint {
    let Solution::Special(point) = solution else { panic!("{solution:?} is no special point") };
    point
}

/// The branch in the first parameter on which a reference's special points lie.
fn first_branch(case: &Value) -> Branch {
    let params = case["params"].as_object().unwrap().iter();
    let builder = Model::ode(texts(&case["states"]), texts(&case["field"]));
    let model = params.fold(builder, |builder, (name, value)| builder.param(name, number(value))).build().unwrap();
    let (state, name, options) =
        (numbers(&case["start"]["state"]), case["start"]["follow"].as_str().unwrap(), Default::default());
    let from_rest =
        |span| Solution::Equilibrium(model.equilibrium(&state).unwrap()).follow(name, span, &options).unwrap();
    match case["name"].as_str().unwrap() {
        "lor" => {
            let settled = model.flow(&state, 50.0, &Default::default()).unwrap().periodic_orbit(&Default::default());
            Solution::PeriodicOrbit(settled.unwrap()).follow(name, Span::To(220.0), &options).unwrap()
        }
        "lorenz_homoclinic" => from_rest(Span::To(30.0)).special()[0].follow(name, Span::To(10.0), &options).unwrap(),
        _ => from_rest(Span::Between(-0.4, 0.4)),
    }
}

#[test]
fn the_reference_curves_are_met() {
    for case in reference("curves").as_array().unwrap() {
        let branch = first_branch(case);
        for curve in case["curves"].as_array().unwrap() {
            let (plane, points) = (texts(&curve["plane"]), numbers(&curve["points"]));
            let start =
                branch.special().iter().chain(branch.limit()).find(|point| curve["kind"] == point.kind().to_string());
            let highest = points.chunks(2).map(|point| point[1]).fold(0.0, f64::max);
            let span = if start.unwrap().model().states().len() == 3 {
                Span::Between(0.5 * highest, highest)
            } else {
                Span::Between(-1.0, 25.0)
            };
            let locus = start.unwrap().locus(plane[1], span, &Default::default()).unwrap();
            for point in points.chunks(2) {
                let is_met = |at: &Solution| (special(at).value() / point[0] - 1.0).abs() < 1e-7;
                assert!(locus.at(point[1]).unwrap().iter().any(is_met), "{point:?} is not on the {locus}");
            }
            let expected = curve["special"].as_array().cloned().unwrap_or_default();
            assert_eq!(locus.special().len(), expected.len(), "{locus}");
            for point in expected {
                let found = locus.special().iter().find(|found| point["kind"] == found.kind().to_string()).unwrap();
                for (name, value) in plane.iter().zip(numbers(&point["at"])) {
                    assert!((param(found.model(), name) - value).abs() <= 1e-7 * value.abs() + 1e-12, "{found}");
                }
            }
        }
    }
}

/// A field of the third degree in two to four states, with parameters `p` and `q`, at its equilibrium in the origin.
fn random_start(seed: u64) -> Solution {
    let (mut random, names) = (uniform(seed), &["x", "y", "z", "w"][..2 + seed as usize % 3]);
    let mut factor = || format!("({:.3})", 2.0 * random() - 1.0);
    let rate = |own: &&str| {
        let mut terms = vec![format!("{}*p + {}*q - 0.2*{own}^3", factor(), factor())];
        for (i, first) in names.iter().enumerate() {
            terms.push(format!("({} + {}*p + {}*q)*{first}", factor(), factor(), factor()));
            terms.extend(names[..=i].iter().map(|second| format!("{}*{first}*{second}", factor())));
        }
        terms.join(" + ")
    };
    let field: Vec<String> = names.iter().map(rate).collect();
    let model = Model::ode(names, field).param("p", 0.0).param("q", 0.0).build().unwrap();
    Solution::Equilibrium(model.equilibrium(&vec![0.0; names.len()]).unwrap())
}

/// How many eigenvalues or multipliers are unstable.
fn unstable(solution: &Solution) -> usize {
    match solution {
        Solution::Equilibrium(point) => point.index(),
        Solution::PeriodicOrbit(orbit) => {
            let mut moduli: Vec<f64> = orbit.multipliers().iter().map(|[re, im]| re.hypot(*im)).collect();
            moduli.sort_by(|a, b| (a - 1.0).abs().total_cmp(&(b - 1.0).abs()));
            moduli[1..].iter().filter(|&&modulus| modulus > 1.0).count()
        }
        _ => unreachable!(),
    }
}

/// Checks that the count of unstable modes changes at the special points alone, and by as much as their kinds say, and
/// that the parameter turns at the folds alone.
fn check_account(branch: &Branch, seed: u64) {
    let kind =
        |k: usize| branch.special().iter().find(|point| point.value() == branch.values()[k]).map(SpecialPoint::kind);
    let plain: Vec<usize> = (0..branch.values().len()).filter(|&k| kind(k).is_none()).collect();
    for pair in plain.windows(2) {
        let weight = |k: usize| 1 + usize::from(matches!(kind(k), Some(SpecialKind::Hopf | SpecialKind::Torus)));
        let (change, between) = (
            unstable(&branch.solutions()[pair[0]]).abs_diff(unstable(&branch.solutions()[pair[1]])),
            pair[0] + 1..pair[1],
        );
        let crossed: usize = between.clone().map(weight).sum();
        let is_explained = if between.len() <= 1 {
            change == crossed
        } else {
            change <= crossed && (crossed - change).is_multiple_of(2)
        };
        assert!(is_explained, "seed {seed}, after {}: {branch}", branch.values()[pair[0]]);
    }
    for (k, values) in branch.values().windows(3).enumerate() {
        let [before, after] = [values[1] - values[0], values[2] - values[1]];
        if before.abs().min(after.abs()) > 1e-9 {
            assert_eq!(
                before * after < 0.0,
                kind(k + 1) == Some(SpecialKind::Fold),
                "seed {seed}, at {}: {branch}",
                values[1]
            );
        }
    }
}

/// Checks each special point against the condition that defines it, and that none is listed twice.
fn check_conditions(branch: &Branch, seed: u64) {
    for (index, point) in branch.special().iter().enumerate() {
        let (modes, is_orbit) = match point.solution() {
            Solution::Equilibrium(rest) => {
                assert!(
                    rest.model().field(rest.state()).unwrap().iter().all(|rate| rate.abs() < 1e-9),
                    "seed {seed}: {point}"
                );
                (rest.eigenvalues(), false)
            }
            Solution::PeriodicOrbit(orbit) => (orbit.multipliers(), true),
            _ => unreachable!(),
        };
        let is_critical = |&&[re, im]: &&[f64; 2]| match point.kind() {
            // Near a homoclinic orbit, or beside the trivial one, a multiplier is known to the root of the tolerance.
            SpecialKind::Fold | SpecialKind::Branch if is_orbit => (re - 1.0).hypot(im) < 1e-5,
            SpecialKind::PeriodDoubling => (re + 1.0).hypot(im) < 1e-5,
            SpecialKind::Fold | SpecialKind::Branch => re.hypot(im) < 1e-6,
            SpecialKind::Hopf => re.abs() < 1e-8 && im > 1e-4,
            _ => (re.hypot(im) - 1.0).abs() < 1e-6 && im > 1e-4,
        };
        let trivial = usize::from(is_orbit && matches!(point.kind(), SpecialKind::Fold | SpecialKind::Branch));
        assert!(modes.iter().filter(is_critical).count() > trivial, "seed {seed}: the {point} has {modes:?}");
        // Only its mirror image may share its value.
        let period = |point: &SpecialPoint| {
            if let Solution::PeriodicOrbit(orbit) = point.solution() { orbit.period() } else { 0.0 }
        };
        let is_alike = |other: &&SpecialPoint| {
            other.kind() == point.kind()
                && (other.value() - point.value()).abs() < 1e-9
                && (period(other) - period(point)).abs() < 1e-6
        };
        assert!(branch.special()[..index].iter().filter(is_alike).count() < 2, "seed {seed}: {branch}");
    }
}

/// Two like cells of one or two states that act on each other, at rest in the origin.
fn symmetric_start(seed: u64) -> Solution {
    let (mut random, count) = (uniform(seed), 1 + seed as usize % 2);
    let mut factor = || format!("({:.3})", 2.0 * random() - 1.0);
    let rate = |own: usize| {
        let mut terms = vec![format!("{}*p - 0.2*A{own}^3 + {}*p*A{own}", factor(), factor())];
        for name in (0..count).flat_map(|i| [format!("A{i}"), format!("B{i}")]) {
            terms.push(format!("({} + {}*A{own})*{name}", factor(), factor()));
        }
        terms.join(" + ")
    };
    let rates: Vec<String> = (0..count).map(rate).collect();
    let cell = |[own, other]: [&str; 2]| {
        rates.iter().map(|rate| rate.replace('A', own).replace('B', other)).collect::<Vec<_>>()
    };
    let names = ["x", "y"].into_iter().flat_map(|cell| (0..count).map(move |i| format!("{cell}{i}")));
    let model = Model::ode(names, [["x", "y"], ["y", "x"]].map(cell).concat()).param("p", 0.0).build().unwrap();
    Solution::Equilibrium(model.equilibrium(&vec![0.0; 2 * count]).unwrap())
}

#[test]
fn symmetric_systems_have_true_special_points_and_loops_are_gone_round_once() {
    let (mut forks, mut loops) = (0, 0);
    for seed in seeds(120) {
        let trunk = symmetric_start(seed).follow("p", RANGE, &Default::default()).unwrap();
        check_conditions(&trunk, seed);
        for fork in trunk.special().iter().filter(|point| point.kind() == SpecialKind::Branch) {
            let side = fork.follow("p", RANGE, &Default::default()).unwrap();
            // The same branch from an ordinary start passes the fork, and has the same points.
            let again = side.solutions()[side.solutions().len() / 3].follow("p", RANGE, &Default::default()).unwrap();
            let others = |branch: &Branch| {
                check_conditions(branch, seed);
                assert!(
                    branch.end_reasons().iter().all(|end| matches!(end, EndReason::Range | EndReason::Closed)),
                    "seed {seed}: {branch}"
                );
                branch.special().iter().filter(|point| (point.value() - fork.value()).abs() > 1e-8).count()
            };
            assert!(
                others(&side) == others(&again) && side.end_reasons() == again.end_reasons(),
                "seed {seed}: {side}\n{again}"
            );
            (forks, loops) = (forks + 1, loops + usize::from(side.end_reasons() == [EndReason::Closed]));
        }
    }
    assert!(forks > 50 && loops > 5, "{forks} forks, {loops} loops");
}

const RANGE: Span = Span::Between(-2.0, 2.0);

fn seeds(count: u64) -> std::ops::Range<u64> {
    // `MORE_SEEDS` multiplies the count, for a longer search.
    0..count * std::env::var("MORE_SEEDS").map_or(1, |text| text.parse().unwrap())
}

#[test]
fn special_points_account_for_every_change_of_stability_and_every_turn() {
    let mut points = [0, 0];
    for seed in seeds(150) {
        let branch = random_start(seed).follow("p", RANGE, &Default::default()).unwrap();
        check_account(&branch, seed);
        check_conditions(&branch, seed);
        assert!(
            branch.unresolved().is_empty() && !branch.end_reasons().contains(&EndReason::Failed),
            "seed {seed}: {branch}"
        );
        points[0] += branch.special().len();
        if let Some(hopf) = branch.special().iter().find(|point| point.kind() == SpecialKind::Hopf && seed % 3 == 1) {
            let cycles = hopf.follow("p", RANGE, &FollowOptions::default().max_steps(20)).unwrap();
            if cycles.unresolved().is_empty() {
                check_account(&cycles, seed);
                check_conditions(&cycles, seed);
                points[1] += cycles.special().len();
            }
            // The first cycle has one more unstable mode than the equilibrium's others, if it is born unstable.
            let Solution::Equilibrium(centre) = hopf.solution() else { unreachable!() };
            let others = centre.eigenvalues().iter().filter(|value| value[0] > 1e-8).count();
            assert_eq!(
                unstable(&cycles.solutions()[0]),
                others + usize::from(hopf.lyapunov().unwrap() > 0.0),
                "seed {seed}"
            );
        }
    }
    assert!(points[0] > 300 && points[1] > 5, "{points:?}");
}

#[test]
fn a_locus_agrees_with_branches_across_it() {
    let mut crossings = 0;
    for seed in seeds(60) {
        for point in random_start(seed).follow("p", RANGE, &Default::default()).unwrap().special().iter().take(2) {
            let locus = point.locus("q", Span::Between(-0.5, 0.5), &FollowOptions::default().max_steps(200)).unwrap();
            assert!(
                !locus.end_reasons().contains(&EndReason::Failed) && locus.unresolved().is_empty(),
                "seed {seed}: {locus}"
            );
            for on_locus in [-0.3, 0.2].into_iter().flat_map(|q| locus.at(q).unwrap()) {
                // The run across starts from an ordinary equilibrium nearby, and knows nothing of the locus.
                let (on_locus, options) = (special(&on_locus), FollowOptions::default().max_steps(2));
                let around = Span::Between(on_locus.value() - 0.1, on_locus.value() + 0.1);
                let beside = on_locus.solution().follow("p", around, &options).unwrap();
                let across = beside.end().follow("p", around, &Default::default()).unwrap();
                let is_same = |found: &SpecialPoint| {
                    found.kind() == point.kind() && (found.value() - on_locus.value()).abs() < 1e-9
                };
                assert!(across.special().iter().any(is_same), "seed {seed}: the {on_locus} is not on the {across}");
                crossings += 1;
            }
        }
    }
    assert!(crossings > 100, "{crossings}");
}

#[test]
fn a_locus_is_saved_drawn_and_tabulated() {
    let folder = tempfile::tempdir().unwrap();
    let code = r#"
        let growth = "(a + b*(x^2 + y^2) - (x^2 + y^2)^2)";
        let m = ode(#{ states: ["x", "y"], params: #{ a: -1, b: 1 }, field: [`${growth}*x - y`, `${growth}*y + x`] });
        let hopf = follow(equilibrium(m, [0, 0]), "a", 1).special[0];
        let cycles = follow(hopf, "a", [-1, 2]);
        save([locus(cycles.special[0], "b", 2), locus(hopf, "b", -1)], "loci.json");
        let loci = load("loci.json");
        assert_close([loci[0].at(1.5)[0].value, loci[1].at(0.5)[0].lyapunov], [-0.5625, 1], 1e-9);
        assert_close(locus(loci[0].end, "b", 1).end.value, -0.25, 1e-9);
        save(plot(loci[1]), "locus.svg");
        save(loci[0], "locus.csv");
        save(cycles, "cycles.csv");
        let table = read_table("cycles.csv");
        assert_close([table.x_min[-1], table.y_max[-1], table.period[-1]], [-sqrt(2), sqrt(2), 2*pi], 1e-9);
        assert(table.stable[-1] && !table.stable[0] && table.special.contains("fold"));"#;
    let output = command(folder.path(), &["eval", code]);
    assert!(output.status.success(), "{}", text(&output.stderr));
    let read = |name: &str| std::fs::read_to_string(folder.path().join(name)).unwrap();
    assert!(read("locus.csv").starts_with("b,a,stable,special,period,x,y,x_min,x_max,y_min,y_max\n"));
    assert!(read("locus.svg").contains("bautin"));
}

#[test]
fn what_has_no_locus_says_why() {
    let setup = r#"let m = ode(#{ states: ["x"], params: #{ a: -1, b: 0.1, c: 1 }, field: ["b + a*x - c*x^3"] });
        let fold = follow(equilibrium(m.vary(#{ a: 1 }), [0]), "a", 0).special[0];"#;
    let run = |code: &str| Session::new().run(&[setup, code].concat());
    fails(run(r#"locus(fold, "a", 2)"#), "needs a second parameter");
    fails(run(r#"locus(fold.solution, "b", 2)"#), "must be a special point");
    fails(run(r#"locus(locus(fold, "b", -1).special[0], "c", 2)"#), "a cusp point is isolated");
    fails(run(r#"locus(follow(equilibrium(m.vary(#{ b: 0 }), [0]), "a", 1).special[0], "c", 2)"#), "branch points");
    fails(run("fold.lyapunov"), "only a Hopf point");
    let vessels = r#"ode(#{ states: ["a", "b"], params: #{ V: 2 }, field: ["(b - a)/V", "a - b"] })"#;
    fails(run(&format!(r#"follow(equilibrium({vessels}, [1, 1]), "V", 5)"#)), "not isolated");
}
