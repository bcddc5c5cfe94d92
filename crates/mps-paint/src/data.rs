//! What a layer of stored numbers can do beside being painted.

use std::sync::Arc;

use mps_projection::{Point, Window};
use serde::Serialize;

use crate::pixel::Values;
use crate::{Error, Expression, Image, Paint, Style};

/// The numbers behind a [`Paint`].
pub trait Data {
    /// The units of the values, where they are known.
    fn units(&self) -> Option<String>;

    /// Whether it has bands that an expression can use. A picture that was opened as colours has none.
    fn has_bands(&self) -> bool;

    /// Whether it shows one band, which may then be taken for heights.
    fn is_single(&self) -> bool;

    /// The layer of a formula of its stored bands. It is brief: opening it reads no pixel.
    fn with_expression(&self, expression: &Expression) -> Result<Arc<dyn Paint>, Error>;

    /// The values that would be stretched from dark to light, judged from about so many pixels. `None` if it needs no
    /// stretch or has no values.
    fn range(&self, pixels: u64) -> Result<Option<(f64, f64)>, Error>;

    /// The values of each shown band in a window's pixels, with NaN for no data. `None` if it shows colours.
    fn resampled(&self, window: &Window, style: &Style) -> Result<Option<Vec<Vec<f32>>>, Error>;

    /// The slopes of its one band in a window. `None` if it has nothing there.
    fn slopes(&self, window: &Window) -> Result<Option<Slopes>, Error>;

    /// The statistics of all of it, or of what lies in an area.
    ///
    /// The area's rings are in degrees, with longitudes that are not wrapped and edges that are straight. They have the
    /// inside on their left, and do not overlap.
    fn statistics(&self, area: Option<&[Vec<Point>]>, bins: usize) -> Result<Statistics, Error>;
}

/// The rise for each metre east and north, in each pixel of a window. Terrain is drawn from it.
pub struct Slopes(#[doc(hidden)] pub Image<Values>);

impl Slopes {
    #[doc(hidden)]
    pub fn needs_one_band() -> Error {
        Error::Invalid("terrain needs one band of heights".into())
    }
}

impl Values {
    /// One band of a window's pixels, with NaN for no data.
    #[doc(hidden)]
    pub fn plane(image: Option<&Image<Self>>, window: &Window, band: usize) -> Vec<f32> {
        match image {
            Some(image) => image
                .pixels()
                .iter()
                .map(|Self(all)| if all[3] < 0.5 { f32::NAN } else { all[band] })
                .collect(),
            None => vec![f32::NAN; window.width() as usize * window.height() as usize],
        }
    }
}

/// What a layer's pixels hold, each weighted by its area on the ellipsoid.
#[derive(Debug, Clone, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Statistics {
    /// Those of each band.
    pub bands: Vec<BandStatistics>,
    /// How many times as wide as the source's own the pixels are that were read. It is 1 unless an overview served.
    pub reduction: f64,
}

impl Statistics {
    #[doc(hidden)]
    pub fn new(bands: Vec<BandStatistics>, reduction: f64) -> Self {
        Self { bands, reduction }
    }
}

/// The statistics of one band. With no data, its area is 0 and the rest is empty.
#[derive(Debug, Clone, Default, PartialEq, Serialize)]
#[non_exhaustive]
pub struct BandStatistics {
    /// The least value.
    pub min: Option<f64>,
    /// The greatest.
    pub max: Option<f64>,
    /// The mean.
    pub mean: Option<f64>,
    /// The standard deviation.
    pub std: Option<f64>,
    /// The square metres that have data.
    pub area: f64,
    /// How that area is spread over the values.
    pub histogram: Histogram,
}

/// Bins of equal width, from the least value to the greatest.
#[derive(Debug, Clone, Default, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Histogram {
    /// One more than the bins. The last bin has both of its edges, and each other one its first.
    pub edges: Vec<f64>,
    /// The square metres in each bin.
    pub areas: Vec<f64>,
}
