//! A zip of files of features, such as a KMZ or a zipped Shapefile. Nothing of it is written to disk.

use std::cell::RefCell;
use std::collections::{HashMap, VecDeque};
use std::io::{Cursor, Read};
use std::path::Path;

use mps_input::Error;
use zip::ZipArchive;

use super::{HEAD, LARGEST_TREE, MOST_TABLES, Source};
use crate::GeoJson;

pub(super) const MAGIC: &[u8] = b"PK\x03\x04";
/// Of what is read, best first: a table beside a Shapefile is its notes, and so is JSON beside either.
const WANTED: [&[&str]; 3] = [
    &["shp", "fgb", "gpkg", "kml", "gpx", "geojson", "geojsonl", "geojsons", "topojson"],
    &["csv", "tsv"],
    &["json", "ndjson"],
];
const SIDECARS: [&str; 4] = ["dbf", "prj", "cpg", "shx"];
/// The formats that mps reads, but only outside a zip, each with the endings of its files' names.
const UNZIPPED: [(&str, &[&str]); 4] = [
    ("NetCDF", &[".nc", ".nc4", ".cdf", ".netcdf", ".h5"]),
    ("GRIB", &[".grib", ".grib2", ".grb", ".grb2"]),
    ("GeoTIFF", &[".tif", ".tiff"]),
    ("Zarr", &[".zarray", "zarr.json"]),
];

fn extension(name: &str) -> String {
    Path::new(name).extension().unwrap_or_default().to_string_lossy().to_lowercase()
}

/// Each of several files is a source-layer, named after its stem.
pub(super) fn read(source: &Source) -> Result<Vec<GeoJson>, Error> {
    let mut archive =
        ZipArchive::new(Cursor::new(source.bytes(LARGEST_TREE)?)).map_err(|error| source.damaged(error))?;
    let names = archive.file_names().map(|name| name.map(|name| name.replace('\\', "/"))).enumerate();
    let is_litter = |name: &str| name.split('/').any(|part| part == "__MACOSX" || part.starts_with("._"));
    let names = Vec::from_iter(
        names.filter_map(|(index, name)| Some((index, name.ok().filter(|name| !is_litter(name))?))),
    );
    let has = |wanted: &&&[&str]| names.iter().any(|(_, name)| wanted.contains(&&*extension(name)));
    let none = || {
        let format = |name: &str| {
            UNZIPPED.iter().find(|(_, endings)| endings.iter().any(|it| name.to_lowercase().ends_with(it)))
        };
        if let Some((name, (format, _))) = names.iter().find_map(|(_, name)| Some((name, format(name)?))) {
            return source.refusal(format!(
                "is a zip of {format}, such as {name:.80}. Unzip it, and name what it holds."
            ));
        }
        source.refusal(
            "is a zip with no Shapefile, KML or other file of features. For a spreadsheet, save it as CSV.",
        )
    };
    let is_zarr = names.iter().any(|(_, name)| name.ends_with("zarr.json"));
    let wanted = WANTED.iter().find(has).filter(|_| !is_zarr).ok_or_else(none)?;
    let count = names.iter().filter(|(_, name)| wanted.contains(&&*extension(name))).count();
    if count > MOST_TABLES {
        return Err(source.too_many_tables("files of features"));
    }

    let (mut members, mut room, mut unread) = (Vec::new(), LARGEST_TREE, source.size);
    for (index, name) in
        names.into_iter().filter(|(_, name)| [wanted, &SIDECARS[..]].concat().contains(&&*extension(name)))
    {
        let unreadable = |error: &dyn std::fmt::Display| {
            source.refusal(format!("has {name}, which cannot be unpacked ({error}). Unpack it yourself."))
        };
        let (member, mut bytes) = (archive.by_index(index).map_err(|error| unreadable(&error))?, Vec::new());
        let too_large = || source.refusal("inflates to more than 256 MiB, which is the limit. Unpack it.");
        let size = member.size();
        room = room.checked_sub(size).ok_or_else(too_large)?;
        // Members that shared one long stream would each read it again.
        unread = unread
            .checked_sub(member.compressed_size())
            .ok_or_else(|| source.damaged("its members overlap"))?;
        if member.take(size + 1).read_to_end(&mut bytes).map_err(|error| unreadable(&error))? as u64 > size {
            return Err(source.damaged(format!("{name} is larger than it says")));
        }
        members.push((name, bytes));
    }
    members.sort();
    source.room.widen(LARGEST_TREE - room);
    let (members, others): (Vec<_>, _) =
        members.into_iter().partition(|(name, _)| wanted.contains(&&*extension(name)));
    let (mut files, mut sidecars) = (Vec::new(), HashMap::<_, VecDeque<_>>::new());
    others
        .into_iter()
        .for_each(|(name, bytes)| sidecars.entry(name.to_lowercase()).or_default().push_back(bytes));
    let sidecars = RefCell::new(sidecars);
    for (member, bytes) in &members {
        let name = format!("{member} in {}", source.name);
        let range = &|offset: u64, length: u64| Ok(bytes[offset as usize..][..length as usize].to_vec());
        let beside = |extension: &str| {
            let sought = Path::new(member).with_extension(extension).to_string_lossy().to_lowercase();
            Ok(sidecars.borrow_mut().get_mut(&sought).and_then(VecDeque::pop_front))
        };
        let inner = Source {
            wanted: source.wanted,
            name: &name,
            path: None,
            crs: source.crs,
            size: bytes.len() as u64,
            room: source.room,
            range,
            progress: &|_| {},
            beside: &beside,
        };
        let head = &bytes[..bytes.len().min(HEAD)];
        let read = (!head.starts_with(MAGIC)).then(|| inner.read(head)).transpose()?.flatten();
        for mut file in read.ok_or_else(|| inner.damaged("it is not what its name says"))? {
            let stem = Path::new(member).file_stem().filter(|_| count > 1);
            file.source_layer = file.source_layer.or(stem.map(|stem| stem.to_string_lossy().into()));
            files.push(file);
        }
        if files.len() > MOST_TABLES {
            return Err(source.too_many_tables("tables"));
        }
    }
    Ok(files)
}
