//! The `[layers.NAME]` tables.
//!
//! [`keys::KEYS`] has one row for each key. Reading, the checks, URL parameters, fingerprints, `mps schema` and the table
//! in docs/config.md all come from it.

mod fingerprint;
mod hashed;
mod key;
mod keys;
mod parameters;
mod reading;
mod scopes;
mod search;
mod setting;
#[cfg(test)]
mod tests;
mod values;

use std::collections::BTreeMap;
use std::path::PathBuf;
use std::time::Duration;

use mps_cube::{CubeOptions, StacSearch};
use mps_features::{Bins, LongEdges, Symbols, VectorStyle};
use mps_paint::{Composite, Scale};
use mps_projection::{Bounds, Crs, Zoom};
use mps_raster::{Encoding, Expression, Packing, Rgba, Style, Terrain};
use mps_storage::remote::Headers;
use mps_style::{Theme, Under};
use serde::Deserialize;

use self::key::LayerKey;
pub(super) use self::keys::schema;
pub use self::parameters::{SliceParameters, StyleParameters};
pub(super) use self::reading::LayerKeys;
pub(crate) use self::setting::Setting;
use super::access::Secret;
use super::{Entry, Location};

/// All that a user has said about one layer.
#[derive(Debug, Clone, Default)]
pub(crate) struct LayerSpec {
    pub(crate) source: SourceSpec,
    pub(crate) look: LookSpec,
    pub(crate) access: AccessSpec,
    /// The keys that were written, so that those which do not apply can be reported.
    given: Vec<&'static LayerKey>,
}

/// Where a layer's data is, and how it is read.
#[derive(Debug, Clone, Default)]
pub(crate) struct SourceSpec {
    pub(crate) locations: Vec<Location>,
    headers: BTreeMap<String, Secret>,
    pub(crate) bounds: Option<Bounds>,
    pub(crate) crs: Option<Crs>,
    pub(crate) raster: RasterSpec,
    pub(crate) cube: CubeOptions,
    pub(crate) tiles: TileSetSpec,
    pub(crate) database: DatabaseSpec,
    pub(crate) points: Option<PointsSpec>,
    pub(crate) long_edges: Option<LongEdges>,
    pub(crate) join: Option<JoinSpec>,
    /// The file that describes its mesh.
    pub(crate) grid: Option<Location>,
    pub(crate) search: Option<StacSearch>,
    /// The key `refresh`, if it is given. Its own `None` is never.
    refresh: Option<Option<Duration>>,
    /// Whether it has turned out to be a wind, as it may without the key `wind`.
    pub(crate) is_wind: bool,
    /// If its folder is watched, the files that are still being written.
    pub(crate) unfinished: Option<Vec<PathBuf>>,
}

/// A table whose columns become properties of a layer's features.
#[derive(Debug, Clone, Deserialize)]
#[serde(
    deny_unknown_fields,
    expecting = "a table such as { source = \"gdp.csv\", on = \"iso_a3\", to = \"code\" }"
)]
pub(crate) struct JoinSpec {
    pub(crate) source: PathBuf,
    /// The features' property.
    pub(crate) on: String,
    /// The table's column, if it has another name.
    pub(crate) to: Option<String>,
}

/// Which of a raster's numbers are shown.
#[derive(Debug, Clone, Default)]
pub(crate) struct RasterSpec {
    pub(crate) bands: Option<Vec<u16>>,
    pub(crate) nodata: Option<f64>,
    pub(crate) ignores_alpha: bool,
    pub(crate) expression: Option<Expression>,
    pub(crate) unscale: Option<bool>,
}

/// What is read of an archive or a server of tiles.
#[derive(Debug, Clone, Default)]
pub(crate) struct TileSetSpec {
    pub(crate) min_zoom: Option<Zoom>,
    pub(crate) max_zoom: Option<Zoom>,
    pub(crate) tile_size: Option<u32>,
    /// How its colours encode heights, if they do.
    pub(crate) packing: Option<Packing>,
}

/// What is read of a database.
#[derive(Debug, Clone)]
pub(crate) struct DatabaseSpec {
    /// With none, each table is a layer.
    pub(crate) relation: Option<RelationSpec>,
    /// Whether it is one of several tables that the database lists, and so may be left out.
    pub(crate) is_optional: bool,
    pub(crate) timeout: Duration,
}

impl Default for DatabaseSpec {
    fn default() -> Self {
        Self { relation: None, is_optional: false, timeout: Duration::from_secs(10) }
    }
}

#[derive(Debug, Clone)]
pub(crate) enum RelationSpec {
    Table(String),
    Query(String),
}

/// What is made of a file of points.
#[derive(Debug, Clone)]
pub(crate) enum PointsSpec {
    Bins(Bins),
    /// A raster of the property with this name.
    Surface(String),
}

/// How a layer is shown.
#[derive(Debug, Clone, Default)]
pub(crate) struct LookSpec {
    pub(crate) title: Option<String>,
    pub(crate) attribution: Option<String>,
    quality: Option<u8>,
    background: Option<Rgba>,
    /// The resampling, the colormap and its range.
    pub(crate) style: Style,
    /// The colormap as it was written, which stands for its stops in a fingerprint.
    written_colormap: Option<toml::Value>,
    pub(crate) scale: Scale,
    /// `degC`, or `K to degC`.
    pub(crate) units: Option<String>,
    pub(crate) composite: Composite,
    pub(crate) under: Option<Under>,
    pub(crate) terrain: Terrain,
    pub(crate) symbols: Symbols,
    pub(crate) hides_shading: bool,
    pub(crate) simple: VectorStyle,
    /// `light`, `dark`, or the path of a MapLibre style.
    pub(crate) map_style: Option<PathBuf>,
    pub(crate) language: Option<String>,
    pub(crate) label: Option<String>,
    pub(crate) color_by: Option<String>,
}

/// Who may see a layer, and how long they may keep it.
#[derive(Debug, Clone, Default)]
pub(crate) struct AccessSpec {
    pub(crate) is_private: bool,
    pub(crate) max_age: Option<Duration>,
    /// The name of the config's table, if this is one of several layers that it stands for.
    pub(crate) group: Option<String>,
}

impl LayerSpec {
    /// The layer of a FILE on the command line.
    pub(super) fn of_file(location: Location, bounds: Option<Bounds>, crs: Option<Crs>) -> Self {
        let flags = [bounds.map(|_| "bounds"), crs.as_ref().map(|_| "crs")];
        Self {
            given: flags.into_iter().flatten().filter_map(keys::named).collect(),
            source: SourceSpec { locations: vec![location], bounds, crs, ..SourceSpec::default() },
            ..Self::default()
        }
    }

    /// The property that gives features their colours. Bins have their statistic, unless a style is given.
    pub(crate) fn coloured_by(&self) -> Option<String> {
        let bins = self.source.bins().filter(|_| self.look.map_style.is_none());
        self.look.color_by.clone().or(bins.map(|bins| bins.statistic.name().into()))
    }
}

impl SourceSpec {
    /// The locations that are on other servers.
    pub(crate) fn urls(&self) -> impl Iterator<Item = &str> {
        self.locations.iter().filter_map(|location| match location {
            Location::Url(url) => Some(&**url),
            Location::Path(_) | Location::Memory(_) | Location::Builtin(_) => None,
        })
    }

    /// What goes with each request to the servers of its URLs.
    pub(crate) fn headers(&self) -> Result<Headers, mps_raster::Error> {
        let pairs = self.headers.iter().map(|(name, value)| Ok((&**name, value.expanded()?)));
        let pairs: Result<Vec<_>, String> = pairs.collect();
        Headers::new(
            &pairs.map_err(|problem| mps_raster::Error::Invalid(format!("in `headers`, {problem}")))?,
            self.urls(),
        )
    }

    /// How long the tiles of a database are kept, or after how long a search is made again. `None` is for ever.
    pub(crate) fn refresh(&self) -> Option<Duration> {
        self.refresh.unwrap_or(Some(Duration::from_secs(if self.search.is_some() { 3600 } else { 60 })))
    }

    fn bins(&self) -> Option<&Bins> {
        if let Some(PointsSpec::Bins(bins)) = &self.points { Some(bins) } else { None }
    }

    fn surface(&self) -> Option<&str> {
        if let Some(PointsSpec::Surface(property)) = &self.points { Some(property) } else { None }
    }
}

impl LookSpec {
    /// The built-in style that it names, which is the usual one if it names none.
    fn theme(&self) -> Option<Theme> {
        self.map_style
            .as_ref()
            .map_or(Some(Theme::default()), |name| name.to_string_lossy().to_lowercase().parse().ok())
    }

    pub(crate) fn has_style_file(&self) -> bool {
        self.theme().is_none()
    }

    pub(crate) fn encoding(&self) -> Encoding {
        let mut encoding = Encoding::default();
        encoding.quality = self.quality.unwrap_or(encoding.quality);
        encoding.background = self.background.unwrap_or(encoding.background);
        encoding
    }
}

/// What a layer's `style` names.
pub(crate) enum MapStyle {
    BuiltIn(Theme),
    File(PathBuf),
}

impl MapStyle {
    pub(crate) fn file(self) -> Option<PathBuf> {
        if let Self::File(path) = self { Some(path) } else { None }
    }
}

impl Entry<LayerSpec> {
    /// The file of the table that is joined to it.
    pub(crate) fn joined_table(&self) -> Option<PathBuf> {
        Some(self.directory.join(&self.settings.source.join.as_ref()?.source))
    }

    /// The file that describes its mesh, if that is on disk.
    pub(crate) fn grid_file(&self) -> Option<PathBuf> {
        if let Location::Path(path) = self.settings.source.grid.as_ref()? {
            Some(self.directory.join(path))
        } else {
            None
        }
    }

    pub(crate) fn map_style(&self) -> MapStyle {
        let look = &self.settings.look;
        look.theme().map_or_else(
            || MapStyle::File(self.directory.join(look.map_style.clone().unwrap_or_default())),
            MapStyle::BuiltIn,
        )
    }
}
