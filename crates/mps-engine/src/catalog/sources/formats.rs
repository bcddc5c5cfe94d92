//! The formats that a source may have. A file is known by its content, whatever its name.

use mps_cube::{Stac, Zarr};
use mps_raster::{Error, Input};
use mps_storage::archive::read::{Archive, mbtiles, pmtiles, tilejson};

use super::opened::Opened;
use super::request::OpenRequest;
use super::{STACK_THEM, cubes, features, tile_sets, zarr};

/// The bytes by which a format is known.
const HEAD: u64 = 16 << 10;

pub(super) struct Format {
    /// For the message about a file that has none of the formats.
    names: &'static str,
    recognises: fn(head: &[u8]) -> bool,
    open: Open,
}

impl Format {
    pub(super) fn is_cube(&self) -> bool {
        self.names == mps_cube::FORMAT_NAMES
    }
}

enum Open {
    /// Any number of files make one layer.
    Files(fn(Vec<Input>, &OpenRequest) -> Result<Vec<Opened>, Error>),
    /// One file holds or describes a set of tiles.
    Archive(fn(&Input, &OpenRequest) -> Result<Archive, Error>),
}

const STAC: Format =
    Format { names: "STAC", recognises: Stac::recognises, open: Open::Files(cubes::catalog) };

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
    STAC,
    Format { names: "Kerchunk", recognises: Zarr::is_references, open: Open::Files(zarr::references) },
    Format {
        names: "MBTiles",
        // A GeoPackage is SQLite too.
        recognises: |head| head.starts_with(mbtiles::MAGIC) && !mps_features::recognises(head),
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
        open: Open::Archive(|file, request| {
            tilejson::open(file, request.source.urls().next(), &request.headers()?, tile_sets::check)
        }),
    },
    Format {
        names: mps_features::FORMAT_NAMES,
        recognises: mps_features::recognises,
        open: Open::Files(features::open),
    },
];

pub(super) fn recognise(input: &Input) -> Result<&'static Format, Error> {
    let head = input.head(HEAD)?;
    if head.is_empty() {
        return Err(Error::about(input.name(), "is empty. Copy or export it again."));
    }
    let is_json = head.strip_prefix(b"\xef\xbb\xbf").unwrap_or(&head).trim_ascii_start().starts_with(b"{");
    if is_json && input.size() > HEAD && Stac::recognises_late(input)? {
        return Ok(&STAC);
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
pub(super) fn open(inputs: Vec<Input>, request: &OpenRequest) -> Result<Vec<Opened>, Error> {
    let Some((first, others)) = inputs.split_first() else {
        return Err(Error::Invalid("source is an empty list; name at least one file".into()));
    };
    let recognise = |input| {
        request
            .series
            .and_then(|series| series.get(input))
            .map_or_else(|| recognise(input), |it| Ok(it.format))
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
        Open::Archive(open) => Ok(vec![tile_sets::archive(first.name(), open(first, request)?, request)?]),
        Open::Files(open) => open(inputs, request),
    }
}
