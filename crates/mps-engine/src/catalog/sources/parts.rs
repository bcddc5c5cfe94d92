//! The files that GDAL reads for one that it converts. A change to any of them makes other tiles.

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};

use mps_raster::{Input, read_text};
use quick_xml::Reader;
use quick_xml::events::Event;
use serde_json::Value;

use super::listing::companions;

/// The extensions of the other files of MapInfo's formats and of GML.
const BESIDE: [&str; 6] = ["dat", "map", "id", "mid", "xsd", "gfs"];
/// The elements by which a VRT of either kind names a file.
const NAMING: [&str; 3] = ["SourceFilename", "SourceDataset", "SrcDataSource"];
const LARGEST_VRT: u64 = 64 << 20;

/// Those that GDAL lists in its `info` of a raster, those in a folder, and those that a VRT names, through any others.
pub(super) fn of(path: &Path, info: Option<&Value>) -> Vec<PathBuf> {
    let listed =
        info.and_then(|info| info["files"].as_array()).into_iter().flatten().filter_map(Value::as_str);
    let inside = std::fs::read_dir(path).into_iter().flatten().flatten().map(|entry| entry.path());
    let mut parts =
        BTreeSet::from_iter([path.into()].into_iter().chain(listed.map(PathBuf::from)).chain(inside));
    let mut seen = BTreeSet::from_iter(parts.iter().filter_map(|part| part.canonicalize().ok()));
    let mut open = Vec::from_iter(parts.iter().cloned());
    let is_features = info.is_none();
    while let Some(part) = open.pop() {
        let beside =
            BESIDE.iter().flat_map(|it| [part.with_extension(it), part.with_extension(it.to_uppercase())]);
        let beside = is_features.then(|| beside.chain(companions(&part))).into_iter().flatten();
        for more in named_by(&part).into_iter().chain(beside).filter_map(|it| it.canonicalize().ok()) {
            if seen.insert(more.clone()) {
                parts.insert(more.clone());
                open.push(more);
            }
        }
    }
    parts.into_iter().filter(|part| part.is_file()).collect()
}

fn named_by(path: &Path) -> Vec<PathBuf> {
    let is_vrt = |head: Vec<u8>| head.windows(7).any(|tag| tag == b"<VRTDat" || tag == b"<OGRVRT");
    let is_vrt = Input::file(path).and_then(|input| input.head(1024)).is_ok_and(is_vrt);
    let Some(text) = is_vrt.then(|| read_text(path, LARGEST_VRT).ok()).flatten() else { return Vec::new() };
    let (mut reader, mut named) = (Reader::from_str(&text), Vec::new());
    while let Some(event) = reader.read_event().ok().filter(|event| *event != Event::Eof) {
        let Event::Start(element) = event else { continue };
        if NAMING.contains(&element.name().as_ref()) {
            let name = reader.read_text(element.name()).ok();
            let name = name.and_then(|name| {
                Some(PathBuf::from(quick_xml::escape::unescape(name.trim()).ok()?.as_ref()))
            });
            // It may be relative to the VRT or to the working directory.
            named.extend(name.into_iter().flat_map(|name| [path.with_file_name(&name), name]));
        }
    }
    named
}
