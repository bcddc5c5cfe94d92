//! [`Features`], the trait of `mps-vector` for features that are also a picture.
//!
//! It is defined here because released functions of this crate and of `mps-style` take it. They wrap it in an
//! [`AsSource`]. New code takes a [`FeatureSource`].

use std::ops::Deref;
use std::time::Duration;

use mps_input::Error;
use mps_paint::{Canvas, Paint, Style};
use mps_projection::{Bounds, Point, TileAddress, Window, Zoom};
use serde_json::Value;

use crate::source::epoch_of;
use crate::{Chooser, Cutting, FeatureSource, Sheet, SimpleLook, SourceLayer, VectorTileSet};

/// A layer that can be painted, and cut into vector tiles.
pub trait Features: Paint {
    /// See [`FeatureSource::cut`].
    fn cut(&self, name: &str, sheet: &mut Sheet) -> Result<(), Error>;

    /// See [`FeatureSource::source_layers`].
    fn source_layers(&self, name: &str) -> Result<Vec<SourceLayer>, Error> {
        Ok(vec![SourceLayer::new(name)])
    }

    /// See [`FeatureSource::stored`].
    fn stored(&self, _address: TileAddress) -> Result<Option<Vec<u8>>, Error> {
        Ok(None)
    }

    /// See [`FeatureSource::survey`].
    fn survey(&self, _key: &str, _see: &mut dyn FnMut(Value, Bounds)) -> Result<(), Error> {
        Ok(())
    }

    /// See [`FeatureSource::lifetime`].
    fn lifetime(&self) -> Option<Duration> {
        None
    }

    /// See [`FeatureSource::epoch`].
    fn epoch(&self) -> Option<u64> {
        self.lifetime().map(epoch_of)
    }

    /// How its pictures look, if it draws them itself.
    fn look(&self) -> Option<SimpleLook> {
        None
    }
}

/// A reference to some [`Features`], as far as cutting them needs it.
pub struct AsSource<T>(pub T);

impl<'a, T: Deref<Target = dyn Features + 'a> + Send + Sync> FeatureSource for AsSource<T> {
    fn cut(&self, name: &str, sheet: &mut Sheet) -> Result<(), Error> {
        self.0.cut(name, sheet)
    }

    fn epoch(&self) -> Option<u64> {
        self.0.epoch()
    }
}

impl Cutting {
    /// [`Self::of`] for some [`Features`].
    pub fn new(
        (name, features): (&str, &dyn Features),
        window: (&Window, f64),
        zoom: Zoom,
        pixels: (Point, f64),
        chooser: &mut dyn Chooser,
    ) -> Result<Self, Error> {
        Self::of((name, &AsSource(features)), window, zoom, pixels, chooser)
    }
}

impl Features for VectorTileSet {
    fn cut(&self, name: &str, sheet: &mut Sheet) -> Result<(), Error> {
        FeatureSource::cut(self, name, sheet)
    }

    fn source_layers(&self, name: &str) -> Result<Vec<SourceLayer>, Error> {
        FeatureSource::source_layers(self, name)
    }

    fn stored(&self, address: TileAddress) -> Result<Option<Vec<u8>>, Error> {
        FeatureSource::stored(self, address)
    }
}

impl Paint for VectorTileSet {
    fn paint(&self, _: &Window, _: &Style) -> Result<Option<Canvas>, Error> {
        Err(Error::Invalid("a set of vector tiles needs a style to be drawn".into()))
    }

    fn bounds(&self) -> Bounds {
        self.bounds
    }

    fn max_zoom(&self) -> Zoom {
        FeatureSource::max_zoom(self)
    }

    fn describe(&self) -> Vec<String> {
        FeatureSource::describe(self)
    }

    fn is_remote(&self) -> bool {
        FeatureSource::is_remote(self)
    }
}
