//! Tables as people save them.

use saddlepass::*;

use crate::common::*;

fn file_of(bytes: &[u8]) -> tempfile::NamedTempFile {
    let file = tempfile::NamedTempFile::new().unwrap();
    std::fs::write(&file, bytes).unwrap();
    file
}

fn read(bytes: &[u8]) -> Result<Vec<Vec<f64>>> {
    Model::mechanical(["x"], "x^2").build()?.read_states(file_of(bytes))
}

/// The same states by way of `read_table`: the columns of their names, or else the last two.
fn read_as_columns(bytes: &[u8]) -> Result<Vec<Vec<f64>>> {
    let table = read_table(file_of(bytes))?;
    let names = table.names();
    let column = |state: &str, from_end: usize| {
        let named = names.iter().find(|name| name.eq_ignore_ascii_case(state));
        table.numbers(named.unwrap_or(&names[names.len() - from_end]))
    };
    Ok(column("x", 2)?.into_iter().zip(column("px", 1)?).map(|(x, px)| vec![x, px]).collect())
}

#[test]
fn every_dialect_gives_the_same_states() {
    let tables = [
        "x,px\n1.5,-2\n3,4e-3\n",
        "1.5,-2\n3,4e-3",
        "\u{feff}x,px\r\n1.5,-2\r\n3,4e-3\r\n",
        "x;px\n1,5;-2\n3;0,004\n",
        "1,5;-2\n3;0,004\n",
        "x\tpx\n1.5\t-2\n3\t0.004\n",
        "  1.5   -2\n  3    4e-3\n",
        "Starting states, run 7\n\nx,px\n1.5,-2\n,\n\n3,4e-3\n",
        "PX,X\n-2,1.5\n4e-3,3\n",
        "# x px\n1.5 -2\n3 4e-3\n",
        "# x,px\n1.5 -2\n3 4e-3\n",
        ",x,px\n0,1.5,-2\n1,3,4e-3\n",
        "0.15D+01 -0.2D+01\n0.3D+01 0.4D-02\n",
        "\"x (m)\",\"px\",\"note\"\n\"1.5\",\"−2\",\"a, b\"\n3,4e-3,\n",
        "x,px\n\"1,5\",-2\n3,\"0,004\"\n",
        ",0,1\n0,1.5,-2\n1,3,4e-3\n",
        "# initial states\n1.5 -2\n3 4e-3\n",
        "# 7,8\n1.5,-2\n3,4e-3\n",
        "########\nx,px\n1.5,-2\n### more\n3,4e-3\n",
        "# made by hand\n1.5 -2\n3 4e-3\n",
        "label,x,px\n#1,1.5,-2\n# a remark, with, commas\n#2,3,4e-3\n",
        "t,x,px\n0,1.5,-2\n#1,7,7\n2,3,4e-3\n",
        "x,px\n1.5,-2\n#7,7\n3,4e-3\n",
        "note,x,px\n\"one\n7,7,7\n\n# two\",1.5,-2\n5\" pipe,3,4e-3\n",
        "note x px\n\"a b\" 1.5 -2\n%c 3 4e-3\n",
        "\"Run 7\nstep,0.01\nx,px\n1.5,-2\n3,4e-3\n",
        "Roll test,,\nx,px,\n1.5,-2,\n3,4e-3,\n",
        "x, px\n1.5, -2\n3, 4e-3\n",
        "x px\n1,5 -2\n3 0,004\n",
        "\"x\" \"px\"\n\"1\" 1.5 -2\n\"2\" 3 4e-3\n",
    ];
    let utf16: Vec<u8> = "\u{feff}x\tpx\r\n1.5\t-2\r\n3\t4e-3\r\n".encode_utf16().flat_map(u16::to_le_bytes).collect();
    for table in
        tables.map(str::as_bytes).into_iter().chain([&utf16[..], &utf16[2..], b"D\xe9parts\nx,px\n1.5,-2\n3,4e-3\n"])
    {
        for reader in [read, read_as_columns] {
            assert_eq!(
                reader(table).map_err(|error| error.to_string()),
                Ok(vec![vec![1.5, -2.0], vec![3.0, 4e-3]]),
                "{}",
                String::from_utf8_lossy(table)
            );
        }
    }
}

#[test]
fn an_ambiguous_table_names_the_line_and_the_cause() {
    let cases = [
        ("x,px\n1,5,-2\n", "line 2: the row has 3 cells"),
        ("x,v\n1,2\n", "line 1: the header has no column for px"),
        ("x,px\n1,2\n3,\n", "line 3: `px` is missing"),
        ("x,px\n1,NaN\n", "line 2: `NaN`"),
        ("1,2,3\n", "line 1: the row has 3 cells"),
        ("x;px\n1,500;2.5\n", "commas and points"),
        ("x,x,px\n1,2,3\n", "two columns"),
        ("1,oops\n3,4\n", "line 1: a cell is not a number"),
        ("a,b\n1,2\n", "no column for x, px"),
        ("", "no table"),
        ("0.1D+01-0.2D-01\n1 2\n", "line 1: this starts with a number"),
        ("# q p\n1 2\n", "line 1: the header has no column for x, px"),
        ("0,1\n0.5,2.0\n", "line 1: this may be a state"),
        ("x,px\n1,2\n\"1,234\",5\n", "line 3: the comma may mark decimals"),
        ("x,px\n1,2\n########,5\n", "line 3: `########`"),
        ("x,px\nmm,kg m/s\n1,2\n", "if the row holds units"),
        ("x,px\n#DIV/0!,1\n3,4\n", "line 2: `#DIV/0!`"),
    ];
    cases.into_iter().for_each(|(table, cause)| fails(read(table.as_bytes()), cause));
}

#[test]
fn columns_that_could_be_misread_are_refused() {
    let cases = [
        ("x,px\n1,5,-2\n", "line 2: the row has 3 cells"),
        ("x,px\n1,2\n3,4\n5\n", "line 4: the row has 1 cell"),
        ("x,x\n1,2\n", "line 1: two columns are named `x`"),
        ("x;px\n1,500;2.5\n", "commas and points"),
        ("1,oops\n3,4\n", "line 1: this starts with a number"),
        ("0,1\n0.5,2.0\n", "line 1: this may be data"),
        ("x,px\nmm,kg m/s\n1,2\n", "line 2: this row has text"),
        ("x,px\n1,2\nx,px\n3,4\n", "line 3: the header stands here again"),
        ("note,x\n\"a\nb\",1\nc,2,3\nd,4\n", "line 4: the row has 3 cells"),
        ("", "no table"),
    ];
    cases.into_iter().for_each(|(table, cause)| fails(read_table(file_of(table.as_bytes())), cause));
    fails(read_table(file_of(b"x,px\n1,2\n3,#DIV/0!\n")).unwrap().numbers("px"), "row 2 of the column `px`");
}

#[test]
fn saved_columns_of_any_content_read_back_whole() {
    const NAMES: [&str; 10] = ["x", "t", "#n", "E (J)", "a,b", "two words", "7", "=sum", "x[0]", "θ"];
    const NUMBERS: [&str; 7] = ["1.5", "-2.0", "1e-300", "0.1 + 0.2", "1.0/0.0", "-1.0/0.0", "0.0/0.0"];
    const OTHERS: [&str; 18] = [
        r#""a""#,
        r##""#1""##,
        r#""% b""#,
        r#""one\n2,3""#,
        r#""say \"no\"""#,
        r#""a;b|c\td""#,
        r#"" padded ""#,
        r#""=1+1""#,
        r#""'=1""#,
        r#""'x'""#,
        r#""-5 m""#,
        r#""run 7""#,
        r#""the end""#,
        r#""true""#,
        r#""a, b""#,
        "true",
        "false",
        r#""x""#,
    ];
    let (folder, mut random, mut session) = (tempfile::tempdir().unwrap(), uniform(3), Session::new());
    let mut below = |count: usize| (random() * count as f64) as usize;
    for _ in 0..1500 {
        let (width, length, first_name) = (1 + below(3), 1 + below(4), below(NAMES.len()));
        let column = |k: usize| {
            let kind = below(4);
            let mut cell = || match if kind == 3 { below(3) } else { kind } {
                0 | 1 => NUMBERS[below(NUMBERS.len())],
                _ => OTHERS[below(OTHERS.len())],
            };
            let cells: Vec<&str> = (0..length).map(|_| cell()).collect();
            format!("{:?}: [{}]", NAMES[(first_name + k) % NAMES.len()], cells.join(", "))
        };
        let columns = (0..width).map(column).collect::<Vec<_>>().join(", ");
        let path = folder.path().join("table.csv");
        let saved = session.run(&format!("let it = #{{ {columns} }}; save(it, {path:?}); it.to_debug()")).unwrap();
        let read = session.run(&format!("read_table({path:?}).to_debug()")).map(|reply| reply.to_string());
        assert_eq!(
            read.map_err(|error| error.to_string()),
            Ok(saved.to_string()),
            "{}",
            std::fs::read_to_string(path).unwrap()
        );
    }
}

#[test]
fn a_state_named_t_is_told_from_the_time() {
    let (folder, model) = (tempfile::tempdir().unwrap(), Model::ode(["t", "u"], ["2", "t"]).build().unwrap());
    let (orbit, path) =
        (model.flow(&[5.0, 0.0], 1.0, &FlowOptions::default()).unwrap(), folder.path().join("orbit.csv"));
    save(&orbit, &path).unwrap();
    let as_in_release_1 = std::fs::read_to_string(&path).unwrap().replacen("time,", "t,", 1);
    assert!(as_in_release_1.starts_with("t,t,u\n"));
    for path in [&path, file_of(as_in_release_1.as_bytes()).path()] {
        assert_eq!(model.read_states(path).unwrap(), orbit.points());
        assert_eq!(read_table(path).unwrap().numbers("time").unwrap(), orbit.times());
    }
}

#[test]
fn headings_and_rows_come_back_as_they_were_meant() {
    let cases = [
        (",0\n0,0.5\n1,1.5\n", r#"{"0":[0.5,1.5],"column1":[0,1]}"#),
        ("x\r\n0,5\r\n1,25\r\n3\r\n", r#"{"x":[0.5,1.25,3.0]}"#),
        ("0,05\n1,5\n", r#"{"column1":[0.05,1.5]}"#),
        ("Run 7\n2,5\n1,25\n", r#"{"column1":[2,1],"column2":[5,25]}"#),
        ("colour,name\n#ff0000,a\n# a remark, too\nblue,c\n", r##"{"colour":["#ff0000","blue"],"name":["a","c"]}"##),
        ("colour\n#ff0000\n#00ff00\n", r##"{"colour":["#ff0000","#00ff00"]}"##),
        ("# Created by Octave 8.4.0, Mon Jan 01\n# rows: 1\n 0.5 1.25\n", r#"{"column1":[0.5],"column2":[1.25]}"#),
        ("x(m),sin(x) (N),f(0),V(x)\n1,2,3,4\n", r#"{"V(x)":[4],"f(0)":[3],"sin(x)":[2],"x":[1]}"#),
        ("t(s),s(m)\n1,2\n", r#"{"s":[2],"t":[1]}"#),
        ("end support\nleft clamped\n", r#"{"end":["left"],"support":["clamped"]}"#),
        ("city name\nParis\nNew York\nRome\n", r#"{"city name":["Paris","New York","Rome"]}"#),
        ("Rate,4.00,mm/min\n\nTime,Load\n(sec),(N)\n0.5,500\n1.5,600\n", r#"{"Load":[500,600],"Time":[0.5,1.5]}"#),
        ("% strain,load\n1,2\n", r#"{"% strain":[1],"load":[2]}"#),
        ("% Model,beam.mph\n% x,y\n1,2\n", r#"{"x":[1],"y":[2]}"#),
        (
            "PEER\nsite\nVELOCITY IN CM/S\nNPTS= 3, DT= .5000 SEC\n .1E+01-.2E+01\n .3E+01\n",
            r#"{"time":[0.0,0.5,1.0],"velocity":[1.0,-2.0,3.0]}"#,
        ),
    ];
    for (table, expected) in cases {
        let file = file_of(table.as_bytes());
        assert_eq!(script(&format!("json(read_table({:?}))", file.path())), expected, "{table}");
    }
    fails(read_table(file_of(b"PEER\nACCELERATION\nNPTS= 3, DT= .5\n1 2\n")), "NPTS is 3, and 2 numbers follow");
    fails(read_table(file_of(b"x,y\n# 1,2\n# 3,4\n")), "line 2: this may be a row");
}

#[test]
fn rows_that_are_left_out_get_a_warning() {
    let cases = [
        ("run,x,px\nmean,1,2\nhigh,3,4\nTotal,4,6\n", "line 4 is labelled as a summary"),
        ("run,x,px\na,1,2\nb,3,4\nAverage,2,3\n", "line 4 is labelled as a summary"),
        ("x,px\n1,2\n,\n3,4\n,\n", "line 3 has only empty cells"),
    ];
    for (table, cause) in cases {
        let monitor = Monitor::new();
        assert_eq!(monitor.watch(|| read(table.as_bytes())).unwrap(), [[1.0, 2.0], [3.0, 4.0]]);
        assert!(matches!(&monitor.take_warnings()[..], [warning] if warning.contains(cause)), "{table}");
    }
}

#[test]
fn a_column_whose_commas_may_group_thousands_gets_a_warning() {
    for (table, warnings) in [("load\n12,500\n980\n", 1), ("load\n12,500\n0,5\n", 0)] {
        let monitor = Monitor::new();
        assert_eq!(monitor.watch(|| read_table(file_of(table.as_bytes()))).unwrap().numbers("load").unwrap()[0], 12.5);
        assert_eq!(monitor.take_warnings().len(), warnings, "{table}");
    }
}
