//! What there is to serve: the layers and the frames.

mod builtin;
mod caches;
mod choosing;
mod content;
mod description;
mod earth;
mod figure;
mod file_hash;
mod fonts;
mod freshness;
mod heights;
mod identity;
mod layer;
mod legend;
mod opener;
mod picking;
mod scaling;
mod search;
mod slices;
mod snapshot;
mod sources;
mod stack;
mod styles;
mod terrain;
mod thematic;
mod vectors;
mod version;
mod wind;

use std::path::Path;
use std::sync::Arc;

use mps_cube::Choice;
use mps_projection::Frame;
use mps_raster::{OpenOptions, Progress};

use self::caches::Caches;
pub use self::description::LayerDetail;
pub use self::figure::Figure;
pub use self::fonts::Fonts;
pub(crate) use self::identity::{Identity, StoreKeys};
pub use self::layer::Layer;
use self::opener::Opener;
pub use self::search::Found;
pub use self::snapshot::Snapshot;
pub use self::stack::Stack;
use self::vectors::DrawingResources;
pub use self::wind::WindVector;
use crate::config::{Entry, LayerSpec};
use crate::fingerprint::Fingerprint;
use crate::{Config, Error, LayerDefinition};

/// The opened layers and the frames of one config. It never changes; a reload makes another.
#[derive(Clone)]
pub struct Catalog {
    layers: Vec<Arc<Layer>>,
    frames: Vec<(Frame, Fingerprint)>,
    fonts: Fonts,
    opener: Arc<Opener>,
}

impl Catalog {
    /// Opens every layer and frame of a config. It reads files, and may take a while.
    pub fn open(config: &Config) -> Result<Self, Error> {
        Self::open_with_progress(config, |_, _, _| {})
    }

    /// The same, telling `progress` the file, the work done and the whole work, where opening is slow.
    pub fn open_with_progress(
        config: &Config,
        progress: impl Fn(&str, u64, u64) + Send + Sync + 'static,
    ) -> Result<Self, Error> {
        Self::open_beside(&[], config, Caches::new(&config.cache), Some(Arc::new(progress)))?.unless_empty()
    }

    /// A catalog with the frames, the fonts and the budgets of a config, and no layer, for a program that adds its own.
    pub fn empty(config: &Config) -> Result<Self, Error> {
        let mut config = config.clone();
        (config.server.builtin, config.layers) = (false, Vec::new());
        Self::open_beside(&[], &config, Caches::new(&config.cache), None)
    }

    /// The catalog of another config. It shares the layers whose files and settings have not changed.
    pub(crate) fn reopen(&self, config: &Config) -> Result<Self, Error> {
        Self::open_beside(&self.layers, config, self.opener.caches.clone(), None)?.unless_empty()
    }

    fn open_beside(
        earlier: &[Arc<Layer>],
        config: &Config,
        caches: Caches,
        progress: Option<Progress>,
    ) -> Result<Self, Error> {
        let frames = config.frames.iter().map(Entry::frame).collect::<Result<_, _>>()?;
        let fonts = Fonts::open(&config.server.fonts)?;
        let world = config.server.builtin.then(|| builtin::world(&caches)).transpose()?;
        let drawing = DrawingResources {
            fonts: fonts.faces(),
            world: world.clone().map(|world| Arc::new(world) as _),
            labels: caches.labels.clone(),
        };
        let mut options = OpenOptions::default();
        (options.blocks, options.progress) = (caches.blocks.clone(), progress);
        (options.max_picture, options.cache_dir) =
            (config.server.max_picture.0, config.cache.directory.clone());
        let builtin = world.map(|world| builtin::layers(config.layers.is_empty(), earlier, world, &drawing));
        let mut opener =
            Opener { options, caches, drawing, builtin: builtin.transpose()?.unwrap_or_default() };
        let own = opener.open(&config.layers, earlier)?;
        opener.options.progress = None;

        let mut layers = opener.builtin.clone();
        layers.retain(|builtin| own.iter().all(|layer| layer.name() != builtin.name()));
        layers.extend(own);
        Ok(Self {
            layers: layers.into_iter().map(Arc::new).collect(),
            frames,
            fonts,
            opener: Arc::new(opener),
        })
    }

    fn unless_empty(self) -> Result<Self, Error> {
        let cure =
            "there is nothing to serve: name a file, add a [layers.NAME] table, or remove `builtin = false`";
        if self.layers.is_empty() { Err(Error::Setup(cure.into())) } else { Ok(self) }
    }

    /// The same catalog with one more layer, in place of any that has its name. A cube may give one for each of its
    /// variables. It reads files, and may take a while.
    pub fn with_layer(&self, definition: &LayerDefinition) -> Result<Self, Error> {
        Ok(self.replacing(&definition.0.name, &self.open_definition(definition)?))
    }

    /// The same catalog without a layer, or without all those that one definition gave.
    pub fn without_layer(&self, name: &str) -> Result<Self, Error> {
        if !self.has_layer(name) {
            self.layer(name)?;
        }
        Ok(self.replacing(name, &[]))
    }

    pub(crate) fn open_definition(&self, definition: &LayerDefinition) -> Result<Vec<Arc<Layer>>, Error> {
        let layers = self.opener.open(std::slice::from_ref(&definition.0), &self.layers)?;
        Ok(layers.into_iter().map(Arc::new).collect())
    }

    /// The catalog in which the `new` layers replace those that answer to a `name`, and any that have their own names.
    pub(crate) fn replacing(&self, name: &str, new: &[Arc<Layer>]) -> Self {
        let stays = |old: &&Arc<Layer>| !old.answers_to(name) && new.iter().all(|new| new.name != old.name);
        Self { layers: self.layers.iter().filter(stays).chain(new).cloned().collect(), ..self.clone() }
    }

    /// The same catalog with an entry's search made again, unless that finds the same items.
    pub(crate) fn searched_again(&self, entry: &Entry<LayerSpec>) -> Result<Option<Self>, Error> {
        let (mut layers, mut is_changed) = (self.layers.clone(), false);
        for new in self.opener.open(std::slice::from_ref(entry), &[])? {
            let is_outdated =
                |old: &&mut Arc<Layer>| old.name == new.name && old.identity.version != new.identity.version;
            if let Some(old) = layers.iter_mut().find(is_outdated) {
                (*old, is_changed) = (Arc::new(Layer { is_private: old.is_private, ..new }), true);
            }
        }
        Ok(is_changed.then(|| Self { layers, ..self.clone() }))
    }

    /// Every layer: the built-in ones, then the user's in their order.
    pub fn layers(&self) -> &[Arc<Layer>] {
        &self.layers
    }

    /// The catalog in which no private layer exists but those that are `wanted`.
    pub fn public_and(&self, wanted: impl Fn(&Layer) -> bool) -> Self {
        let layers = self.layers.iter().filter(|layer| !layer.is_private() || wanted(layer));
        Self { layers: layers.cloned().collect(), ..self.clone() }
    }

    /// The same catalog, in which every layer needs a key. So do the built-in ones.
    pub fn all_private(&self) -> Self {
        self.hiding(|layer| !layer.is_private)
    }

    /// The same catalog, in which the layers that `are_private` are so too.
    pub(crate) fn hiding(&self, are_private: impl Fn(&Layer) -> bool) -> Self {
        let hide = |layer: &Arc<Layer>| match are_private(layer) {
            true => Arc::new(Layer { is_private: true, ..(**layer).clone() }),
            false => layer.clone(),
        };
        Self { layers: self.layers.iter().map(hide).collect(), ..self.clone() }
    }

    /// Whether a name is that of one of its layers, or of the config's table that gave one.
    pub fn has_layer(&self, name: &str) -> bool {
        self.layers.iter().any(|layer| layer.answers_to(name))
    }

    /// The layer with a name.
    pub fn layer(&self, name: &str) -> Result<&Arc<Layer>, Error> {
        self.find(name).ok_or_else(|| {
            let mut names: Vec<_> = self.layers.iter().take(30).map(|layer| layer.name()).collect();
            names.extend((self.layers.len() > names.len()).then_some("…"));
            let others = if names.is_empty() {
                "nor any other".into()
            } else {
                format!("the layers are {}", names.join(", "))
            };
            Error::NotFound(format!("there is no layer {name:?}; {others}"))
        })
    }

    /// The layers with these names, which commas part, bottom first.
    pub fn stack(&self, names: &str) -> Result<Stack, Error> {
        let (mut layers, mut rest) = (Vec::new(), Some(names));
        while let Some(names) = rest {
            if layers.len() == Stack::MAX_LAYERS {
                let most = Stack::MAX_LAYERS;
                return Err(Error::Invalid(format!("layer names too many; a stack may have at most {most}")));
            }
            // A file's name may hold a comma itself, so the longest name that fits is meant.
            let fits = |layer: &&Arc<Layer>| {
                names
                    .strip_prefix(layer.name())
                    .is_some_and(|after| after.is_empty() || after.starts_with(','))
            };
            let longest = self.layers.iter().filter(fits).max_by_key(|layer| layer.name().len());
            let layer = longest.map_or_else(|| self.layer(names.split(',').next().unwrap_or(names)), Ok)?;
            rest = names[layer.name().len()..].strip_prefix(',');
            layers.push(layer.clone());
        }
        let stack = Stack::new(layers);
        if stack.follows_clock() { stack.chosen(&Choice::default()) } else { Ok(stack) }
    }

    /// The frame with an id: a built-in one, or one of the config's.
    pub fn frame(&self, id: &str) -> Result<Frame, Error> {
        self.own_frame(id).map_or_else(|| Ok(Frame::named(id)?), |(frame, _)| Ok(frame.clone()))
    }

    /// The built-in font, and those of the config.
    pub fn fonts(&self) -> &Fonts {
        &self.fonts
    }

    /// The frames that the config defines.
    pub fn own_frames(&self) -> impl Iterator<Item = &Frame> {
        self.frames.iter().map(|(frame, _)| frame)
    }

    /// Whether a layer was opened from this file, under any path. Such a file must not be written over.
    pub fn reads(&self, file: &Path) -> bool {
        let mut sources = self.layers.iter().flat_map(|layer| &layer.identity.data.files);
        file.canonicalize()
            .is_ok_and(|file| sources.any(|source| source.canonicalize().is_ok_and(|it| it == file)))
    }

    /// What decides the tiles of a stack in a frame beyond their names, as far as this process is concerned.
    pub(crate) fn fingerprint(&self, stack: &Stack, frame: &Frame) -> Fingerprint {
        let layers = stack.layers().iter().map(|layer| layer.tile_version());
        Fingerprint::of_all(layers.chain(self.frame_fingerprint(frame.id())))
    }

    /// The fingerprint of a frame that the config defines. The id of a built-in one says all.
    pub(crate) fn frame_fingerprint(&self, id: &str) -> Option<Fingerprint> {
        self.own_frame(id).map(|(_, fingerprint)| *fingerprint)
    }

    fn find(&self, name: &str) -> Option<&Arc<Layer>> {
        self.layers.iter().find(|layer| layer.name() == name)
    }

    fn own_frame(&self, id: &str) -> Option<&(Frame, Fingerprint)> {
        self.frames.iter().find(|(frame, _)| frame.id() == id)
    }
}
