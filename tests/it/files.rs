//! Saving and loading.

use saddlepass::*;

use crate::common::*;

/// Each kind of result, how to make a small one, and a use of it that needs more than its stored numbers.
const KINDS: [(&str, &str, &str); 35] = [
    (
        "normal_form_series",
        "normal_form(saddle, #{ order: 5 })",
        "[it.terms[3].coefficient, it.from_normal([1e-5, 0, 0, 1e-5])]",
    ),
    (
        "dividing_surface",
        "dividing_surface(saddles(henon_heiles())[0], 0.02, #{ count: 8, side: -1 })",
        "[rounded(it.flux, 6), rounded(gap_times(it).fluxes.S2, 5), it.nhim.len()]",
    ),
    (
        "gap_times",
        "gap_times(dividing_surface(saddles(henon_heiles())[0], 0.02, #{ count: 8, side: -1 }), #{ time: 20 })",
        "[rounded(it.volume, 2), it.time, it.exits.len()]",
    ),
    (
        "slice",
        "{ let m = arch(#{ modes: 3 }); boundary(saddles(m)[0], 1e-4, section(m, \"X\", 1.3e-3), #{ points: 8, slice: #{ Q3: 1e-6, pQ3: 0 } }) }",
        "[it.area, it.slice.Q3, it.coordinates[0][0].len()]",
    ),
    (
        "first_passage",
        "first_passage(drive(noisy(wave, #{ temperature: 0.1 }), [\"sea(t)\"], #{ processes: #{ sea: #{ kind: \"jonswap\", height: 1, period: 5 } } }), [0, 0], #{ stop: #{ out: \"x > 2\" }, time: 9, count: 50 })",
        "[pooled([it]).probability, it.shares.out, rounded(flow(it.model, [0, 0], 1).end[0], 4)]",
    ),
    (
        "committor",
        "committor(noisy(wave, #{ noise: \"0.3 + x/9\" }), [[0.8, 0]], #{ from: \"x < 0\", to: \"x > 2\", count: 50 })",
        "it.values",
    ),
    (
        "kramers",
        "{ let m = noisy(model, #{ temperature: 1e-5 }); kramers(wells(m)[1], saddles(m)[0]) }",
        "[ln(it.rate), it.transmission]",
    ),
    (
        "instanton",
        "{ let m = noisy(wave.undriven, #{ noise: 1 }); instanton(wells(m)[0], saddles(m)[0]) }",
        "[it.action, it.trajectory.end.len()]",
    ),
    (
        "attractors",
        "attractors(wave, #{ count: 9, stop: #{ out: \"x > 5\" } })",
        "[it.errors.out, it.starts[3], it.attractors.P1.at(1)]",
    ),
    (
        "aperiodic",
        "attractors(lorenz(), #{ count: 1 }).attractors.C1",
        "[it.points.len(), rounded(it.exponents[0], 1)]",
    ),
    ("least_kick", "least_kick(wells(wave)[0], #{ stop: \"x > 2\" })", "rounded(it.trajectory.at(1)[0], 4)"),
    (
        "exit_basins",
        "basins(henon_heiles(), #{ resolution: 5, energy: 0.3, stop: #{ up: \"y > 2\", down: \"y < -2\" } })",
        "[it.shares.forbidden, it.ratios.up]",
    ),
    ("response", "periodic_orbit(wells(wave)[0])", "follow(it, \"w\", 1.5).end.at(0)"),
    (
        "response_manifold",
        "manifold(periodic_orbit(saddles(wave)[0]), \"stable\", #{ arclength: 0.5, resolution: 8 })",
        "rounded(it.curves[0][-1][0], 2)",
    ),
    ("basins", "basins(wave, #{ resolution: 5 })", "[it.shares.escapes, it.attractors.P1.at(1)]"),
    (
        "threshold",
        "threshold(wave, [0, 0], \"F\", [0, 1], #{ stop: section(wave, \"x\", 5), time: 9, points: 5 })",
        "it.trajectory.at(3)",
    ),
    ("landscape", "landscape(model)", "[it.within, exits(it.equilibria[0])[0].joins[1].state]"),
    ("model", "model", "it.vary(#{ damping: 1 }).field([1e-3, 0, 1e-3, 0])"),
    ("equilibrium", "saddle", "normal_form(it).lambda"),
    ("normal_form", "normal_form(saddle)", "it.solution([0, 0, 0, 0], 1e-3)"),
    ("shape", "normal_form(saddle).wedge([2e-4, -5e-4], 1e-4)", "it.width"),
    ("section", "sigma", "state_on(it, saddle, 1e-4, [0, 0])"),
    ("trajectory", "flow(model, [1e-3, 0, 0, 0], 1e-3, #{ stm: true, stop: sigma })", "it.at(5e-4)"),
    ("periodic_orbit", "periodic_orbit(saddles(arch())[0], 1e-5)", "follow(it, \"excess\", 2e-5).end.period"),
    ("manifold", "manifold(saddle, \"unstable\", #{ time: 0.005 })", "it.orbits[0].at(0.001)"),
    ("cut", "boundary(saddle, 3.68e-4, sigma, #{ points: 8 })", "least_energy(it.saddle, it.section).excess"),
    (
        "overlap",
        "{ let cut = boundary(saddle, 1e-4, sigma, #{ points: 8 }); overlap(cut, boundary(saddle, 1e-4, sigma, #{ pass: 2 })) }",
        "it.area",
    ),
    (
        "poincare_map",
        "poincare(arch(), section(arch(), \"Y\", 0), #{ energy: -5e-4, orbits: 2, crossings: 3 })",
        "it.orbits[1][2]",
    ),
    ("surface", "surface(saddle, 1e-5, #{ resolution: 8 })", "rounded(it.fraction, 3)"),
    ("least_energy", "least_energy(saddle, sigma)", "it.model.energy(it.state)"),
    ("descriptor", "descriptor(saddle, 3.68e-4, sigma, #{ resolution: 5 })", "it.values[2][2]"),
    ("bvp_solution", "bratu", "follow(it, \"p\", 2).end.at(0.5)"),
    (
        "branch",
        "follow(equilibrium(lorenz(#{ rho: 24 }), [8, 8, 23]), \"rho\", 25, #{ max_step: 1 })",
        "it.at(24.5)[0].state",
    ),
    (
        "special_point",
        "follow(equilibrium(lorenz(#{ rho: 0.5 }), [0, 0, 0]), \"rho\", 2).special[0]",
        "follow(it, \"rho\", 2).end.state",
    ),
    (
        "value",
        "#{ third: 1/3, whole: 1, huge: 1.0/0, list: [true, \"text\", ()], well: wells(model)[0] }",
        "[it.well.energy, it.whole, 1 / it.huge]",
    ),
];

fn session() -> Session {
    let mut session = Session::new();
    session
        .run(
            r#"let model = arch(#{ damping: 80 }); let saddle = saddles(model)[0]; let sigma = section(model, "X", wells(model)[0].state[0]);
            let wave = drive(mechanical(#{ coords: ["x"], potential: "x^2/2 - x^3/3", damping: 0.1 }), ["F*sin(w*t)"], #{ params: #{ F: 0.05, w: 1.2 } });
            let bratu = bvp(ode(#{ states: ["u", "v"], params: #{ p: 1 }, field: |s| [s.v, -s.p*exp(s.u)] }), #{ conditions: ["u(0) = 0", "u(1) = 0"] });"#,
        )
        .unwrap();
    session
}

#[test]
fn every_kind_comes_back_bit_for_bit_and_version_1_still_opens() {
    let (folder, mut session) = (tempfile::tempdir().unwrap(), session());
    for (kind, make, usage) in KINDS {
        let (fresh, old) =
            (folder.path().join(format!("deep/er/{kind}")), root().join(format!("tests/version1/{kind}.json")));
        let mut run = |code: &str| session.run(code).unwrap().json().unwrap();
        let fresh = fresh.display();
        let made = [run(&format!("let it = {make}; save(it, \"{fresh}.json\"); it")), run(usage)];
        assert_eq!([run(&format!("let it = load(\"{fresh}.json\"); it")), run(usage)], made, "{kind}");
        if kind != "value" {
            run(&format!("save(it, \"{fresh}.csv\"); save(it, \"{fresh}.svg\");"));
        }
        // A fixture is written once, and never again.
        if updating() && !old.exists() {
            std::fs::copy(format!("{fresh}.json"), &old).unwrap();
        }
        let used = run(&format!("let it = load(\"{}\"); {usage}", old.display()));
        all_close(
            &numbers(&serde_json::from_str(&used).unwrap()),
            &numbers(&serde_json::from_str(&made[1]).unwrap()),
            1e-7,
        );
    }
}

#[test]
fn random_floats_survive() {
    let (folder, mut random) = (tempfile::tempdir().unwrap(), uniform(2));
    let path = folder.path().join("orbit.json");
    for _ in 0..30 {
        let model = Model::lorenz().vary([("rho", 30.0 * random())]).unwrap();
        let orbit = model.flow(&[random(), 1e-200 * random(), -random()], random(), &FlowOptions::default()).unwrap();
        save(&orbit, &path).unwrap();
        let back: Trajectory = load(&path).unwrap().try_into().unwrap();
        assert!(
            back.points() == orbit.points() && back.times() == orbit.times() && back.model().params() == model.params()
        );
    }
}

#[test]
fn bad_files_get_clear_errors() {
    let folder = tempfile::tempdir().unwrap();
    let (path, good) =
        (folder.path().join("file.json"), std::fs::read_to_string(root().join("tests/version1/cut.json")).unwrap());
    fails(load(&path), "no such file");
    let cases = [
        (good[..good.len() / 2].to_owned(), "cut short"),
        (good.replace("\"version\":1", "\"version\":2"), "newer"),
        (good.replace("\"area\":6", "\"area\":7"), "checksum"),
        ("{\"a\": 1}".into(), "not saved by saddlepass"),
        ("[1]".into(), "not saved by saddlepass"),
        ("print(1)".into(), "not JSON"),
        ("[".repeat(100_000), "not JSON"),
    ];
    for (text, cause) in cases {
        std::fs::write(&path, text).unwrap();
        fails(load(&path), cause);
    }
}

#[test]
fn a_file_that_another_program_has_rewritten_still_loads() {
    let (file, mut session) = (tempfile::NamedTempFile::new().unwrap(), Session::new());
    for (kind, ..) in KINDS {
        let original = root().join(format!("tests/version1/{kind}.json"));
        let mut value: serde_json::Value = serde_json::from_str(&std::fs::read_to_string(&original).unwrap()).unwrap();
        value.sort_all_objects();
        std::fs::write(&file, format!("{value:#}").replace(" 0.0,", " 0,")).unwrap();
        let mut loaded = |path: &std::path::Path| {
            let reply = session.run(&format!("load({:?})", path.display().to_string()));
            reply.unwrap_or_else(|error| panic!("{kind}: {error}")).json().unwrap()
        };
        assert_eq!(loaded(file.path()), loaded(&original), "{kind}");
    }
}

#[test]
fn a_map_of_columns_is_a_table() {
    let folder = tempfile::tempdir().unwrap();
    command(folder.path(), &["eval", "save(#{ a: [1, 2], b: [0.5, 0.25] }, \"table.csv\")"]);
    assert_eq!(std::fs::read_to_string(folder.path().join("table.csv")).unwrap(), "a,b\n1,0.5\n2,0.25\n");
}

#[test]
#[cfg(unix)]
fn a_failed_save_leaves_the_old_file_whole() {
    let folder = tempfile::tempdir().unwrap();
    std::fs::write(folder.path().join("orbit.json"), "old").unwrap();
    let limited = format!(
        "trap '' XFSZ; ulimit -f 8; exec '{}' eval 'save(flow(lorenz(), [1, 1, 1], 20), \"orbit.json\")'",
        env!("CARGO_BIN_EXE_saddlepass")
    );
    let output = std::process::Command::new("sh").args(["-c", &limited]).current_dir(&folder).output().unwrap();
    assert!(output.status.code() == Some(1) && text(&output.stderr).contains("cannot be written"));
    assert_eq!(std::fs::read_to_string(folder.path().join("orbit.json")).unwrap(), "old");
    assert_eq!(std::fs::read_dir(&folder).unwrap().count(), 1);
    fails(save(&Model::lorenz(), folder.path().join("orbit.json/below.json")), "cannot be written");
}

#[test]
fn titles_and_labels_stay_text() {
    let hostile = "</text></script><script>alert(1)</script> & \"";
    let figure = plot(&Model::henon_heiles(), &PlotOptions::default().title(hostile).label(hostile)).unwrap();
    assert!(!figure.svg().unwrap().contains("<script") && !figure.html().contains("<script>alert"));
    assert!(figure.png().unwrap().starts_with(b"\x89PNG"));
    let folder = tempfile::tempdir().unwrap();
    command(folder.path(), &["eval", "save([#{ name: \"=1+1\", note: \"a,b\", x: -1 }], \"table.csv\")"]);
    assert_eq!(std::fs::read_to_string(folder.path().join("table.csv")).unwrap(), "name,note,x\n'=1+1,\"a,b\",-1\n");
}

#[test]
fn plain_values_keep_their_types_through_a_tool_that_drops_the_point() {
    let (folder, mut session) = (tempfile::tempdir().unwrap(), Session::new());
    let path = folder.path().join("plain.json");
    for value in ["[1.0, 2.5, 3.0]", "#{ n: 4, x: [1.0, 2, 3.0], well: wells(ship())[0], y: 7.0 }"] {
        let saved = session.run(&format!("let it = {value}; save(it, {path:?}); it.to_debug()")).unwrap();
        let text = std::fs::read_to_string(&path).unwrap();
        std::fs::write(&path, text.replace(".0,", ",").replace(".0]", "]").replace(".0}", "}")).unwrap();
        assert_eq!(session.run(&format!("load({path:?}).to_debug()")).unwrap().to_string(), saved.to_string());
        std::fs::write(&path, text.replace("3.0]", "4]")).unwrap();
        fails(load(&path), "checksum");
    }
}

#[test]
fn closed_meshes_face_outward() {
    let (folder, model) = (tempfile::tempdir().unwrap(), arch(80.0));
    let path = folder.path().join("mesh.ply");
    for saddle in model.saddles().unwrap() {
        save(&saddle.surface(1e-5, &SurfaceOptions::default()).unwrap(), &path).unwrap();
        let text = std::fs::read_to_string(&path).unwrap();
        let rows = text.split_once("end_header\n").unwrap().1.lines();
        let rows: Vec<Vec<f64>> = rows.map(|row| row.split(' ').map(|word| word.parse().unwrap()).collect()).collect();
        let corner = |index: f64| nalgebra::Vector3::from_column_slice(&rows[index as usize][..3]);
        let faces = rows.iter().filter(|row| row.len() == 4);
        assert!(faces.map(|face| corner(face[1]).dot(&corner(face[2]).cross(&corner(face[3])))).sum::<f64>() > 0.0);
    }
}
