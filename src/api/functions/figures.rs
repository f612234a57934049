use super::prelude::*;
use crate::api::Output;
use crate::api::json::{Purpose, with_item};

/// The figure with a layer for the value, or one for each result in an array.
fn layered(figure: Option<Figure>, value: &Value, options: &PlotOptions) -> Result<Figure> {
    if let Some(all) =
        Vec::<Held<Attractors>>::from_value(value, "").ok().filter(|all| all.len() > 1 && figure.is_none())
    {
        return Figure::of_shares(&all.iter().map(|found| &**found).collect::<Vec<_>>(), options);
    }
    if let Ok(results) = Vec::<Shared>::from_value(value, "")
        && !results.is_empty()
    {
        let pass = |result: &Shared| if let Item::Cut(cut) = &**result { Some(cut.pass()) } else { None };
        let has_passes = results.iter().all(|result| pass(result).is_some())
            && results.iter().any(|it| pass(it) != pass(&results[0]));
        let mut figure = figure;
        for (index, result) in results.iter().enumerate() {
            let label = match (&options.label, pass(result)) {
                (None, Some(pass)) if has_passes => Some(format!("pass {pass}")),
                (label, _) => label.clone().filter(|_| index == 0),
            };
            figure = Some(layered(figure, &Value::from(result.clone()), &PlotOptions { label, ..options.clone() })?);
        }
        return figure.ok_or_else(|| Error::input("there is nothing to plot"));
    }
    with_item(value, Purpose::Reading, |item| {
        figure.map_or_else(|| Figure::of(item, options), |figure| figure.with(item, options))
    })
}

/// The points of a curve whose coordinates are given as one array each.
fn zipped(columns: &[Value]) -> Result<Value> {
    let column = |(column, what): (&Value, &str)| {
        let items = Vec::<Value>::from_value(column, what)?;
        let check = |(index, item): (usize, &Value)| f64::from_value(item, &format!("{what}[{index}]")).map(drop);
        items
            .iter()
            .enumerate()
            .filter(|item| !item.1.is_nothing() && item.1.number().is_none())
            .try_for_each(check)
            .map(|()| items)
    };
    let columns = columns.iter().zip(["xs", "ys", "zs"]).map(column).collect::<Result<Vec<_>>>()?;
    if columns.iter().any(|column| column.len() != columns[0].len()) {
        let lengths: Vec<String> = columns.iter().map(|column| column.len().to_string()).collect();
        return Err(Error::input(format!(
            "the arrays of a curve must be equally long, and have {} items",
            lengths.join(" and ")
        )));
    }
    let point = |index: usize| columns.iter().map(|column| column[index].clone()).collect::<Vec<_>>();
    Ok((0..columns[0].len()).map(point).collect::<Vec<_>>().to_value())
}

fn plot_onto(figure: Option<Figure>, call: &mut Call) -> Result<Value> {
    let mut things = vec![call.next_value()];
    while things[0].is_array() && things.len() < 3 && call.has_array_next() {
        things.push(call.next_value());
    }
    let (thing, options) = (if things.len() > 1 { zipped(&things)? } else { things.remove(0) }, call.typed_options()?);
    Ok(match (figure, Figure::from_value(&thing, "")) {
        (None, Ok(whole)) => whole.restyled(&options)?,
        (figure, _) => layered(figure, &thing, &options)?,
    }
    .to_value())
}

pub fn as_figure(value: &Value) -> Result<Figure> {
    Figure::from_value(value, "").or_else(|_| layered(None, value, &PlotOptions::default()))
}

pub const FUNCTIONS: &[Function] = &[
    Function {
        name: "plot",
        forms: &[form!(plot(thing; options)), form!(plot(xs, ys; options)), form!(plot(xs, ys, zs; options))],
        doc: "The figure of a result, an array of results, a point, an array of points, or a heat map `#{ x, y, values, name }`. A model gives its potential's contours, and a branch its bifurcation diagram, with stable parts solid. A curve breaks at `()` and at a number that is not finite. A figure gives itself with the new options, such as another `size`.",
        options: PlotOptions::HELP,
        example: "plot(arch(), #{ title: \"The imperfect arch\" })",
        run: |call| plot_onto(None, call),
    },
    Function {
        name: "add",
        forms: &[
            form!(figure.add(thing; options)),
            form!(figure.add(xs, ys; options)),
            form!(figure.add(xs, ys, zs; options)),
        ],
        doc: "A new figure with one more layer, on the same axes. It also takes whole states.",
        options: PlotOptions::HELP,
        example: "plot(arch()).add(periodic_orbit(saddles(arch())[0], 3e-4), #{ label: \"periodic orbit\", color: \"red\" })",
        run: |call| plot_onto(Some(call.next("figure")?), call),
    },
    Function {
        name: "panels",
        forms: &[form!(panels(figures; options))],
        doc: "Several figures side by side, lettered.",
        options: &[
            ("columns", "how many stand in a row; up to three, or two if there are four, or as suits the page's size"),
            ("size", "`[width, height]` of the whole page, in millimetres"),
            ("width", "its width alone, from which its height follows"),
            ("font_size", "the size of all text, in points"),
            ("line_width", "the width of all lines, in points"),
            ("marker_size", "the diameter of all dots, in points"),
            ("legend", "the place of each legend, as for `plot`"),
        ],
        example: "panels([plot(henon_heiles()), plot(ship())])",
        run: |call| {
            let figures = call.next::<Vec<Value>>("figures")?.iter().map(as_figure).collect::<Result<Vec<_>>>()?;
            let options = call.options()?;
            let page = crate::support::options::FromSource::from_source(&options)?;
            Ok(Figure::joined(&figures, options.get("columns")?)?.restyled(&page)?.to_value())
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
            if call.front_end.shows_inline() {
                call.front_end.emit(Output::Figure(figure));
            } else if let Some(path) =
                (1..).map(|number| call.front_end.out_path(&format!("figure-{number}.svg"))).find(|path| !path.exists())
            {
                figure.save(&path)?;
                call.front_end.emit(Output::Text(path.display().to_string()));
            }
            Ok(Value::Nothing)
        },
    },
];
