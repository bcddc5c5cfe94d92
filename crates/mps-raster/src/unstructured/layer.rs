//! The values of an unstructured grid as something that can be painted.

use std::sync::Arc;

use mps_projection::{Bounds, Ellipsoid, LatLon, Point, Rect, Window, Zoom};

use super::values::ValueList;
use super::{Sample, UnstructuredGrid};
use crate::layer::statistics;
use crate::pixel::{Pixel, Value, Values, as_rgb, by_colormap};
use crate::vector3::{self, Vector, east_and_north, normalised, weighted};
use crate::warp::{Run, each_run};
use crate::{
    BlockCache, Canvas, Colormap, Data, Error, Expression, Image, Legend, Numbers, OpenOptions, Paint,
    Rescale, Slopes, Statistics, Style,
};

/// The most rows of a window that are sampled at once. A sample takes 24 bytes.
const ROWS: u32 = 256;

struct CellLayer {
    grid: UnstructuredGrid,
    /// One band, or red, green and blue.
    bands: Vec<ValueList>,
    configured: Style,
    cache: BlockCache,
}

impl UnstructuredGrid {
    /// The layer of one band, or of three for red, green and blue. Each is one row, with a column for each value.
    pub fn open(&self, bands: Vec<Arc<dyn Numbers>>, options: &OpenOptions) -> Arc<dyn Paint> {
        let bands =
            bands.into_iter().map(|band| ValueList::new(band, self.count(), &options.blocks)).collect();
        Arc::new(CellLayer {
            grid: self.clone(),
            bands,
            configured: options.style.clone(),
            cache: options.blocks.clone(),
        })
    }
}

/// The value at a place from those at the corners of its triangle. It has none if any of those has none.
fn mixed(sample: &Sample, values: [f32; 3]) -> f32 {
    values[0] + sample.weights[1] * (values[1] - values[0]) + sample.weights[2] * (values[2] - values[0])
}

impl CellLayer {
    fn values_of(&self, band: &ValueList, samples: &[Sample]) -> Result<Vec<f32>, Error> {
        Ok(match self.grid.is_on_nodes() {
            true => {
                samples.iter().zip(band.gather(samples)?).map(|(sample, all)| mixed(sample, all)).collect()
            }
            false => band.gather::<1>(samples)?.into_flattened(),
        })
    }

    /// The values of each band in a window's pixels, with NaN for no data.
    fn planes(&self, window: &Window) -> Result<Vec<Vec<f32>>, Error> {
        let mut planes = vec![Vec::new(); self.bands.len()];
        for part in window.rect().parts(window.width(), ROWS) {
            let samples = self.grid.samples(&window.crop(part), &self.cache)?;
            for (plane, band) in planes.iter_mut().zip(&self.bands) {
                plane.extend(self.values_of(band, &samples)?);
            }
        }
        Ok(planes)
    }

    /// The rise to the east and to the north in each pixel, from the values half a cell or a pixel to each side.
    fn rises(&self, window: &Window) -> Result<Vec<Values>, Error> {
        let count = window.width() as usize * window.height() as usize;
        let (mut samples, mut steps, mut hint) = (vec![[Sample::NONE; 5]; count], vec![0.0; count], None);
        let pixel = mps_projection::Grid::pixel_size(window.zoom()) / Ellipsoid::WGS84.radius();
        // The value of a face changes only at its edges, so the step must reach the next one.
        let reach = if self.grid.is_on_nodes() { 0.5 } else { 1.0 };
        let mut locate = |nth: usize, direction: Vector| {
            samples[nth][4] = self.grid.locate(direction, &mut hint);
            let Some(axes) =
                vector3::place(direction).map(east_and_north).filter(|_| !samples[nth][4].is_none())
            else {
                return;
            };
            let step = pixel.max(reach * self.grid.cell_size(hint)).min(0.5);
            for (side, sample) in samples[nth][..4].iter_mut().enumerate() {
                let beside =
                    weighted([1.0, if side % 2 == 0 { -step } else { step }], [direction, axes[side / 2]]);
                *sample = self.grid.locate(normalised(beside), &mut hint.clone());
            }
            steps[nth] = (step.atan() * Ellipsoid::WGS84.radius()) as f32;
        };
        let locate_all =
            |run: Run| run.directions.iter().zip(run.start..).for_each(|(at, nth)| locate(nth, *at));
        each_run(window, |centre, radius| self.grid.misses(centre, radius), locate_all)?;
        let heights = self.values_of(&self.bands[0], samples.as_flattened())?;
        let rise = |(&[west, east, south, north, own], metres): (&[f32; 5], f32)| {
            // No data makes no cliff.
            let between = |from: f32, to: f32| {
                [(to - from) / 2.0, to - own, own - from, 0.0]
                    .into_iter()
                    .find(|it| !it.is_nan())
                    .unwrap_or(0.0)
                    / metres
            };
            Values(if own.is_nan() {
                [0.0; 4]
            } else {
                [between(west, east), between(south, north), 0.0, 1.0]
            })
        };
        Ok(heights.as_chunks().0.iter().zip(steps).map(rise).collect())
    }

    fn colours(&self, style: &Style) -> (Colormap, Rescale) {
        let style = style.or(&self.configured);
        (
            style.colormap.unwrap_or_else(Colormap::grey),
            style.rescale.unwrap_or(Rescale::spanning(0.0, 255.0)),
        )
    }
}

fn image_of<P: Pixel>(window: &Window, channels: impl Fn(usize) -> [f32; 3]) -> Image<P> {
    let mut image = Image::new(window.width(), window.height());
    for (nth, pixel) in image.pixels_mut().iter_mut().enumerate() {
        let [x, y, z] = channels(nth);
        *pixel = if (x + y + z).is_nan() { P::zeroed() } else { P::from_channels([x, y, z, P::OPAQUE]) };
    }
    image
}

impl Paint for CellLayer {
    fn paint(&self, window: &Window, style: &Style) -> Result<Option<Canvas>, Error> {
        let (planes, (colormap, rescale)) = (self.planes(window)?, self.colours(style));
        Ok(match &planes[..] {
            [first, ..] if first.iter().all(|value| value.is_nan()) => None,
            [red, green, blue] => {
                Some(as_rgb(&image_of(window, |nth| [red[nth], green[nth], blue[nth]]), rescale))
            }
            _ => {
                let values = image_of::<Value>(window, |nth| [planes[0][nth]; 3]);
                Some(by_colormap(&values, &colormap, rescale, self.grid.is_on_nodes()))
            }
        })
    }

    fn bounds(&self) -> Bounds {
        self.grid.bounds
    }

    fn max_zoom(&self) -> Zoom {
        self.grid.max_zoom
    }

    fn values(&self, place: LatLon) -> Result<Vec<Option<f64>>, Error> {
        let sample = self.grid.locate(place.to_vector(), &mut None);
        let value = |band: &ValueList| {
            let read = |x: u32| Ok::<_, Error>(band.numbers.read(Rect { x, y: 0, width: 1, height: 1 })?[0]);
            let mut value = read(sample.values[0])?;
            for nth in (1..3).filter(|_| self.grid.is_on_nodes()) {
                value +=
                    f64::from(sample.weights[nth]) * (read(sample.values[nth])? - read(sample.values[0])?);
            }
            Ok(Some(value).filter(|value| value.is_finite()))
        };
        self.bands.iter().filter(|_| !sample.is_none()).map(value).collect()
    }

    fn legend(&self, style: &Style) -> Option<Legend> {
        let (colormap, rescale) = self.colours(style);
        self.is_single().then(|| colormap.legend(rescale))
    }

    fn is_remote(&self) -> bool {
        self.bands.iter().any(|band| band.numbers.is_remote())
    }

    fn data(&self) -> Option<&dyn Data> {
        Some(self)
    }
}

impl Data for CellLayer {
    fn units(&self) -> Option<String> {
        None
    }

    fn has_bands(&self) -> bool {
        false
    }

    fn is_single(&self) -> bool {
        self.bands.len() == 1
    }

    fn with_expression(&self, _: &Expression) -> Result<Arc<dyn Paint>, Error> {
        Err(Error::Invalid("the bands of an unstructured grid have no names for an expression".into()))
    }

    fn range(&self, pixels: u64) -> Result<Option<(f64, f64)>, Error> {
        let mut range = None;
        for band in self.bands.iter().filter(|_| self.configured.rescale.is_none()) {
            let values = band.survey(4 * pixels)?.into_iter().map(|value| (value.into(), value.into()));
            range = Rescale::widest(values.chain(range));
        }
        Ok(range)
    }

    fn resampled(&self, window: &Window, _: &Style) -> Result<Option<Vec<Vec<f32>>>, Error> {
        self.planes(window).map(Some)
    }

    fn slopes(&self, window: &Window) -> Result<Option<Slopes>, Error> {
        if !self.is_single() {
            return Err(Slopes::needs_one_band());
        }
        let mut image = Image::new(window.width(), window.height());
        for part in window.rect().parts(ROWS, ROWS) {
            let rises = self.rises(&window.crop(part))?;
            image.rows_mut(part).flatten().zip(rises).for_each(|(pixel, rise)| *pixel = rise);
        }
        Ok(Some(Slopes(image)))
    }

    fn statistics(&self, area: Option<&[Vec<Point>]>, bins: usize) -> Result<Statistics, Error> {
        let bands = Vec::from_iter(self.bands.iter().map(|band| &*band.numbers));
        statistics::of_cells(&self.grid, &bands, area, bins)
    }
}
