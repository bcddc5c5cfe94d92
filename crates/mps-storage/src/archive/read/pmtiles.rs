//! PMTiles 3: tiles in one file, on disk or remote, behind an index of one or two levels.

use std::io::{self, Read};
use std::ops::Range;
use std::pin::pin;
use std::sync::{Arc, Mutex, PoisonError};
use std::task::{Context, Poll, Waker};

use flate2::bufread::GzDecoder;
use futures_util::future::try_join_all;
use moka::sync::Cache;
use mps_input::TileReader;
use mps_input::{Error, Input};
use mps_projection::{Bounds, Grid, LatLon, Mercator, Projection, TileAddress, Zoom};
use pmtiles::{
    AsyncBackend, AsyncPmTilesReader, BackendResponse, DirEntry, Directory, DirectoryCache, Header, PmtError,
    PmtResult, TileCoord, TileId, TileType,
};

use super::html::plain_text;
use super::{Archive, LARGEST_PART, bad_tile, vector_refused};

/// How an archive begins.
pub const MAGIC: &[u8] = b"PMTiles";

/// The bytes of an archive's index that stay decoded.
const INDEX_BYTES: u64 = 16 << 20;

/// The bytes of the header that name the compression of the index and of the tiles, and their code for gzip.
const COMPRESSIONS: Range<usize> = 97..99;
const GZIP: u8 = 2;

struct PmTiles {
    input: Input,
    reader: AsyncPmTilesReader<Backend, Leaves>,
}

/// Opens an archive, and reads no more of it than its head and its metadata.
pub fn open(input: &Input) -> Result<Archive, Error> {
    let has_gzip =
        input.head(COMPRESSIONS.end as _)?.get(COMPRESSIONS).is_some_and(|codes| codes.contains(&GZIP));
    let backend = Backend { input: input.clone(), has_gzip, announced: Mutex::default() };
    let weigh = |_: &u64, leaf: &Arc<Directory>| leaf.get_approx_byte_size().try_into().unwrap_or(u32::MAX);
    let leaves = Leaves(Cache::builder().max_capacity(INDEX_BYTES).weigher(weigh).build());
    let reader = finish(AsyncPmTilesReader::try_from_cached_source(backend, leaves));
    let reader = reader.map_err(|error| explain(input, error))?;
    let header = reader.get_header();
    match header.tile_type {
        TileType::Mvt | TileType::Mlt => return Err(vector_refused(input.name())),
        TileType::Avif => {
            return Err(Error::about(input.name(), "holds AVIF tiles. Convert them to PNG, JPEG or WebP."));
        }
        _ => {}
    }
    let [least, most] = [header.min_zoom, header.max_zoom].map(|zoom| Zoom::nearest(zoom.into()));
    let bounds = bounds(header);
    let metadata = match finish(reader.get_metadata()).map_err(|error| explain(input, error)) {
        Err(error @ Error::Upstream(_)) => return Err(error),
        // The tiles are of use without it.
        text => text.ok().and_then(|text| serde_json::from_str::<serde_json::Value>(&text).ok()),
    };
    let attribution = metadata.and_then(|metadata| plain_text(metadata["attribution"].as_str()?));

    let reader = Arc::new(PmTiles { input: input.clone(), reader });
    Ok(Archive {
        reader,
        zooms: least..=most,
        bounds,
        sample: tile_at(bounds.at(0.5, 0.5), least),
        correction: None,
        attribution,
    })
}

/// Writers that know no bounds leave zeros.
fn bounds(header: &Header) -> Bounds {
    let stated =
        Bounds::new(header.min_longitude, header.min_latitude, header.max_longitude, header.max_latitude);
    stated
        .ok()
        .filter(|bounds| bounds.width() > 0.0 && bounds.south() < bounds.north())
        .unwrap_or(Bounds::WORLD)
}

fn tile_at(place: LatLon, zoom: Zoom) -> Option<TileAddress> {
    Some(Grid::square().matrix(zoom)?.tile_at(Mercator::web().forward(place)?).0)
}

fn explain(input: &Input, error: PmtError) -> Error {
    match error {
        PmtError::Reading(error) => error.downcast().unwrap_or_else(|error| input.damaged(error)),
        PmtError::UnsupportedCompression(kind) => Error::about(
            input.name(),
            format!("has the compression {kind:?}. Write it with gzip, or with none."),
        ),
        other => input.damaged(other),
    }
}

fn coordinate(tile: TileAddress) -> PmtResult<TileCoord> {
    TileCoord::new(tile.zoom.get(), tile.x, tile.y)
}

impl TileReader for PmTiles {
    fn read(&self, tile: TileAddress) -> Result<Option<Vec<u8>>, Error> {
        let bytes = finish(async {
            match self.reader.get_header().tile_compression {
                pmtiles::Compression::Unknown => self.reader.get_tile(coordinate(tile)?).await,
                _ => self.reader.get_tile_decompressed(coordinate(tile)?).await,
            }
        });
        Ok(bytes.map_err(|error| explain(&self.input, error))?.map(Vec::from))
    }

    fn reject(&self, tile: TileAddress, problem: &str) -> Error {
        self.input.forget();
        bad_tile(self.input.name(), tile, problem)
    }

    fn is_remote(&self) -> bool {
        self.input.is_remote()
    }

    fn prefetch(&self, tiles: &[TileAddress]) -> Result<(), Error> {
        let fetch =
            |tile: TileAddress| async move { self.reader.get_tile(coordinate(tile)?).await.map(drop) };
        match finish(try_join_all(tiles.iter().copied().map(fetch)))
            .map_err(|error| explain(&self.input, error))
        {
            Err(error @ Error::Upstream(_)) => Err(error),
            // Damage is reported by the read, if there is one.
            _ => Ok(()),
        }
    }
}

/// Runs the library's futures, which wait for nothing here: [`Backend`] blocks instead.
fn finish<T>(future: impl Future<Output = T>) -> T {
    let mut future = pin!(future);
    loop {
        if let Poll::Ready(result) = future.as_mut().poll(&mut Context::from_waker(Waker::noop())) {
            return result;
        }
    }
}

/// Reads an [`Input`] for the library.
///
/// The library does not tell where a tile lies. So each read announces its range and lets the others that
/// are joined with it do the same, and the first to go on has all of those ranges fetched together.
struct Backend {
    input: Input,
    has_gzip: bool,
    announced: Mutex<Vec<Range<u64>>>,
}

impl Backend {
    async fn bytes(&self, offset: u64, length: u64) -> Result<Vec<u8>, Error> {
        self.check_size(length)?;
        if self.input.is_remote() {
            let announced = || self.announced.lock().unwrap_or_else(PoisonError::into_inner);
            announced().push(offset..offset.saturating_add(length));
            give_way().await;
            self.input.prefetch(&std::mem::take(&mut *announced()));
        }
        let bytes = self.input.read(offset, length)?;
        // The library inflates with no limit, and the size that a gzip stream states may be false. The root
        // directory is not seen here, but it lies in the first 16 KiB, which cannot inflate that far.
        if self.has_gzip && bytes.starts_with(b"\x1f\x8b\x08") {
            let inflated = io::copy(&mut GzDecoder::new(&*bytes).take(LARGEST_PART + 1), &mut io::sink());
            self.check_size(inflated.map_err(|error| self.input.damaged(error))?)?;
        }
        Ok(bytes)
    }

    fn check_size(&self, size: u64) -> Result<(), Error> {
        if size > LARGEST_PART {
            Err(self.input.damaged("a part of it takes more than 16 MiB"))
        } else {
            Ok(())
        }
    }
}

/// Lets the other futures of a join run once.
async fn give_way() {
    let mut has_waited = false;
    let poll = |context: &mut Context| {
        if std::mem::replace(&mut has_waited, true) {
            return Poll::Ready(());
        }
        context.waker().wake_by_ref();
        Poll::Pending
    };
    std::future::poll_fn(poll).await;
}

impl AsyncBackend for Backend {
    async fn read_exact(&self, offset: u64, length: usize) -> PmtResult<BackendResponse> {
        let bytes = self.bytes(offset, length as u64).await.map_err(io::Error::other)?;
        Ok(BackendResponse::new(bytes.into()))
    }

    async fn read(&self, offset: u64, length: usize) -> PmtResult<BackendResponse> {
        self.read_exact(offset, self.input.size().saturating_sub(offset).min(length as u64) as usize).await
    }
}

/// The index's second level, by offset.
struct Leaves(Cache<u64, Arc<Directory>>);

impl DirectoryCache for Leaves {
    async fn get_dir_entry_or_insert(
        &self,
        offset: u64,
        tile: TileId,
        fetch: impl Future<Output = PmtResult<Directory>> + Send,
    ) -> PmtResult<Option<DirEntry>> {
        let leaf = match self.0.get(&offset) {
            Some(leaf) => leaf,
            None => {
                // Fetched at once, so that the tiles which are joined with this one find it here.
                let leaf = Arc::new(finish(fetch)?);
                self.0.insert(offset, leaf.clone());
                leaf
            }
        };
        Ok(leaf.find_tile_id(tile).copied())
    }
}
