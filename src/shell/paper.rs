//! `saddlepass paper`: runs the built-in scripts, and writes their figures, `results.json` and `index.html`.

use std::cell::RefCell;
use std::path::Path;
use std::rc::Rc;

use serde_json::{Value, json};

use super::console;
use crate::api::Output;
use crate::store::write_atomically;
use crate::support::error::{Error, Result};
use crate::support::text::{escape_xml, rounded};

macro_rules! scripts {
    ($($name:literal),*) => {
        &[$(($name, include_str!(concat!("../../scripts/paper/", $name, ".rhai")))),*]
    };
}

/// The figures, and last the claims.
const SCRIPTS: &[(&str, &str)] = scripts![
    "fig01_potential",
    "fig02_saddle_centre",
    "fig03_mcgehee",
    "fig04_saddle_focus",
    "fig05_mcgehee_damped",
    "fig06_linear_tube",
    "fig07_linear_ellipsoid",
    "fig08_slices",
    "fig09_tubes",
    "fig10_tube_cut",
    "fig11_tube_methods",
    "fig12_ellipsoids",
    "fig13_ellipsoid_cut",
    "fig14_ellipsoid_methods",
    "claims"
];

const STYLE: &str = "body{font:16px/1.5 system-ui,sans-serif;max-width:68rem;margin:2rem auto;padding:0 1rem;color:#222}\
    img{max-width:100%}pre{background:#f5f5f5;padding:.8rem;overflow-x:auto;font-size:13px}\
    table{border-collapse:collapse}td,th{border-bottom:1px solid #ddd;padding:.4rem .6rem;text-align:left;vertical-align:top}\
    td:nth-child(3){white-space:nowrap}summary{cursor:pointer}";

/// What a script printed, and its value.
fn run_script(name: &str, code: &str, out: &Path) -> Result<(Vec<String>, Value)> {
    let (mut session, printed) = (console::session(), Rc::new(RefCell::new(Vec::new())));
    *session.host.out.borrow_mut() = out.into();
    let lines = printed.clone();
    session.host.send_output_to(move |output| {
        if let Output::Text(text) = output {
            lines.borrow_mut().push(text);
        }
    });
    let reply = console::with_progress(&session.monitor(), || session.run_named(&format!("{name}.rhai"), code))?;
    Ok((printed.take(), serde_json::from_str(&reply.json()?).map_err(|error| Error::file(error.to_string()))?))
}

fn script_details(name: &str, code: &str) -> String {
    format!("<details><summary>{name}.rhai</summary><pre>{}</pre></details>\n", escape_xml(code))
}

fn claims_table(claims: &Value) -> String {
    let row = |claim: &Value| {
        let text = |key: &str| escape_xml(claim[key].as_str().unwrap_or_default());
        let numbers = claim["value"].as_array().map_or(std::slice::from_ref(&claim["value"]), Vec::as_slice);
        let numbers: Vec<String> = numbers.iter().filter_map(Value::as_f64).map(|number| rounded(number, 3)).collect();
        format!(
            "<tr><td>{}</td><td>{}</td><td>{}</td><td>{}</td></tr>\n",
            text("claim"),
            text("test"),
            numbers.join("<br>"),
            text("verdict")
        )
    };
    format!(
        "<table>\n<tr><th>claim</th><th>test</th><th>computed</th><th>verdict</th></tr>\n{}</table>\n",
        claims.as_array().into_iter().flatten().map(row).collect::<String>()
    )
}

pub fn run(out: &Path) -> Result<()> {
    let (mut figures, mut claims, mut results) = (String::new(), String::new(), json!({ "figures": {} }));
    for (index, &(name, code)) in SCRIPTS.iter().enumerate() {
        let (printed, value) = run_script(name, code, out)?;
        if name == "claims" {
            claims = claims_table(&value) + script_details(name, code).as_str();
            results["claims"] = value;
            continue;
        }
        // A script's opening comment is its caption.
        let caption =
            escape_xml(&code.lines().map_while(|line| line.strip_prefix("// ")).collect::<Vec<_>>().join(" "));
        figures +=
            &format!("<h3>Figure {}</h3>\n<p>{caption}</p>\n<img src=\"{name}.svg\" alt=\"{caption}\">\n", index + 1);
        figures += &format!("<pre>{}</pre>\n{}", escape_xml(&printed.join("\n")), script_details(name, code));
        results["figures"][name] = json!({ "file": format!("{name}.svg"), "printed": printed });
        console::print(&out.join(format!("{name}.svg")).display().to_string());
    }
    let page = format!(
        "<!doctype html>\n<html lang=\"en\"><head><meta charset=\"utf-8\"><meta name=\"viewport\" content=\"width=device-width\">\
         <title>Zhong and Ross, recomputed</title><style>{STYLE}</style></head><body>\n<h1>Zhong and Ross, recomputed</h1>\n\
         <p>The results of “Global invariant manifolds delineating transition and escape dynamics in dissipative systems”, \
         computed by saddlepass {}. To get your own, copy a script, change a number, and give it to <code>saddlepass run</code>.</p>\n\
         <h2>Claims</h2>\n{claims}<h2>Figures</h2>\n{figures}</body></html>\n",
        env!("CARGO_PKG_VERSION")
    );
    for (name, text) in [("results.json", format!("{results:#}\n")), ("index.html", page)] {
        write_atomically(&out.join(name), text.as_bytes())?;
        console::print(&out.join(name).display().to_string());
    }
    Ok(())
}
