//! What there is to serve: the layers and the frames.

mod builtin;
mod earth;
mod file_hash;
mod fonts;
mod identity;
mod layer;
mod legend;
mod picking;
mod search;
mod slices;
mod snapshot;
mod sources;
mod stack;
mod styles;
mod terrain;
mod thematic;
mod vectors;

use std::path::Path;
use std::sync::Arc;

pub use fonts::Fonts;
pub(crate) use identity::Identity;
pub use layer::Layer;
use mps_input::catch_panic;
use mps_projection::Frame;
use mps_raster::{BlockCache, OpenOptions};

pub use search::Found;
pub use snapshot::Snapshot;
pub use stack::Stack;
use vectors::Studio;

use crate::config::{Entry, LayerConfig, Location};
use crate::fingerprint::Fingerprint;
use crate::{Config, Error};

/// The opened layers and the frames of one config. It never changes; a reload makes another.
#[derive(Clone)]
pub struct Catalog {
    layers: Vec<Arc<Layer>>,
    frames: Vec<(Frame, Fingerprint)>,
    fonts: Fonts,
    /// Handed on at a reload, so that old layers and new share one budget.
    blocks: BlockCache,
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
        let mut options = OpenOptions::default();
        options.blocks = BlockCache::new(config.cache.blocks.0);
        options.on_progress(progress);
        Self::open_beside(&[], config, options)
    }

    /// The catalog of another config. It shares the layers whose files and settings have not changed.
    pub(crate) fn reopen(&self, config: &Config) -> Result<Self, Error> {
        let mut options = OpenOptions::default();
        options.blocks = self.blocks.clone();
        Self::open_beside(&self.layers, config, options)
    }

    fn open_beside(earlier: &[Arc<Layer>], config: &Config, mut options: OpenOptions) -> Result<Self, Error> {
        let frames = config.frames.iter().map(Entry::frame).collect::<Result<_, _>>()?;
        let (mut databases, mut entries) = (sources::Databases::default(), Vec::new());
        for entry in &config.layers {
            entries.extend(databases.expand(entry).map_err(|error| entry.error(error))?);
        }
        for (index, entry) in entries.iter().enumerate() {
            check_name(entry, &entry.name, entries[..index].iter().map(|earlier| &*earlier.name))?;
        }

        options.max_picture = config.server.max_picture.0;
        options.cache_dir = config.cache.directory.clone();
        let (fonts, world) =
            (Fonts::open(&config.server.fonts)?, config.server.builtin.then(builtin::world).transpose()?);
        let studio = Studio { fonts: fonts.faces(), world: world.clone().map(|world| Arc::new(world) as _) };
        let own = entries.iter().map(|entry| {
            let open = || Layer::open(entry, &options, earlier, &studio, &mut databases);
            catch_panic(source_name(entry), open).map_err(|error| entry.error(error))
        });
        let mut opened = Vec::<Layer>::new();
        for (entry, layers) in entries.iter().zip(own) {
            for layer in layers? {
                // A variable has added to the name.
                check_name(entry, layer.name(), opened.iter().map(Layer::name))?;
                opened.push(layer);
            }
        }
        let own = opened;

        let mut layers = world
            .map(|world| builtin::layers(own.is_empty(), earlier, world, &studio))
            .transpose()?
            .unwrap_or_default();
        layers.retain(|builtin| own.iter().all(|layer| layer.name() != builtin.name()));
        layers.extend(own);
        if layers.is_empty() {
            return Err(Error::Setup("there is nothing to serve: name a file, add a [layers.NAME] table, or remove `builtin = false`".into()));
        }
        Ok(Self { layers: layers.into_iter().map(Arc::new).collect(), frames, fonts, blocks: options.blocks })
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

    /// The same catalog, in which the layers that `are_private` are so too.
    pub(crate) fn hiding(&self, are_private: impl Fn(&Layer) -> bool) -> Self {
        let hide = |layer: &Arc<Layer>| match are_private(layer) {
            true => Arc::new(Layer { is_private: true, ..(**layer).clone() }),
            false => layer.clone(),
        };
        Self { layers: self.layers.iter().map(hide).collect(), ..self.clone() }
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
        Ok(Stack::new(layers))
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
        let layers = stack.layers().iter().map(|layer| layer.identity.version);
        let epochs = stack
            .layers()
            .iter()
            .filter_map(|layer| layer.vectors.as_ref()?.features.epoch())
            .map(Fingerprint);
        Fingerprint::of_all(layers.chain(epochs).chain(self.frame_fingerprint(frame.id())))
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

/// What a message calls a layer's source, when it is not known which of its files is at fault. A URL may hold a secret.
fn source_name(entry: &Entry<LayerConfig>) -> String {
    match &entry.settings.source[..] {
        [Location::Path(path)] => entry.directory.join(path).display().to_string(),
        _ => format!("a source of the layer {:?}", entry.name),
    }
}

fn check_name<'a>(
    entry: &Entry<LayerConfig>,
    name: &str,
    mut earlier: impl Iterator<Item = &'a str>,
) -> Result<(), Error> {
    if matches!(name, "" | "." | "..") || name.contains(|c: char| c == '/' || c.is_control()) {
        return Err(entry.error(format!(
            "{name:?} cannot name a layer, since it cannot be one part of a URL's path; rename it"
        )));
    }
    if earlier.any(|other| other == name) {
        return Err(entry
            .error(format!("two layers are named {name:?}; rename a file, or name the layers in a config")));
    }
    Ok(())
}
