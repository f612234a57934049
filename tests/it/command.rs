//! The command line.

use std::io::{BufRead, BufReader};
use std::process::{Command, Stdio};

use crate::common::*;

#[test]
fn exit_statuses_and_streams() {
    let folder = tempfile::tempdir().unwrap();
    let run = |arguments: &[&str]| command(folder.path(), arguments);
    let good = run(&["eval", "-1/4", "--threads", "1"]);
    assert_eq!(
        (good.status.code(), text(&good.stdout), text(&good.stderr)),
        (Some(0), "-0.25\n".into(), String::new())
    );
    for (arguments, status) in [
        (&["eval", "nothing"][..], 1),
        (&["run", "missing.rhai"], 1),
        (&["frobnicate"], 2),
        (&["eval", "1", "--set", "novalue"], 2),
    ] {
        let output = run(arguments);
        assert!(
            output.status.code() == Some(status) && output.stdout.is_empty() && !output.stderr.is_empty(),
            "{arguments:?}"
        );
    }
    assert!(
        text(&run(&["--version"]).stdout).contains(env!("CARGO_PKG_VERSION"))
            && text(&run(&["--help"]).stdout).contains("paper")
    );
}

#[test]
fn exit_sets_the_status_and_piped_lines_may_end_as_on_windows() {
    let folder = tempfile::tempdir().unwrap();
    for (code, status) in [("fn stop() { exit(3) } stop(); 1/nothing", 3), ("exit()", 0), ("exit(256)", 255), ("3", 0)]
    {
        assert_eq!(command(folder.path(), &["eval", code]).status.code(), Some(status), "{code}");
    }
    let path = folder.path().join("typed");
    std::fs::write(&path, "let s = `a\r\nb`;\r\ns.len()\r\nexit(4)\r\n5\r\n").unwrap();
    let prompt =
        Command::new(env!("CARGO_BIN_EXE_saddlepass")).stdin(std::fs::File::open(path).unwrap()).output().unwrap();
    assert_eq!((prompt.status.code(), text(&prompt.stdout)), (Some(4), "3\n".into()));
}

#[test]
fn no_message_shows_a_rust_path() {
    let closure = |body: &str| format!("ode(#{{ states: [\"x\"], field: |s| {body} }})");
    for code in [
        closure("s.x"),
        closure("if s.x { 1 }"),
        "if arch() {}".into(),
        "[1][plot(arch())]".into(),
        "linspace(range(0, 5, 2), 1, 2)".into(),
    ] {
        let message = saddlepass::Session::new().run(&code).unwrap_err().to_string();
        assert!(!message.contains("::"), "{message}");
    }
}

#[test]
fn settings_and_imports() {
    let folder = tempfile::tempdir().unwrap();
    std::fs::create_dir_all(folder.path().join("study/lib")).unwrap();
    let write = |name: &str, code: &str| std::fs::write(folder.path().join("study").join(name), code).unwrap();
    write(
        "main.rhai",
        "import \"lib/a\" as a; print([a::f(setting(\"x\", 1.0)), setting(\"name\", \"none\"), setting(\"list\", [0])]);",
    );
    write("lib/a.rhai", "import \"b\" as b; fn f(x) { -b::g(x)^2 }");
    write("lib/b.rhai", "fn g(x) { x/2 }");
    let output =
        command(folder.path(), &["run", "study/main.rhai", "--set", "x=3", "--set", "name=7", "--set", "list=[1,2]"]);
    assert_eq!(text(&output.stdout), "[-2.25, \"7\", [1, 2]]\n");
    assert!(
        text(&command(folder.path(), &["run", "study/main.rhai", "--set", "x=three"]).stderr)
            .contains("not a value like the default")
    );
    assert!(
        text(&command(folder.path(), &["eval", "setting(\"damping\", 0)", "--set", "dampng=1"]).stderr)
            .contains("did you mean `damping`")
    );
    write("lib/b.rhai", "import \"a\" as a;");
    assert!(text(&command(folder.path(), &["run", "study/main.rhai"]).stderr).contains("imports itself"));
}

#[test]
fn scripts_in_any_encoding_give_the_same_result() {
    let folder = tempfile::tempdir().unwrap();
    let code = "// café\nlet γ = 2;\nprint(mechanical(#{ coords: [“θ”], params: #{ γ: γ }, potential: “−γ·θ² + θ⁴” }).energy([3, 0]));\n";
    let marked = format!("\u{feff}{}", code.replace('\n', "\r\n"));
    let latin = [&b"// caf\xe9"[..], &code.as_bytes()[8..]].concat();
    let wide = |order: fn(u16) -> [u8; 2]| marked.encode_utf16().flat_map(order).collect::<Vec<u8>>();
    for bytes in [code.into(), marked.clone().into(), latin, wide(u16::to_le_bytes), wide(u16::to_be_bytes)] {
        std::fs::write(folder.path().join("script.rhai"), bytes).unwrap();
        assert_eq!(text(&command(folder.path(), &["run", "script.rhai"]).stdout), "63.0\n");
    }
}

fn spawn(code: &str) -> (std::process::Child, BufReader<std::process::ChildStdout>) {
    let mut child = Command::new(env!("CARGO_BIN_EXE_saddlepass"))
        .args(["eval", code])
        .stdout(Stdio::piped())
        .stderr(Stdio::piped())
        .spawn()
        .unwrap();
    let mut lines = BufReader::new(child.stdout.take().unwrap());
    lines.read_line(&mut String::new()).unwrap();
    (child, lines)
}

#[test]
#[cfg(unix)]
fn a_closed_pipe_is_quiet_and_an_interrupt_gives_130() {
    let (endless, lines) = spawn("loop { print(1); }");
    drop(lines);
    let output = endless.wait_with_output().unwrap();
    assert!(output.status.success() && output.stderr.is_empty());
    let (mut child, _lines) = spawn("print(1); loop { try { flow_all(lorenz(), [[1, 1, 1]], 1e5); } catch {} }");
    Command::new("sh").args(["-c", &format!("kill -INT {}", child.id())]).status().unwrap();
    assert_eq!(child.wait().unwrap().code(), Some(130));
}

#[test]
#[cfg(target_os = "linux")]
fn a_full_disk_is_an_error() {
    let folder = tempfile::tempdir().unwrap();
    std::os::unix::fs::symlink("/dev/full", folder.path().join("full.json")).unwrap();
    let saving = command(folder.path(), &["eval", "save(arch(), \"full.json\")"]);
    let full = std::fs::File::create("/dev/full").unwrap();
    let printing = Command::new(env!("CARGO_BIN_EXE_saddlepass")).args(["eval", "1"]).stdout(full).output().unwrap();
    for output in [saving, printing] {
        assert!(output.status.code() == Some(1) && text(&output.stderr).contains("space left on device"));
    }
}

#[test]
#[cfg(target_os = "linux")]
fn limits_hold_under_a_cap_on_memory() {
    let folder = tempfile::tempdir().unwrap();
    let (brackets, arch) = ("(".repeat(100_000), "saddles(arch())[0], 1e-4, section(arch(), \"X\", 1e-3)");
    let cases = [
        format!("boundary({arch}, #{{ points: 1e12 }})"),
        format!("descriptor({arch}, #{{ resolution: 1e12 }})"),
        "linspace(0, 1, 1e12)".into(),
        "follow(wells(arch(#{ modes: 10 }))[0], \"damping\", 1, #{ intervals: 20000 })".into(),
        "arch(#{ modes: 100000 })".into(),
        brackets.clone(),
        "[".repeat(100_000),
        "-".repeat(100_000) + "1",
        format!("ode(#{{ states: [\"x\"], field: [\"{brackets}\"] }})"),
        "fn f(n) { f(n + 1) } f(0)".into(),
        "flow(lorenz(), [1, 1, 1], 1e12)".into(),
        "let a = [1]; loop { a += a; }".into(),
        "let s = \"a\"; loop { s += s; }".into(),
        "[].pad(1000000000000, 0)".into(),
        "let s = \"aaaaaaaaaa\"; loop { s.replace(\"a\", s); }".into(),
        "let a = linspace(0, 1, 5e6); let b = []; loop { b.push(a); }".into(),
        format!("descriptor({arch}, #{{ time: 1e12 }})"),
    ];
    for code in cases {
        std::fs::write(folder.path().join("big.rhai"), &code).unwrap();
        let capped = format!("ulimit -v 4000000; exec '{}' run big.rhai --threads 2", env!("CARGO_BIN_EXE_saddlepass"));
        let output = Command::new("sh").args(["-c", &capped]).current_dir(&folder).output().unwrap();
        let message = text(&output.stderr);
        assert!(
            output.status.code() == Some(1) && message.len() < 2000 && !message.contains("fault"),
            "{}: {message}",
            &code[..20.min(code.len())]
        );
    }
}

#[test]
fn results_do_not_depend_on_the_number_of_threads() {
    let code = "let m = arch(#{ damping: 80 }); let s = saddles(m)[0];
        json([boundary(s, 3.68e-4, section(m, \"X\", 1.3e-3)), surface(s, 1e-4, #{ resolution: 12 }), flow_all(m, linspace(0, 1e-3, 300).map(|x| [x, 0, 0, 0]), 0.05)])";
    let outputs = ["1", "3"].map(|threads| command(&root(), &["eval", code, "--threads", threads]).stdout);
    assert!(outputs[0].len() > 10_000 && outputs[0] == outputs[1]);
}

#[test]
fn verbose_tells_the_method_the_dropped_attempts_and_newtons_steps() {
    let code = r#"let bratu = ode(#{ states: ["u", "v"], field: ["v", "-4*exp(u)"] });
        try { bvp(bratu, #{ conditions: ["u(0) = 0", "u(1) = 0"] }); } catch { print("none"); }"#;
    let [quiet, verbose] = [&["eval", code][..], &["eval", code, "--verbose"]].map(|words| command(&root(), words));
    assert!(quiet.stderr.is_empty() && quiet.stdout == verbose.stdout && text(&quiet.stdout) == "none\n");
    for line in ["bvp: collocation", "Newton's method on 12 intervals", "dropped another guess: Newton's method fails"]
    {
        assert!(text(&verbose.stderr).contains(line), "{}", text(&verbose.stderr));
    }
}

#[test]
fn the_notices_name_the_script_that_a_page_embeds() {
    let notices = text(&command(tempfile::tempdir().unwrap().path(), &["notices"]).stdout);
    let page = saddlepass::plot(&saddlepass::Model::ship(), &Default::default()).unwrap().html();
    let version = page.split("plotly.js v").nth(1).and_then(|rest| rest.lines().next()).unwrap();
    assert!(notices.contains(&format!("plotly.js {version}")) && notices.contains("Bitstream Vera Fonts Copyright"));
}
