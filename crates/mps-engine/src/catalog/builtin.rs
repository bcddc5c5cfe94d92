//! The layers that come with mps.

use std::sync::Arc;

use mps_assets::{BLUE_MARBLE, BLUE_MARBLE_CREDIT, BORDERS, COASTLINES};
use mps_features::overlay::{borders, cells, coastlines, cores, graticule, tissot};
use mps_features::{SourceGrid, VectorTileSet};
use mps_projection::Bounds;
use mps_raster::{DistortionMap, Encoding, Input, Style};
use mps_storage::archive::read::pmtiles;
use mps_style::SimpleStyle;

use super::caches::Caches;
use super::content::Content;
use super::earth::Earth;
use super::identity::SourceData;
use super::opener::Opener;
use super::sources::vector_set;
use super::vectors::{DrawingResources, Look, Vectors};
use super::{Identity, Layer, Snapshot};
use crate::Error;
use crate::config::{Entry, LayerSpec};
use crate::fingerprint::Fingerprint;
use crate::source_kind::SourceKind;

const NATURAL_EARTH: &str = "Natural Earth";

impl Opener {
    /// A built-in layer, whether or not those are served.
    pub(super) fn builtin(&self, name: &str) -> Result<Layer, Error> {
        let unserved =
            self.builtin.is_empty().then(|| layers(false, &[], world(&self.caches)?, &self.drawing));
        let unserved = unserved.transpose()?;
        let all = unserved.as_ref().unwrap_or(&self.builtin);
        all.iter().find(|layer| layer.name == name).cloned().ok_or_else(|| {
            let names = Vec::from_iter(all.iter().map(Layer::name)).join(", ");
            Error::NotFound(format!("there is no layer {name:?}; the built-in ones are {names}"))
        })
    }

    /// The layer of an entry whose source is the built-in layer with a `name`.
    pub(super) fn restyled_builtin(&self, entry: &Entry<LayerSpec>, name: &str) -> Result<Layer, Error> {
        let (builtin, spec) = (self.builtin(name)?, &entry.settings);
        let (kind, data) = (builtin.identity.kind, builtin.identity.data.clone());
        let content = match builtin.content {
            Content::Features(vectors) if kind == SourceKind::VectorTiles => {
                Content::Features(Box::new(vectors.with_map_keys(entry)?))
            }
            Content::Features(vectors) => Content::Features(Box::new(vectors.styled(&spec.look)?)),
            other => other,
        };
        let settings = Fingerprint::of_all([Fingerprint::of(name), spec.fingerprint()]);
        let identity = Arc::new(Identity::new(kind, settings, data, Snapshot::of_files([]), None));
        let mut layer = Layer::new(entry, content, Some(builtin.attribution), identity);
        if layer.title == layer.name {
            layer.title = builtin.title;
        }
        (layer.is_overlay, layer.is_builtin) = (builtin.is_overlay, entry.name == name);
        layer.identity = layer.identity.with_look(layer.content.vectors());
        Ok(layer)
    }
}

/// With no layer of the user's, `earth` is what will be asked for first.
pub(super) fn layers(
    is_alone: bool,
    earlier: &[Arc<Layer>],
    world: VectorTileSet,
    resources: &DrawingResources,
) -> Result<Vec<Layer>, Error> {
    let earth = match earlier.iter().find(|layer| layer.is_builtin && layer.name == "earth") {
        Some(decoded) => decoded.content.clone(),
        None => {
            let earth = Earth::default();
            is_alone.then(|| earth.decoded()).transpose()?;
            Content::Picture(Arc::new(earth))
        }
    };
    let earth =
        overlay(SourceKind::Raster, "earth", "Blue Marble", Some((BLUE_MARBLE, BLUE_MARBLE_CREDIT)), earth);
    let natural_earth = |data| Some((data, NATURAL_EARTH));
    let lines = |name: &str, title, source, features, style| {
        with_vectors(SourceKind::Overlay, name, title, source, Vectors::overlay(features, style, resources))
    };
    let distortion = |name, title, map| {
        overlay(SourceKind::Distortion, name, title, None, Content::Picture(Arc::new(map)))
    };
    let [world, names] = maps(world, resources);
    let grids = mps_grid::ALL.map(|grid| {
        lines(&format!("grid-{}", grid.name()), grid.title(), None, cells(grid), SimpleStyle::cells())
    });
    let layers = [
        Layer { is_overlay: false, ..earth },
        lines("coastlines", "Coastlines", natural_earth(COASTLINES), coastlines(), SimpleStyle::coastlines()),
        lines("borders", "Borders", natural_earth(BORDERS), borders(), SimpleStyle::borders()),
        lines("graticule", "Graticule", None, graticule(), SimpleStyle::graticule()),
        lines("tissot", "Tissot's ellipses", None, tissot(), SimpleStyle::tissot()),
        lines("cores", "Cores of frames", None, cores(), SimpleStyle::cores()),
        distortion("distortion", "Scale error", DistortionMap::Scale),
        distortion("distortion-area", "Area error", DistortionMap::Area),
        distortion("distortion-angle", "Angle error", DistortionMap::Angle),
        Layer { is_overlay: false, ..world },
        names,
    ];
    Ok(layers.into_iter().chain(grids).collect())
}

/// The features of the built-in world.
pub(super) fn world(caches: &Caches) -> Result<VectorTileSet, Error> {
    let mut world = vector_set(
        "the built-in world",
        &pmtiles::open(&Input::embedded("the built-in world", mps_world::TILES))?,
        caches,
    );
    (world.grid, world.bounds) = (SourceGrid::PlateCarree, Bounds::WORLD);
    Ok(world)
}

/// The drawn map of the world, and its labels alone. They share their decoded tiles.
fn maps(world: VectorTileSet, resources: &DrawingResources) -> [Layer; 2] {
    let mut names = world.clone();
    names.listed.retain(|layer| layer.id == "place");
    names.is_listed_only = true;
    [("world", "World map", world, Look::World), ("names", "Names", names, Look::Names)].map(
        |(name, title, set, look)| {
            let source = Some((mps_world::TILES, mps_world::CREDIT));
            with_vectors(
                SourceKind::VectorTiles,
                name,
                title,
                source,
                Vectors::builtin(Arc::new(set), look, resources),
            )
        },
    )
}

fn with_vectors(
    kind: SourceKind,
    name: &str,
    title: &str,
    source: Option<(&'static [u8], &str)>,
    vectors: Vectors,
) -> Layer {
    let layer = overlay(kind, name, title, source, Content::Features(Box::new(vectors)));
    Layer { identity: layer.identity.with_look(layer.content.vectors()), ..layer }
}

/// `source` is the data that it draws, with its credit.
fn overlay(
    kind: SourceKind,
    name: &str,
    title: &str,
    source: Option<(&'static [u8], &str)>,
    content: Content,
) -> Layer {
    let (embedded, attribution) = source.unwrap_or_default();
    let data = SourceData::embedded(embedded);
    Layer {
        name: name.into(),
        title: title.into(),
        attribution: attribution.into(),
        is_builtin: true,
        is_private: false,
        group: name.into(),
        is_overlay: true,
        content,
        spec: Arc::default(),
        style: Style::default(),
        own_style: Style::default(),
        restyled: None,
        encoding: Encoding::default(),
        identity: Arc::new(Identity::new(kind, Fingerprint::of(name), data, Snapshot::of_files([]), None)),
        own_attribution: None,
    }
}
