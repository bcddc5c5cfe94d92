//! Existing tiles as a source.
//!
//! A [`TileReader`] gives the bytes of each tile, and [`open`] makes one seamless raster of them.

mod coverage;
mod decode;
mod heights;
mod zooms;

use std::ops::RangeInclusive;
use std::sync::{Arc, OnceLock};

pub use mps_input::TileReader;
use mps_projection::{Bounds, LatLon, TileAddress, Window, Zoom};

use self::coverage::Coverage;
use self::zooms::Zooms;
use crate::pixel::Pixel;
use crate::pixel::image::converted;
use crate::warp::Source;
use crate::{Canvas, Error, Image, OpenOptions, Packing, Paint, Resampling, Rgba, Style, footprint};

/// The sides that tiles have. Any other is resampled to one of them.
const SIDES: [u32; 2] = [256, 512];

/// A set of tiles, and what is known of it.
#[non_exhaustive]
pub struct TileSet {
    /// What messages call the set. It must hold no secret.
    pub name: String,
    /// Where the tiles come from.
    pub reader: Arc<dyn TileReader>,
    /// The zooms at which there are tiles.
    pub zooms: RangeInclusive<Zoom>,
    /// The ground outside which nothing is read or shown.
    pub bounds: Bounds,
    /// A tile that is read at once, to learn the size of all. With none, the first that is drawn tells it.
    pub sample: Option<TileAddress>,
    /// The side of the tiles in pixels, if it is not to be learnt from one of them.
    pub side: Option<u32>,
    /// How its colours hold heights, if they do.
    pub packing: Option<Packing>,
    /// Whether its tiles are squares of degrees from the north pole on, of which zoom 1 has two, and not Web Mercator's.
    pub is_geographic: bool,
}

impl TileSet {
    /// A set that covers the world.
    pub fn new(name: impl Into<String>, reader: Arc<dyn TileReader>, zooms: RangeInclusive<Zoom>) -> Self {
        Self {
            name: name.into(),
            reader,
            zooms,
            bounds: Bounds::WORLD,
            sample: None,
            side: None,
            packing: None,
            is_geographic: false,
        }
    }
}

/// Makes a layer of a set, which reads each window's tiles at the zoom that suits its latitude.
///
/// A missing tile is filled from its nearest ancestor. Zooms below the set's least are averaged from it for
/// as long as that takes few tiles, and are transparent from there on, as in Web Mercator is all beyond 85.05°.
pub fn open(set: TileSet, options: &OpenOptions) -> Result<Arc<dyn Paint>, Error> {
    let (least, most) = (set.zooms.start(), set.zooms.end());
    if least > most {
        let problem = format!("has no zoom from {least} to {most}. Correct `min_zoom` or `max_zoom`.");
        return Err(Error::about(&set.name, problem));
    }
    let coverage = match set.reader.grid() {
        Some(grid) => Coverage::of_grid(&set.name, grid, set.bounds).ok_or("none of its tiles"),
        None => Coverage::new(set.bounds, set.is_geographic).ok_or("nothing within 85° of the equator"),
    };
    let coverage = coverage.map_err(|what| {
        Error::about(&set.name, format!("has the bounds {}, which enclose {what}.", set.bounds))
    })?;
    let tiles = Arc::new(Tiles {
        first_shown: coverage.first_affordable(*least, set.reader.is_remote()),
        has_classes: options.style.resampling == Some(Resampling::Nearest),
        side: set.side.map(side_index).map_or_else(OnceLock::new, OnceLock::from),
        coverage,
        set,
    });
    if let Some(sample) = tiles.set.sample {
        // A damaged tile fails the windows that need it, and not the start.
        drop(tiles.decoded(sample));
    }
    if tiles.first_shown > Zoom::MIN {
        tracing::warn!(
            "{} has no tiles below zoom {}, so it is transparent more than {} zooms farther out",
            tiles.set.name,
            tiles.set.zooms.start(),
            tiles.set.zooms.start().get() - tiles.first_shown.get()
        );
    }
    Ok(match tiles.set.packing {
        Some(_) => Arc::new(heights::Heights(TileSetLayer::new(tiles, options)?)),
        None => Arc::new(TileSetLayer::<Rgba>::new(tiles, options)?),
    })
}

/// The index in [`SIDES`] for tiles of some width.
fn side_index(width: u32) -> usize {
    usize::from(width >= SIDES[1])
}

/// A set that is open.
struct Tiles {
    set: TileSet,
    coverage: Coverage,
    /// Below this zoom, a block would take too many tiles.
    first_shown: Zoom,
    /// Whether colours must not be mixed.
    has_classes: bool,
    /// The index in [`SIDES`], once it is known.
    side: OnceLock<usize>,
}

impl Tiles {
    fn decoded(&self, tile: TileAddress) -> Result<Option<Canvas>, Error> {
        let Some(bytes) = self.set.reader.read(tile)? else { return Ok(None) };
        let picture = decode::colours(&bytes).map_err(|problem| self.set.reader.reject(tile, &problem))?;
        // A single pixel often stands in for a blank tile, and says nothing of the others.
        if picture.width() >= SIDES[0] {
            self.side.get_or_init(|| side_index(picture.width()));
        }
        Ok(Some(picture))
    }

    /// A decoded tile at the side of its set. Packed heights are never mixed as colours.
    fn pixels<P: Pixel>(&self, picture: Canvas, side: u32) -> Image<P> {
        let picture = decode::fitted(picture, side, self.has_classes || self.set.packing.is_some());
        let Some(packing) = self.set.packing else { return converted(picture) };
        picture.map(|colour| match colour.0[3] {
            0..128 => P::zeroed(),
            _ => P::from_channels([packing.unpack(colour), 0.0, 0.0, P::OPAQUE]),
        })
    }

    fn side(&self) -> usize {
        self.side.get().copied().unwrap_or_default()
    }
}

struct TileSetLayer<P> {
    tiles: Arc<Tiles>,
    /// One for each of the [`SIDES`], since an upstream's is not known before its first reply.
    sources: [Arc<Source<P>>; 2],
}

impl<P: Pixel> TileSetLayer<P> {
    fn new(tiles: Arc<Tiles>, options: &OpenOptions) -> Result<Self, Error> {
        let [small, large] = SIDES.map(|side| Zooms::source(&tiles, side, &options.blocks));
        Ok(Self { sources: [small?, large?], tiles })
    }

    /// Reads the source that fits the tiles, and reads again if that reading showed the other to fit.
    fn read<T>(&self, read: impl Fn(&Source<P>) -> Result<T, Error>) -> Result<T, Error> {
        let guess = self.tiles.side();
        let result = read(&self.sources[guess])?;
        if self.tiles.side() == guess { Ok(result) } else { read(&self.sources[self.tiles.side()]) }
    }

    /// The same, unless a window has none of its ground.
    fn in_window<T>(
        &self,
        window: &Window,
        read: impl Fn(&Source<P>) -> Result<Option<T>, Error>,
    ) -> Result<Option<T>, Error> {
        if footprint(window).intersects(self.tiles.coverage.bounds()) { self.read(read) } else { Ok(None) }
    }

    fn pixel_at(&self, place: LatLon) -> Result<Option<P>, Error> {
        if self.tiles.coverage.bounds().contains(place) {
            self.read(|source| source.pixel_at(place))
        } else {
            Ok(None)
        }
    }

    fn finest_zoom(&self) -> Zoom {
        self.sources[self.tiles.side()].georeference.max_zoom()
    }

    fn description(&self) -> Vec<String> {
        let TileSet { name, zooms, is_geographic, .. } = &self.tiles.set;
        let usual = if *is_geographic { "Plate Carrée" } else { "Web Mercator" };
        let kind = self.tiles.set.reader.grid().map_or(usual.into(), |grid| grid.crs.to_string());
        let size = self.tiles.side.get().map_or(String::new(), |side| format!(" of {} px", SIDES[*side]));
        vec![format!(
            "{name}: {kind} tiles{size} at zooms {} to {}, bounds {}, native zoom {}",
            zooms.start(),
            zooms.end(),
            self.tiles.coverage.bounds(),
            self.finest_zoom()
        )]
    }
}

impl Paint for TileSetLayer<Rgba> {
    fn paint(&self, window: &Window, style: &Style) -> Result<Option<Canvas>, Error> {
        self.in_window(window, |source| source.warp(window, style.resampling.unwrap_or_default()))
    }

    fn bounds(&self) -> Bounds {
        self.tiles.coverage.bounds()
    }

    fn max_zoom(&self) -> Zoom {
        self.finest_zoom()
    }

    fn values(&self, place: LatLon) -> Result<Vec<Option<f64>>, Error> {
        let bands = |Rgba([red, green, blue, alpha])| {
            [red, green, blue].map(|band| (alpha > 0).then_some(band.into()))
        };
        Ok(self.pixel_at(place)?.into_iter().flat_map(bands).collect())
    }

    fn describe(&self) -> Vec<String> {
        self.description()
    }

    fn is_remote(&self) -> bool {
        self.tiles.set.reader.is_remote()
    }
}
