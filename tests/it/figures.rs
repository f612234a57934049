//! Figures, by where their ink and their text end up in the SVG.

use saddlepass::*;

use crate::common::*;

fn svg(code: &str) -> String {
    Session::new().run(code).unwrap().figure().unwrap().svg().unwrap()
}

fn attribute<'a>(element: &'a str, name: &str) -> &'a str {
    element.split(&format!(" {name}=\"")).nth(1).unwrap().split('"').next().unwrap()
}

/// The elements with this tag, without it.
fn elements<'a>(svg: &'a str, tag: &str) -> Vec<&'a str> {
    svg.split(&format!("<{tag}")).skip(1).collect()
}

/// The points of each line of this colour.
fn lines(svg: &str, color: &str) -> Vec<Vec<Vec<f64>>> {
    let point = |pair: &str| pair.split(',').map(|x| x.parse().unwrap()).collect();
    let own = elements(svg, "polyline").into_iter().filter(|line| attribute(line, "stroke") == color);
    own.map(|line| attribute(line, "points").split_whitespace().map(point).collect()).collect()
}

#[test]
fn sizes_are_in_millimetres_and_points() {
    let svg = svg(
        "plot([0, 1], [0, 1], #{ size: [85, 60], font_size: 9, line_width: 2 }).add([0.5, 0.5], #{ marker_size: 6 })",
    );
    assert_eq!([attribute(&svg, "width"), attribute(&svg, "height")], ["85mm", "60mm"]);
    let points = 85.0 / 25.4 * 72.0 / attribute(&svg, "viewBox").split(' ').nth(2).unwrap().parse::<f64>().unwrap();
    for (tag, name, wanted) in [("text", "font-size", 9.0), ("polyline", "stroke-width", 2.0), ("circle", "r", 3.0)] {
        close(points * attribute(elements(&svg, tag)[0], name).parse::<f64>().unwrap(), wanted, 0.03);
    }
}

#[test]
fn a_power_law_is_straight_on_logarithmic_axes_and_a_line_breaks_at_a_gap() {
    let line = &lines(&svg(r#"let x = vector(logspace(-3, 1, 5)); plot(x, x^2, #{ log: ["x", "y"] })"#), "#0072B2")[0];
    assert_eq!(line.len(), 5);
    (1..4).for_each(|k| {
        (0..2).for_each(|axis| close(line[k][axis], 0.5 * (line[k - 1][axis] + line[k + 1][axis]), 3e-3))
    });
    assert_eq!(lines(&svg("plot([1, 2, 3, 4, 5], [1, 2, (), 4, 5])"), "#0072B2").len(), 2);
}

#[test]
fn a_contour_lies_at_its_level_and_contours_reach_an_added_layer() {
    let bowl = r#"let bowl = mechanical(#{ coords: ["x", "y"], potential: "x^2 + y^2" });"#;
    let drawn = svg(&format!(
        r#"{bowl} plot(bowl, #{{ levels: [1], color: "green", limits: [[-2, 2], [-2, 2]] }}).add([0, 1], [0, 0], #{{ color: "red" }})"#
    ));
    let (contours, radius) = (lines(&drawn, "#009E73"), &lines(&drawn, "#D55E00")[0]);
    close(contours.iter().flatten().map(|point| point[0]).fold(0.0, f64::max), radius[1][0], 2e-3);

    let drawn = svg(r#"plot(henon_heiles(), #{ color: "green" }).add([0, 6], [0, 0], #{ color: "red" })"#);
    let furthest = |color| lines(&drawn, color).iter().flatten().map(|point| point[0]).fold(0.0, f64::max);
    assert!(furthest("#009E73") > 0.9 * furthest("#D55E00"));
}

#[test]
fn dots_shrink_with_all_that_a_panel_holds() {
    let radius = |layers: usize| {
        let code = format!(
            "let f = plot([]); for k in 0..{layers} {{ f = f.add(random(50, k), random(50, k + 999), #{{ style: \"dots\" }}); }} f"
        );
        attribute(elements(&svg(&code), "circle")[0], "r").parse::<f64>().unwrap()
    };
    assert!(radius(100) < 0.5 * radius(1));
}

#[test]
fn a_poster_with_a_tiny_font_is_drawn() {
    let drawn =
        svg("plot(surface(saddles(arch())[0], 1e-4, #{ resolution: 8 }), #{ size: [1200, 1200], font_size: 3 })");
    assert!(attribute(&drawn, "width") == "1200mm" && elements(&drawn, "polygon").len() > 20);
}

#[test]
fn wrong_options_name_their_cause() {
    for (options, cause) in [
        ("size: [85, 1e9]", "the height in `size`"),
        ("size: [20, 20], font_size: 30", "no room for axes"),
        ("line_width: 0.0/0", "`line_width` is NaN"),
        ("log: \"q\"", "no axis"),
        ("log: \"y\"", "no positive value"),
        ("log: \"x\", limits: [[0, 1], [-2, 2]]", "not positive"),
        ("labels: [\"a\"]", "has 1 title"),
        ("legend: \"best\"", "top left"),
        ("levels: 5", "this is neither"),
        ("colormap: \"jet\"", "viridis"),
    ] {
        fails(Session::new().run(&format!("plot([1, 2], [-1, 0], #{{ {options} }})")), cause);
    }
}

#[test]
fn a_backbone_curve_ends_at_the_pendulums_frequency_and_amplitude() {
    let svg = svg(r##"let pendulum = mechanical(#{ coords: ["x"], potential: "-cos(x)" });
        let family = follow(periodic_orbit(equilibrium(pendulum, [0, 0]), 0.01), "excess", 1);
        plot(family, #{ axes: ["frequency", "amplitude"], color: "#FF0000" }).add([2*pi/7.4162987092, pi/2])"##);
    let mark = ["cx", "cy"].map(|name| attribute(elements(&svg, "circle")[0], name).parse::<f64>().unwrap());
    all_close(lines(&svg, "#FF0000")[0].last().unwrap(), &mark, 0.01);
}
