//! The script language where it differs from stock rhai, and the session.

use saddlepass::Session;

use crate::common::*;

#[test]
fn mathematics_reads_as_written() {
    let cases = [
        ("let x = 3; -x**2", "-9"),
        ("let x = 3; x^2 + 1", "10"),
        ("-2^2", "-4"),
        ("2^3^2", "512"),
        ("2^-2", "0.25"),
        ("let a = [3]; 1 - -a[0]^2", "10"),
        ("-abs(-3)^2 * 2", "-18"),
        ("2^-1^2", "0.5"),
        ("`${-3^2} and -3^2`", "-9 and -3^2"),
        ("1/2", "0.5"),
        ("let x = 1; x /= 2; x", "0.5"),
        ("div(7, 2)", "3"),
        ("let x = 2; x ^= -1; x", "0.5"),
        (
            "[1e-20 == 0.0, 1e-20 > 0, 1e-20 != 0, 0 < 1e-20, 1e-20 <= 0.0, 0.0 >= 1e-20]",
            "[false, true, true, true, false, false]",
        ),
        ("log(exp(2))", "2.0"),
        ("log10(1000)", "3.0"),
        ("10**20", "1e20"),
        ("sqrt(4)", "2.0"),
        (".5 + 1.e-1 + 1. + 1E1", "11.6"),
        ("\u{feff}cos(pi)", "-1.0"),
        ("let pi = 3; pi", "3"),
        ("[1].map(|x| x * pi)[0] > 3", "true"),
        ("6.674e-11", "6.674e-11"),
        ("`${6.674e-11} ${[1e-9]}` + 1e-8", "6.674e-11 [1e-9]1e-8"),
        ("let sum = 0; for i in 1..3 { sum += i; } sum", "3"),
        ("let θ = 3; −θ² × 2", "-18"),
        ("“curly”", "curly"),
        ("json([0.1 + 0.2, 1, \"a\"])", "[0.30000000000000004,1,\"a\"]"),
    ];
    for (code, expected) in cases {
        assert_eq!(script(code), expected, "{code}");
    }
    let polynomial: Vec<String> = (0..400).map(|k| format!("x^{k}")).collect();
    assert_eq!(script(&format!("let x = 1; {}", polynomial.join(" + "))), "400");
    fails(Session::new().run("#{ a: 1 }.typo"), "no key `typo`");
}

#[test]
fn closures_stand_for_formulas() {
    script(
        r#"let by_text = mechanical(#{ coords: ["x", "y"], params: #{ k: 2 }, potential: "-x^2/2 + x^4/4 + k*sin(y)^2/3 + 2^x + log(2 + y)" });
        let traced = mechanical(#{ coords: ["x", "y"], params: #{ k: 2 }, potential: |s| { let v = -s.x^2/2; v += s.x**4/4; v + s.k*sin(s.y)^2/3 + 2^s.x + log(2 + s.y) } });
        for k in [2, 5] { assert_close(traced.vary(#{ k: k }).field([0.3, 0.4, 1, 2]), by_text.vary(#{ k: k }).field([0.3, 0.4, 1, 2]), 1e-14); }
        let nested = ode(#{ states: ["x"], field: |s| { let r = s.x; for i in 0..100 { r = sin(r) + r*r/10; } [r] } });
        let r = 0.5; for i in 0..100 { r = sin(r) + r*r/10; }
        assert_close(nested.field([0.5]), [r], 1e-13);"#,
    );
    fails(Session::new().run(r#"ode(#{ states: ["x"], field: [|s| if s.x > 0 { 1 } else { 2 }] })"#), "cannot compare");
}

#[test]
fn a_session_keeps_everything_through_errors() {
    let mut session = Session::new();
    session.run("fn double(x) { 2 * x } let k = 3; let scale = |x| k * x; fn broken() { nothing }").unwrap();
    for wrong in [
        "boundary(saddles(arch())[0], -1, section(arch(), \"X\", 1e-3))",
        "let x = ;",
        "fn deep(n) { deep(n + 1) } deep(0)",
    ] {
        assert!(session.run(wrong).is_err());
    }
    fails(session.run("\n\nbroken()"), "fn broken() { nothing }");
    assert_eq!(session.run("double(scale.call(k))").unwrap().number(), Some(18.0));
}

#[test]
fn results_do_not_change_and_their_arrays_are_ordinary() {
    let reading = "let p = section(lorenz(), \"y\", 2); [p.point.extract(1), p.point.extract(-2, 1), p.point.extract(0..=1), p.point.get(-2), p.point.get(3)]";
    assert_eq!(script(reading), "[[2.0, 0.0], [2.0], [0.0, 2.0], 2.0, ()]");
    let mut session = Session::new();
    session.run("let orbit = flow(lorenz(), [1, 1, 1], 1); let own = orbit.points; own[0][0] = 7; own.push(1); let first = orbit.points[0]; first[0] = 8;").unwrap();
    let _ = ["orbit.points[0][0] = 9", "orbit.points.clear()", "orbit.end.pop()", "orbit.points[0].clear()"]
        .map(|code| session.run(code));
    assert_eq!(session.run("[orbit.points[0], orbit.end.len(), own.len() - orbit.points.len(), orbit.points.filter(|x| x[0] == 7).len()]").unwrap().to_string(), "[[1.0, 1.0, 1.0], 3, 1, 0]");
}
