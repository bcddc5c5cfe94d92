//! The `[layers.NAME]` tables.

use std::ops::RangeInclusive;
use std::path::{Path, PathBuf};

use mps_projection::{Bounds, Crs, Zoom};
use mps_raster::{Colormap, Encoding, Resampling, Rescale, Rgba, Stop, Style};
use mps_style::Theme;
use mps_vector::{LongEdges, VectorStyle};
use serde::de::Error as _;
use serde::{Deserialize, Deserializer};
use serde_json::json;
use toml::Value;

use super::Entry;
use super::values::{crs_text, one_or_more, parsed, some_parsed};
use crate::fingerprint::{Fingerprint, Rendering};

#[derive(Debug, Clone, Default, Deserialize)]
#[serde(deny_unknown_fields, expecting = "a table with at least a `source`")]
pub(crate) struct LayerConfig {
    #[serde(deserialize_with = "one_or_more")]
    pub(crate) source: Vec<Location>,
    pub(crate) title: Option<String>,
    pub(crate) attribution: Option<String>,
    /// `light`, `dark`, or the path of a MapLibre style.
    pub(crate) style: Option<PathBuf>,
    pub(crate) language: Option<String>,
    /// The properties that give a feature its label and its colour.
    pub(crate) label: Option<String>,
    pub(crate) color_by: Option<String>,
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

    /// The fingerprint of the settings that have a say in the pixels.
    pub(crate) fn fingerprint(&self) -> Fingerprint {
        // Every field is named, so that a new one cannot be forgotten.
        #[rustfmt::skip]
        let Self {
            source: _, title: _, attribution: _, resampling: _, rescale: _, style: _, language: _,
            bounds, crs, quality, background, bands, nodata, colormap, min_zoom, max_zoom, tile_size,
            stroke, stroke_width, stroke_opacity, fill, fill_opacity, marker_color, marker_radius,
            alpha, long_edges, label: _, color_by: _,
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
                    key == "crs" || self.color_by.is_some() && matches!(key, "colormap" | "rescale")
                };
                for_rasters.into_iter().filter(|(key, _)| !is_used(key)).collect()
            }
            // Those of a data raster are refused.
            Rendering::VectorTileSet => {
                [&for_rasters[..1], &for_geojson, &[("tile_size", self.tile_size.is_some())]].concat()
            }
            _ => [for_geojson, for_vectors].concat(),
        };
        keys.into_iter().filter_map(|(key, is_given)| is_given.then_some(key))
    }

    pub(crate) fn style(&self) -> Style {
        let mut style = Style::default();
        (style.resampling, style.colormap, style.rescale) =
            (self.resampling, self.colormap.clone().map(|(colormap, _)| colormap), self.rescale);
        style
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

/// Where some of a layer's data is.
#[derive(Debug, Clone, Deserialize)]
#[serde(from = "PathBuf")]
pub(crate) enum Location {
    /// A path or a glob.
    Path(PathBuf),
    /// A remote file, or a template of tiles. It may hold a secret.
    Url(String),
}

impl Location {
    /// The last part of the path that is no pattern, without its extension.
    pub(super) fn stem(&self) -> String {
        let path = match self {
            Self::Path(path) => path,
            Self::Url(url) => return public_stem(url).unwrap_or("layer".into()),
        };
        let is_plain = |part: &&Path| part.exists() || !part.to_string_lossy().contains(['*', '?', '[', '{']);
        let stem = path.ancestors().find(is_plain).and_then(Path::file_stem);
        stem.map_or("layer".into(), |stem| stem.to_string_lossy().into())
    }
}

/// The stem of a remote file, or else the host. Any other part of a URL may be a key.
fn public_stem(text: &str) -> Option<String> {
    let url = url::Url::parse(text).ok()?;
    let file = percent_encoding::percent_decode_str(url.path().rsplit('/').next()?).decode_utf8_lossy();
    let stem = file.rsplit_once('.').filter(|_| !text.contains('{')).map(|(stem, _)| stem);
    stem.or(url.host_str()).map(String::from)
}

impl<P: AsRef<Path>> From<P> for Location {
    fn from(source: P) -> Self {
        match source.as_ref().to_str().and_then(|text| Some((text, text.split_once("://")?))) {
            Some((_, ("file", path))) => Self::Path(path.into()),
            Some((url, _)) => Self::Url(url.into()),
            None => Self::Path(source.as_ref().into()),
        }
    }
}

fn within<'de, D: Deserializer<'de>>(
    deserializer: D,
    what: &str,
    range: RangeInclusive<f32>,
) -> Result<f32, D::Error> {
    let text: String = parsed(deserializer)?;
    let outside = || {
        D::Error::custom(format!(
            "{what} is {text}, but it must be from {} to {}",
            range.start(),
            range.end()
        ))
    };
    text.parse().ok().filter(|number| range.contains(number)).ok_or_else(outside)
}

/// A colour in hexadecimal, or in any form of CSS.
#[derive(Deserialize)]
#[serde(try_from = "String")]
struct Colour(Rgba);

impl TryFrom<String> for Colour {
    type Error = String;
    fn try_from(text: String) -> Result<Self, String> {
        let css = |_| csscolorparser::parse(&text).map(|colour| Rgba(colour.to_rgba8()));
        let unknown = |_| {
            format!("{text:?} is not a colour; write it as #rrggbb, #rrggbbaa or a CSS name such as teal")
        };
        text.parse().or_else(css).map(Self).map_err(unknown)
    }
}

fn colour<'de, D: Deserializer<'de>>(deserializer: D) -> Result<Option<Rgba>, D::Error> {
    Ok(Some(Colour::deserialize(deserializer)?.0))
}

fn quality<'de, D: Deserializer<'de>>(deserializer: D) -> Result<Option<u8>, D::Error> {
    Ok(Some(within(deserializer, "quality", 1.0..=100.0)?.round() as u8))
}

fn opacity<'de, D: Deserializer<'de>>(deserializer: D) -> Result<Option<f32>, D::Error> {
    within(deserializer, "the opacity", 0.0..=1.0).map(Some)
}

fn pixels<'de, D: Deserializer<'de>>(deserializer: D) -> Result<Option<f32>, D::Error> {
    within(deserializer, "the size in pixels", 0.0..=64.0).map(Some)
}

fn tile_size<'de, D: Deserializer<'de>>(deserializer: D) -> Result<Option<u32>, D::Error> {
    let text: String = parsed(deserializer)?;
    let other = || D::Error::custom(format!("tile_size is {text}, but it must be 256 or 512"));
    text.parse().ok().filter(|side| matches!(side, 256 | 512)).ok_or_else(other).map(Some)
}

fn bands<'de, D: Deserializer<'de>>(deserializer: D) -> Result<Option<Vec<u16>>, D::Error> {
    let bands: Vec<u16> = one_or_more(deserializer)?;
    if !matches!(bands.len(), 1 | 3) || bands.contains(&0) {
        return Err(D::Error::custom("bands must be one band or three, counted from 1, such as [4, 3, 2]"));
    }
    Ok(Some(bands))
}

/// The colormap, and the way it was written.
fn colormap<'de, D: Deserializer<'de>>(deserializer: D) -> Result<Option<(Colormap, Value)>, D::Error> {
    const FORMS: &str = r##"colormap must be a name, stops such as [[0, "#000"], [100, "#fff"]], or { classes = [[1, "#f00"]] }"##;
    let stops = |list: &Value| {
        let pairs: Vec<(f64, Colour)> = list
            .clone()
            .try_into()
            .map_err(|error| D::Error::custom(format!("{}; {FORMS}", error.message())))?;
        Ok(pairs.into_iter().map(|(value, Colour(color))| Stop { value, color }).collect())
    };
    let written = Value::deserialize(deserializer)?;
    let colormap = match &written {
        Value::String(name) => name.parse(),
        Value::Table(table) => match (table.len(), table.get("stops"), table.get("classes")) {
            (1, Some(list), _) => Colormap::stops(stops(list)?),
            (1, _, Some(list)) => Colormap::classes(stops(list)?),
            _ => return Err(D::Error::custom(FORMS)),
        },
        list => Colormap::stops(stops(list)?),
    };
    colormap.map(|colormap| Some((colormap, written))).map_err(D::Error::custom)
}
