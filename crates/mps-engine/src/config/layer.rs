//! The `[layers.NAME]` tables.

use std::collections::BTreeMap;
use std::path::PathBuf;
use std::time::Duration;

use mps_cube::{CubeOptions, DatePattern};
use mps_projection::{Bounds, Crs, Zoom};
use mps_raster::{
    Colormap, Encoding, Expression, Packing, Product, Resampling, Rescale, Rgba, Style, Terrain,
};
use mps_storage::remote::Headers;
use mps_style::Theme;
use mps_vector::{Bins, LongEdges, VectorStyle};
use serde::Deserialize;
use serde_json::json;
use toml::Value;

use super::access::Secret;
use super::layer_values::{
    bands, colormap, colour, opacity, pixels, quality, refresh, select, tile_size, timeout,
};
use super::values::{crs_text, one_or_more, some_parsed};
use super::{Entry, Location};
use crate::fingerprint::{Fingerprint, Rendering};

#[derive(Debug, Clone, Default, Deserialize)]
#[serde(deny_unknown_fields, expecting = "a table with at least a `source`")]
pub(crate) struct LayerConfig {
    #[serde(deserialize_with = "one_or_more")]
    pub(crate) source: Vec<Location>,
    pub(crate) title: Option<String>,
    pub(crate) attribution: Option<String>,
    #[serde(default)]
    pub(crate) private: bool,
    /// The name of the config's table, if this is one of several entries that stand for it.
    #[serde(skip)]
    pub(crate) group: Option<String>,
    #[serde(default)]
    pub(super) headers: BTreeMap<String, Secret>,
    /// `light`, `dark`, or the path of a MapLibre style.
    pub(crate) style: Option<PathBuf>,
    pub(crate) language: Option<String>,
    /// The properties that give a feature its label and its colour.
    pub(crate) label: Option<String>,
    pub(crate) color_by: Option<String>,
    /// What is read of a database, how long its tiles are kept unless for ever, and how long it may take.
    pub(crate) table: Option<String>,
    pub(crate) query: Option<String>,
    #[serde(default, deserialize_with = "refresh")]
    pub(crate) refresh: Option<Option<Duration>>,
    #[serde(default, deserialize_with = "timeout")]
    pub(crate) timeout: Option<Duration>,
    pub(crate) bounds: Option<Bounds>,
    #[serde(default, deserialize_with = "some_parsed")]
    pub(crate) crs: Option<Crs>,
    pub(super) resampling: Option<Resampling>,
    #[serde(default, deserialize_with = "quality")]
    pub(super) quality: Option<u8>,
    #[serde(default, deserialize_with = "colour")]
    pub(super) background: Option<Rgba>,

    #[serde(default, deserialize_with = "bands")]
    pub(crate) bands: Option<Vec<u16>>,
    #[serde(default, deserialize_with = "some_parsed")]
    pub(crate) nodata: Option<f64>,
    pub(crate) alpha: Option<bool>,
    #[serde(default, deserialize_with = "colormap")]
    pub(super) colormap: Option<(Colormap, Value)>,
    pub(super) rescale: Option<Rescale>,
    #[serde(default, deserialize_with = "some_parsed")]
    pub(crate) expression: Option<Expression>,
    pub(crate) unscale: Option<bool>,

    /// What is made of heights, and how a set of tiles holds them.
    #[serde(default, deserialize_with = "some_parsed")]
    pub(super) terrain: Option<Product>,
    #[serde(default, deserialize_with = "some_parsed")]
    pub(super) azimuth: Option<String>,
    #[serde(default, deserialize_with = "some_parsed")]
    pub(super) altitude: Option<String>,
    #[serde(default, deserialize_with = "some_parsed")]
    pub(super) exaggeration: Option<String>,
    #[serde(default, deserialize_with = "some_parsed")]
    pub(super) interval: Option<String>,
    #[serde(default, deserialize_with = "some_parsed", rename = "encoding")]
    pub(crate) packing: Option<Packing>,

    /// What is made of points.
    #[serde(default, deserialize_with = "super::bin::bin")]
    pub(crate) bin: Option<Bins>,
    pub(crate) surface: Option<String>,

    /// What is shown of a cube, and what makes one of GeoTIFFs.
    pub(crate) variable: Option<String>,
    #[serde(default, deserialize_with = "select")]
    pub(crate) select: Vec<(String, String)>,
    #[serde(default, deserialize_with = "some_parsed")]
    pub(crate) dates: Option<DatePattern>,
    #[serde(default, deserialize_with = "one_or_more")]
    pub(crate) assets: Vec<String>,
    pub(crate) mosaic: Option<bool>,

    #[serde(default, deserialize_with = "some_parsed")]
    pub(crate) min_zoom: Option<Zoom>,
    #[serde(default, deserialize_with = "some_parsed")]
    pub(crate) max_zoom: Option<Zoom>,
    #[serde(default, deserialize_with = "tile_size")]
    pub(crate) tile_size: Option<u32>,

    #[serde(default, deserialize_with = "some_parsed")]
    pub(crate) long_edges: Option<LongEdges>,
    #[serde(default, deserialize_with = "colour")]
    pub(super) stroke: Option<Rgba>,
    #[serde(default, deserialize_with = "pixels")]
    pub(super) stroke_width: Option<f32>,
    #[serde(default, deserialize_with = "opacity")]
    pub(super) stroke_opacity: Option<f32>,
    #[serde(default, deserialize_with = "colour")]
    pub(super) fill: Option<Rgba>,
    #[serde(default, deserialize_with = "opacity")]
    pub(super) fill_opacity: Option<f32>,
    #[serde(default, deserialize_with = "colour")]
    pub(super) marker_color: Option<Rgba>,
    #[serde(default, deserialize_with = "pixels")]
    pub(super) marker_radius: Option<f32>,
}

impl LayerConfig {
    /// The sources that are on other servers.
    pub(crate) fn urls(&self) -> impl Iterator<Item = &str> {
        self.source.iter().filter_map(|location| match location {
            Location::Url(url) => Some(&**url),
            Location::Path(_) => None,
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

    pub(crate) fn has_database_keys(&self) -> bool {
        self.table.is_some() || self.query.is_some() || self.refresh.is_some() || self.timeout.is_some()
    }

    /// The fingerprint of the settings that have a say in the pixels.
    pub(crate) fn fingerprint(&self) -> Fingerprint {
        // Every field is named, so that a new one cannot be forgotten.
        #[rustfmt::skip]
        let Self {
            source: _, title: _, attribution: _, resampling: _, rescale: _, style: _, language: _,
            bounds, crs, quality, background, bands, nodata, colormap, min_zoom, max_zoom, tile_size,
            stroke, stroke_width, stroke_opacity, fill, fill_opacity, marker_color, marker_radius,
            alpha, long_edges, label: _, color_by: _, table: _, query: _, refresh: _, timeout: _,
            expression, unscale, variable, select, dates, assets, mosaic,
            terrain: _, azimuth: _, altitude: _, exaggeration: _, interval: _, packing, bin, surface,
            private: _, group: _, headers,
        } = self;
        let mut settings = json!({
            "style": Fingerprint::of_style(&self.style()).to_string(),
            // As an array, a world from 0° to 360° would look like one from −180°.
            "bounds": bounds.map(|edges| [edges.west(), edges.south(), edges.width(), edges.north()]),
            "crs": crs.as_ref().map(crs_text),
            "quality": quality, "background": background, "bands": bands,
            // JSON has no NaN.
            "nodata": nodata.map(|nodata| nodata.to_string()),
            "colormap": colormap.as_ref().map(|(_, written)| written),
            "min_zoom": min_zoom, "max_zoom": max_zoom, "tile_size": tile_size,
            "stroke": stroke, "stroke_width": stroke_width, "stroke_opacity": stroke_opacity,
            "fill": fill, "fill_opacity": fill_opacity,
            "marker_color": marker_color, "marker_radius": marker_radius,
            "alpha": alpha.filter(|has_alpha| !has_alpha),
            "long_edges": long_edges.map(|way| format!("{way:?}")),
            "expression": expression.as_ref().map(Expression::key), "unscale": unscale.filter(|unscales| *unscales),
            "variable": variable, "select": (!select.is_empty()).then_some(select),
            "dates": dates.as_ref().map(|pattern| format!("{pattern:?}")),
            "assets": (!assets.is_empty()).then_some(assets), "mosaic": mosaic,
            "terrain": self.terrain().ok().filter(|it| *it != Terrain::default()).map(|it| format!("{it:?}")),
            "encoding": packing.map(|packing| Product::Packed(packing).name()),
            "bin": bin.as_ref().map(|bins| format!("{bins:?}")), "surface": surface,
            // As they are written, so that a new secret in the environment leaves the stored tiles.
            "headers": (!headers.is_empty()).then(|| Vec::from_iter(headers.iter().map(|(name, value)| (name, value.written())))),
        });
        // So a setting that a later version adds leaves the stored tiles of those who do not use it.
        settings.as_object_mut().into_iter().for_each(|all| all.retain(|_, value| !value.is_null()));
        Fingerprint::of(settings.to_string())
    }

    /// The keys that are given although they are for another kind of layer.
    pub(crate) fn idle_keys(&self, kind: Rendering) -> impl Iterator<Item = &'static str> {
        let for_rasters = vec![
            ("resampling", self.resampling.is_some()),
            ("bands", self.bands.is_some()),
            ("nodata", self.nodata.is_some()),
            ("alpha", self.alpha.is_some()),
            ("colormap", self.colormap.is_some()),
            ("rescale", self.rescale.is_some()),
            ("bounds", self.bounds.is_some()),
            ("crs", self.crs.is_some()),
        ];
        let for_bands = vec![("expression", self.expression.is_some()), ("unscale", self.unscale.is_some())];
        let for_series = vec![
            ("select", !self.select.is_empty()),
            ("dates", self.dates.is_some()),
            ("assets", !self.assets.is_empty()),
            ("mosaic", self.mosaic.is_some()),
        ];
        let for_cubes = vec![("variable", self.variable.is_some())];
        let for_geojson = vec![
            ("long_edges", self.long_edges.is_some()),
            ("stroke", self.stroke.is_some()),
            ("stroke_width", self.stroke_width.is_some()),
            ("stroke_opacity", self.stroke_opacity.is_some()),
            ("fill", self.fill.is_some()),
            ("fill_opacity", self.fill_opacity.is_some()),
            ("marker_color", self.marker_color.is_some()),
            ("marker_radius", self.marker_radius.is_some()),
            ("label", self.label.is_some()),
            ("color_by", self.color_by.is_some()),
        ];
        let for_vectors = vec![("style", self.style.is_some()), ("language", self.language.is_some())];
        let keys = match kind {
            Rendering::GeoJson => {
                let is_used = |key: &str| {
                    key == "crs" || self.coloured_by().is_some() && matches!(key, "colormap" | "rescale")
                };
                [for_rasters, for_bands, for_series, for_cubes]
                    .concat()
                    .into_iter()
                    .filter(|(key, _)| !is_used(key))
                    .collect()
            }
            // Those of a data raster are refused.
            Rendering::VectorTileSet => [
                &for_rasters[..1],
                &for_geojson,
                &for_bands,
                &for_series,
                &for_cubes,
                &[("tile_size", self.tile_size.is_some())],
            ]
            .concat(),
            Rendering::Cube => {
                let unused = [&for_rasters[..], &for_series].concat().into_iter();
                let unused = unused
                    .filter(|(key, _)| matches!(*key, "bands" | "alpha" | "bounds" | "assets" | "mosaic"));
                unused.chain(for_geojson).chain(for_vectors).collect()
            }
            Rendering::Scenes => [for_geojson, for_vectors, for_cubes].concat(),
            Rendering::Raster => [for_geojson, for_vectors, for_series, for_cubes].concat(),
            _ => [for_geojson, for_vectors, for_bands, for_series, for_cubes].concat(),
        };
        let is_idle = |key: &str| key != "style" || self.terrain != Some(Product::Contours);
        let packing = ("encoding", self.packing.is_some() && kind != Rendering::TileSet);
        keys.into_iter()
            .chain([packing])
            .filter(move |(key, is_given)| *is_given && is_idle(key))
            .map(|(key, _)| key)
    }

    pub(crate) fn terrain(&self) -> Result<Terrain, mps_raster::Error> {
        let numbers =
            [&self.azimuth, &self.altitude, &self.exaggeration, &self.interval].map(Option::as_deref);
        let texts = || [self.terrain.map(Product::name)].into_iter().chain(numbers);
        Terrain::read(|key| Terrain::KEYS.into_iter().zip(texts()).find(|(own, _)| *own == key)?.1)
    }

    /// The property that gives features their colours. Bins have their statistic, unless a style is given.
    pub(crate) fn coloured_by(&self) -> Option<String> {
        let statistic = self.bin.as_ref().filter(|_| self.style.is_none()).map(|bins| bins.statistic.name());
        self.color_by.clone().or(statistic.map(String::from))
    }

    pub(crate) fn style(&self) -> Style {
        let mut style = Style::default();
        (style.resampling, style.colormap, style.rescale) =
            (self.resampling, self.colormap.clone().map(|(colormap, _)| colormap), self.rescale);
        style
    }

    pub(crate) fn cube_options(&self) -> CubeOptions {
        let mut own = CubeOptions::default();
        (own.variable, own.select.select) = (self.variable.clone(), self.select.clone());
        (own.dates, own.assets, own.mosaic) = (self.dates.clone(), self.assets.clone(), self.mosaic);
        own
    }

    pub(crate) fn encoding(&self) -> Encoding {
        let mut encoding = Encoding::default();
        encoding.quality = self.quality.unwrap_or(encoding.quality);
        encoding.background = self.background.unwrap_or(encoding.background);
        encoding
    }

    pub(crate) fn vector_style(&self) -> VectorStyle {
        let mut style = VectorStyle::default();
        (style.stroke, style.stroke_width, style.stroke_opacity) =
            (self.stroke, self.stroke_width, self.stroke_opacity);
        (style.fill, style.fill_opacity) = (self.fill, self.fill_opacity);
        (style.marker_color, style.marker_radius) = (self.marker_color, self.marker_radius);
        style
    }
}

impl Entry<LayerConfig> {
    /// The built-in look that the layer asks for, or else the file of its style.
    pub(crate) fn look(&self) -> Result<Theme, PathBuf> {
        let Some(name) = &self.settings.style else { return Ok(Theme::default()) };
        name.to_string_lossy().to_lowercase().parse().map_err(|_| self.directory.join(name))
    }
}
