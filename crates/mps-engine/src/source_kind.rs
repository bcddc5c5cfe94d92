//! The kinds of source that a layer can have. A file's kind is known only once it has been opened.

/// What a layer's source turned out to be.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum SourceKind {
    /// Pictures and GeoTIFFs, or a raster in memory.
    Raster,
    /// Rasters with dates in their names.
    DatedRasters,
    Stac,
    /// NetCDF, Zarr or GRIB.
    Cube,
    /// An archive or a server of finished pictures.
    PictureTiles,
    /// The same, whose colours encode heights.
    HeightTiles,
    VectorTiles,
    FeatureFile,
    Database,
    /// Points, gathered into the cells of a grid.
    Bins,
    /// Points, interpolated into a raster.
    Surface,
    Overlay,
    Distortion,
}

impl SourceKind {
    /// The version of the code that draws this kind, which is a part of its tiles' keys in a store.
    ///
    /// Raise it with a change that makes the kind's stored tiles wrong, or that would show beside them. Users then lose
    /// what they have seeded, so a difference in rounding is no reason.
    pub(crate) fn rendering_version(self) -> u64 {
        match self {
            Self::Raster | Self::Surface => 1,
            Self::DatedRasters | Self::Stac => 1,
            Self::Cube => 1,
            Self::PictureTiles | Self::HeightTiles => 1,
            Self::VectorTiles => 1,
            Self::FeatureFile | Self::Database | Self::Bins => 1,
            Self::Overlay => 1,
            Self::Distortion => 1,
        }
    }

    /// What messages call a layer of this kind.
    pub(crate) fn description(self) -> &'static str {
        match self {
            Self::Raster => "a raster",
            Self::DatedRasters => "a series of dated rasters",
            Self::Stac => "a STAC catalog",
            Self::Cube => "a cube",
            Self::PictureTiles => "a set of finished Web Mercator tiles",
            Self::HeightTiles => "a set of tiles of heights",
            Self::VectorTiles => "a set of vector tiles",
            Self::FeatureFile => "a file of features",
            Self::Database => "a table of a database",
            Self::Bins => "made of binned points",
            Self::Surface => "a surface through points",
            Self::Overlay | Self::Distortion => "built in",
        }
    }

    /// Whether it is a user's own points, lines or polygons.
    pub(crate) fn is_features(self) -> bool {
        matches!(self, Self::FeatureFile | Self::Database | Self::Bins)
    }
}
