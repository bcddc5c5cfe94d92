//! The sets of layers that keys are for.

use mps_raster::Product;

use super::key::Scope;
use crate::source_kind::SourceKind::{self, *};

fn has_bands(kind: SourceKind) -> bool {
    matches!(kind, Raster | DatedRasters | Stac)
}

fn has_values(kind: SourceKind) -> bool {
    has_bands(kind) || matches!(kind, Cube | HeightTiles | Surface)
}

fn is_tile_set(kind: SourceKind) -> bool {
    matches!(kind, PictureTiles | HeightTiles | VectorTiles)
}

fn has_vectors(kind: SourceKind) -> bool {
    kind.is_features() || kind == VectorTiles
}

pub(super) const ALL: Scope = Scope::new("all layers", "", |_, _| true);
pub(super) const REMOTE: Scope =
    Scope::new("sources on web servers", "tile-sources.md#headers", |kind, spec| {
        kind != Database && spec.source.urls().next().is_some()
    });

pub(super) const RESAMPLED: Scope =
    Scope::new("rasters, cubes and sets of pictures", "sources.md", |kind, _| {
        has_values(kind) || kind == PictureTiles
    });
pub(super) const BOUNDED: Scope =
    Scope::new("rasters and tile sets", "sources.md", |kind, _| has_bands(kind) || is_tile_set(kind));
pub(super) const WITH_COORDINATES: Scope =
    Scope::new("rasters, cubes and features", "sources.md", |kind, _| {
        has_bands(kind) || kind.is_features() || matches!(kind, Cube | Surface)
    })
    .refused_by(is_tile_set);
pub(super) const BANDS: Scope =
    Scope::new("rasters", "sources.md#data-rasters", |kind, _| has_bands(kind)).refused_by(is_tile_set);
pub(super) const SCALED: Scope = Scope::new("rasters", "cubes.md#expressions", |kind, _| has_bands(kind));
pub(super) const STORED_VALUES: Scope =
    Scope::new("rasters and cubes", "sources.md#data-rasters", |kind, _| {
        has_bands(kind) || matches!(kind, Cube | Surface)
    })
    .refused_by(is_tile_set);
pub(super) const COMPUTED: Scope =
    Scope { page: "cubes.md#expressions", ..STORED_VALUES }.refused_by(|_| false);
pub(super) const COLOURED: Scope =
    Scope::new("data, and features with `color_by`", "sources.md#data-rasters", |kind, spec| {
        has_values(kind) || kind.is_features() && spec.coloured_by().is_some()
    })
    .refused_by(is_tile_set);
pub(super) const CLASSIFIED: Scope = Scope { page: "look.md#stretches-and-classes", ..COLOURED };
pub(super) const MEASURED: Scope = Scope::new("data", "look.md#units", |kind, _| has_values(kind));
pub(super) const COMPOSITED: Scope = Scope { page: "look.md#opacity-and-blending", ..ALL };
pub(super) const INSERTED: Scope =
    Scope::new("rasters and features", "look.md#under-roads-and-names", |kind, _| {
        !matches!(kind, VectorTiles | Overlay)
    });
pub(super) const HEIGHTS: Scope = Scope::new("layers of heights", "terrain.md", |kind, _| has_values(kind));

pub(super) const CUBES: Scope = Scope::new("cubes", "cubes.md", |kind, _| kind == Cube);
pub(super) const MESHES: Scope = Scope { name: "meshes", page: "meshes.md#a-separate-grid-file", ..CUBES };
pub(super) const DIMENSIONS: Scope =
    Scope::new("cubes and series", "cubes.md", |kind, _| matches!(kind, Cube | DatedRasters | Stac));
pub(super) const PERIODS: Scope = Scope { page: "time.md#means-and-anomalies", ..DIMENSIONS };
pub(super) const COMPONENTS: Scope = Scope { page: "wind.md", ..CUBES }.refused_by(|_| true);
pub(super) const WINDS: Scope = Scope::new("winds and currents", "wind.md", |_, spec| spec.source.is_wind);
pub(super) const EXPIRING: Scope = Scope { page: "time.md#the-present", ..ALL };
pub(super) const DATED: Scope =
    Scope::new("files of rasters and cubes", "cubes.md#geotiffs-as-a-series", |kind, _| {
        matches!(kind, Cube | DatedRasters)
    });
pub(super) const STAC: Scope =
    Scope::new("STAC catalogs", "cubes.md#geotiffs-as-a-series", |kind, _| kind == Stac);

pub(super) const SEARCHED: Scope =
    Scope { name: "STAC APIs", page: "cloud.md#a-stac-search", ..STAC }.refused_by(|_| true);
pub(super) const TILE_SETS: Scope =
    Scope::new("tile sets", "tile-sources.md#tile-sets", |kind, _| is_tile_set(kind))
        .refused_by(|kind| !matches!(kind, Cube | Database | VectorTiles));
pub(super) const PICTURE_SETS: Scope = Scope {
    name: "sets of pictures",
    applies: |kind, _| matches!(kind, PictureTiles | HeightTiles),
    ..TILE_SETS
};
pub(super) const PACKED: Scope =
    Scope { page: "terrain.md#packed-heights", ..PICTURE_SETS }.refused_by(|_| false);

pub(super) const SIMPLE_STYLE: Scope = Scope::new(
    "features, built-in lines, contours and winds",
    "features.md#the-simple-style",
    |kind, spec| {
        kind.is_features()
            || kind == Overlay
            || spec.source.is_wind
            || spec.look.terrain.product() == Product::Contours
    },
);
pub(super) const THEMATIC: Scope =
    Scope::new("features", "features.md#colours-and-labels", |kind, _| kind.is_features());
pub(super) const JOINED: Scope =
    Scope { page: "look.md#joining-a-table", ..FEATURE_FILES }.refused_by(|_| true);
pub(super) const FEATURE_FILES: Scope =
    Scope::new("files of features", "features.md#geometry", |kind, _| kind == FeatureFile);
pub(super) const STYLED: Scope =
    Scope::new("vector tiles, features and contours", "styles.md", |kind, spec| {
        has_vectors(kind) || spec.look.terrain.product() == Product::Contours
    });
pub(super) const LABELLED: Scope =
    Scope::new("vector tiles and features", "styles.md", |kind, _| has_vectors(kind));
pub(super) const POINTS: Scope =
    Scope::new("a file of points", "grids.md#bins", |kind, _| matches!(kind, Bins | Surface))
        .refused_by(|_| true);
pub(super) const DATABASES: Scope =
    Scope::new("a postgresql:// source", "features.md#postgis", |kind, _| kind == Database)
        .refused_by(|_| true);
pub(super) const SURFACES: Scope = Scope { page: "grids.md#surfaces", ..POINTS };
pub(super) const REFRESHED: Scope = Scope {
    name: "a postgresql:// source, or a STAC search",
    applies: |kind, spec| kind == Database || spec.source.search.is_some(),
    ..DATABASES
};
