//! What can be wrong with a caller's input.

use crate::LatLon;

/// A value that the crate cannot accept. The message names it and says what it may be.
#[derive(Debug, Clone, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// A parameter is malformed or outside its range.
    #[error("{name} is {value}, but it must be {expected}")]
    #[non_exhaustive]
    Invalid {
        /// The parameter.
        name: &'static str,
        /// What it was.
        value: String,
        /// What it may be.
        expected: &'static str,
    },
    /// The text is not the id of a built-in frame.
    #[error(
        "there is no frame {0:?}; MPS frames have ids such as world-e000, region-n45-e060, zone-n90 and cell-n52-w107, and others are WebMercatorQuad, atlas-mollweide, ease2-north and EPSG:3413"
    )]
    UnknownFrame(String),
    /// The coordinate reference system is unknown, malformed or not supported.
    #[error("cannot use the CRS \"{crs}\": {reason}")]
    #[non_exhaustive]
    Crs {
        /// Its code, its name or the start of its text.
        crs: String,
        /// What is wrong, and the cure.
        reason: String,
    },
    /// A tile matrix set is malformed or not supported.
    #[error("cannot use the tile matrix set of frame {frame}: {reason}")]
    #[non_exhaustive]
    TileMatrixSet {
        /// The id that the frame was to have.
        frame: String,
        /// What is wrong.
        reason: String,
    },
    /// No CRS can express the frame's projection.
    #[error(
        "frame {frame} has no PROJ string or CRS, since PROJ lacks its projection ({projection}), so other programs cannot place its tiles; use the viewer or its plain tile URLs"
    )]
    #[non_exhaustive]
    NoCrs {
        /// The frame's id.
        frame: String,
        /// The projection's name.
        projection: String,
    },
    /// A region has no polygon with an area.
    #[error("the region has no area; it needs a polygon with three or more corners")]
    EmptyRegion,
    /// A region is too large for a composite projection.
    #[error(
        "the region is too large to fit: it reaches {radius:.0}° from its middle, and the limit is {limit}°; leave out its far parts, such as that at lat {:.1}, lon {:.1}, or rank the atlas for it",
        .outlier.lat(),
        .outlier.lon()
    )]
    #[non_exhaustive]
    RegionTooLarge {
        /// The degrees of arc from its middle to its furthest place.
        radius: f64,
        /// The most that they may be.
        limit: f64,
        /// The place that is furthest from its centre of gravity.
        outlier: LatLon,
    },
    /// The frame's projection does not show the place.
    #[error("lat {lat}, lon {lon} is off the map in frame {frame}; choose a frame that shows it")]
    #[non_exhaustive]
    OffTheMap {
        /// The frame's id.
        frame: String,
        /// The place's latitude.
        lat: f64,
        /// The place's longitude.
        lon: f64,
    },
}

impl Error {
    pub(crate) fn invalid(name: &'static str, value: impl std::fmt::Debug, expected: &'static str) -> Self {
        Self::Invalid { name, value: format!("{value:?}"), expected }
    }
}
