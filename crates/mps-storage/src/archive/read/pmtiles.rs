//! PMTiles 3: tiles in one file, on disk or remote, behind a tree of directories.
//!
//! The library's reader is asynchronous, hides where a tile lies and inflates with no limit, so this one is ours.

use std::ops::Range;
use std::sync::Arc;

use mps_input::{Compression, Error, Input, SharedCache, TileReader, Work, catch_panic};
use mps_projection::{Bounds, Grid, LatLon, Mercator, Projection, TileAddress, Zoom};
use pmtiles::{TileCoord, TileId};

use super::html::plain_text;
use super::{Archive, Content, bad_tile, speaks_of_leaves};

/// How an archive begins.
pub const MAGIC: &[u8] = b"PMTiles";

const HEADER: u64 = 127;
/// The bytes of an archive's directories that stay decoded.
const INDEX_BYTES: u64 = 64 << 20;
/// The most directories on the way to a tile.
const DEEPEST: usize = 4;

struct PmTiles {
    input: Input,
    /// Those of the directories and the metadata, and of the tiles.
    compressions: [Compression; 2],
    root: Arc<[Entry]>,
    /// Where the leaf directories start, and the tiles.
    offsets: [u64; 2],
    leaves: SharedCache<u64, Arc<[Entry]>>,
    is_of_variable_depth: bool,
}

#[derive(Clone, Copy, Default)]
struct Entry {
    id: u64,
    offset: u64,
    /// The number of tiles that have these bytes. With none, the bytes are a directory.
    run: u32,
    length: u32,
}

/// Opens an archive, and reads no more of it than its head and its metadata.
pub fn open(input: &Input) -> Result<Archive, Error> {
    catch_panic(input.name(), || read_header(input))
}

fn read_header(input: &Input) -> Result<Archive, Error> {
    let (header, refused) = (input.read(0, HEADER)?, |problem: &str| Error::about(input.name(), problem));
    if header[7] != 3 {
        return Err(refused("is not PMTiles of version 3. Convert it with `pmtiles convert`."));
    }
    let number = |nth: usize| u64::from_le_bytes(header[8..].as_chunks().0[nth]);
    let is_vector = match header[99] {
        5 => return Err(refused("holds AVIF tiles. Convert them to PNG, JPEG or WebP.")),
        6 => return Err(refused("holds MapLibre Tiles. Convert them to Mapbox Vector Tiles.")),
        kind => kind == 1,
    };
    let compression = |code: u8| match code {
        0 | 1 => Ok(Compression::None),
        2 => Ok(Compression::Gzip),
        3 => Ok(Compression::Brotli),
        4 => Ok(Compression::Zstd),
        _ => Err(refused("has an unknown compression. Write it with gzip, or with none.")),
    };
    // A vector tile stays gzipped, since that is how it is passed on.
    let of_tiles = if is_vector && header[98] == 2 { Compression::None } else { compression(header[98])? };
    let mut archive = PmTiles {
        input: input.clone(),
        compressions: [compression(header[97])?, of_tiles],
        root: Arc::default(),
        offsets: [number(4), number(6)],
        leaves: SharedCache::new(INDEX_BYTES, |leaf| size_of_val(&**leaf) + 64),
        is_of_variable_depth: false,
    };
    archive.root = archive.directory(span(number(0), number(1)))?;
    let metadata: serde_json::Value = match archive.part(span(number(2), number(3)), archive.compressions[0])
    {
        Err(error @ (Error::Upstream(_) | Error::Stopped)) => return Err(error),
        // The tiles are of use without it.
        text => text.ok().and_then(|text| serde_json::from_slice(&text).ok()).unwrap_or_default(),
    };
    archive.is_of_variable_depth =
        ["strategies", "generator_options"].iter().any(|key| speaks_of_leaves(&metadata[key].to_string()));
    // An archive that was converted from MBTiles may still have them in that format's `json`.
    let inner =
        metadata["json"].as_str().and_then(|json| serde_json::from_str::<serde_json::Value>(json).ok());
    let layers = metadata
        .get("vector_layers")
        .or(inner.as_ref().and_then(|it| it.get("vector_layers")))
        .cloned()
        .unwrap_or_default();
    let [least, most] = [header[100], header[101]].map(|zoom| Zoom::nearest(zoom.into()));
    let [west, south, east, north] =
        std::array::from_fn(|nth| f64::from(i32::from_le_bytes(header[102..].as_chunks().0[nth])) / 1e7);
    // Writers that know no bounds leave zeros.
    let stated =
        Bounds::new(west, south, east, north).ok().filter(|bounds| bounds.width() > 0.0 && south < north);
    let bounds = stated.unwrap_or(Bounds::WORLD);
    Ok(Archive {
        reader: Arc::new(archive),
        content: if is_vector { Content::Vectors(layers) } else { Content::Pictures },
        zooms: least..=most,
        bounds,
        sample: tile_at(bounds.at(0.5, 0.5), least),
        correction: None,
        attribution: metadata["attribution"].as_str().and_then(plain_text),
    })
}

fn span(offset: u64, length: u64) -> Range<u64> {
    offset..offset.saturating_add(length)
}

fn tile_at(place: LatLon, zoom: Zoom) -> Option<TileAddress> {
    Some(Grid::square().matrix(zoom)?.tile_at(Mercator::web().forward(place)?).0)
}

impl PmTiles {
    fn part(&self, range: Range<u64>, compression: Compression) -> Result<Vec<u8>, Error> {
        let damaged = |problem: &str| self.input.damaged(format!("a part of it {problem}"));
        if range.end - range.start > Compression::LARGEST {
            return Err(damaged("takes more than 16 MiB"));
        }
        let stored = self.input.read(range.start, range.end - range.start)?;
        if compression == Compression::None {
            Ok(stored)
        } else {
            compression.inflate(&stored).map_err(damaged)
        }
    }

    fn directory(&self, range: Range<u64>) -> Result<Arc<[Entry]>, Error> {
        entries(&self.part(range, self.compressions[0])?)
            .ok_or_else(|| self.input.damaged("a directory is malformed"))
    }

    /// Where a tile's bytes are, if the archive has it.
    fn find(&self, TileAddress { zoom, x, y }: TileAddress) -> Result<Option<Range<u64>>, Error> {
        let Ok(id) = TileCoord::new(zoom.get(), x, y).map(|tile| TileId::from(tile).value()) else {
            return Ok(None);
        };
        let mut directory = self.root.clone();
        for _ in 0..DEEPEST {
            let Some(&entry) = directory[..directory.partition_point(|entry| entry.id <= id)].last() else {
                return Ok(None);
            };
            let start = self.offsets[usize::from(entry.run > 0)].saturating_add(entry.offset);
            let range = span(start, entry.length.into());
            if entry.run > 0 {
                return Ok((id - entry.id < entry.run.into()).then_some(range));
            }
            directory =
                self.leaves.get_or_make(&start, || Work::check().and_then(|()| self.directory(range)))?;
        }
        Err(self.input.damaged("its directories lead in a circle"))
    }
}

/// A directory is its length, and then a column each of the steps between ids, runs, lengths and offsets.
fn entries(mut bytes: &[u8]) -> Option<Arc<[Entry]>> {
    let most = bytes.len() as u64 / 4;
    let mut next = || {
        let digits = bytes.split_off(..=bytes.iter().take(10).position(|byte| *byte < 128)?)?;
        Some(digits.iter().rfold(0, |sum, digit| sum << 7 | u64::from(digit & 127)))
    };
    let mut entries = vec![Entry::default(); next().filter(|count| *count <= most)? as usize];
    let (mut id, mut end) = (0u64, 0u64);
    for column in 0..4 {
        for entry in &mut entries {
            match (column, next()?) {
                (0, step) => (id, entry.id) = (id.checked_add(step)?, id + step),
                (1, run) => entry.run = run.try_into().ok()?,
                (2, length) => entry.length = length.try_into().ok()?,
                (_, offset) => {
                    entry.offset = offset.checked_sub(1).unwrap_or(end);
                    end = entry.offset.checked_add(entry.length.into())?;
                }
            }
        }
    }
    Some(entries.into())
}

impl TileReader for PmTiles {
    fn read(&self, tile: TileAddress) -> Result<Option<Vec<u8>>, Error> {
        catch_panic(self.input.name(), || {
            self.find(tile)?.map(|range| self.part(range, self.compressions[1])).transpose()
        })
    }

    fn reject(&self, tile: TileAddress, problem: &str) -> Error {
        self.input.forget();
        bad_tile(self.input.name(), tile, problem)
    }

    fn has_leaves(&self) -> bool {
        self.is_of_variable_depth
    }

    fn is_remote(&self) -> bool {
        self.input.is_remote()
    }

    fn prefetch(&self, tiles: &[TileAddress]) -> Result<(), Error> {
        let mut ranges = Vec::new();
        for tile in tiles {
            match catch_panic(self.input.name(), || self.find(*tile)) {
                Err(error @ (Error::Upstream(_) | Error::Stopped)) => return Err(error),
                // Damage is reported by the read, if there is one.
                found => {
                    ranges
                        .extend(found.ok().flatten().filter(|it| it.end - it.start <= Compression::LARGEST));
                }
            }
        }
        // A lone tile gains nothing. Were it to fail before it is read, it would be asked for twice.
        if ranges.len() > 1 {
            self.input.prefetch(&ranges);
        }
        Ok(())
    }
}
