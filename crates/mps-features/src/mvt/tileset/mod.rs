//! Existing vector tiles as a source, for any frame.
//!
//! The source tiles under a tile are [laid out](layout), each is cut to its own [`square`], the pieces of each
//! feature are [joined](join), and the [`source_tiles`] hands them to the encoder.

mod join;
mod layout;
mod order;
mod source_tiles;
mod square;

use std::ops::RangeInclusive;
use std::sync::atomic::{AtomicU64, Ordering};
use std::sync::{Arc, OnceLock};

use mps_input::{Compression, Error, TileReader, Work, catch_panic};
use mps_projection::{Bounds, Extent, LatLon, Point, TileAddress, Zoom};

use self::layout::Block;
pub use self::layout::SourceGrid;
use self::source_tiles::{SourceTiles, Spread};
use self::square::Square;
use super::read::value_type;
use crate::cache::{Key, VectorTileCache};
use crate::{FeatureSource, Sheet, SourceLayer};

/// The area of a tile, in source tiles, past which a coarser zoom is read. It is passed from about 70° on.
const MOST_TILES: f64 = 16.0;
/// The same for a grid of degrees, whose tiles are slivers near a pole and hold little.
const MOST_SLIVERS: f64 = 48.0;
/// The most source tiles that are read for a tile which is farther out than the set's least zoom.
const MOST_BELOW: usize = 64;
/// The most points in all the source tiles under one tile.
const MOST_POINTS: usize = 16_000_000;

/// A set of vector tiles, and what is known of it. It is read only where it is looked at.
#[derive(Clone)]
pub struct VectorTileSet {
    /// What messages call the set. It must hold no secret.
    pub name: String,
    /// The zooms at which there are tiles.
    pub zooms: RangeInclusive<Zoom>,
    /// The ground outside which nothing is read.
    pub bounds: Bounds,
    /// The grid of the tiles.
    pub grid: SourceGrid,
    /// The source-layers that the metadata lists. If it lists none, a few tiles are read to learn them.
    pub listed: Vec<SourceLayer>,
    /// Whether source-layers that are not listed are left out.
    pub is_listed_only: bool,
    /// Where its decoded tiles are kept. Sets should share one.
    pub cache: VectorTileCache,
    reader: Arc<dyn TileReader>,
    /// What tells its tiles from those of other sets in the cache.
    number: u64,
    sampled: OnceLock<Vec<SourceLayer>>,
}

impl VectorTileSet {
    /// A set of Web Mercator tiles that covers the world.
    pub fn new(name: impl Into<String>, reader: Arc<dyn TileReader>, zooms: RangeInclusive<Zoom>) -> Self {
        static NEXT: AtomicU64 = AtomicU64::new(0);
        Self {
            name: name.into(),
            zooms,
            bounds: Bounds::WORLD,
            grid: SourceGrid::WebMercator,
            listed: Vec::new(),
            is_listed_only: false,
            cache: VectorTileCache::default(),
            reader,
            number: NEXT.fetch_add(1, Ordering::Relaxed),
            sampled: OnceLock::new(),
        }
    }

    /// A tile's bytes, inflated, and the square of the `wanted` tile, which is that one or lies within it.
    fn decode(
        &self,
        address: TileAddress,
        stored: &[u8],
        wanted: TileAddress,
    ) -> Result<(Vec<u8>, Square), Error> {
        let reject =
            |problem: &str| Work::check().err().unwrap_or_else(|| self.reader.reject(address, problem));
        catch_panic(&self.name, || {
            let plain = Compression::of_tile(stored).inflate(stored).map_err(reject)?;
            let zooms = wanted.zoom.get() - address.zoom.get();
            Square::decode(&plain, zooms, [wanted.x, wanted.y].map(|index| index % (1 << zooms)))
                .map(|square| (plain, square))
                .map_err(reject)
        })
    }

    fn square(&self, address: TileAddress) -> Result<Arc<Square>, Error> {
        let read = || match self.holder(address)? {
            Some((own, stored)) => Ok(Arc::new(self.decode(own, &stored, address)?.1)),
            None => Ok(Arc::default()),
        };
        self.cache
            .get_or_make(&Key::Tile(self.number, address), || read().map(|square| (square.bytes, square)))
    }

    /// The tile that has the features of one, with its bytes: that one, or else the leaf above it.
    fn holder(&self, address: TileAddress) -> Result<Option<(TileAddress, Vec<u8>)>, Error> {
        let at = |zoom: u8, x: u32, y: u32| TileAddress { zoom: Zoom::nearest(zoom.into()), x, y };
        let depth = if self.reader.has_leaves() { address.zoom.get() } else { 0 };
        for up in 0..=depth {
            let own @ TileAddress { zoom, x, y } =
                at(address.zoom.get() - up, address.x >> up, address.y >> up);
            let Some(stored) = self.reader.read(own)? else { continue };
            // Where it has any child, a missing one is empty.
            for nth in (0..4).filter(|_| up > 0) {
                if self.reader.read(at(zoom.get() + 1, 2 * x + nth % 2, 2 * y + nth / 2))?.is_some() {
                    return Ok(None);
                }
            }
            return Ok(Some((own, stored)));
        }
        Ok(None)
    }

    /// The tiles of a zoom that the set may have.
    fn coverage(&self, zoom: Zoom) -> Option<Block> {
        let (west, bounds) = (self.bounds.west(), self.bounds);
        let corners = [Point::new(west, bounds.south()), Point::new(west + bounds.width(), bounds.north())];
        self.grid.block(Extent::around(corners), zoom)
    }

    /// The source-layers of the tiles over a few places, at the last zoom and at one half way there.
    fn sample(&self) -> Result<Vec<SourceLayer>, Error> {
        // The middle of the world is open sea, which tells little.
        let place = if self.bounds.width() > 180.0 {
            self.bounds.clamp(LatLon::clamped(51.5, -0.12))
        } else {
            self.bounds.at(0.5, 0.5)
        };
        let (least, most, mut layers) =
            (self.zooms.start().get(), self.zooms.end().get(), Vec::<SourceLayer>::new());
        for zoom in [most, most.midpoint(least), least].map(|zoom| Zoom::nearest(zoom.into())) {
            let block = self.grid.block(Extent::around([Point::new(place.lon(), place.lat())]), zoom);
            for (_, address) in block.iter().flat_map(|block| block.tiles(zoom)) {
                for found in &self.square(address)?.layers {
                    if layers.iter().all(|layer| layer.id != found.name) {
                        let field = |&[key, value]: &[u32; 2]| {
                            let kind = value_type(&found.tables[1][value as usize]).unwrap_or_default();
                            (String::from_utf8_lossy(&found.tables[0][key as usize]).into(), kind.into())
                        };
                        layers.push(SourceLayer {
                            id: found.name.clone(),
                            fields: found.tags.as_chunks().0.iter().map(field).collect(),
                        });
                    }
                }
            }
        }
        Ok(layers)
    }
}

impl FeatureSource for VectorTileSet {
    fn cut(&self, _: &str, sheet: &mut Sheet) -> Result<(), Error> {
        let (reprojector, least) = (&sheet.encoder.reprojector, *self.zooms.start());
        let most = if self.grid == SourceGrid::WebMercator { MOST_TILES } else { MOST_SLIVERS };
        // Paper shows the detail of one more zoom.
        let finer = f64::from(u8::from(sheet.window.is_for_print()));
        let wanted = Zoom::nearest(f64::from(sheet.zoom.get()) + finer).min(*self.zooms.end());
        let affordable = self.grid.affordable(reprojector, wanted, most * sheet.share * 4_f64.powf(finer));
        let zoom = affordable.max(least);
        let Some(coverage) = self.coverage(zoom) else { return Ok(()) };
        let blocks = Vec::from_iter(
            reprojector
                .patches
                .iter()
                .filter_map(|patch| Some((*patch, self.grid.block(patch.extent, zoom)?))),
        );
        // Past this, the units of a block would not fit the integers in which polygons are joined.
        if blocks.iter().any(|(_, block)| block.side() > 512) {
            return Ok(());
        }
        let tiles =
            |block: &Block| Vec::from_iter(block.tiles(zoom).filter(|(_, address)| coverage.holds(*address)));
        let mut wanted =
            Vec::from_iter(blocks.iter().flat_map(|(_, block)| tiles(block)).map(|(_, address)| address));
        if affordable < least && wanted.len() > MOST_BELOW {
            return Ok(());
        }
        if self.reader.is_remote() {
            wanted.retain(|address| !self.cache.contains(&Key::Tile(self.number, *address)));
            self.reader.prefetch(&wanted)?;
        }
        let (mut spreads, mut points) = (Vec::new(), 0);
        for (patch, block) in &blocks {
            let mut squares = Vec::new();
            for (corner, address) in tiles(block) {
                let square = self.square(address)?;
                points += square.points;
                if points > MOST_POINTS {
                    return Err(Error::about(
                        &self.name,
                        "has more than 16 million points under one tile. Simplify it.",
                    ));
                }
                squares.extend((!square.layers.is_empty()).then_some((corner, square)));
            }
            spreads.push(Spread { patch: *patch, to_plane: block.to_plane, squares });
        }
        let is_wanted = |name: &str| !self.is_listed_only || self.listed.iter().any(|layer| layer.id == name);
        SourceTiles::new(self.grid.plane(), spreads).cut(sheet, is_wanted);
        Ok(())
    }

    fn source_layers(&self, _: &str) -> Result<Vec<SourceLayer>, Error> {
        match self.sampled.get() {
            _ if !self.listed.is_empty() => Ok(self.listed.clone()),
            Some(layers) => Ok(layers.clone()),
            None => self.sample().map(|layers| self.sampled.get_or_init(|| layers).clone()),
        }
    }

    fn stored(&self, address: TileAddress) -> Result<Option<Vec<u8>>, Error> {
        if self.grid != SourceGrid::WebMercator || !self.zooms.contains(&address.zoom) {
            return Ok(None);
        }
        let is_covered = self.coverage(address.zoom).is_some_and(|coverage| coverage.holds(address));
        let Some(stored) = is_covered.then(|| self.reader.read(address)).transpose()?.flatten() else {
            return Ok((!is_covered || !self.reader.has_leaves()).then(Vec::new));
        };
        // It is decoded all the same, so that a damaged tile is not passed on and kept.
        let (plain, _) = self.decode(address, &stored, address)?;
        Ok(Some(if Compression::of_tile(&stored) == Compression::Gzip { stored } else { plain }))
    }

    fn bounds(&self) -> Bounds {
        self.bounds
    }

    /// A vector tile is shown as large as four pictures.
    fn max_zoom(&self) -> Zoom {
        Zoom::nearest(f64::from(self.zooms.end().get()) + 1.0)
    }

    fn describe(&self) -> Vec<String> {
        let (least, most) = (self.zooms.start(), self.zooms.end());
        let names =
            Vec::from_iter(self.source_layers("").into_iter().flatten().map(|layer| layer.id)).join(" ");
        vec![format!(
            "{}: vector tiles at zooms {least} to {most}, bounds {}, source-layers {names}",
            self.name, self.bounds
        )]
    }

    fn is_remote(&self) -> bool {
        self.reader.is_remote()
    }
}
