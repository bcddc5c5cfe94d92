//! The way to a file's stored values, which no resampling has touched.

use std::sync::Arc;

use mps_projection::LatLon;

use crate::format::bands::{BandMetadata, SelectedBands};
use crate::pixel::Pixel;
use crate::placement::georeference::Georeference;
use crate::pyramid::{Area, Level, Pyramid, Steps};
use crate::{Error, Image, Rgba};

/// Every band's values in an area of a level, with NaN for no data.
type Read = Box<dyn Fn(usize, Area) -> Result<Vec<Vec<f64>>, Error> + Send + Sync>;

pub(crate) struct Probe {
    pub(crate) georeference: Georeference,
    /// Finest first.
    pub(super) levels: Vec<Level>,
    /// The number of bands.
    pub(super) count: usize,
    pub(super) read: Read,
}

impl Probe {
    pub(super) fn of_bands(georeference: Georeference, shown: Arc<SelectedBands>, count: usize) -> Self {
        let (levels, all) = (shown.bands().levels().into(), Vec::from_iter(0..count));
        Self {
            georeference,
            levels,
            count,
            read: Box::new(move |level, area| shown.planes(level, area, &all)),
        }
    }

    /// That of a picture that was kept only as colours.
    pub(super) fn of_colours<P: Pixel>(
        georeference: Georeference,
        pyramid: Pyramid<P>,
        meaning: &BandMetadata,
    ) -> Self {
        let (size, &BandMetadata { count, alpha, .. }) = (georeference.size(), meaning);
        let read = move |_, area| {
            let mut patch = Image::new(0, 0);
            pyramid.reader().read(Steps::FULL, area, &mut patch)?;
            let value = |band: usize, Rgba(channels): Rgba| match channels[3] {
                0 => f64::NAN,
                _ => channels[if Some(band) == alpha { 3 } else { band }].into(),
            };
            Ok((0..count)
                .map(|band| patch.pixels().iter().map(|pixel| value(band, pixel.converted())).collect())
                .collect())
        };
        let levels =
            vec![Level { width: size.x as u64, height: size.y as u64, block_width: 256, block_height: 256 }];
        Self { georeference, levels, count, read: Box::new(read) }
    }

    /// Every band's value at a place, which is none outside the file.
    pub(crate) fn values(&self, place: LatLon) -> Result<Vec<Option<f64>>, Error> {
        let Some((column, row)) = self.georeference.pixel(place) else { return Ok(Vec::new()) };
        let planes = (self.read)(0, Area { x: column as i64, y: row as i64, width: 1, height: 1 })?;
        Ok(planes.iter().map(|plane| Some(plane[0]).filter(|value| !value.is_nan())).collect())
    }
}
