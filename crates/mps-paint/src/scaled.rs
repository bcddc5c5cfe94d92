//! A layer of values in other units, or with its colours laid on them in another way.

use std::sync::{Arc, Mutex, PoisonError};

use mps_projection::{Affine, Bounds, LatLon, PlateCarree, Point, Window, Zoom};

use crate::{
    Colormap, Colours, Conversion, Data, Error, Expression, Legend, Paint, Resampling, Rescale, Sample,
    Scale, Slopes, Statistics, Style,
};

/// The side of the grid on which a layer is sampled.
const SAMPLED: u32 = 256;

/// A layer of one band with a [`Conversion`] and a [`Scale`]. A style's values are in the new units.
pub struct Scaled {
    /// The layer as it is stored.
    source: Arc<dyn Paint>,
    /// The new units, and the way into them.
    pub units: Option<(String, Conversion)>,
    /// How the colours are laid.
    pub scale: Scale,
    /// The colours that it has unless a style or the scale gives others.
    pub usual_colormap: Colormap,
    /// Other layers whose values its colours must span too.
    pub peers: Vec<Arc<dyn Paint>>,
    /// Gives a sample of the stored values.
    sample: Box<dyn Fn() -> Result<Arc<Sample>, Error> + Send + Sync>,
    /// The colours of the style that was last asked for. Finding breaks takes longer than a tile does.
    known: Mutex<Option<(Style, Option<Colours>)>>,
}

impl Sample {
    /// The values of a layer on a grid over its bounds, each weighted by its area.
    pub fn of(layer: &dyn Paint) -> Result<Self, Error> {
        let (bounds, side) = (layer.bounds(), f64::from(SAMPLED));
        let (across, down) = (bounds.width() / side, (bounds.north() - bounds.south()) / side);
        let style = Style { resampling: Some(Resampling::Nearest), ..Style::default() };
        let mut all = Vec::new();
        // Ground past 180° is in the other window.
        let turns = if bounds.west() + bounds.width() > 180.0 { &[0.0, 360.0][..] } else { &[0.0] };
        for turn in turns {
            let to_plane = Affine([across, 0.0, 0.0, -down, bounds.west() - turn, bounds.north()]);
            let window = Window::new(Arc::new(PlateCarree), to_plane, SAMPLED, SAMPLED);
            let bands = layer.data().map(|data| data.resampled(&window, &style)).transpose()?.flatten();
            let area =
                |nth: u32| (bounds.north() - down * (f64::from(nth / SAMPLED) + 0.5)).to_radians().cos();
            let values = bands.into_iter().flat_map(|bands| bands.into_iter().take(1).flatten());
            all.extend(values.zip(0..).map(|(value, nth)| (f64::from(value), area(nth))));
        }
        Ok(all.into_iter().collect())
    }
}

impl Scaled {
    /// The layer as it is. `sample` gives some of its stored values, and is called only if they are needed.
    pub fn new(
        source: Arc<dyn Paint>,
        usual_colormap: Colormap,
        sample: impl Fn() -> Result<Arc<Sample>, Error> + Send + Sync + 'static,
    ) -> Self {
        let (sample, known) = (Box::new(sample), Mutex::default());
        Self {
            source,
            units: None,
            scale: Scale::default(),
            usual_colormap,
            peers: Vec::new(),
            sample,
            known,
        }
    }

    fn conversion(&self) -> Conversion {
        self.units.as_ref().map_or(Conversion::NONE, |(_, conversion)| *conversion)
    }

    fn stored(&self) -> Result<&dyn Data, Error> {
        self.source.data().ok_or_else(|| Error::Invalid("the layer has no stored values".into()))
    }

    /// Its colours in the new units. `None` if the source shows no values.
    fn colours(&self, style: &Style) -> Result<Option<Colours>, Error> {
        let known = || self.known.lock().unwrap_or_else(PoisonError::into_inner);
        if let Some((_, colours)) = known().as_ref().filter(|(own, _)| own == style) {
            return Ok(colours.clone());
        }
        self.find_colours(style).inspect(|colours| *known() = Some((style.clone(), colours.clone())))
    }

    fn find_colours(&self, style: &Style) -> Result<Option<Colours>, Error> {
        let conversion = self.conversion();
        let plain = Style { colormap: Some(self.usual_colormap.clone()), ..style.clone() };
        let legends = [&self.source].into_iter().chain(&self.peers).filter_map(|layer| layer.legend(&plain));
        let ends = legends.map(|legend| legend.ends().map(|end| conversion.apply(end)).into());
        let Some((min, max)) = Rescale::widest(ends) else { return Ok(None) };
        let colormap = style.colormap.clone().or_else(|| self.scale.usual_colormap());
        let sample = || {
            let stored = (self.sample)()?;
            Ok(Sample::from_iter(
                stored.values().iter().map(|(value, weight)| (conversion.apply(*value), *weight)),
            ))
        };
        let ranges = (style.rescale, Rescale::spanning(min, max));
        self.scale.lay(colormap.as_ref().unwrap_or(&self.usual_colormap), ranges, sample).map(Some)
    }
}

impl Paint for Scaled {
    fn paint(&self, window: &Window, style: &Style) -> Result<Option<crate::Canvas>, Error> {
        let Some(Colours { colormap, rescale, legend }) = self.colours(style)? else {
            return self.source.paint(window, style);
        };
        let undo = |value| self.conversion().undo(value);
        let style = Style {
            // Ranges of a measured value have smooth borders. Codes would be taken from the nearest pixel.
            resampling: style.resampling.or(legend.has_ranges.then_some(Resampling::Cubic)),
            colormap: Some(colormap.for_values(undo)),
            rescale: Some(Rescale::spanning(undo(rescale.min), undo(rescale.max))),
        };
        self.source.paint(window, &style)
    }

    fn bounds(&self) -> Bounds {
        self.source.bounds()
    }

    fn max_zoom(&self) -> Zoom {
        self.source.max_zoom()
    }

    fn values(&self, place: LatLon) -> Result<Vec<Option<f64>>, Error> {
        Ok(self
            .source
            .values(place)?
            .into_iter()
            .map(|value| Some(self.conversion().apply(value?)))
            .collect())
    }

    fn legend(&self, style: &Style) -> Option<Legend> {
        let mut plain = style.clone();
        plain.colormap.get_or_insert_with(|| self.usual_colormap.clone());
        Some(self.colours(style).ok()??.legend.labelled(self.source.legend(&plain)?.label))
    }

    fn describe(&self) -> Vec<String> {
        self.source.describe()
    }

    fn is_remote(&self) -> bool {
        self.source.is_remote()
    }

    fn data(&self) -> Option<&dyn Data> {
        Some(self)
    }
}

impl Data for Scaled {
    fn units(&self) -> Option<String> {
        self.units.as_ref().map(|(units, _)| units.clone()).or_else(|| self.source.data()?.units())
    }

    fn has_bands(&self) -> bool {
        false
    }

    fn is_single(&self) -> bool {
        self.source.data().is_some_and(Data::is_single)
    }

    fn with_expression(&self, expression: &Expression) -> Result<Arc<dyn Paint>, Error> {
        self.stored()?.with_expression(expression)
    }

    fn range(&self, pixels: u64) -> Result<Option<(f64, f64)>, Error> {
        Ok(self
            .stored()?
            .range(pixels)?
            .map(|ends| <[_; 2]>::from(ends).map(|end| self.conversion().apply(end)).into()))
    }

    fn resampled(&self, window: &Window, style: &Style) -> Result<Option<Vec<Vec<f32>>>, Error> {
        let (mut bands, conversion) = (self.stored()?.resampled(window, style)?, self.conversion());
        bands
            .iter_mut()
            .flatten()
            .flatten()
            .for_each(|value| *value = conversion.apply((*value).into()) as f32);
        Ok(bands)
    }

    fn slopes(&self, window: &Window) -> Result<Option<Slopes>, Error> {
        self.stored()?.slopes(window)
    }

    fn statistics(&self, area: Option<&[Vec<Point>]>, bins: usize) -> Result<Statistics, Error> {
        let (mut statistics, conversion) = (self.stored()?.statistics(area, bins)?, self.conversion());
        for band in &mut statistics.bands {
            let values = [&mut band.min, &mut band.max, &mut band.mean].into_iter().flatten();
            values.chain(&mut band.histogram.edges).for_each(|value| *value = conversion.apply(*value));
            band.std = band.std.map(|spread| spread * conversion.factor);
        }
        Ok(statistics)
    }
}
