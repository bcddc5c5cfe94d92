//! The formats that a source may have. A file is known by its content, whatever its name.

use std::path::PathBuf;

use mps_cube::Cube;
use mps_raster::{Error, Input, OpenOptions};
use mps_storage::archive::read::{Archive, mbtiles, pmtiles, tilejson};
use mps_vector::{FeatureOptions, Points, open_features};

use super::{Opened, STACK_THEM, cubes, tile_sets};
use crate::config::LayerConfig;
use crate::fingerprint::Rendering;

/// The bytes by which a format is known.
const HEAD: u64 = 16 << 10;

pub(super) struct Format {
    /// For the message about a file that has none of the formats.
    names: &'static str,
    recognises: fn(head: &[u8]) -> bool,
    open: Open,
}

/// What is known of a layer beside its files.
pub(super) struct Request<'a> {
    pub(super) settings: &'a LayerConfig,
    /// The file of its style, if it has one.
    pub(super) style: Option<PathBuf>,
    pub(super) options: &'a OpenOptions,
    /// For each remote file, text that changes when the file does.
    pub(super) remote_versions: &'a [String],
}

enum Open {
    /// Any number of files make one layer.
    Files(fn(Vec<Input>, &Request) -> Result<Vec<Opened>, Error>),
    /// One file holds or describes a set of tiles.
    Archive(fn(&Input, &LayerConfig) -> Result<Archive, Error>),
}

const FORMATS: &[Format] = &[
    Format {
        names: "JPEG, PNG, WebP, TIFF, GeoTIFF, COG",
        recognises: mps_raster::recognises,
        open: Open::Files(cubes::rasters),
    },
    Format {
        names: mps_cube::FORMAT_NAMES,
        recognises: mps_cube::recognises,
        open: Open::Files(cubes::files),
    },
    Format { names: "STAC", recognises: mps_cube::Stac::recognises, open: Open::Files(cubes::catalog) },
    Format {
        names: "MBTiles",
        // A GeoPackage is SQLite too.
        recognises: |head| head.starts_with(mbtiles::MAGIC) && !mps_vector::recognises(head),
        open: Open::Archive(|file, _| mbtiles::open(file)),
    },
    Format {
        names: "PMTiles",
        recognises: |head| head.starts_with(pmtiles::MAGIC),
        open: Open::Archive(|file, _| pmtiles::open(file)),
    },
    Format {
        names: "TileJSON",
        recognises: tilejson::recognises,
        open: Open::Archive(|file, settings| {
            tilejson::open(file, settings.urls().next(), &settings.headers()?, tile_sets::check)
        }),
    },
    Format {
        names: mps_vector::FORMAT_NAMES,
        recognises: mps_vector::recognises,
        open: Open::Files(features),
    },
];

pub(super) fn recognise(input: &Input) -> Result<&'static Format, Error> {
    let head = input.head(HEAD)?;
    if head.is_empty() {
        return Err(Error::about(input.name(), "is empty. Copy or export it again."));
    }
    FORMATS.iter().find(|format| (format.recognises)(&head)).ok_or_else(|| {
        let known = Vec::from_iter(FORMATS.iter().map(|format| format.names)).join(", ");
        Error::about(
            input.name(),
            format!("is in no format that mps reads. Convert it to one of these: {known}."),
        )
    })
}

/// Hands the files of one layer to their format.
pub(super) fn open(inputs: Vec<Input>, request: &Request) -> Result<Vec<Opened>, Error> {
    let (settings, options) = (request.settings, request.options);
    let Some((first, others)) = inputs.split_first() else {
        return Err(Error::Invalid("source is an empty list; name at least one file".into()));
    };
    let format = recognise(first)?;
    for other in others {
        let reason = match format.open {
            _ if recognise(other)?.names != format.names => "they are different kinds of file",
            Open::Archive(_) => "a layer takes one archive of tiles",
            Open::Files(_) => continue,
        };
        let problem = format!("cannot share a layer with {}, since {reason}. {STACK_THEM}", first.name());
        return Err(Error::about(other.name(), problem));
    }
    match format.open {
        Open::Archive(open) => {
            Ok(vec![tile_sets::archive(first.name(), open(first, settings)?, settings, options)?])
        }
        _ if settings.min_zoom.or(settings.max_zoom).is_some() || settings.tile_size.is_some() => {
            Err(Error::about(
                first.name(),
                "is no set of tiles, so `min_zoom`, `max_zoom` and `tile_size` do not apply. Remove them.",
            ))
        }
        Open::Files(open) => open(inputs, request),
    }
}

fn features(
    inputs: Vec<Input>,
    Request { settings, style, options, remote_versions }: &Request,
) -> Result<Vec<Opened>, Error> {
    let of_bins = settings.bin.iter().flat_map(|bins| [&bins.value, &bins.time]);
    let wanted = Vec::from_iter(of_bins.chain([&settings.surface]).filter_map(Option::as_deref));
    let points = || Points::read(&inputs, options.crs.as_ref(), &wanted);
    let derived = match (&settings.bin, &settings.surface) {
        (None, None) => None,
        (Some(bins), None) => {
            let cells = mps_vector::features(vec![points()?.binned(bins)?], &settings.vector_style());
            Some(Opened::of_features(Rendering::GeoJson, cells))
        }
        (None, Some(name)) => {
            Some(Opened::of_cube(Rendering::Raster, Cube::of_raster(points()?.surface(name, options)?)))
        }
        (Some(_), Some(_)) => {
            return Err(Error::Invalid(
                "a layer has `bin` or `surface`; give the other a layer of its own".into(),
            ));
        }
    };
    if let Some(opened) = derived {
        return Ok(vec![Opened { is_of_points: true, ..opened }]);
    }
    let mut own = FeatureOptions::default();
    (own.style, own.long_edges) = (settings.vector_style(), settings.long_edges.unwrap_or_default());
    // Reading the style later says what is wrong with it.
    own.shown =
        style.as_ref().and_then(|path| mps_raster::read_text(path, 16 << 20).ok()).unwrap_or_default();
    own.shown.extend(
        [&settings.label, &settings.color_by].into_iter().flatten().map(|name| format!("\"{name}\"")),
    );
    own.remote_versions = remote_versions.to_vec();
    Ok(vec![Opened::of_features(Rendering::GeoJson, open_features(&inputs, &own, options)?)])
}
