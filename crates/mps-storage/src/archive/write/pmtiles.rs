//! PMTiles, version 3.

use std::fs::File;
use std::io::{Read, Seek, Write};
use std::path::{Path, PathBuf};

use mps_projection::TileAddress;
use pmtiles::{Compression, PmTilesStreamWriter, PmTilesWriter, PmtResult, TileCoord, TileId, TileType};
use serde_json::json;

use super::{About, Outcome, Writer};

/// Where the header has two of its offsets.
const LEAVES_OFFSET: usize = 40;
const TILES_OFFSET: usize = 56;

/// An archive that is being written.
pub struct PmTiles(PmTilesStreamWriter<File>, PathBuf);

fn coordinates(TileAddress { zoom, x, y }: TileAddress) -> PmtResult<TileCoord> {
    TileCoord::new(zoom.get(), x, y)
}

impl Writer for PmTiles {
    /// The directory is in memory until the end, at about 100 bytes a tile.
    const MOST_TILES: u64 = 100_000_000;

    fn create(path: &Path, about: &About) -> Outcome<Self> {
        let tile_type = match about.format {
            "png" => TileType::Png,
            "jpg" => TileType::Jpeg,
            "webp" => TileType::Webp,
            "mvt" => TileType::Mvt,
            _ => TileType::Unknown,
        };
        let mut metadata = json!({"name": about.name, "attribution": about.attribution, "type": about.role});
        let ([west, south, east, north], [lon, lat]) = (about.extent.bounds, about.extent.centre);
        let mut writer = PmTilesWriter::new(tile_type);
        if let Some(layers) = &about.vector_layers {
            metadata["vector_layers"] = layers.clone();
            writer = writer.precompressed(Compression::Gzip);
        }
        let writer = writer
            .min_zoom(about.zooms[0].get())
            .max_zoom(about.zooms[1].get())
            .bounds(west, south, east, north)
            .center(lon, lat)
            .center_zoom(about.zooms[0].get())
            .metadata(metadata.to_string());
        Ok(Self(writer.create(File::create(path)?)?, path.into()))
    }

    /// Along the Hilbert curve, which makes the archive clustered, so that a part can be extracted cheaply.
    fn order(tiles: impl Iterator<Item = TileAddress> + Send) -> impl Iterator<Item = TileAddress> + Send {
        let mut tiles: Vec<_> = tiles.collect();
        tiles.sort_by_cached_key(|tile| coordinates(*tile).map(|tile| TileId::from(tile).value()).ok());
        tiles.into_iter()
    }

    fn add(&mut self, address: TileAddress, bytes: &[u8]) -> Outcome {
        Ok(self.0.add_tile(coordinates(address)?, bytes)?)
    }

    fn finish(self) -> Outcome {
        self.0.finalize()?;
        // With no leaf directories the library leaves their offset 0, which go-pmtiles takes for damage.
        let (mut file, mut header) = (File::options().read(true).write(true).open(self.1)?, [0; 64]);
        file.read_exact(&mut header)?;
        if header[LEAVES_OFFSET..][..8] == [0; 8] {
            header.copy_within(TILES_OFFSET.., LEAVES_OFFSET);
            file.rewind()?;
            file.write_all(&header)?;
        }
        Ok(())
    }
}
