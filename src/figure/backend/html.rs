//! A figure as a page of plotly charts, with the library inside the page.

use serde_json::{Value, json};

use crate::figure::layout::font::TEXT;
use crate::figure::layout::markup::Text;
use crate::figure::layout::page::SCREEN_PIXEL;
use crate::figure::scene::color::hex;
use crate::figure::scene::drawing::Form;
use crate::figure::scene::layer::{Layer, Mark};
use crate::figure::scene::panel::Panel;
use crate::figure::{Figure, Legend};
use crate::support::text::escape_xml;

/// Text for plotly, which reads tags and entities in it. What it draws inside a scene shows entities as they are, so
/// there an invisible joiner keeps a bracket from opening a tag.
fn markup(text: &str, is_in_scene: bool) -> String {
    let run = |(text, level): (String, crate::figure::layout::markup::Level)| {
        let text = if is_in_scene { text.replace('<', "<\u{2060}") } else { escape_xml(&text) };
        match level.rise {
            rise if rise > 0.0 => format!("<sup>{text}</sup>"),
            rise if rise < 0.0 => format!("<sub>{text}</sub>"),
            _ => text,
        }
    };
    Text::new(text).runs().map(run).collect()
}

fn color_scale(panel: &Panel) -> Value {
    (0..=8).map(|k| f64::from(k) / 8.0).map(|at| json!([at, hex(panel.colormap.at(at))])).collect()
}

/// `zoom` is the size of the page's pixel on the screen.
fn trace(panel: &Panel, layer: &Layer, index: usize, mark: &Mark, zoom: f64) -> Value {
    let column = |axis: usize| mark.points.iter().map(|point| point[axis]).collect::<Vec<f64>>();
    let (is_solid, color) = (panel.axes.len() == 3, hex(mark.color));
    let width = zoom * mark.weight * if is_solid { 2.0 } else { 1.0 };
    let mut trace = json!({
        "type": if is_solid { "scatter3d" } else { "scatter" }, "x": column(0), "y": column(1), "mode": "lines",
        "line": { "color": color, "width": width },
        "name": markup(layer.label.as_deref().unwrap_or(""), false), "showlegend": layer.label.is_some() && index == 0,
    });
    if is_solid {
        trace["z"] = json!(column(2));
    }
    let particular = match &mark.form {
        Form::Line | Form::Arrow => json!({}),
        Form::Dashed => json!({ "line": { "color": color, "width": width, "dash": "dash" } }),
        Form::Region => json!({ "fill": "toself" }),
        Form::Fill | Form::Solid => json!({ "fill": "toself", "line": { "color": color, "width": 0 } }),
        Form::Band => json!({ "fill": "toself", "fillcolor": color, "line": { "color": color, "width": 0 } }),
        Form::Blocks => {
            // A gap in the line closes each rectangle.
            let outline = |axis: usize, order: [usize; 4]| -> Vec<Option<f64>> {
                mark.points
                    .chunks_exact(2)
                    .flat_map(|pair| order.map(|corner| Some(pair[corner][axis])).into_iter().chain([None]))
                    .collect()
            };
            json!({ "x": outline(0, [0, 1, 1, 0]), "y": outline(1, [0, 0, 1, 1]), "fill": "toself", "fillcolor": color, "line": { "color": color, "width": 0.5 } })
        }
        Form::Dots => json!({ "mode": "markers", "marker": { "color": color, "size": 2.0 * zoom * mark.weight } }),
        Form::Text(text) => json!({ "mode": "text", "text": [markup(text, is_solid)], "textposition": "top right" }),
        Form::Mesh(_) if !is_solid => {
            json!({ "mode": "markers", "marker": { "color": color, "size": 3, "opacity": 0.4 * mark.opacity.sqrt() } })
        }
        Form::Mesh(faces) => {
            let corner = |k: usize| faces.iter().map(|face| face[k]).collect::<Vec<usize>>();
            json!({
                "type": "mesh3d", "i": corner(0), "j": corner(1), "k": corner(2), "color": color, "opacity": mark.opacity,
                "lighting": { "ambient": 0.45, "diffuse": 0.75, "specular": 0.25, "roughness": 0.5, "facenormalsepsilon": 0, "vertexnormalsepsilon": 0 },
                "lightposition": { "x": 0, "y": 0, "z": -1000 },
            })
        }
        Form::Heat { width, values } => json!({
            "type": "heatmap", "colorscale": color_scale(panel), "x": column(0)[..*width], "y": column(1).iter().step_by(*width).collect::<Vec<_>>(),
            "z": values.chunks(*width).collect::<Vec<_>>(),
            "colorbar": { "title": { "text": markup(panel.scale.as_ref().map_or("", |scale| &scale.0), false), "side": "right" } },
        }),
    };
    for (key, value) in particular.as_object().into_iter().flatten() {
        trace[key] = value.clone();
    }
    trace
}

fn legend(panel: &Panel) -> Value {
    let corner = |x: f64, across, y: f64, up| json!({ "x": x, "xanchor": across, "y": y, "yanchor": up, "bgcolor": "#ffffffe0" });
    match panel.legend {
        Legend::Top | Legend::Hidden => json!({ "orientation": "h", "x": 0, "y": 1, "yanchor": "bottom" }),
        Legend::TopLeft => corner(0.01, "left", 0.99, "top"),
        Legend::TopRight => corner(0.99, "right", 0.99, "top"),
        Legend::BottomLeft => corner(0.01, "left", 0.01, "bottom"),
        Legend::BottomRight => corner(0.99, "right", 0.01, "bottom"),
    }
}

fn chart(panel: &Panel, title: &str, zoom: f64, columns: usize) -> Value {
    let (mut axes, is_solid, ranges) = (json!({}), panel.axes.len() == 3, panel.clone().in_logarithms().ranges());
    for ((key, quantity), range) in ["xaxis", "yaxis", "zaxis"].into_iter().zip(&panel.quantities).zip(&ranges) {
        axes[key] = json!({
            "title": { "text": markup(&quantity.title_with(0), is_solid) }, "exponentformat": "power", "automargin": true,
            "type": if quantity.is_log { "log" } else { "linear" }, "range": (panel.limits.is_some() || is_solid).then_some(range),
        });
    }
    let [azimuth, elevation] = panel.view.map(f64::to_radians);
    let mut layout = if is_solid {
        let sides: Vec<f64> = ranges.iter().map(|[low, high]| if panel.equal { high - low } else { 1.0 }).collect();
        let longest = sides.iter().copied().fold(0.0, f64::max);
        axes["aspectmode"] = json!("manual");
        axes["aspectratio"] = json!({ "x": sides[0] / longest, "y": sides[1] / longest, "z": sides[2] / longest });
        // The eye stands far enough back for the titles, and further in a narrow panel.
        let distance = 2.0 + 0.4 * columns as f64;
        let [x, y, z] = [elevation.cos() * azimuth.cos(), elevation.cos() * azimuth.sin(), elevation.sin()]
            .map(|part| distance * part);
        axes["camera"] = json!({ "eye": { "x": x, "y": y, "z": z }, "center": { "x": 0, "y": 0, "z": -0.15 } });
        json!({ "scene": axes, "margin": { "l": 0, "r": 0, "b": 0, "t": 70 } })
    } else {
        axes["yaxis"]["scaleanchor"] = json!(panel.equal.then_some("x"));
        axes["margin"] = json!({ "l": 60, "r": 20, "b": 50, "t": 70 });
        axes
    };
    layout["title"] = json!({ "text": markup(title, false), "y": 1, "yanchor": "top", "pad": { "t": 16 } });
    layout["font"] = json!({ "size": zoom * TEXT });
    layout["legend"] = legend(panel);
    layout["showlegend"] = json!(panel.legend != Legend::Hidden);
    let marks = panel.layers.iter().flat_map(|layer| layer.marks.iter().enumerate().map(move |mark| (layer, mark)));
    let traces: Vec<Value> = marks.map(|(layer, (index, mark))| trace(panel, layer, index, mark, zoom)).collect();
    json!({ "data": traces, "layout": layout, "config": { "responsive": true, "displaylogo": false } })
}

/// plotly.js alone. The MathJax that is bundled after it would take text between two dollar signs for a formula.
fn library() -> String {
    let scripts = plotly::Plot::offline_js_sources();
    scripts.split_inclusive("</script>").next().unwrap_or_default().into()
}

pub fn page(figure: &Figure) -> String {
    // The window is the page, so of its options only a font's size holds.
    let (pixel, columns) = (figure.page.font_size.map_or(SCREEN_PIXEL, |size| size / TEXT), figure.page.columns.0);
    let charts = figure.panels.iter().enumerate().filter_map(|(index, panel)| {
        Some(chart(&panel.finished(pixel, 1.0).ok()?, &figure.title_of(index), pixel / SCREEN_PIXEL, columns))
    });
    // Escaped, no text in the data can close the script.
    let charts = Value::from_iter(charts).to_string().replace('<', "\\u003c");
    let title: String = Text::new(&figure.panels[0].title).runs().map(|run| run.0).collect();
    format!(
        "<!doctype html>\n<html lang=\"en\"><head><meta charset=\"utf-8\"><title>{}</title>\n{}\n\
         <style>body{{margin:0;height:100vh;display:grid;grid-template-columns:repeat({columns},minmax(0,1fr));\
         grid-auto-rows:minmax(300px,1fr)}}body>div{{overflow:hidden}}</style></head>\n<body><script>\n\
         const charts = {charts};\n\
         // All panels have their places before any is drawn, since a chart takes its size from its place.\n\
         const panels = charts.map(() => document.body.appendChild(document.createElement('div')));\n\
         charts.forEach((chart, index) => Plotly.newPlot(panels[index], chart));\n</script></body></html>\n",
        escape_xml(if title.is_empty() { "saddlepass" } else { &title }),
        library(),
    )
}
