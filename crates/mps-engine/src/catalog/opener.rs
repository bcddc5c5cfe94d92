//! From the entries of a config to layers.

use std::sync::Arc;

use mps_cube::Cube;
use mps_input::catch_panic;
use mps_raster::{OpenOptions, Product, Style, Terrain};

use super::caches::Caches;
use super::content::{Content, Values};
use super::heights::Heights;
use super::identity::SourceData;
use super::sources::{self, Databases, Listing, Opened, Series, Source};
use super::terrain::no_heights;
use super::vectors::{DrawingResources, Vectors};
use super::{Identity, Layer, Snapshot, scaling};
use crate::Error;
use crate::config::{Entry, LayerSpec, Location};
use crate::fingerprint::Fingerprint;
use crate::source_kind::SourceKind;

/// What all the layers of a catalog are opened with.
#[derive(Clone)]
pub(super) struct Opener {
    pub(super) options: OpenOptions,
    pub(super) caches: Caches,
    pub(super) drawing: DrawingResources,
    /// The built-in layers, if they are served.
    pub(super) builtin: Vec<Layer>,
}

impl Opener {
    /// The layers of some entries. They share the sources of `earlier` layers whose files and settings are the same.
    pub(super) fn open(
        &self,
        given: &[Entry<LayerSpec>],
        earlier: &[Arc<Layer>],
    ) -> Result<Vec<Layer>, Error> {
        let (mut databases, mut entries) = (Databases::default(), Vec::new());
        for entry in given {
            entries.extend(databases.expand(entry).map_err(|error| entry.error(error))?);
        }
        for (index, entry) in entries.iter().enumerate() {
            check_name(entry, &entry.name, entries[..index].iter().map(|earlier| &*earlier.name))?;
        }
        let mut opened = Vec::<Layer>::new();
        for entry in &entries {
            let layers = match &entry.settings.source.locations[..] {
                [Location::Builtin(name)] => self.restyled_builtin(entry, name).map(|layer| vec![layer]),
                _ => catch_panic(source_name(entry), || self.open_entry(entry, earlier, &mut databases))
                    .map_err(Error::Source),
            };
            let layers = layers.map_err(|error| entry.error(error))?;
            // The layers of one entry are all of one kind.
            let typical = layers.iter().find(|layer| layer.is_wind()).or(layers.first());
            if let Some(layer) = typical.filter(|layer| !layer.is_placeholder()) {
                let settings = if layer.is_wind() { &*layer.spec } else { &entry.settings };
                let warnings = settings.check_keys(&entry.name, layer.identity.kind);
                warnings
                    .map_err(|error| entry.error(error))?
                    .iter()
                    .for_each(|warning| tracing::warn!("{warning}"));
            }
            for layer in layers {
                // A variable has added to the name.
                check_name(entry, layer.name(), opened.iter().map(Layer::name))?;
                opened.push(layer);
            }
        }
        Ok(opened)
    }

    fn open_entry(
        &self,
        entry: &Entry<LayerSpec>,
        earlier: &[Arc<Layer>],
        databases: &mut Databases,
    ) -> Result<Vec<Layer>, mps_raster::Error> {
        let spec = &entry.settings;
        let (settings, listing) = (spec.fingerprint(), Listing::of(entry));
        let snapshot = Snapshot::of_layer(entry, &listing);
        let kept = Fingerprint::of(entry.kept_properties());
        // Only opening any other source tells whether it has changed.
        let is_on_disk = spec.source.locations.iter().all(|location| matches!(location, Location::Path(_)));
        let layers = match earlier
            .iter()
            .find(|layer| is_on_disk && layer.identity.is_still(settings, kept, &snapshot))
        {
            Some(same) => {
                vec![self.layer(
                    entry,
                    same.content.source(),
                    same.own_attribution.clone(),
                    same.identity.clone(),
                )?]
            }
            None => {
                let layer =
                    |Opened { source, kind, attribution, files, versions, corrections, new_key, series }| {
                        let urls = spec.source.urls().map(Fingerprint::of).collect();
                        let kept = (kind == SourceKind::FeatureFile).then_some(kept);
                        let data = SourceData {
                            files,
                            embedded: &[],
                            versions,
                            corrections,
                            new_key,
                            kept,
                            urls,
                            series,
                        };
                        let directory = self.options.cache_dir.as_deref();
                        let identity = Identity::new(kind, settings, data, snapshot.clone(), directory);
                        self.layer(entry, source, attribution, Arc::new(identity))
                    };
                let own = earlier.iter().filter(|layer| layer.group == entry.name);
                let series = own.filter_map(|layer| layer.identity.series_for(settings)).next();
                let series = Series::of(entry, series.map(|files| files.series.clone()));
                let opened = sources::open((entry, listing, series), &self.options, &self.caches, databases)?;
                opened.into_iter().map(layer).collect::<Result<_, _>>()?
            }
        };
        shown(layers)
    }

    fn layer(
        &self,
        entry: &Entry<LayerSpec>,
        source: Source,
        own_attribution: Option<String>,
        identity: Arc<Identity>,
    ) -> Result<Layer, mps_raster::Error> {
        Ok(Layer::new(entry, self.content(entry, source, identity.kind)?, own_attribution, identity))
    }

    fn content(
        &self,
        entry: &Entry<LayerSpec>,
        source: Source,
        kind: SourceKind,
    ) -> Result<Content, mps_raster::Error> {
        let look = &entry.settings.look;
        let is_single = matches!(&source, Source::Values(cube) if mps_raster::Data::is_single(cube));
        if !is_single && look.terrain.product() != Product::None {
            return Err(no_heights(&entry.name));
        }
        Ok(match source {
            Source::Picture(paint) => Content::Picture(paint),
            Source::Features(features) => {
                Content::Features(Box::new(Vectors::new(features, kind, entry, &self.drawing)?))
            }
            Source::Values(cube) => {
                let file = entry.map_style().file().filter(|_| look.terrain.product() == Product::Contours);
                let contour_style = file.map(|path| mps_style::Style::read(&path, None)).transpose()?;
                let heights = is_single.then(|| Heights::new(look.terrain, contour_style, &self.drawing));
                Content::Values(Box::new(Values {
                    paint: cube.painter(),
                    configured_measure: cube.measure(),
                    configured_scale: look.scale.clone(),
                    cube,
                    units: None,
                    heights,
                    contours: None,
                    symbols: None,
                    slice: None,
                }))
            }
        })
    }
}

impl Layer {
    pub(super) fn new(
        entry: &Entry<LayerSpec>,
        content: Content,
        own_attribution: Option<String>,
        identity: Arc<Identity>,
    ) -> Self {
        let LayerSpec { look, access, .. } = &entry.settings;
        let title = look.title.as_deref().filter(|title| !title.trim().is_empty()).unwrap_or(&entry.name);
        let (name, title) = match content.cube().and_then(|cube| Some((cube.variable()?, cube.title()?))) {
            Some((variable, own)) => (format!("{}-{variable}", entry.name), format!("{title}: {own}")),
            None => (entry.name.clone(), title.into()),
        };
        let mut spec = entry.settings.clone();
        spec.source.is_wind = content.cube().is_some_and(Cube::is_wind);
        Self {
            name,
            title,
            attribution: look.attribution.clone().or(own_attribution.clone()).unwrap_or_default(),
            is_builtin: false,
            is_private: access.is_private,
            group: access.group.clone().unwrap_or_else(|| entry.name.clone()),
            is_overlay: identity.kind.is_features(),
            content,
            spec: Arc::new(spec),
            style: look.style.clone(),
            own_style: Style::default(),
            restyled: None,
            encoding: look.encoding(),
            identity,
            own_attribution,
        }
    }
}

/// The layers of one entry, each ready to show its usual slice. The entry's `units` are for those of its variables that
/// can be converted, if any can.
fn shown(mut layers: Vec<Layer>) -> Result<Vec<Layer>, mps_raster::Error> {
    let converts = |layer: &Layer| {
        let both = layer.content.cube().zip(layer.spec.look.units.as_ref());
        both.is_some_and(|(cube, units)| scaling::conversion(&layer.name, cube, units).is_ok())
    };
    let converts_any = layers.iter().any(converts);
    for layer in &mut layers {
        if (converts_any || layer.is_placeholder()) && !converts(layer) {
            Arc::make_mut(&mut layer.spec).look.units = None;
        }
        if let Some(cube) = layer.content.cube().cloned() {
            layer.show(cube, Terrain::default(), &[])?;
            layer.note_slice_if_moving();
        }
        layer.identity = layer.identity.with_look(layer.content.vectors());
    }
    Ok(layers)
}

/// What a message calls a layer's source, when it is not known which of its files is at fault. A URL may hold a secret.
fn source_name(entry: &Entry<LayerSpec>) -> String {
    match &entry.settings.source.locations[..] {
        [Location::Path(path)] => entry.directory.join(path).display().to_string(),
        _ => format!("a source of the layer {:?}", entry.name),
    }
}

fn check_name<'a>(
    entry: &Entry<LayerSpec>,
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
