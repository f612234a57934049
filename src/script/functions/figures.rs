use super::prelude::*;
use crate::script::Output;
use crate::script::plain::{Purpose, with_item};

/// The figure with a layer for the value, or one for each result in an array.
fn layered(figure: Option<Figure>, value: &Dynamic, options: &PlotOptions) -> Result<Figure> {
    if let Ok(results) = Vec::<Object>::from_script(value, "")
        && !results.is_empty()
    {
        let pass = |result: &Object| if let Item::Cut(cut) = result.item() { Some(cut.pass()) } else { None };
        let has_passes = results.iter().all(|result| pass(result).is_some())
            && results.iter().any(|it| pass(it) != pass(&results[0]));
        let mut figure = figure;
        for (index, result) in results.iter().enumerate() {
            let label = match (&options.label, pass(result)) {
                (None, Some(pass)) if has_passes => Some(format!("pass {pass}")),
                (label, _) => label.clone().filter(|_| index == 0),
            };
            figure = Some(layered(figure, &Dynamic::from(result.clone()), &PlotOptions { label, ..options.clone() })?);
        }
        return figure.ok_or_else(|| Error::input("there is nothing to plot"));
    }
    with_item(value, Purpose::Reading, |item| {
        figure.map_or_else(|| Figure::of(item, options), |figure| figure.with(item, options))
    })
}

fn plot_onto(figure: Option<Figure>, call: &mut Call) -> Result<Dynamic> {
    let value = call.next_value();
    let options = call.typed_options()?;
    Ok(layered(figure, &value, &options)?.to_script())
}

pub fn as_figure(value: &Dynamic) -> Result<Figure> {
    Figure::from_script(value, "").or_else(|_| layered(None, value, &PlotOptions::default()))
}

pub const FUNCTIONS: &[Function] = &[
    Function {
        name: "plot",
        forms: &[form!(plot(thing; options))],
        doc: "The figure of a result, an array of results, a point, an array of points, or a heat map `#{ x, y, values, name }`. A model gives its potential's contours, and a branch its bifurcation diagram, with stable parts solid.",
        options: PlotOptions::HELP,
        example: "plot(arch(), #{ title: \"The imperfect arch\" })",
        run: |call| plot_onto(None, call),
    },
    Function {
        name: "add",
        forms: &[form!(figure.add(thing; options))],
        doc: "A new figure with one more layer, on the same axes. It also takes whole states.",
        options: PlotOptions::HELP,
        example: "plot(arch()).add(periodic_orbit(saddles(arch())[0], 3e-4), #{ label: \"periodic orbit\", color: \"red\" })",
        run: |call| plot_onto(Some(call.next("figure")?), call),
    },
    Function {
        name: "panels",
        forms: &[form!(panels(figures; options))],
        doc: "Several figures side by side, lettered.",
        options: &[("columns", "how many stand in a row; up to three, or two if there are four")],
        example: "panels([plot(henon_heiles()), plot(ship())])",
        run: |call| {
            let figures = call.next::<Vec<Dynamic>>("figures")?.iter().map(as_figure).collect::<Result<Vec<_>>>()?;
            let columns = call.options()?.get("columns")?.unwrap_or(if figures.len() == 4 { 2 } else { 3 });
            Ok(panels(&figures, columns)?.to_script())
        },
    },
    Function {
        name: "show",
        forms: &[form!(show(thing))],
        doc: "Shows a figure, or the plot of a result, inline in a notebook. Elsewhere it writes `figure-1.svg`, or the next name that is free, and prints the path.",
        options: &[],
        example: "show(muller_brown())",
        run: |call| {
            let figure = as_figure(&call.next_value())?;
            if call.host.shows_inline.get() {
                call.host.emit(Output::Figure(figure));
            } else if let Some(path) = (1..)
                .map(|number| call.host.out.borrow().join(format!("figure-{number}.svg")))
                .find(|path| !path.exists())
            {
                figure.save(&path)?;
                call.host.emit(Output::Text(path.display().to_string()));
            }
            Ok(Dynamic::UNIT)
        },
    },
];
