//! From stored samples to the pixels that are resampled.

use std::sync::Arc;

use bytemuck::Zeroable;
use fearless_simd::dispatch;

use super::{Bands, Samples, Selection};
use crate::pixel::image::converted;
use crate::pixel::{Pixel, Values};
use crate::pyramid::{Area, Block, Edges, Level, Raster};
use crate::{Canvas, Error, Image, Rgba};

/// A value beyond this is a fill value that the file failed to declare, and filters would overflow on it.
pub(crate) const GREATEST: f64 = 1e36;

/// The selected bands of a file, as a raster.
pub(crate) struct SelectedBands {
    bands: Arc<dyn Bands>,
    selection: Selection,
    levels: Vec<Level>,
    /// The index of each level in the file.
    stored: Vec<usize>,
}

impl SelectedBands {
    pub(crate) fn new(bands: Arc<dyn Bands>, selection: Selection, edges: Edges) -> Self {
        let full = bands.levels()[0];
        let width = edges.wrap.unwrap_or(full.width).min(full.width);
        // The overviews of a world that repeats some columns do not wrap at a whole pixel. Those serve in which
        // the repeated columns are under a seventh of one.
        let wraps = |level: &Level| 7 * (full.width - width) * level.width < full.width;
        let overviews = bands.levels().iter().copied().enumerate().skip(1).filter(|(_, level)| wraps(level));
        let (stored, levels) = [(0, Level { width, ..full })].into_iter().chain(overviews).unzip();
        Self { bands, selection, levels, stored }
    }

    pub(crate) fn bands(&self) -> &dyn Bands {
        &*self.bands
    }

    /// The stored values of some bands in an area of one of the file's levels, with NaN for no data.
    pub(crate) fn planes(&self, level: usize, area: Area, bands: &[usize]) -> Result<Vec<Vec<f64>>, Error> {
        let blocks = Vec::from_iter(self.bands.levels()[level].blocks_of(area));
        if let [only] = blocks[..] {
            return self.planes_in_block(level, only, bands);
        }
        let mut planes = vec![vec![0.0; area.width as usize * area.height as usize]; bands.len()];
        for part in blocks {
            for (plane, own) in planes.iter_mut().zip(self.planes_in_block(level, part, bands)?) {
                let rows = plane.chunks_mut(area.width as usize).skip((part.y - area.y) as usize);
                for (row, own) in rows.zip(own.chunks(part.width as usize)) {
                    row[(part.x - area.x) as usize..][..own.len()].copy_from_slice(own);
                }
            }
        }
        Ok(planes)
    }

    fn planes_in_block(&self, level: usize, area: Area, bands: &[usize]) -> Result<Vec<Vec<f64>>, Error> {
        let Selection { alpha, nodata, blank, .. } = &self.selection;
        let wanted = if blank.is_some() {
            self.selection.wanted()
        } else {
            bands.iter().copied().chain(*alpha).collect()
        };
        let (mut samples, nodata) = (self.bands.read(level, area, &wanted)?, nodata.unwrap_or(f64::NAN));
        self.selection.mask_blanks(&mut samples);
        let plane = |band: &usize| {
            let mut plane = vec![0.0; area.width as usize * area.height as usize];
            samples.zip(*band, &mut plane, |slot, value| {
                *slot = if value.is_finite() && value != nodata { value } else { f64::NAN }
            });
            if let Some(alpha) = alpha {
                samples.zip(*alpha, &mut plane, |slot, alpha| {
                    *slot = if alpha == 0.0 { f64::NAN } else { *slot }
                });
            }
            plane
                .iter_mut()
                .zip(samples.mask.iter().flatten())
                .filter(|(_, shown)| **shown == 0)
                .for_each(|(slot, _)| *slot = f64::NAN);
            plane
        };
        Ok(bands.iter().map(plane).collect())
    }
}

impl<P: Pixel> Raster<P> for SelectedBands {
    fn levels(&self) -> &[Level] {
        &self.levels
    }

    fn block(&self, level: usize, column: u64, row: u64) -> Result<Arc<Block<P>>, Error> {
        let level = self.stored[level];
        let area = self.bands.levels()[level].area(column, row);
        Ok(Arc::new(self.selection.block(self.bands.read(level, area, &self.selection.wanted())?)))
    }

    fn is_remote(&self) -> bool {
        self.bands.is_remote()
    }

    fn prefetch(&self, level: usize, blocks: &[(u64, u64)]) -> Result<(), Error> {
        let level = self.stored[level];
        let size = self.bands.levels()[level];
        let areas: Vec<_> = blocks.iter().map(|&(column, row)| size.area(column, row)).collect();
        self.bands.prefetch(level, &areas, &self.selection.wanted());
        Ok(())
    }
}

impl Selection {
    fn block<P: Pixel>(&self, mut samples: Samples) -> Block<P> {
        self.mask_blanks(&mut samples);
        let is_opaque = self.nodata.is_none() && self.alpha.is_none() && samples.mask.is_none();
        if is_opaque && self.fits_bytes && self.shown == [0, 1, 2] && samples.per_plane == 3 {
            return Block::Rgb(Image::from_bytes(
                samples.width,
                samples.height,
                samples.planes.swap_remove(0),
            ));
        }
        Block::Pixels(self.pixels(&samples))
    }

    /// Hides the pixels whose every band has its blank value, unless the file has a mask, which holds instead.
    fn mask_blanks(&self, samples: &mut Samples) {
        let Some(blank) = self.blank.as_ref().filter(|_| samples.mask.is_none()) else { return };
        let mut mask = vec![0; samples.width as usize * samples.height as usize];
        for (band, blank) in blank.iter().enumerate() {
            samples.zip(band, &mut mask, |shown, value| *shown |= u8::from(value != *blank));
        }
        samples.mask = Some(mask);
    }

    /// The pixels that samples show. A single band fills all three channels.
    fn pixels<P: Pixel>(&self, samples: &Samples) -> Image<P> {
        let mut image = if self.fits_bytes { converted(self.colours(samples)) } else { self.values(samples) };
        self.apply_alpha(samples, image.pixels_mut());
        if let Some(mask) = &samples.mask {
            let hidden = image.pixels_mut().iter_mut().zip(mask).filter(|(_, shown)| **shown == 0);
            hidden.for_each(|(pixel, _)| *pixel = P::zeroed());
        }
        image
    }

    fn colours(&self, samples: &Samples) -> Canvas {
        let mut canvas = Canvas::new(samples.width, samples.height);
        let pixels = canvas.pixels_mut();
        if let Some(palette) = &self.palette {
            let nodata = self.nodata.unwrap_or(f64::NAN);
            samples.zip(0, pixels, |pixel, index| {
                *pixel = palette
                    .get(index as usize)
                    .filter(|_| index != nodata && index >= 0.0)
                    .copied()
                    .unwrap_or_default();
            });
        } else {
            self.copy_bytes(samples, pixels);
            // Only a pixel whose bands are all nodata is empty: pure red has no green, and is still a colour.
            if let Some(level) = self.nodata.filter(|nodata| f64::from(*nodata as u8) == *nodata) {
                let empty = Rgba([level as u8, level as u8, level as u8, 255]);
                pixels
                    .iter_mut()
                    .for_each(|pixel| *pixel = if *pixel == empty { Rgba::default() } else { *pixel });
            }
        }
        canvas
    }

    fn copy_bytes(&self, samples: &Samples, pixels: &mut [Rgba]) {
        match self.shown[..] {
            [0, 1, 2] if samples.per_plane == 3 => widen::<3>(&samples.planes[0], pixels),
            [0, 1, 2] if samples.per_plane == 4 => widen::<4>(&samples.planes[0], pixels),
            [red, green, blue] => {
                let levels = samples.band(red).zip(samples.band(green)).zip(samples.band(blue));
                for (pixel, ((red, green), blue)) in pixels.iter_mut().zip(levels) {
                    *pixel = Rgba([red, green, blue, 255]);
                }
            }
            _ => {
                for (pixel, grey) in pixels.iter_mut().zip(samples.band(self.shown[0])) {
                    *pixel = Rgba([grey, grey, grey, 255]);
                }
            }
        }
    }

    fn values<P: Pixel>(&self, samples: &Samples) -> Image<P> {
        let nodata = self.nodata.unwrap_or(f64::NAN);
        let is_data = |value: f64| value.abs() < GREATEST && value != nodata;
        if let [band] = self.shown[..] {
            let mut image = Image::new(samples.width, samples.height);
            samples.zip(band, image.pixels_mut(), |pixel, value| {
                let short = value as f32;
                *pixel = if is_data(value) {
                    P::from_channels([short, short, short, P::OPAQUE])
                } else {
                    P::zeroed()
                };
            });
            return image;
        }
        let mut image = Image::new(samples.width, samples.height);
        // A lone zero is a dark band. Any other nodata would leak into the colour.
        for (channel, &band) in self.shown.iter().enumerate() {
            samples.zip(band, image.pixels_mut(), |Values(channels), value| {
                channels[channel] = if is_data(value) || value == 0.0 { value as f32 } else { f32::NAN };
            });
        }
        for pixel @ &mut Values([red, green, blue, _]) in image.pixels_mut() {
            let is_empty = (red + green + blue).is_nan() || [red, green, blue] == [nodata as f32; 3];
            *pixel = if is_empty { Values::zeroed() } else { Values([red, green, blue, 1.0]) };
        }
        converted(image)
    }

    fn apply_alpha<P: Pixel>(&self, samples: &Samples, pixels: &mut [P]) {
        let Some(band) = self.alpha else { return };
        samples.zip(band, pixels, |pixel, alpha| {
            if alpha >= self.opaque {
                return;
            }
            let ([x, y, z, shown], share) = (pixel.channels(), (alpha / self.opaque) as f32);
            let gain = if self.is_premultiplied { share.recip() } else { 1.0 };
            *pixel = match share > 1e-6 {
                true => P::from_channels([x * gain, y * gain, z * gain, shown * share]),
                false => P::zeroed(),
            };
        });
    }
}

/// Makes opaque colours of the first three of every `N` bytes. With AVX2 or NEON the loop becomes shuffles.
fn widen<const N: usize>(bytes: &[u8], pixels: &mut [Rgba]) {
    dispatch!(fearless_simd::Level::new(), _ => {
        for (pixel, bytes) in pixels.iter_mut().zip(bytes.as_chunks::<N>().0) {
            *pixel = Rgba([bytes[0], bytes[1], bytes[2], 255]);
        }
    });
}
