//! One named thing to draw.

use std::sync::Arc;
use std::time::Duration;

use mps_cube::Cube;
use mps_projection::{Bounds, Zoom};
use mps_raster::{Encoding, Legend, OpenOptions, Paint, Product, Style, Terrain};
use mps_vector::Features;

use super::identity::Data;
use super::terrain::{self, Heights};
use super::vectors::{Studio, Vectors};
use super::{Identity, Snapshot, sources};
use crate::config::{Entry, LayerConfig};
use crate::fingerprint::{Fingerprint, Rendering};

/// A source with its name and its settings.
#[derive(Clone)]
pub struct Layer {
    pub(super) name: String,
    pub(super) title: String,
    pub(super) attribution: String,
    pub(super) is_builtin: bool,
    pub(super) is_private: bool,
    /// The name of the config's table, which may have given several layers.
    pub(super) group: String,
    /// Whether the layer is made to lie on another, as lines and shapes are.
    pub(crate) is_overlay: bool,
    pub(crate) paint: Arc<dyn Paint>,
    pub(crate) vectors: Option<Vectors>,
    pub(super) cube: Option<Cube>,
    pub(super) heights: Option<Heights>,
    /// The fingerprint of the cube's slice and of its terrain, unless those are the usual ones.
    pub(crate) slice: Option<Fingerprint>,
    pub(crate) style: Style,
    pub(crate) encoding: Encoding,
    pub(crate) identity: Arc<Identity>,
    /// The credit that the data itself gives, which the config's replaces.
    pub(super) own_attribution: Option<String>,
}

/// What draws a layer, with its features and its slices if it has any.
type Source = (Arc<dyn Paint>, Option<Arc<dyn Features>>, Option<Cube>);

impl Layer {
    /// Opens the layers of an entry, unless earlier ones hold the same files open in the same way.
    pub(super) fn open(
        entry: &Entry<LayerConfig>,
        options: &OpenOptions,
        earlier: &[Arc<Self>],
        studio: &Studio,
        databases: &mut sources::Databases,
    ) -> Result<Vec<Self>, mps_raster::Error> {
        let settings = &entry.settings;
        let (recipe, snapshot) = (settings.fingerprint(), Snapshot::of_layer(entry));
        // Only opening a remote source tells whether it has changed.
        let is_local = settings.urls().next().is_none();
        if let Some(same) =
            earlier.iter().find(|layer| is_local && layer.identity.is_still(recipe, &snapshot))
        {
            let features = same
                .vectors
                .as_ref()
                .filter(|_| same.heights.is_none())
                .map(|vectors| vectors.features.clone());
            let source = (same.paint.clone(), features, same.cube.clone());
            return Ok(vec![Self::new(
                entry,
                source,
                same.own_attribution.clone(),
                same.identity.clone(),
                studio,
            )?]);
        }
        let layer = |opened: sources::Opened| {
            let data = Data {
                files: opened.files,
                embedded: &[],
                versions: opened.versions,
                corrections: opened.corrections,
                urls: settings.urls().map(Fingerprint::of).collect(),
            };
            let identity =
                Identity::new(opened.rendering, recipe, data, snapshot.clone(), options.cache_dir.as_deref());
            Self::new(
                entry,
                (opened.paint, opened.features, opened.cube),
                opened.attribution,
                Arc::new(identity),
                studio,
            )
        };
        sources::open(entry, options, databases)?.into_iter().map(layer).collect()
    }

    fn new(
        entry: &Entry<LayerConfig>,
        (paint, features, cube): Source,
        own_attribution: Option<String>,
        identity: Arc<Identity>,
        studio: &Studio,
    ) -> Result<Self, mps_raster::Error> {
        let settings = &entry.settings;
        for key in settings.idle_keys(identity.rendering) {
            let kind = match identity.rendering {
                Rendering::GeoJson => "a file of features",
                Rendering::VectorTileSet => "a set of vector tiles",
                Rendering::Cube => "a cube",
                _ => "a raster",
            };
            tracing::warn!("`{key}` has no effect on the layer {}, which is {kind}. Remove it.", entry.name);
        }
        let vectors = features.map(|features| Vectors::new(features, entry, studio)).transpose()?;
        let asked = settings.terrain()?;
        let is_single = cube.as_ref().is_some_and(mps_raster::Data::is_single);
        if !is_single && asked.product() != Product::None {
            return Err(terrain::no_heights(&entry.name));
        }
        let look = entry.look().err().filter(|_| asked.product() == Product::Contours);
        let look = look.map(|path| mps_style::Style::read(&path, None)).transpose()?;
        let heights = is_single.then(|| Heights::new(asked, settings.style(), look, studio));
        let title = settings.title.as_deref().filter(|title| !title.trim().is_empty());
        let (name, title) = match cube.as_ref().and_then(|cube| Some((cube.variable()?, cube.title()?))) {
            Some((variable, own)) => {
                (format!("{}-{variable}", entry.name), format!("{}: {own}", title.unwrap_or(&entry.name)))
            }
            None => (entry.name.clone(), title.unwrap_or(&entry.name).into()),
        };
        let mut layer = Self {
            name,
            title,
            cube: None,
            heights,
            slice: None,
            attribution: settings.attribution.clone().or(own_attribution.clone()).unwrap_or_default(),
            is_builtin: false,
            is_private: settings.private,
            group: settings.group.clone().unwrap_or_else(|| entry.name.clone()),
            is_overlay: identity.rendering == Rendering::GeoJson,
            vectors,
            paint,
            style: settings.style(),
            encoding: settings.encoding(),
            identity,
            own_attribution,
        };
        if let Some(cube) = cube {
            layer = layer.showing(cube, Terrain::default());
        }
        Ok(Self {
            identity: layer.identity.with_look(layer.vectors.as_ref().and_then(Vectors::fingerprint)),
            ..layer
        })
    }

    /// The name by which URLs know the layer.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// The name for people. It is the layer's name unless the config gives a title that is not blank.
    pub fn title(&self) -> &str {
        &self.title
    }

    /// The credit, as plain text. It may be empty.
    pub fn attribution(&self) -> &str {
        &self.attribution
    }

    /// Whether the layer comes with mps.
    pub fn is_builtin(&self) -> bool {
        self.is_builtin
    }

    /// Whether a server shows it only to those who have a key.
    pub fn is_private(&self) -> bool {
        self.is_private
    }

    /// Whether a name is its own, or that of the config's table.
    pub(crate) fn answers_to(&self, name: &str) -> bool {
        name == self.name || name == self.group
    }

    /// Whether the layer is made to lie on another, as lines and shapes are.
    pub fn is_overlay(&self) -> bool {
        self.is_overlay
    }

    /// Whether its source is a set of vector tiles.
    pub fn is_vector_set(&self) -> bool {
        self.identity.rendering == Rendering::VectorTileSet
    }

    /// Whether its pictures are drawn from a MapLibre style, which a client may draw itself.
    pub fn is_styled(&self) -> bool {
        self.vectors.as_ref().is_some_and(Vectors::is_styled)
    }

    /// How long its tiles may be kept, if its data changes by itself.
    pub fn lifetime(&self) -> Option<Duration> {
        self.vectors.as_ref()?.features.lifetime()
    }

    /// Whether it can be cut into vector tiles.
    pub fn has_vectors(&self) -> bool {
        self.vectors.is_some()
    }

    /// What was understood of each of the source's files, as a line of text.
    pub fn describe(&self) -> Vec<String> {
        self.paint.describe()
    }

    /// The ground on which the layer has something to show.
    pub fn bounds(&self) -> Bounds {
        self.paint.bounds()
    }

    /// The first zoom that shows all of the source's detail. Deeper ones are served too.
    pub fn max_zoom(&self) -> Zoom {
        self.paint.max_zoom()
    }

    /// What the colours mean, with a request's style laid over the layer's own. It blocks if the layer
    /// [reads for it](Self::reads_for_legend).
    pub fn legend(&self, style: &Style) -> Option<Legend> {
        self.vectors
            .as_ref()
            .map_or_else(|| self.paint.legend(&style.or(&self.style)), |vectors| vectors.legend.clone())
    }
}
