//! MapLibre style documents, which point a stock client at one frame of this server.

use mps_projection::{Frame, Grid, LatLon, Mercator, Point, Projection};
use mps_style::{Document, Part, Theme};
use serde_json::{Value, json};

use super::{Catalog, Layer, Stack};
use crate::{Error, TileJson, escaped};

/// The last zoom at which a client is told to ask for the tiles of a layer that has detail at every zoom.
const DEEPEST: u8 = 22;

type Parameters<'a> = dyn Fn(&Layer) -> Vec<String> + 'a;

impl Catalog {
    /// The style of a stack in a frame, on a server that has each path at its `link`. It may read a tile, and so may block.
    pub fn style(
        &self,
        stack: &Stack,
        frame: &Frame,
        link: &dyn Fn(String) -> String,
        theme: Option<Theme>,
    ) -> Result<Value, Error> {
        self.style_with(stack, frame, (link, &|_| Vec::new()), theme)
    }

    /// The same, with some `parameters` as `name=value` in the URLs of each layer's tiles.
    pub fn style_with(
        &self,
        stack: &Stack,
        frame: &Frame,
        (link, parameters): (&dyn Fn(String) -> String, &Parameters),
        theme: Option<Theme>,
    ) -> Result<Value, Error> {
        let source = |layer: &Layer, mut pairs: Vec<String>| {
            pairs.push(format!("v={}", self.version(layer)));
            source(layer, frame, &|path| link(format!("{path}?{}", pairs.join("&"))))
        };
        let styles = stack
            .layers()
            .iter()
            .map(|layer| layer.content.vectors_alone().map(|it| it.style(layer.name(), theme)).transpose());
        let styles: Vec<_> = styles.collect::<Result<_, _>>()?;
        let parts = stack.layers().iter().zip(&styles).map(|(layer, style)| Part {
            name: layer.name(),
            source: source(layer, parameters(layer)),
            style: style.as_deref(),
            sprite: link(format!("/sprites/{}", escaped(layer.name()))),
        });
        let world = self.layers.iter().find(|layer| layer.is_builtin && layer.name == "world");
        // It opens on the first layer that is of one place, if there is one.
        let local = stack.layers().iter().find(|layer| layer.bounds().width() < 180.0);
        let opening = local.map_or(stack.clone(), |layer| Stack::new(vec![layer.clone()]));
        let (centre, zoom) = TileJson::new(&opening, frame, None, "").opening();
        let centre = as_maplibre_sees(frame, centre)?;
        Ok(Document {
            name: stack.title(),
            parts: parts.collect(),
            world: world.map(|layer| source(layer, Vec::new())),
            glyphs: link("/fonts/{fontstack}/{range}.pbf".into()),
            center: [centre.lon(), centre.lat()],
            zoom: zoom.into(),
        }
        .to_json())
    }
}

impl Layer {
    /// The JSON or the PNG of the sprite of the layer's style. It may read a tile, and so may block.
    pub fn sprite(&self, is_dense: bool, is_picture: bool) -> Result<Vec<u8>, Error> {
        let style = self.content.vectors().map(|vectors| vectors.style(&self.name, None)).transpose()?;
        let none = || Error::NotFound(format!("the layer {:?} has no style with a sprite", self.name));
        style.and_then(|style| style.sprite(is_dense, is_picture).map(Vec::from)).ok_or_else(none)
    }
}

/// A source has no `bounds`, since a client would take them for Web Mercator's.
fn source(layer: &Layer, frame: &Frame, link: &dyn Fn(String) -> String) -> Value {
    let tiles = format!("/tiles/{}/{}/{{z}}/{{x}}/{{y}}", escaped(layer.name()), escaped(frame.id()));
    let mut source = match layer.content.vectors_alone().is_some() {
        true => json!({"type": "vector", "tiles": [link(tiles + ".mvt")]}),
        false => json!({"type": "raster", "tiles": [link(tiles)], "tileSize": 256}),
    };
    // Web Mercator's units are finer away from the equator, so one more zoom keeps all that the source has.
    // The symbols of a wind keep their size at every zoom.
    let last = if layer.content.symbols().is_some() { DEEPEST } else { layer.max_zoom().get() + 1 };
    (source["minzoom"], source["maxzoom"]) = (0.into(), last.min(DEEPEST).into());
    if !layer.attribution().is_empty() {
        source["attribution"] = quick_xml::escape::escape(layer.attribution()).into();
    }
    source
}

/// The place of Web Mercator that has the tile and the pixel which a place has in a frame.
fn as_maplibre_sees(frame: &Frame, place: LatLon) -> Result<LatLon, Error> {
    let whole =
        frame.grid().matrices().first().filter(|it| (it.zoom.get(), it.columns, it.rows) == (0, 1, 1));
    let whole = whole.ok_or_else(|| {
        Error::Invalid(format!(
            "MapLibre cannot show {}, whose zoom 0 is not one tile; choose another frame",
            frame.id()
        ))
    })?;
    let point = frame.project(place).or_else(|_| frame.project(frame.centre()))?;
    let pixel = whole.to_plane(0, 0).inverse().apply(point);
    let share = |pixel: f64, side: u32| (pixel / f64::from(side)).clamp(0.0, 1.0) - 0.5;
    let seen = Point::new(share(pixel.x, whole.tile_width), -share(pixel.y, whole.tile_height));
    Ok(Mercator::web().inverse(seen * 256.0 * Grid::pixel_size(0.0)).unwrap_or(LatLon::clamped(0.0, 0.0)))
}
