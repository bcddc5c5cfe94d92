//! What a layer holds.

use std::sync::Arc;

use mps_cube::{Cube, Measure};
use mps_features::FeatureSource;
use mps_paint::{Conversion, Scale};
use mps_projection::{Bounds, Zoom};
use mps_raster::Paint;

use super::heights::Heights;
use super::sources::Source;
use super::vectors::Vectors;
use super::wind::WindSymbols;
use crate::fingerprint::Fingerprint;

/// A layer's source, with what the layer needs to show it.
#[derive(Clone)]
pub(crate) enum Content {
    /// Finished colours, such as those of a set of tiles.
    Picture(Arc<dyn Paint>),
    /// Stored numbers, which a request may slice, compute with, or take for heights.
    Values(Box<Values>),
    /// Points, lines and polygons.
    Features(Box<Vectors>),
}

/// One slice of a cube. A plain raster is a cube with no further dimension.
#[derive(Clone)]
pub(crate) struct Values {
    pub(super) cube: Cube,
    /// What the config's own slice measures, and the stretch and the classes that the config gives that.
    pub(super) configured_measure: Measure,
    pub(super) configured_scale: Scale,
    /// What draws the slice, or the terrain that is made of it.
    pub(super) paint: Arc<dyn Paint>,
    /// The units that it shows and the way into them, if they are not the stored ones.
    pub(super) units: Option<(String, Conversion)>,
    /// It is there if the cube has one band.
    pub(super) heights: Option<Heights>,
    /// They are there if they are the terrain that is shown.
    pub(super) contours: Option<Vectors>,
    /// They are there if it is a wind, and shows no terrain.
    pub(super) symbols: Option<WindSymbols>,
    /// The fingerprint of the slice and of its terrain, unless those are the config's.
    pub(super) slice: Option<Fingerprint>,
}

impl Content {
    /// Its pixels or its values. Features have none: a style draws them.
    pub(crate) fn raster(&self) -> Option<&dyn Paint> {
        match self {
            Self::Picture(paint) => Some(&**paint),
            Self::Values(values) => Some(&*values.paint),
            Self::Features(_) => None,
        }
    }

    pub(crate) fn bounds(&self) -> Bounds {
        self.either(|raster| raster.bounds(), |features| features.bounds())
    }

    pub(crate) fn max_zoom(&self) -> Zoom {
        self.either(|raster| raster.max_zoom(), |features| features.max_zoom())
    }

    pub(crate) fn describe(&self) -> Vec<String> {
        self.either(|raster| raster.describe(), |features| features.describe())
    }

    pub(crate) fn is_remote(&self) -> bool {
        self.either(|raster| raster.is_remote(), |features| features.is_remote())
    }

    fn either<T>(&self, of_raster: fn(&dyn Paint) -> T, of_features: fn(&dyn FeatureSource) -> T) -> T {
        match self {
            Self::Picture(paint) => of_raster(&**paint),
            Self::Values(values) => of_raster(&*values.paint),
            Self::Features(vectors) => of_features(&*vectors.features),
        }
    }

    /// What its vector tiles are cut from: its features, its contours, or the symbols of its wind.
    pub(crate) fn vectors(&self) -> Option<&Vectors> {
        match self {
            Self::Picture(_) => None,
            Self::Values(values) => {
                values.contours.as_ref().or(values.symbols.as_ref().map(|it| &it.vectors))
            }
            Self::Features(vectors) => Some(vectors),
        }
    }

    /// The same, unless its pictures have colours beneath them.
    pub(super) fn vectors_alone(&self) -> Option<&Vectors> {
        self.vectors().filter(|_| self.symbols().is_none_or(|symbols| !symbols.is_shaded))
    }

    pub(super) fn symbols(&self) -> Option<&WindSymbols> {
        self.values()?.symbols.as_ref()
    }

    pub(super) fn values(&self) -> Option<&Values> {
        if let Self::Values(values) = self { Some(values) } else { None }
    }

    pub(super) fn cube(&self) -> Option<&Cube> {
        Some(&self.values()?.cube)
    }

    /// The source that it was made of, which a reload may use again.
    pub(super) fn source(&self) -> Source {
        match self {
            Self::Picture(paint) => Source::Picture(paint.clone()),
            Self::Values(values) => Source::Values(values.cube.clone()),
            Self::Features(vectors) => Source::Features(vectors.features.clone()),
        }
    }
}
