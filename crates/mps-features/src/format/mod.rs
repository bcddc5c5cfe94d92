//! Files of features. Each is known by its content, and hands its features to a [`Table`].

mod angle;
mod archive;
mod code_page;
mod columns;
mod dbase;
mod delimited;
mod flatgeobuf;
mod geopackage;
mod gpx;
mod join;
mod json;
mod kml;
mod live;
mod parquet;
mod placing;
mod rings;
mod room;
mod shapefile;
mod table;
mod topojson;
mod xml;

use std::borrow::Cow;
use std::path::{Path, PathBuf};

use encoding_rs::{Encoding, WINDOWS_1252};
use mps_input::{Error, Input, catch_panic, decode_text};
use mps_projection::Crs;

pub use self::join::Join;
pub use self::live::LiveTable;
pub use self::parquet::is_parquet_part;
use self::room::TableBudget;
use self::table::Table;
use crate::{FileOptions, GeoJson};

/// The formats, for a message.
pub const FORMAT_NAMES: &str =
    "GeoJSON, TopoJSON, Shapefile, GeoPackage, FlatGeobuf, GeoParquet, KML, GPX, CSV, or a zip of those";

/// The most bytes in a file that is read into memory.
const LARGEST: u64 = 1 << 30;
/// The most in one that becomes a tree several times its size, and in all that a zip inflates to.
const LARGEST_TREE: u64 = 256 << 20;
/// A FlatGeobuf file on another server that has fewer bytes is fetched whole.
const LARGE_DOWNLOAD: u64 = 4 << 20;
/// The most tables, objects or members that are read of one file.
const MOST_TABLES: usize = 10_000;
/// The bytes by which a format is known.
const HEAD: usize = 16 << 10;

struct Format {
    recognises: fn(head: &[u8]) -> bool,
    read: fn(&Source) -> Result<Vec<GeoJson>, Error>,
}

/// Text that is none of the others may still be a table, so that comes last.
const FORMATS: &[Format] = &[
    Format { recognises: |head| head.starts_with(shapefile::MAGIC), read: shapefile::read },
    Format { recognises: geopackage::recognises, read: geopackage::read },
    Format { recognises: |head| head.starts_with(b"fgb\x03"), read: flatgeobuf::read },
    Format { recognises: |head| head.starts_with(parquet::MAGIC), read: parquet::read },
    Format { recognises: |head| head.starts_with(archive::MAGIC), read: archive::read },
    Format { recognises: json::recognises, read: json::read },
    Format { recognises: |head| xml::has_root(head, "kml"), read: kml::read },
    Format { recognises: |head| xml::has_root(head, "gpx"), read: gpx::read },
    Format { recognises: delimited::recognises, read: delimited::read },
];

/// A file on disk, on another server or in a zip.
struct Source<'a> {
    name: &'a str,
    path: Option<&'a Path>,
    /// The CRS that the user gives.
    crs: Option<&'a Crs>,
    size: u64,
    room: &'a TableBudget,
    /// The only properties that will be used, if those are known. A reader may leave out the rest after its first rows.
    wanted: Option<&'a [&'a str]>,
    /// So many of its bytes from an offset on.
    range: &'a dyn Fn(u64, u64) -> Result<Vec<u8>, Error>,
    /// Hears of the share of it that has been read.
    progress: &'a dyn Fn(f64),
    /// The file with its stem and another extension, if there is one.
    beside: &'a dyn Fn(&str) -> Result<Sidecar, Error>,
}

type Sidecar = Option<Vec<u8>>;

impl Source<'_> {
    fn refusal(&self, problem: impl std::fmt::Display) -> Error {
        Error::about(self.name, problem)
    }

    fn damaged(&self, cause: impl std::fmt::Display) -> Error {
        damaged(self.name, cause)
    }

    fn too_many_tables(&self, kind: &str) -> Error {
        self.refusal(format!(
            "has more than {MOST_TABLES} {kind}, which is the limit. Merge them: ogrmerge -single -o OUT IN"
        ))
    }

    /// Reads it in the format that its first bytes show, if they show one.
    fn read(&self, head: &[u8]) -> Result<Option<Vec<GeoJson>>, Error> {
        catch_panic(self.name, || {
            FORMATS
                .iter()
                .find(|format| (format.recognises)(head))
                .map(|format| (format.read)(self))
                .transpose()
        })
    }

    /// Its bytes, unless there are more than `most`.
    fn bytes(&self, most: u64) -> Result<Vec<u8>, Error> {
        if self.size > most {
            return Err(self.refusal(format!(
                "is {} MiB, and the limit for such a file is {} MiB. Convert it: ogr2ogr OUT.gpkg IN",
                self.size.div_ceil(1 << 20),
                most >> 20
            )));
        }
        (self.range)(0, self.size)
    }

    /// Its text. What is neither UTF-8 nor UTF-16 is in the encoding that it `declares`, or else in Windows-1252.
    fn text(&self, most: u64, declares: fn(&[u8]) -> Option<&'static Encoding>) -> Result<String, Error> {
        text_of(self.name, self.bytes(most)?, declares)
    }
}

fn damaged(name: &str, cause: impl std::fmt::Display) -> Error {
    Error::about(name, format!("is cut off or damaged ({cause}). Copy or export it again."))
}

fn guessed_encoding(name: &str, cure: &str) -> &'static Encoding {
    tracing::warn!("{name} is not UTF-8, and is read as Windows-1252. If its letters look wrong, {cure}.");
    WINDOWS_1252
}

/// The start of a file as text, if that is what it is.
fn head_text(head: &[u8]) -> Option<Cow<'_, str>> {
    let encoding = match head {
        [1..=0xfd, 0, ..] => encoding_rs::UTF_16LE,
        [0, 1..=255, ..] => encoding_rs::UTF_16BE,
        _ => encoding_rs::UTF_8,
    };
    Some(encoding.decode(head).0).filter(|text| !text.contains('\0'))
}

/// Whether a file that starts with these bytes is in one of the [formats](FORMAT_NAMES).
pub fn recognises(head: &[u8]) -> bool {
    FORMATS.iter().any(|format| (format.recognises)(head))
}

/// Some files as a table that is read window by window, if they are large and have an index of their own.
pub(crate) fn by_ranges(inputs: &[Input], options: &FileOptions) -> Result<Option<LiveTable>, Error> {
    match inputs {
        _ if options.join.is_some() => Ok(None),
        [input]
            if input.is_remote() && input.size() >= LARGE_DOWNLOAD && input.head(4)? != parquet::MAGIC =>
        {
            flatgeobuf::by_ranges(input, options.crs.as_ref())
        }
        _ => parquet::by_ranges(inputs, options),
    }
}

/// The files beside a Shapefile that are a part of it, of those that exist. Its `.prj` is found as a raster's is.
pub fn companions(path: &Path) -> Vec<PathBuf> {
    let is_shapefile = path.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("shp"));
    ["shx", "dbf", "cpg"].into_iter().filter(|_| is_shapefile).filter_map(|it| beside(path, it)).collect()
}

pub(crate) fn beside(path: &Path, extension: &str) -> Option<PathBuf> {
    [extension.into(), extension.to_uppercase()]
        .map(|it| path.with_extension(it))
        .into_iter()
        .find(|it| it.is_file())
}

/// The features of a file in any of the [formats](FORMAT_NAMES), in longitude and latitude: one set, or one for each
/// of its tables. A `crs` replaces the file's own.
pub fn read_features(input: &Input, crs: Option<&Crs>) -> Result<Vec<GeoJson>, Error> {
    read_with_progress(input, (crs, None), &|_| {})
}

pub(crate) fn read_with_progress(
    input: &Input,
    (crs, wanted): (Option<&Crs>, Option<&[&str]>),
    progress: &dyn Fn(f64),
) -> Result<Vec<GeoJson>, Error> {
    let sidecar = |extension: &str| {
        let found = input.path().and_then(|path| beside(path, extension));
        found.map(|path| Input::file(path)?.read_all(LARGEST)).transpose()
    };
    let source = Source {
        name: input.name(),
        path: input.path(),
        crs,
        size: input.size(),
        room: &TableBudget::new(input.size()),
        wanted,
        range: &|offset, length| input.read(offset, length),
        progress,
        beside: &sidecar,
    };
    let head = input.head(HEAD as u64)?;
    if head.is_empty() {
        return Err(source.refusal("is empty. Copy or export it again."));
    }
    if input.is_remote() && head.starts_with(shapefile::MAGIC) {
        return Err(source.refusal(
            "is one part of a Shapefile on another server. Name a zip of all its parts, or download them.",
        ));
    }
    let unknown =
        || source.refusal(format!("is no file of features. Convert it to one of these: {FORMAT_NAMES}."));
    source.read(&head)?.ok_or_else(unknown)
}

/// The text of the file with a name, which is in an encoding that it `declares` if it is not Unicode.
fn text_of(
    name: &str,
    bytes: Vec<u8>,
    declares: fn(&[u8]) -> Option<&'static Encoding>,
) -> Result<String, Error> {
    // Plain UTF-8 needs no second copy.
    let bytes = match String::from_utf8(bytes) {
        Ok(text) if !text.starts_with('\u{feff}') && !text.contains('\r') && !text.contains('\0') => {
            return Ok(text);
        }
        other => other.map_or_else(std::string::FromUtf8Error::into_bytes, String::into_bytes),
    };
    decode_text(name, &bytes).or_else(|error| {
        if bytes.contains(&0) || Encoding::for_bom(&bytes).is_some() {
            return Err(error);
        }
        let encoding = declares(&bytes).unwrap_or_else(|| guessed_encoding(name, "save it as UTF-8"));
        decode_text(name, encoding.decode_without_bom_handling(&bytes).0.as_bytes())
    })
}
