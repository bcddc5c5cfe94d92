//! A cube's slice as a raster, and as a wind.

use std::sync::Arc;

use mps_paint::Flow;
use mps_projection::{Bounds, LatLon, Point, Window, Zoom};
use mps_raster::{Canvas, Data, Error, Expression, Legend, Paint, Slopes, Statistics, Style};

use super::Cube;
use super::slicer::Quantity;
use crate::Dimension;
use crate::reduction::Reduction;

impl Cube {
    /// Whether it has the two components of a wind or a current. Its own values are then the speed.
    pub fn is_wind(&self) -> bool {
        self.whole.facts.wind.is_some()
    }

    /// The units of those components, where the source gives them.
    pub fn wind_units(&self) -> Option<&str> {
        self.whole.facts.wind.as_ref()?.units.as_deref()
    }

    /// Whether its values are the length of its [`Flow`]'s vectors. A mean speed is not that of the mean wind.
    pub fn shows_speed(&self) -> bool {
        self.is_wind() && !self.has_expression() && !self.position.is_derived()
    }

    /// Whether it shows a formula, which its options or a request may have given.
    pub fn has_expression(&self) -> bool {
        self.expression.is_some()
            || self.whole.slicer.options().is_some_and(|options| options.expression.is_some())
    }

    fn numbers<T>(&self, read: impl FnOnce(&dyn Data) -> Result<T, Error>) -> Result<T, Error> {
        read(self.raster()?.data().ok_or_else(|| Error::Invalid("the layer has no stored values".into()))?)
    }
}

/// Of the reductions, only the mean has a direction.
impl Flow for Cube {
    fn at(&self, places: &[LatLon]) -> Result<Vec<Option<[f64; 2]>>, Error> {
        let has_direction = self.reduction().is_none_or(|it| it == Reduction::Mean);
        let both = self.whole.facts.wind.as_ref().zip(self.whole.slicer.options()).filter(|_| has_direction);
        let Some((wind, options)) = both else { return Ok(vec![None; places.len()]) };
        let open = || {
            let (x, y) = (self.band(Quantity::Component(0))?, self.band(Quantity::Component(1))?);
            Ok(x.placement.flow([x.numbers, y.numbers], wind.axes, &options.blocks))
        };
        self.whole.kept.flows.get_or_make(&self.slice_key(), open)?.at(places)
    }
}

impl Paint for Cube {
    fn paint(&self, window: &Window, style: &Style) -> Result<Option<Canvas>, Error> {
        self.raster()?.paint(window, &self.stretched(style)?)
    }

    fn bounds(&self) -> Bounds {
        self.whole.facts.bounds
    }

    fn max_zoom(&self) -> Zoom {
        self.whole.facts.max_zoom
    }

    fn values(&self, place: LatLon) -> Result<Vec<Option<f64>>, Error> {
        self.raster()?.values(place)
    }

    /// It may read some slices, to find the stretch.
    fn legend(&self, style: &Style) -> Option<Legend> {
        let mut legend = self.raster().ok()?.legend(&self.stretched(style).ok()?)?;
        legend.label = self.title().or(legend.label);
        if style.colormap.is_none() && self.shows_classes() {
            legend.names.clone_from(&self.whole.facts.classes);
        }
        Some(legend)
    }

    fn describe(&self) -> Vec<String> {
        let line = |(dimension, label): (&Dimension, _)| {
            format!(
                "  {}: {} steps {}, showing {label}",
                dimension.name,
                dimension.values.len(),
                dimension.range()
            )
        };
        self.whole.facts.descriptions.iter().cloned().chain(self.dimensions().map(line)).collect()
    }

    /// It may read the whole variable.
    fn corrections(&self) -> Vec<String> {
        self.whole.slicer.corrections()
    }

    fn is_remote(&self) -> bool {
        self.whole.facts.is_remote
    }

    fn data(&self) -> Option<&dyn Data> {
        Some(self)
    }
}

impl Data for Cube {
    fn units(&self) -> Option<String> {
        Cube::units(self).map(String::from)
    }

    fn has_bands(&self) -> bool {
        self.whole.plain.as_ref().is_none_or(|raster| raster.data().is_some_and(Data::has_bands))
    }

    fn is_single(&self) -> bool {
        self.expression.is_some() || self.whole.facts.is_single
    }

    fn with_expression(&self, expression: &Expression) -> Result<Arc<dyn Paint>, Error> {
        Ok(Arc::new(Self { expression: Some(expression.clone()), ..self.clone() }))
    }

    fn range(&self, pixels: u64) -> Result<Option<(f64, f64)>, Error> {
        self.numbers(|data| data.range(pixels))
    }

    fn resampled(&self, window: &Window, style: &Style) -> Result<Option<Vec<Vec<f32>>>, Error> {
        self.numbers(|data| data.resampled(window, &self.style(style)))
    }

    fn slopes(&self, window: &Window) -> Result<Option<Slopes>, Error> {
        self.numbers(|data| data.slopes(window))
    }

    fn statistics(&self, area: Option<&[Vec<Point>]>, bins: usize) -> Result<Statistics, Error> {
        self.numbers(|data| data.statistics(area, bins))
    }
}
