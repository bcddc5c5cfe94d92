//! Terrain: what is made of a layer of heights.

mod packing;
mod settings;

use std::sync::Arc;

use mps_projection::{Affine, Bounds, Ellipsoid, Grid, LatLon, Point, Stereographic, Window, Zoom};

pub use self::packing::Packing;
pub use self::settings::{Product, Terrain};
use crate::pixel::by_colormap;
use crate::pixel::{Pixel, Values};
use crate::{
    Canvas, Colormap, Data, Error, Expression, Image, Legend, Paint, Rescale, Rgba, Slopes, Statistics, Stop,
    Style,
};

/// The share of its colour that ground in shadow keeps in a relief.
const AMBIENT: f32 = 0.3;

impl Terrain {
    /// What paints this of a layer whose [data](Paint::data) is one band of heights in metres.
    pub fn of(self, heights: Arc<dyn Paint>) -> Arc<dyn Paint> {
        if self.product() == Product::None {
            heights
        } else {
            Arc::new(TerrainLayer { heights, terrain: self })
        }
    }
}

struct TerrainLayer {
    heights: Arc<dyn Paint>,
    terrain: Terrain,
}

impl TerrainLayer {
    fn source(&self) -> Result<&dyn Data, Error> {
        self.heights.data().ok_or_else(Slopes::needs_one_band)
    }

    /// The slope, the aspect or else the share of the light, in the first band.
    fn computed(&self, window: &Window) -> Result<Option<Image<Values>>, Error> {
        let Some(Slopes(mut image)) = self.source()?.slopes(window)? else { return Ok(None) };
        let gain = self.terrain.exaggeration() as f32;
        let [(sin, cos), (up, level)] =
            self.terrain.angles().map(|angle| (angle.to_radians() as f32).sin_cos());
        let pixels = image.pixels_mut().iter_mut().map(|Values(bands)| bands);
        match self.terrain.product() {
            Product::Slope => pixels.for_each(|[east, north, ..]| {
                *east = (gain * (*east * *east + *north * *north).sqrt()).atan().to_degrees();
            }),
            Product::Aspect => pixels.for_each(|[east, north, _, share]| {
                *share = if *east == 0.0 && *north == 0.0 { 0.0 } else { *share };
                *east = east.atan2(*north).to_degrees() + 180.0;
            }),
            _ => pixels.for_each(|[east, north, ..]| {
                let (x, y) = (gain * *east, gain * *north);
                *east = ((up - level * (x * sin + y * cos)) / (1.0 + x * x + y * y).sqrt()).max(0.0);
            }),
        }
        Ok(Some(image))
    }

    /// The colours of a slope or an aspect.
    fn colours(&self, style: &Style) -> Result<(Colormap, Rescale), Error> {
        let is_slope = self.terrain.product() == Product::Slope;
        let rescale = style.rescale.unwrap_or(Rescale { min: 0.0, max: if is_slope { 60.0 } else { 360.0 } });
        // North is the same from both sides.
        let round = [0x3b6fb6ff_u32, 0x4daf7cff, 0xf2d249ff, 0xd1495bff, 0x3b6fb6ff].into_iter().zip(0..);
        let stop = |(colour, nth): (u32, u8)| Stop {
            value: 90.0 * f64::from(nth),
            color: Rgba(colour.to_be_bytes()),
        };
        let usual = || if is_slope { "ylorrd".parse() } else { Colormap::stops(round.map(stop).collect()) };
        Ok((style.colormap.clone().map_or_else(usual, Ok)?, rescale))
    }

    fn relief_style(style: &Style) -> Style {
        let mut style = style.clone();
        style.colormap = style.colormap.or_else(|| "terrain".parse().ok());
        style
    }

    fn relief(&self, window: &Window, style: &Style) -> Result<Option<Canvas>, Error> {
        let both = self.heights.paint(window, &Self::relief_style(style))?.zip(self.computed(window)?);
        let Some((mut canvas, light)) = both else { return Ok(None) };
        // Level ground keeps its colour.
        let level = (AMBIENT + (1.0 - AMBIENT) * self.terrain.angles()[1].to_radians().sin() as f32).recip();
        for (pixel, Values([light, ..])) in canvas.pixels_mut().iter_mut().zip(light.pixels()) {
            let ([red, green, blue, alpha], gain) =
                (pixel.channels(), (AMBIENT + (1.0 - AMBIENT) * light) * level);
            *pixel = Rgba::from_channels([red * gain, green * gain, blue * gain, alpha]);
        }
        Ok(Some(canvas))
    }
}

/// A hillshade's level, as `gdaldem` has it.
fn grey(light: f32) -> f32 {
    1.0 + 254.0 * light
}

impl Paint for TerrainLayer {
    fn paint(&self, window: &Window, style: &Style) -> Result<Option<Canvas>, Error> {
        Ok(match self.terrain.product() {
            Product::Hillshade => self.computed(window)?.map(|image| {
                image.map(|Values([light, .., share])| {
                    Rgba::from_channels([grey(light), grey(light), grey(light), 255.0 * share])
                })
            }),
            Product::Relief => self.relief(window, style)?,
            Product::Slope | Product::Aspect => {
                let (colormap, rescale) = self.colours(style)?;
                self.computed(window)?.map(|image| by_colormap(&image, &colormap, rescale, true))
            }
            Product::Packed(packing) => {
                let heights = self.source()?.resampled(window, style)?.ok_or_else(Slopes::needs_one_band)?;
                let mut canvas = Canvas::new(window.width(), window.height());
                canvas
                    .pixels_mut()
                    .iter_mut()
                    .zip(&heights[0])
                    .for_each(|(pixel, height)| *pixel = packing.pack(*height));
                Some(canvas)
            }
            Product::None | Product::Contours => None,
        })
    }

    fn bounds(&self) -> Bounds {
        self.heights.bounds()
    }

    fn max_zoom(&self) -> Zoom {
        self.heights.max_zoom()
    }

    /// A slope or an aspect is that of one pixel at the source's own resolution. The rest give the height.
    fn values(&self, place: LatLon) -> Result<Vec<Option<f64>>, Error> {
        let heights = self.heights.values(place)?;
        if heights.is_empty() || !self.terrain.product().is_angle() {
            return Ok(heights);
        }
        let pixel = Grid::pixel_size(self.max_zoom().get().into());
        let to_plane = Affine::translation(Point::new(-0.5, -0.5)).then(Affine::scale(pixel, -pixel));
        let window = Window::new(Arc::new(Stereographic::new(Ellipsoid::WGS84, place)), to_plane, 1, 1);
        let found = self.computed(&window)?.map(|image| image.pixels()[0].0).filter(|bands| bands[3] >= 0.5);
        Ok(vec![found.map(|bands| bands[0].into())])
    }

    fn legend(&self, style: &Style) -> Option<Legend> {
        let label = match self.terrain.product() {
            Product::Relief => return self.heights.legend(&Self::relief_style(style)),
            Product::Slope => "Slope",
            Product::Aspect => "Aspect",
            _ => return None,
        };
        let (colormap, rescale) = self.colours(style).ok()?;
        Some(colormap.legend(rescale).labelled(Some(label.into())))
    }

    fn describe(&self) -> Vec<String> {
        self.heights.describe()
    }

    fn is_remote(&self) -> bool {
        self.heights.is_remote()
    }

    fn data(&self) -> Option<&dyn Data> {
        Some(self)
    }
}

impl Data for TerrainLayer {
    fn units(&self) -> Option<String> {
        if self.terrain.product().is_angle() { Some("°".into()) } else { self.source().ok()?.units() }
    }

    fn has_bands(&self) -> bool {
        false
    }

    fn is_single(&self) -> bool {
        false
    }

    fn with_expression(&self, expression: &Expression) -> Result<Arc<dyn Paint>, Error> {
        Ok(self.terrain.of(self.source()?.with_expression(expression)?))
    }

    fn range(&self, _: u64) -> Result<Option<(f64, f64)>, Error> {
        Ok(None)
    }

    fn resampled(&self, window: &Window, _: &Style) -> Result<Option<Vec<Vec<f32>>>, Error> {
        let value: fn(f32) -> f32 = match self.terrain.product() {
            Product::Hillshade => grey,
            Product::Slope | Product::Aspect => |degrees| degrees,
            _ => return Ok(None),
        };
        Ok(Some(vec![
            Values::plane(self.computed(window)?.as_ref(), window, 0).into_iter().map(value).collect(),
        ]))
    }

    fn slopes(&self, window: &Window) -> Result<Option<Slopes>, Error> {
        self.source()?.slopes(window)
    }

    fn statistics(&self, area: Option<&[Vec<Point>]>, bins: usize) -> Result<Statistics, Error> {
        match self.terrain.product().is_angle() {
            true => Err(Error::Invalid(
                "statistics are of stored values; ask with terrain=none for the heights".into(),
            )),
            false => self.source()?.statistics(area, bins),
        }
    }
}
