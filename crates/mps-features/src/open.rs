//! From the files of a layer to its features, by way of an index in the cache directory if they are large.

use std::io::{self, BufWriter, Write};
use std::path::{Path, PathBuf};
use std::sync::Arc;

use mps_input::{Error, Input, Shelf};
use mps_projection::Crs;

use crate::format::{self, beside, companions, read_with_progress};
use crate::index::{self, Index};
use crate::{FeatureSource, GeoJson, Join, LongEdges, VectorTileCache, features};

/// Files with fewer bytes are indexed about as quickly as a server starts, so that is done each time.
const WORTH_KEEPING: u64 = 4 << 20;
/// The share of the work that is reading.
const READING: f64 = 0.4;
const NAME: &str = "features";
/// The file that says what found no partner in a join, so that each start can say so.
const UNJOINED: &str = "unjoined";

/// Hears of long work on a file: its name, the parts that are done, and the parts in all.
type Progress = Arc<dyn Fn(&str, u64, u64) + Send + Sync>;

/// How files of features are opened.
#[derive(Clone, Default)]
#[non_exhaustive]
pub struct FileOptions {
    /// The CRS of their coordinates. It replaces any that they have.
    pub crs: Option<Crs>,
    /// How their long edges are read.
    pub long_edges: LongEdges,
    /// Text that has the name of each property that a style uses, in double quotes and in any case. Every vector tile
    /// keeps those.
    pub shown: String,
    /// A table to join to them.
    pub join: Option<Join>,
    /// For each remote file, text that changes when it does.
    pub remote_versions: Vec<String>,
    /// Where the indexes of large files are kept. The default is in the user's cache directory.
    pub cache_dir: Option<PathBuf>,
    /// Where the parts of large files are kept once they are decoded.
    pub cache: VectorTileCache,
    /// Called while an index is built, with the file's name, the parts that are done, and the parts in all.
    pub progress: Option<Progress>,
}

/// The features of files in any of the [formats](crate::FORMAT_NAMES).
pub fn open_files(inputs: &[Input], options: &FileOptions) -> Result<Arc<dyn FeatureSource>, Error> {
    if let Some(table) = format::by_ranges(inputs, options)? {
        return Ok(Arc::new(table));
    }
    let shown = options.shown.to_lowercase();
    let layer = |index: Index| {
        Ok(Arc::new(index.layer(&|name| shown.contains(&format!("\"{}\"", name.to_lowercase())))) as _)
    };
    let size = inputs.iter().map(Input::size).sum::<u64>();
    let shelf = (size >= WORTH_KEEPING).then(|| shelf(inputs, options));
    if let Some(index) = shelf.iter().flatten().find_map(|shelf| Index::open(&shelf.path(NAME))) {
        let kept =
            shelf.iter().flatten().find_map(|shelf| std::fs::read_to_string(shelf.path(UNJOINED)).ok());
        kept.iter().flat_map(|text| text.lines()).for_each(|line| tracing::warn!("{line}"));
        return layer(index);
    }
    let report = |share: f64| {
        if let Some((progress, first)) =
            options.progress.as_ref().zip(inputs.first()).filter(|_| shelf.is_some())
        {
            progress(first.name(), (1000.0 * share) as u64, 1000);
        }
    };
    let (read, indexed) =
        (|| read(inputs, options, &report), |share| report(READING + (1.0 - READING) * share));
    let (mut files, unjoined) = read()?;
    unjoined.iter().for_each(|line| tracing::warn!("{line}"));
    if !index::is_needed(&files) {
        return Ok(features(files));
    }
    let failure = match &shelf {
        None => None,
        Some(Err(error)) => Some(error.to_string()),
        Some(Ok(shelf)) => {
            let noted = (!unjoined.is_empty())
                .then(|| shelf.put(UNJOINED, |mut file| file.write_all(unjoined.join("\n").as_bytes())));
            let written = noted.transpose().and_then(|_| {
                shelf.put(NAME, |file| Index::write(files, BufWriter::with_capacity(1 << 18, file), &indexed))
            });
            match written
                .and_then(|path| Index::open(&path).ok_or(io::Error::other("it cannot be read back")))
            {
                Ok(index) => {
                    report(1.0);
                    return layer(index);
                }
                Err(error) => {
                    files = read()?.0;
                    Some(error.to_string())
                }
            }
        }
    };
    if let Some(cause) = failure {
        tracing::warn!(
            "The index of {} cannot be kept, so each start builds it in memory: {cause}. Give a cache directory that \
             has room and may be written.",
            inputs[0].name()
        );
    }
    layer(Index::in_memory(files, &indexed))
}

/// The files, and what [`Join::apply`] says of them.
fn read(
    inputs: &[Input],
    options: &FileOptions,
    report: &dyn Fn(f64),
) -> Result<(Vec<GeoJson>, Vec<String>), Error> {
    let (mut all, mut done, size) = (Vec::new(), 0.0, inputs.iter().map(Input::size).sum::<u64>() as f64);
    for input in inputs {
        let progress = |share: f64| report(READING * (done + share * input.size() as f64) / size);
        progress(0.0);
        let files = read_with_progress(input, (options.crs.as_ref(), None), &progress)?.into_iter();
        all.extend(files.map(|file| match options.long_edges {
            LongEdges::Auto => file,
            way => file.with_long_edges(way),
        }));
        done += input.size() as f64;
    }
    let unjoined = options.join.as_ref().map(|join| join.apply(&mut all)).transpose()?;
    Ok((all, unjoined.unwrap_or_default()))
}

fn shelf(inputs: &[Input], options: &FileOptions) -> io::Result<Shelf> {
    let place = |input: &Input| input.path().map_or_else(|| Ok(input.name().into()), Path::canonicalize);
    let mut recipe =
        format!("{:?} {}", options.crs.as_ref().map(ToString::to_string), options.long_edges.key());
    recipe.extend(
        options.join.as_ref().map(|Join { table, on, to }| format!(" {} {on:?} {to:?}", table.name())),
    );
    let tables = options.join.iter().map(|join| &join.table);
    let parts =
        |path: &Path| [vec![path.into()], companions(path), Vec::from_iter(beside(path, "prj"))].concat();
    let stamp =
        Shelf::stamp(index::VERSION, inputs.iter().chain(tables).filter_map(Input::path).flat_map(parts))?;
    let source = (inputs.iter().map(place).collect::<io::Result<Vec<_>>>()?, recipe);
    Shelf::new(
        options.cache_dir.as_deref(),
        "indexes",
        source,
        Shelf::digest((stamp, &options.remote_versions)),
    )
}
