//! Layers of wind: their symbols, and their vectors at places.

use std::sync::Arc;

use mps_cube::Cube;
use mps_features::{Symbols, Wind};
use mps_paint::{Flow, Units, direction};
use mps_projection::LatLon;
use mps_raster::{Paint, Style};
use mps_style::SimpleStyle;
use serde::Serialize;
use utoipa::ToSchema;

use super::Layer;
use super::content::Values;
use super::vectors::{DrawingResources, Vectors};
use crate::Error;
use crate::config::LookSpec;

/// The knots in a metre a second. Components that have no known units are taken to be in those.
const KNOTS: f64 = 3600.0 / 1852.0;
/// The knots of a long arrow, where the layer's colours are not of the speed and so cannot scale them.
const STRONG: f64 = 40.0;

/// What a layer of wind draws over its colours, or in their place.
#[derive(Clone)]
pub(super) struct WindSymbols {
    pub(super) wind: Arc<Wind>,
    pub(super) vectors: Vectors,
    /// Whether the layer's colours lie beneath.
    pub(super) is_shaded: bool,
}

/// The wind or the current at a place, in the layer's units.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, ToSchema)]
#[non_exhaustive]
pub struct WindVector {
    /// The component towards true east.
    pub east: f64,
    /// The component towards true north.
    pub north: f64,
    /// Its length.
    pub speed: f64,
    /// Where it blows from, in degrees clockwise from true north.
    pub direction: f64,
}

impl Values {
    /// The units in which it shows the vectors of a cube, and how many of them are in one of the cube's own.
    fn wind_units(&self, cube: &Cube) -> (String, f64) {
        match self.units.as_ref().filter(|_| !cube.has_expression()) {
            Some((units, conversion)) => (units.clone(), conversion.of_differences().apply(1.0)),
            None => (cube.wind_units().unwrap_or_default().into(), 1.0),
        }
    }

    /// The symbols that some keys give a cube, if it is a wind. `style` is that of its colours.
    pub(super) fn symbols_of(
        &self,
        cube: &Cube,
        (look, style): (&LookSpec, &Style),
        resources: &DrawingResources,
    ) -> Option<WindSymbols> {
        if !cube.is_wind() || look.symbols == Symbols::None {
            return None;
        }
        let (units, factor) = self.wind_units(cube);
        let in_knots = |units: &str| Some(Units::new(units).to(&Units::new("kt")).ok()?.apply(1.0));
        let knots = in_knots(&units).map_or(KNOTS, |knots| knots * factor);
        let (colours, mut style) = ((!cube.has_expression()).then(|| self.paint.clone()), style.clone());
        style.colormap.get_or_insert_with(|| cube.usual_colormap());
        let high_speed = move || match &colours {
            Some(colours) => colours.legend(&style).map(|legend| legend.end.unwrap_or(legend.ends()[1])),
            None => Some(STRONG / knots),
        };
        let wind = Arc::new(Wind {
            flow: Arc::new(cube.clone()),
            symbols: look.symbols,
            bounds: cube.bounds(),
            is_remote: cube.is_remote(),
            knots,
            units: (Units::new(&units).to_string(), factor),
            high_speed: Box::new(high_speed),
        });
        let vectors = Vectors::overlay(wind.clone(), SimpleStyle::wind(&look.simple), resources);
        Some(WindSymbols { wind, vectors, is_shaded: !look.hides_shading })
    }
}

impl Layer {
    /// Whether it has the two components of a wind or a current.
    pub fn is_wind(&self) -> bool {
        self.content.cube().is_some_and(Cube::is_wind)
    }

    /// The wind at each place, interpolated between the source's cells. It blocks.
    pub fn winds(&self, places: &[LatLon]) -> Result<Vec<Option<WindVector>>, Error> {
        let none = || {
            Error::Invalid(format!("the layer {:?} is no wind; give it `wind = [\"U\", \"V\"]`", self.name))
        };
        let values = self.content.values().filter(|values| values.cube.is_wind()).ok_or_else(none)?;
        let (_, factor) = values.wind_units(&values.cube);
        let vector = |both: [f64; 2]| WindVector::new(both.map(|part| part * factor));
        Ok(values.cube.at(places)?.into_iter().map(|both| both.map(vector)).collect())
    }

    /// The wind at one place. Its speed is that of the source's own cell, as the layer's value is. It blocks.
    pub fn wind(&self, place: LatLon) -> Result<Option<WindVector>, Error> {
        let found = self.winds(&[place])?[0];
        let own = self.content.values().filter(|values| values.cube.shows_speed());
        let own =
            own.filter(|_| !self.shows_angles()).map(|values| values.paint.values(place)).transpose()?;
        Ok(match (found, own.and_then(|values| *values.first()?)) {
            (Some(found), Some(speed)) if found.speed > 0.0 => {
                let [east, north] = [found.east, found.north].map(|part| part * speed / found.speed);
                Some(WindVector { east, north, speed, ..found })
            }
            _ => found,
        })
    }
}

impl WindVector {
    fn new([east, north]: [f64; 2]) -> Self {
        Self { east, north, speed: east.hypot(north), direction: direction([east, north]) }
    }
}
