//! A raster that an embedding program holds in memory.

use std::fmt;
use std::sync::Arc;

use mps_projection::{Affine, Crs, Rect};
use mps_raster::{Georeference, Numbers, OpenOptions, Paint, Rescale, open_numbers};
use xxhash_rust::xxh3::Xxh3;

use crate::Error;

/// What messages call it.
const NAME: &str = "the raster in memory";
/// The side of the blocks in which it is reduced.
const BLOCK: u32 = 256;
/// About the most values that are looked at to find the stretch.
const SAMPLE: u64 = 1 << 20;

/// Bands of values with their place on Earth. Clones share the values.
#[derive(Clone)]
pub struct MemoryRaster {
    bands: Vec<(String, Arc<Band>)>,
    georeference: Georeference,
    /// The hash of all of it, by which caches and stores know its tiles.
    version: u128,
}

struct Band {
    width: usize,
    values: Vec<f32>,
}

impl MemoryRaster {
    /// A raster of `width` columns. Each band has a name, by which expressions know it, and its values row by row, with NaN
    /// for no data. `to_crs` takes a column and a row, counted from the top left corner, to the coordinates of the `crs`.
    /// GDAL's geotransform `g` is `Affine([g[1], g[4], g[2], g[5], g[0], g[3]])`.
    pub fn new(width: u32, bands: Vec<(String, Vec<f32>)>, crs: &Crs, to_crs: Affine) -> Result<Self, Error> {
        let (width, count) = (width as usize, bands.first().map_or(0, |(_, values)| values.len()));
        if count == 0 || !count.is_multiple_of(width) || bands.iter().any(|(_, values)| values.len() != count)
        {
            return Err(Error::Invalid(format!(
                "a raster needs at least one band, and each band must have the same number of whole rows of {width} values"
            )));
        }
        let place = |crs: &Crs| {
            Georeference::new(NAME, crs.projection(), to_crs, width as u64, (count / width) as u64)
        };
        let roughly = place(crs)?;
        // A CRS may have a datum shift that is made for this ground.
        let georeference =
            crs.near(roughly.bounds().at(0.5, 0.5)).map_or(Ok(roughly), |local| place(&local))?;

        let mut hasher = Xxh3::new();
        hasher.update(format!("{width} {:?} {}", to_crs.0, crate::config::crs_text(crs)).as_bytes());
        for (name, values) in &bands {
            hasher.update(format!("{name:?}").as_bytes());
            for part in values.chunks(1 << 14) {
                hasher.update(Vec::from_iter(part.iter().map(|value| value.to_le_bytes())).as_flattened());
            }
        }
        let bands = bands.into_iter().map(|(name, values)| (name, Arc::new(Band { width, values })));
        Ok(Self { bands: bands.collect(), georeference, version: hasher.digest128() })
    }

    /// Text that differs for any other values or place.
    pub(crate) fn version(&self) -> String {
        format!("{:032x}", self.version)
    }

    pub(crate) fn open(&self, options: &OpenOptions) -> Result<Arc<dyn Paint>, mps_raster::Error> {
        let open = |options: &OpenOptions| {
            let bands = self.bands.iter().map(|(name, band)| (name.clone(), band.clone() as _));
            open_numbers(NAME, bands.collect(), self.georeference.clone(), options)
        };
        // Otherwise overviews would be written to the cache directory.
        let mut options = options.clone();
        options.is_brief = true;
        let paint = open(&options)?;
        let Some(data) = paint.data().filter(|_| options.style.rescale.is_none()) else { return Ok(paint) };
        let (least, most) = data.range(SAMPLE)?.unwrap_or((0.0, 1.0));
        options.style.rescale = Some(Rescale::spanning(least, most));
        open(&options)
    }
}

impl fmt::Debug for MemoryRaster {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        let bands = Vec::from_iter(self.bands.iter().map(|(name, _)| name));
        f.debug_struct("MemoryRaster").field("bands", &bands).finish_non_exhaustive()
    }
}

impl Numbers for Band {
    fn block_size(&self) -> [u32; 2] {
        [BLOCK; 2]
    }

    fn read(&self, area: Rect) -> Result<Vec<f64>, mps_raster::Error> {
        let rows = self.values.chunks(self.width).skip(area.y as usize).take(area.height as usize);
        let values = rows.flat_map(|row| row.iter().skip(area.x as usize).take(area.width as usize));
        Ok(values.map(|value| f64::from(*value)).collect())
    }
}
