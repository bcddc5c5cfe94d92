//! A legend as HTML that needs no script.

use mps_raster::{Legend, Symbol};

use crate::routes::markup::{Element, element, leaf};

/// What a layer's colours and symbols mean.
pub(super) fn figure(title: &str, legend: &Legend) -> Element {
    colours(title, legend).children(legend.symbols.iter().map(symbol))
}

fn symbol(Symbol { label, lines, areas, .. }: &Symbol) -> Element {
    let path = |all: &[Vec<[f64; 2]>]| {
        let step = |(nth, [x, y]): (usize, &[f64; 2])| format!("{}{x},{y}", if nth == 0 { "M" } else { "L" });
        element("path")
            .with("d", String::from_iter(all.iter().flat_map(|path| path.iter().enumerate().map(step))))
    };
    let picture =
        element("svg").with("viewBox", "-20 -12 40 17").with("width", 40).with("stroke", "currentColor");
    let picture =
        picture.child(path(lines).with("fill", "none")).child(path(areas).with("fill", "currentColor"));
    element("span").child(picture).text(label)
}

/// A swatch for each category, or a bar with round ticks.
fn colours(title: &str, legend: &Legend) -> Element {
    let units = legend.units.as_ref().map(|units| format!(" ({units})")).unwrap_or_default();
    let figure = element("figure").child(leaf("figcaption", format!("{title}{units}")));
    let ticks = legend.ticks();
    if legend.classes && !legend.has_ranges {
        let entries = legend.stops.iter().zip(ticks).map(|(stop, tick)| {
            element("li")
                .child(element("i").with("style", format!("background: {}", stop.color)))
                .text(tick.label)
        });
        return figure.child(element("ul").children(entries));
    }
    let labels = ticks
        .iter()
        .map(|tick| leaf("span", &tick.label).with("style", format!("left: {:.1}%", 100.0 * tick.at)));
    let ramp = format!("background: linear-gradient(to right, {})", gradient(legend).join(", "));
    figure
        .child(element("div").with("class", "ramp").with("style", ramp))
        .child(element("div").with("class", "ticks").children(labels))
}

/// The colour stops of a CSS gradient.
fn gradient(Legend { stops, classes, is_logarithmic, .. }: &Legend) -> Vec<String> {
    let along = |nth: usize| if *is_logarithmic { stops[nth].value.ln() } else { stops[nth].value };
    let share = |nth: usize| 100.0 * nth as f64 / stops.len() as f64;
    let stop = |nth: usize| match classes {
        true => format!("{} {:.2}% {:.2}%", stops[nth].color, share(nth), share(nth + 1)),
        false => {
            let span = (along(stops.len() - 1) - along(0)).max(f64::MIN_POSITIVE);
            format!("{} {:.2}%", stops[nth].color, 100.0 * (along(nth) - along(0)) / span)
        }
    };
    (0..stops.len()).map(stop).collect()
}
