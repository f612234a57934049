//! A figure as a page of plotly charts, with the library inside the page.

use serde_json::{Value, json};

use super::Figure;
use super::color::hex;
use super::drawing::Form;
use super::layer::{Layer, Mark, Panel};
use crate::support::text::escape_xml;

fn trace(panel: &Panel, layer: &Layer, index: usize, mark: &Mark) -> Value {
    let column = |axis: usize| mark.points.iter().map(|point| point[axis]).collect::<Vec<f64>>();
    let (is_solid, color) = (panel.axes.len() == 3, hex(mark.color));
    let mut trace = json!({
        "type": if is_solid { "scatter3d" } else { "scatter" }, "x": column(0), "y": column(1), "mode": "lines",
        "line": { "color": color, "width": mark.line_width() * if is_solid { 2.0 } else { 1.0 } },
        "name": escape_xml(layer.label.as_deref().unwrap_or("")), "showlegend": layer.label.is_some() && index == 0,
    });
    if is_solid {
        trace["z"] = json!(column(2));
    }
    let particular = match &mark.form {
        Form::Line | Form::Arrow => json!({}),
        Form::Dashed => json!({ "line": { "color": color, "dash": "dash" } }),
        Form::Region => json!({ "fill": "toself" }),
        Form::Fill | Form::Solid => json!({ "fill": "toself", "line": { "color": color, "width": 0 } }),
        Form::Blocks(_) => {
            // A gap in the line closes each rectangle.
            let outline = |axis: usize, order: [usize; 4]| -> Vec<Option<f64>> {
                mark.points
                    .chunks_exact(2)
                    .flat_map(|pair| order.map(|corner| Some(pair[corner][axis])).into_iter().chain([None]))
                    .collect()
            };
            json!({ "x": outline(0, [0, 1, 1, 0]), "y": outline(1, [0, 0, 1, 1]), "fill": "toself", "fillcolor": color, "line": { "color": color, "width": 0.5 } })
        }
        Form::Dots => json!({ "mode": "markers", "marker": { "color": color, "size": 1.6 * mark.dot_radius() } }),
        Form::Text(text) => json!({ "mode": "text", "text": [escape_xml(text)], "textposition": "top right" }),
        Form::Mesh(_) if !is_solid => {
            json!({ "mode": "markers", "marker": { "color": color, "size": 3, "opacity": 0.4 * mark.opacity.sqrt() } })
        }
        Form::Mesh(faces) => {
            let corner = |k: usize| faces.iter().map(|face| face[k]).collect::<Vec<usize>>();
            json!({ "type": "mesh3d", "i": corner(0), "j": corner(1), "k": corner(2), "color": color, "opacity": mark.opacity, "lighting": { "facenormalsepsilon": 0, "vertexnormalsepsilon": 0 } })
        }
        Form::Heat { width, values } => json!({
            "type": "heatmap", "colorscale": "Viridis", "x": column(0)[..*width], "y": column(1).iter().step_by(*width).collect::<Vec<_>>(),
            "z": values.chunks(*width).collect::<Vec<_>>(),
        }),
    };
    for (key, value) in particular.as_object().into_iter().flatten() {
        trace[key] = value.clone();
    }
    trace
}

fn chart(panel: &Panel) -> Value {
    let mut axes = json!({});
    for (index, key) in ["xaxis", "yaxis", "zaxis"].into_iter().enumerate().take(panel.axes.len()) {
        let title = panel.units[index]
            .as_ref()
            .map_or(panel.axes[index].clone(), |unit| format!("{} ({unit})", panel.axes[index]));
        axes[key] = json!({ "title": { "text": escape_xml(&title) }, "exponentformat": "power", "range": panel.limits.as_ref().map(|limits| limits[index]) });
    }
    let [azimuth, elevation] = panel.view.map(f64::to_radians);
    let mut layout = if panel.axes.len() == 3 {
        axes["aspectmode"] = json!(if panel.equal { "data" } else { "cube" });
        axes["camera"] = json!({ "eye": { "x": 2.2 * elevation.cos() * azimuth.cos(), "y": 2.2 * elevation.cos() * azimuth.sin(), "z": 2.2 * elevation.sin() } });
        json!({ "scene": axes })
    } else {
        axes
    };
    layout["title"] = json!({ "text": escape_xml(&panel.title) });
    let traces = panel
        .layers
        .iter()
        .flat_map(|layer| layer.marks.iter().enumerate().map(move |(index, mark)| trace(panel, layer, index, mark)));
    json!({ "data": traces.collect::<Vec<_>>(), "layout": layout, "config": { "responsive": true, "displaylogo": false } })
}

pub fn page(figure: &Figure) -> String {
    // Escaped, no text in the data can close the script.
    let charts = Value::from_iter(figure.panels.iter().map(chart)).to_string().replace('<', "\\u003c");
    format!(
        "<!doctype html>\n<html lang=\"en\"><head><meta charset=\"utf-8\"><title>{}</title>\n{}\n</head>\n\
         <body style=\"margin:0;display:grid;grid-template-columns:repeat({},1fr)\"><script>\n\
         for (const chart of {charts}) {{\n  const panel = document.body.appendChild(document.createElement('div'));\n  \
         panel.style.height = '95vh';\n  Plotly.newPlot(panel, chart);\n}}\n</script></body></html>\n",
        escape_xml(Some(figure.panels[0].title.as_str()).filter(|title| !title.is_empty()).unwrap_or("saddlepass")),
        plotly::Plot::offline_js_sources(),
        figure.columns,
    )
}
