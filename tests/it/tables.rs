//! Tables of states as people save them.

use saddlepass::*;

use crate::common::*;

fn read(bytes: &[u8]) -> Result<Vec<Vec<f64>>> {
    let file = tempfile::NamedTempFile::new().unwrap();
    std::fs::write(&file, bytes).unwrap();
    Model::mechanical(["x"], "x^2").build()?.read_states(&file)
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
        "\"x\" \"px\"\n\"1\" 1.5 -2\n\"2\" 3 4e-3\n",
    ];
    let utf16: Vec<u8> = "\u{feff}x\tpx\r\n1.5\t-2\r\n3\t4e-3\r\n".encode_utf16().flat_map(u16::to_le_bytes).collect();
    for table in
        tables.map(str::as_bytes).into_iter().chain([&utf16[..], &utf16[2..], b"D\xe9parts\nx,px\n1.5,-2\n3,4e-3\n"])
    {
        assert_eq!(
            read(table).map_err(|error| error.to_string()),
            Ok(vec![vec![1.5, -2.0], vec![3.0, 4e-3]]),
            "{}",
            String::from_utf8_lossy(table)
        );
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
