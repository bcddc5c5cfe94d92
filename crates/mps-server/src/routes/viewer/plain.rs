//! `/plain`: static maps with links to pan and zoom, for a browser without scripts or a build without Node.

use axum::response::Html;
use mps_projection::{Bounds, Grid, LatLon, Layout, Point, View, Viewport};
use quick_xml::escape::escape;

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
    let stack = catalog.stack(&page.layers)?;
    let view = View::new(Viewport::new(page.centre, page.zoom, WIDTH, HEIGHT)?, Layout::Single);
    let layers = catalog.layers().iter().map(|layer| page.toggling(&stack, layer).link(layer.title()));
    Ok(Html(format!(
        include_str!("plain.html"),
        moves = page.moves(&view).join(" "),
        picture = format_args!("map/{}.png?{}", escaped(&page.layers), page.view_query()),
        width = WIDTH,
        height = HEIGHT,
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

    fn view_query(&self) -> String {
        let key = self.key.as_ref().map(|key| format!("&amp;{key}")).unwrap_or_default();
        format!("lat={:.8}&amp;lon={:.8}&amp;zoom={}{key}", self.centre.lat(), self.centre.lon(), self.zoom)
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
