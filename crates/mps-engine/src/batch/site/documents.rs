//! All of a site but its tiles: the viewer, the list of layers, the styles with their fonts and icons, and the places.

use std::collections::BTreeSet;
use std::sync::Arc;

use mps_projection::Frame;
use mps_raster::Style;
use serde_json::{Map, Value, json};

use super::Site;
use super::tile_set::TileSet;
use crate::fingerprint::Fingerprint;
use crate::{Error, Layer, LayerDetail, Stack, WEB_MERCATOR};

const PAGE: &str = "index.html";

/// Files by their paths.
#[derive(Default)]
struct Files(Vec<(String, Vec<u8>)>);

impl Files {
    /// Adds a file that is named by its bytes, and gives its path.
    fn add(&mut self, folder: &str, extension: &str, bytes: Vec<u8>) -> Value {
        let path = format!("{folder}/{}.{extension}", Fingerprint::of(&bytes));
        if self.0.iter().all(|(own, _)| *own != path) {
            self.0.push((path.clone(), bytes));
        }
        path.into()
    }
}

impl Site<'_> {
    /// The style of each layer that the browser draws.
    pub(super) fn styles(&self) -> Result<Vec<(Arc<Layer>, Value)>, Error> {
        let frame = Frame::named(WEB_MERCATOR)?;
        let style = |layer: &Arc<Layer>| {
            Ok((
                layer.clone(),
                self.catalog.style(&Stack::new(vec![layer.clone()]), &frame, &|path| path, None)?,
            ))
        };
        self.stack.layers().iter().filter(|layer| layer.is_styled()).map(style).collect()
    }

    /// The files, given the `styles` and the built-in layer that they borrow. The page is last.
    pub(super) fn documents(
        &self,
        styles: Vec<(Arc<Layer>, Value)>,
        borrowed: Option<&Arc<Layer>>,
    ) -> Result<Vec<(String, Vec<u8>)>, Error> {
        let mut files = Files::default();
        let (mut paths, mut sprites, mut stacks) = (Map::new(), Map::new(), BTreeSet::new());
        for (layer, style) in styles {
            paths.insert(layer.name().into(), files.add("styles", "json", style.to_string().into()));
            stacks.insert(String::new());
            for style_layer in style["layers"].as_array().into_iter().flatten() {
                font_stacks(&style_layer["layout"]["text-font"], &mut stacks);
            }
            for (scale, extension) in [("", "json"), ("", "png"), ("@2x", "json"), ("@2x", "png")] {
                if style.get("sprite").is_some() {
                    let bytes = layer.sprite(!scale.is_empty(), extension == "png")?;
                    let name = format!("{}{scale}.{extension}", layer.name());
                    sprites.insert(name, files.add("sprites", extension, bytes));
                }
            }
        }
        let font =
            |stack: String| (stack.clone(), files.add("fonts", "ttf", self.catalog.fonts().file(&stack)));
        let fonts = Map::from_iter(stacks.into_iter().map(font));
        let manifest = json!({
            "layers": Vec::from_iter(self.stack.layers().iter().map(|layer| self.detail(layer))),
            "borrowed": Vec::from_iter(borrowed.map(|layer| self.detail(layer))),
            "bounds": self.ground.to_array(),
            "zoom": self.last_zoom().get(),
            "frames": self.frames.to_json(),
            "tiles": Value::from_iter(self.sets.iter().map(TileSet::to_json)),
            "styles": paths,
            "sprites": sprites,
            "fonts": fonts,
            "places": files.add("places", "json", self.places().to_string().into()),
        });
        files.0.push(("site.json".into(), manifest.to_string().into()));
        let viewer = mps_assets::VIEWER.iter().filter(|file| !file.path.starts_with("notebook/"));
        let (page, others): (Vec<_>, Vec<_>) = viewer.partition(|file| file.path == PAGE);
        files.0.extend(others.into_iter().map(|file| (file.path.into(), file.bytes.into())));
        let marked =
            |bytes| String::from_utf8_lossy(bytes).replacen("<html", "<html data-site", 1).into_bytes();
        files.0.extend(page.into_iter().map(|file| (PAGE.into(), marked(file.bytes))));
        Ok(files.0)
    }

    /// A layer's description, with no choice that the site does not have.
    fn detail(&self, layer: &Layer) -> LayerDetail {
        let mut detail = self.catalog.describe(layer, &Style::default(), false);
        let set = self.sets.iter().find(|set| set.layer == layer.name());
        let times = Vec::from_iter(set.into_iter().flat_map(TileSet::times).map(Value::from));
        detail.dimensions.retain(|dimension| !dimension.automatic);
        for dimension in &mut detail.dimensions {
            dimension.values = vec![dimension.default.clone()];
            if let Some(last) = times.last().filter(|_| dimension.name == "time") {
                (dimension.default, dimension.values) = (last.clone(), times.clone());
            }
        }
        // Pictures have the config's opacity in them, so they can be made fainter only from there.
        let is_faded = !layer.is_styled() && layer.composite().opacity < 1.0;
        detail.keys.retain(|key| *key == "blend" || *key == "opacity" && !is_faded);
        detail.terrain = None;
        detail
    }

    /// The places on the site's ground that a search can find, in the order of their rank.
    fn places(&self) -> Value {
        let rounded = |degrees: f64| (degrees * 1e5).round() / 1e5;
        let found = self.stack.places().filter(|found| self.ground.contains(found.place));
        Value::from_iter(found.map(|it| {
            let (lat, lon) = (rounded(it.place.lat()), rounded(it.place.lon()));
            json!([it.name, it.kind, it.country, lat, lon, it.zoom.get()])
        }))
    }
}

/// Adds each list of texts in a `text-font`, which may be an expression, as the viewer names it.
fn font_stacks(value: &Value, stacks: &mut BTreeSet<String>) {
    let items = match value {
        Value::Array(items) => Vec::from_iter(items),
        Value::Object(members) => members.values().collect(),
        _ => return,
    };
    match items.iter().map(|item| item.as_str()).collect::<Option<Vec<_>>>() {
        Some(names) => _ = stacks.insert(names.join(",")),
        None => items.into_iter().for_each(|item| font_stacks(item, stacks)),
    }
}
