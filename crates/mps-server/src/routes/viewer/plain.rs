//! `/plain`: static maps with links to pan and zoom, for a browser without scripts or a build without Node.

use axum::response::Html;
use mps_projection::{Bounds, Grid, LatLon, Layout, Point, View, Viewport};
use mps_raster::Style;
use quick_xml::escape::escape;

use super::legend;
use crate::gate::Visit;
use crate::problem::Problem;
use crate::routes::links::Base;
use crate::routes::links::escaped;
use crate::routes::parameters::Query;
use crate::{Catalog, Error, Layer, Stack};

const WIDTH: u32 = 960;
const HEIGHT: u32 = 600;
/// The pixels by which a link pans.
const STEP: f64 = 200.0;

pub(super) async fn page(visit: Visit, base: Base, query: Query) -> Result<Html<String>, Problem> {
    let catalog = visit.catalog();
    let page = Page::new(&catalog, &query, base.key)?;
    let stack = query.stack(&catalog, &page.layers)?;
    let view = View::new(Viewport::new(page.centre, page.zoom, WIDTH, HEIGHT)?, Layout::Single);
    let layers = catalog.layers().iter().map(|layer| page.toggling(&stack, layer).link(layer.title()));
    let (own, style) = (page.clone(), query.style()?);
    let cards = move |stack: &Stack| Ok(stack.layers().iter().rev().map(|it| own.card(it, &style)).collect());
    let cards: String = visit.engine.read(stack.clone(), cards).await?;
    let version = catalog.version_of(&stack);
    Ok(Html(format!(
        include_str!("plain.html"),
        moves = page.moves(&view).join(" "),
        picture = format_args!("map/{}.png?{}&amp;v={version}", escaped(&page.layers), page.view_query()),
        width = WIDTH,
        height = HEIGHT,
        cards = cards,
        frame = view.pieces().first().map_or("", |piece| piece.frame().id()),
        credits = stack.attribution().unwrap_or_default(),
        layers = Vec::from_iter(layers).join(" "),
    )))
}

#[derive(Clone)]
struct Page {
    /// The names in the stack, with commas between them.
    layers: String,
    centre: LatLon,
    zoom: f64,
    /// What chooses the layers' slices and looks.
    query: Query,
    /// The pair of a query that passes the client's key on.
    key: Option<String>,
}

impl Page {
    /// What the query leaves out is chosen to show the server's first layer of its own, over the Earth.
    fn new(catalog: &Catalog, query: &Query, key: Option<String>) -> Result<Self, Error> {
        let first = |is_builtin| catalog.layers().iter().find(|layer| layer.is_builtin() == is_builtin);
        let opening: Vec<_> = [true, false].into_iter().filter_map(first).map(|layer| layer.name()).collect();
        let (centre, zoom) = fit(first(false).map_or(Bounds::WORLD, |layer| layer.bounds()));
        Ok(Self {
            layers: query.text("layers").map_or_else(|| opening.join(","), String::from),
            centre: query.text("lat").or(query.text("lon")).map_or(Ok(centre), |_| query.place())?,
            zoom: query.text("zoom").map_or(Ok(zoom), |_| query.zoom())?,
            query: query.clone(),
            key,
        })
    }

    /// The links that pan and zoom, less those that would leave the map or the range of zooms.
    fn moves(&self, view: &View) -> Vec<String> {
        let middle = Point::new(WIDTH.into(), HEIGHT.into()) * 0.5;
        let ways = [("Left", -1.0, 0.0), ("Up", 0.0, -1.0), ("Down", 0.0, 1.0), ("Right", 1.0, 0.0)];
        // At the lowest zooms a whole step would overshoot the globe.
        let step = STEP.min(32.0 * self.zoom.exp2());
        let pans = ways.into_iter().filter_map(|(name, x, y)| {
            let (_, centre) = view.place(middle + Point::new(x, y) * step)?;
            Some(Self { centre, ..self.clone() }.link(name))
        });
        let zooms = [("Zoom in", self.zoom + 1.0), ("Zoom out", self.zoom - 1.0)];
        let zooms = zooms.into_iter().filter(|(_, zoom)| (0.0..=24.0).contains(zoom));
        pans.chain(zooms.map(|(name, zoom)| Self { zoom, ..self.clone() }.link(name))).collect()
    }

    /// The page with a layer put on top, or taken away unless it is the only one.
    fn toggling(&self, stack: &Stack, layer: &Layer) -> Self {
        let mut names: Vec<_> = stack.layers().iter().map(|shown| shown.name()).collect();
        match names.iter().position(|name| *name == layer.name()) {
            None => names.push(layer.name()),
            Some(index) if names.len() > 1 => _ = names.remove(index),
            Some(_) => {}
        }
        Self { layers: names.join(","), ..self.clone() }
    }

    /// A layer's legend, and its time and levels with links to the steps beside them. It may block.
    fn card(&self, layer: &Layer, style: &Style) -> String {
        let legend = layer.legend(style).map(|legend| legend::figure(layer.title(), &legend).fragment());
        let steps = layer.dimensions().map(|(dimension, shown)| {
            let (name, labels) = (dimension.name(), Vec::from_iter(dimension.labels()));
            let nth = labels.iter().position(|label| *label == shown).unwrap_or_default();
            let link = |text: &str, nth: Option<usize>| {
                let label = labels.get(nth?)?;
                let query = match name {
                    "time" => self.query.with(&format!("{}.time", layer.name()), label),
                    _ => self.query.with(&format!("{}.sel", layer.name()), &levels(layer, name, label)),
                };
                Some(Self { query, ..self.clone() }.link(text))
            };
            let [before, after] =
                if dimension.is_time() { ["Earlier", "Later"] } else { ["Previous", "Next"] };
            let links = [link(before, nth.checked_sub(1)), link(after, Some(nth + 1))].into_iter().flatten();
            let units = dimension.units().filter(|_| !dimension.is_time()).unwrap_or_default();
            let text = format!("{name}: {shown} {units}");
            format!(r#"<div class="step"><b>{}</b>{}</div>"#, escape(&text), String::from_iter(links))
        });
        let parts = String::from_iter(legend.into_iter().chain(steps));
        if parts.is_empty() {
            parts
        } else {
            format!(r#"<section aria-label="{}">{parts}</section>"#, escape(layer.title()))
        }
    }

    fn view_query(&self) -> String {
        let rest = self.query.repeat_look().chain(self.key.clone()).map(|pair| format!("&amp;{pair}"));
        let (lat, lon, rest) = (self.centre.lat(), self.centre.lon(), String::from_iter(rest));
        format!("lat={lat:.8}&amp;lon={lon:.8}&amp;zoom={}{rest}", self.zoom)
    }

    fn link(&self, name: &str) -> String {
        format!(
            r#"<a href="?{}&amp;layers={}">{}</a>"#,
            self.view_query(),
            escaped(&self.layers),
            escape(name)
        )
    }
}

/// The `sel` that moves one of a layer's dimensions to a `label`, and keeps the others.
fn levels(layer: &Layer, name: &str, label: &str) -> String {
    let kept =
        layer.dimensions().filter(|(own, _)| !own.is_time() && !own.is_automatic() && own.name() != name);
    String::from_iter(kept.map(|(own, shown)| format!("{}={shown},", own.name()))) + name + "=" + label
}

/// The centre and the zoom that show all of a box.
fn fit(bounds: Bounds) -> (LatLon, f64) {
    let middle = bounds.at(0.5, 0.5);
    // A box that goes all the way round, mostly in one hemisphere, is a disc around that pole.
    let is_cap = bounds.width() > 359.0 && middle.lat().abs() > 35.0;
    let centre = if is_cap { LatLon::clamped(90f64.copysign(middle.lat()), 0.0) } else { middle };
    let corners = [(0.0, 0.0), (0.0, 0.5), (0.0, 1.0)].map(|(east, north)| bounds.at(east, north));
    let metres = 111e3 * corners.into_iter().map(|corner| centre.arc_to(corner)).fold(0.0, f64::max);
    (centre, Grid::zoom_for(2.0 * metres / f64::from(HEIGHT)).floor().clamp(1.0, 19.0))
}
