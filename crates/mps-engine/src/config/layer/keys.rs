//! The table of a layer's keys. To add a key, add its row here and a field to [`LayerSpec`](super::LayerSpec).

use mps_features::Symbols;
use mps_paint::Blend;
use mps_raster::{Product, read_text};
use serde::Deserialize;
use serde_json::{Value, json};

use super::key::Effect::{Hashed, HashedByContent, HashedWithAnother, NamesProperties, NoPixels};
use super::key::UrlParameter::Look;
use super::key::{LayerKey, UrlParameter};
use super::scopes::*;
use super::values::{self, set_terrain};
use super::{RelationSpec, hashed, search};
use crate::config::value_type::ValueType::{self, Flag, Number, OneOf, Quantity, Schema, Text, Texts};
use crate::config::values::{crs_text, duration, one_or_more, parsed, some_parsed};

const ORANGE: &str = r##""#ff6018""##;

/// The `Hashed` rows give a fingerprint its order. So a new row may go anywhere, but those that are here must not be moved.
#[rustfmt::skip]
pub(super) static KEYS: &[LayerKey] = &[
    LayerKey::new("source", Texts, ALL, HashedByContent,
        "A path, a glob, a URL, or a list of them; or `builtin:NAME` for a built-in layer.",
        |spec, value| one_or_more(value).map(|it| spec.source.locations = it)),
    LayerKey::new("title", Text, ALL, NoPixels,
        "The name for people, as plain text. A blank title counts as none.",
        |spec, value| values::some(value).map(|it| spec.look.title = it)),
    LayerKey::new("attribution", Text, ALL, NoPixels,
        "The credit, as plain text. It replaces any that the source gives.",
        |spec, value| values::some(value).map(|it| spec.look.attribution = it)),
    LayerKey::new("private", Flag, ALL, NoPixels,
        "Whether only clients with a key may see the layer.",
        |spec, value| bool::deserialize(value).map(|it| spec.access.is_private = it))
        .with_default("false"),
    LayerKey::new("max_age", Quantity, EXPIRING, NoPixels,
        "How long clients may keep its tiles. The default is the `max_age` of `[cache]`.",
        |spec, value| duration(value).map(|it| spec.access.max_age = Some(it))),

    LayerKey::new("bounds", Schema(|| values::numbers_schema(4)), BOUNDED, Hashed(hashed::bounds),
        "The extent in degrees: west, south, east, north. For a FILE it is `--bounds`.",
        |spec, value| values::some(value).map(|it| spec.source.bounds = it)),
    LayerKey::new("crs", ValueType::CRS, WITH_COORDINATES, Hashed(|spec| json!(spec.source.crs.as_ref().map(crs_text))),
        "The CRS of the source's coordinates, as an EPSG code, a PROJ string or WKT. For a FILE it is `--crs`.",
        |spec, value| some_parsed(value).map(|it| spec.source.crs = it)),
    LayerKey::new("quality", Number(1.0, 100.0), ALL, Hashed(|spec| json!(spec.look.quality)),
        "The quality of JPEG and WebP.",
        |spec, value| some_parsed(value).map(|it| spec.look.quality = it.map(|it: f32| it.round() as u8)))
        .with_default("85"),
    LayerKey::new("background", Text, ALL, Hashed(|spec| json!(spec.look.background)),
        "The colour that a JPEG shows where the tile is transparent.",
        |spec, value| values::colour(value).map(|it| spec.look.background = it))
        .with_default(r##""#000000""##),

    LayerKey::new("resampling", OneOf(&["nearest", "bilinear", "cubic"]), RESAMPLED, HashedWithAnother,
        "How the source's pixels are mixed.",
        |spec, value| values::some(value).map(|it| spec.look.style.resampling = it))
        .with_default(r#""cubic""#)
        .in_urls(UrlParameter::Style("bilinear", |style, text| text.parse().map(|it| style.resampling = Some(it)))),
    LayerKey::new("bands", Schema(values::bands_schema), BANDS, Hashed(|spec| json!(spec.source.raster.bands)),
        "The band to show, or three for red, green and blue. They are counted from 1.",
        |spec, value| values::bands(value).map(|it| spec.source.raster.bands = it)),
    // JSON has no NaN, so the number is hashed as text.
    LayerKey::new("nodata", Schema(|| json!({"type": ["number", "string"]})), STORED_VALUES,
        Hashed(|spec| json!(spec.source.raster.nodata.map(|nodata| nodata.to_string()))),
        "The value that stands for no data. It replaces the file's own.",
        |spec, value| some_parsed(value).map(|it| spec.source.raster.nodata = it)),
    LayerKey::new("colormap", Schema(values::colormap_schema), COLOURED, Hashed(|spec| json!(spec.look.written_colormap)),
        "The name of a colormap. A config may give stops or classes instead.",
        |spec, value| values::colormap(&value).map(|it| {
            (spec.look.style.colormap, spec.look.written_colormap) = (Some(it), Some(value));
        }))
        .in_urls(UrlParameter::Style("viridis", |style, text| text.parse().map(|it| style.colormap = Some(it)))),
    LayerKey::new("rescale", Schema(|| values::numbers_schema(2)), COLOURED, HashedWithAnother,
        "The values at the two ends of the colours: `[min, max]` in a config, and `min,max` in a URL.",
        |spec, value| values::some(value).map(|it| spec.look.style.rescale = it))
        .in_urls(UrlParameter::Style("0,100", |style, text| text.parse().map(|it| style.rescale = Some(it)))),

    LayerKey::new("units", Text, MEASURED, Hashed(|spec| json!(spec.look.units)),
        "The units that values are converted to, such as `degC`. Write `K to degC` if the source states none.",
        |spec, value| some_parsed(value).map(|it| spec.look.units = it))
        .in_urls(Look),
    LayerKey::new("stretch", OneOf(&["linear", "log", "symmetric"]), CLASSIFIED, Hashed(hashed::stretch),
        "How the colours run over the values.",
        |spec, value| parsed(value).map(|it| spec.look.scale.stretch = it))
        .with_default(r#""linear""#)
        .in_urls(Look),
    LayerKey::new("classes", Schema(values::classes_schema), CLASSIFIED, Hashed(hashed::classes),
        "Classes in place of a ramp: `quantile:5`, `equal:5`, `jenks:5`, breaks such as `0,10,50`, or `none`.",
        |spec, value| values::classes(value).map(|it| spec.look.scale.classes = it))
        .in_urls(Look),
    LayerKey::new("opacity", Number(0.0, 1.0), COMPOSITED, Hashed(hashed::opacity),
        "The opacity of the whole layer.",
        |spec, value| parsed(value).map(|it| spec.look.composite.opacity = it))
        .with_default("1")
        .in_urls(Look),
    LayerKey::new("blend", OneOf(&Blend::NAMES), COMPOSITED, Hashed(hashed::blend),
        "How its colours are mixed with those of the layers below.",
        |spec, value| parsed(value).map(|it| spec.look.composite.blend = it))
        .with_default(r#""normal""#)
        .in_urls(Look),
    LayerKey::new("under", OneOf(&["none", "roads", "labels"]), INSERTED, Hashed(|spec| json!(spec.look.under.map(|it| it.name()))),
        "What it is drawn beneath, inside the vector map below it in a stack.",
        |spec, value| values::under(value).map(|it| spec.look.under = it))
        .with_default(r#""none""#)
        .in_urls(Look),

    LayerKey::new("min_zoom", Number(0.0, 24.0), TILE_SETS, Hashed(|spec| json!(spec.source.tiles.min_zoom)),
        "The first zoom that is read.",
        |spec, value| some_parsed(value).map(|it| spec.source.tiles.min_zoom = it)),
    LayerKey::new("max_zoom", Number(0.0, 24.0), TILE_SETS, Hashed(|spec| json!(spec.source.tiles.max_zoom)),
        "The last zoom that is read.",
        |spec, value| some_parsed(value).map(|it| spec.source.tiles.max_zoom = it)),
    LayerKey::new("tile_size", Schema(|| json!({"enum": [256, 512]})), PICTURE_SETS,
        Hashed(|spec| json!(spec.source.tiles.tile_size)),
        "The side of the source's tiles in pixels: 256 or 512.",
        |spec, value| values::tile_size(value).map(|it| spec.source.tiles.tile_size = it)),

    LayerKey::new("stroke", Text, SIMPLE_STYLE, Hashed(|spec| json!(spec.look.simple.stroke)),
        "The colour of lines and outlines.",
        |spec, value| values::colour(value).map(|it| spec.look.simple.stroke = it))
        .with_default(ORANGE)
        .in_urls(Look),
    LayerKey::new("stroke_width", Number(0.0, 64.0), SIMPLE_STYLE, Hashed(|spec| json!(spec.look.simple.stroke_width)),
        "The width of lines and outlines, in pixels.",
        |spec, value| some_parsed(value).map(|it| spec.look.simple.stroke_width = it))
        .with_default("2")
        .in_urls(Look),
    LayerKey::new("stroke_opacity", Number(0.0, 1.0), SIMPLE_STYLE, Hashed(|spec| json!(spec.look.simple.stroke_opacity)),
        "The opacity of lines and outlines.",
        |spec, value| some_parsed(value).map(|it| spec.look.simple.stroke_opacity = it))
        .with_default("1")
        .in_urls(Look),
    LayerKey::new("fill", Text, SIMPLE_STYLE, Hashed(|spec| json!(spec.look.simple.fill)),
        "The colour inside polygons.",
        |spec, value| values::colour(value).map(|it| spec.look.simple.fill = it))
        .with_default(ORANGE)
        .in_urls(Look),
    LayerKey::new("fill_opacity", Number(0.0, 1.0), SIMPLE_STYLE, Hashed(|spec| json!(spec.look.simple.fill_opacity)),
        "The opacity inside polygons.",
        |spec, value| some_parsed(value).map(|it| spec.look.simple.fill_opacity = it))
        .with_default("0.6")
        .in_urls(Look),
    LayerKey::new("marker_color", Text, SIMPLE_STYLE, Hashed(|spec| json!(spec.look.simple.marker_color)),
        "The colour of points.",
        |spec, value| values::colour(value).map(|it| spec.look.simple.marker_color = it))
        .with_default(ORANGE)
        .in_urls(Look),
    LayerKey::new("marker_radius", Number(0.0, 64.0), SIMPLE_STYLE, Hashed(|spec| json!(spec.look.simple.marker_radius)),
        "The radius of points, in pixels.",
        |spec, value| some_parsed(value).map(|it| spec.look.simple.marker_radius = it))
        .with_default("5")
        .in_urls(Look),
    LayerKey::new("label", Text, THEMATIC, NamesProperties(|entry| quoted(&entry.settings.look.label)),
        "The property that gives each feature its label.",
        |spec, value| values::some(value).map(|it| spec.look.label = it)),
    LayerKey::new("color_by", Text, THEMATIC, NamesProperties(|entry| quoted(&entry.settings.look.color_by)),
        "The property that gives each feature its colour.",
        |spec, value| values::some(value).map(|it| spec.look.color_by = it)),
    LayerKey::new("join", Schema(values::join_schema), JOINED, Hashed(hashed::join),
        "A CSV whose columns become properties: its `source`, the property to join `on`, and the column to join it `to`.",
        |spec, value| values::some(value).map(|it| spec.source.join = it)),
    // Reading the style later says what is wrong with it.
    LayerKey::new("style", Text, STYLED, NamesProperties(|entry| read_text(&entry.map_style().file()?, 16 << 20).ok()),
        "`light`, `dark`, or the path of a MapLibre style.",
        |spec, value| values::some(value).map(|it| spec.look.map_style = it)),
    LayerKey::new("language", Text, LABELLED, HashedByContent,
        "The language of the style's labels, such as `fi`.",
        |spec, value| values::some(value).map(|it| spec.look.language = it)),

    LayerKey::new("alpha", Flag, BANDS, Hashed(|spec| json!(spec.source.raster.ignores_alpha.then_some(false))),
        "Whether the band that the file calls alpha is used as alpha.",
        |spec, value| bool::deserialize(value).map(|it| spec.source.raster.ignores_alpha = !it))
        .with_default("true"),
    LayerKey::new("long_edges", OneOf(&["auto", "short", "written"]), FEATURE_FILES, Hashed(hashed::long_edges),
        "Which way an edge of more than 180° goes.",
        |spec, value| some_parsed(value).map(|it| spec.source.long_edges = it))
        .with_default(r#""auto""#),
    LayerKey::new("expression", Text, COMPUTED, Hashed(|spec| json!(spec.source.raster.expression.as_ref().map(|it| it.key()))),
        "A formula of the bands or variables, such as `hypot(u, v)`, which is shown in their place.",
        |spec, value| some_parsed(value).map(|it| spec.source.raster.expression = it))
        .in_urls(UrlParameter::Slice(|choice, text| {
            choice.expression = Some(text.into());
            Ok(())
        })),
    LayerKey::new("unscale", Flag, SCALED, Hashed(|spec| json!(spec.source.raster.unscale.filter(|it| *it))),
        "Whether a GeoTIFF's scale and offset are applied.",
        |spec, value| values::some(value).map(|it| spec.source.raster.unscale = it))
        .with_default("false"),

    LayerKey::new("variable", Text, CUBES, Hashed(|spec| json!(spec.source.cube.variable)),
        "The variable to show. Without it, each variable is a layer.",
        |spec, value| values::some(value).map(|it| spec.source.cube.variable = it)),
    LayerKey::new("grid", Text, MESHES, HashedByContent,
        "The path or the URL of the NetCDF file that describes the mesh, as ICON and MPAS have.",
        |spec, value| values::some(value).map(|it| spec.source.grid = it)),
    LayerKey::new("select", Schema(|| json!({"type": "object"})), DIMENSIONS,
        Hashed(|spec| hashed::list(&spec.source.cube.select.select)),
        "A value for each dimension, such as `{ level = 500 }`.",
        |spec, value| values::select(value).map(|it| spec.source.cube.select.select = it)),
    LayerKey::new("reduce", OneOf(&["mean", "min", "max", "sum", "std", "none"]), PERIODS, Hashed(|spec| json!(spec.source.cube.select.reduce)),
        "How the times of a period, which `time` gives as `START/END`, become one map.",
        |spec, value| values::some(value).map(|it| spec.source.cube.select.reduce = it))
        .with_default(r#""none""#)
        .in_urls(UrlParameter::Slice(|choice, text| {
            choice.reduce = Some(text.into());
            Ok(())
        })),
    LayerKey::new("anomaly", Text, PERIODS, Hashed(|spec| json!(spec.source.cube.select.anomaly)),
        "A period, as `START/END`. Its mean for the same calendar month is subtracted.",
        |spec, value| some_parsed(value).map(|it| spec.source.cube.select.anomaly = it))
        .in_urls(UrlParameter::Slice(|choice, text| {
            choice.anomaly = Some(text.into());
            Ok(())
        })),
    LayerKey::new("wind", Schema(values::wind_schema), COMPONENTS, Hashed(|spec| json!(spec.source.cube.wind)),
        "The two variables of a wind or a current, such as `[\"u10\", \"v10\"]`. The layer's value is the speed.",
        |spec, value| values::wind(value).map(|it| spec.source.cube.wind = Some(it))),
    LayerKey::new("wind_axes", OneOf(&["earth", "grid"]), WINDS, Hashed(hashed::wind_axes),
        "Whether the components are east and north, or along the grid. By default the file says.",
        |spec, value| values::wind_axes(value).map(|it| spec.source.cube.wind_axes = Some(it))),
    LayerKey::new("symbols", OneOf(&Symbols::NAMES), WINDS, Hashed(hashed::symbols),
        "How the wind is drawn.",
        |spec, value| parsed(value).map(|it| spec.look.symbols = it))
        .with_default(r#""arrows""#)
        .in_urls(Look),
    LayerKey::new("shading", Flag, WINDS, Hashed(|spec| json!(spec.look.hides_shading.then_some(false))),
        "Whether the speed is drawn in colours, beneath the symbols.",
        |spec, value| values::flag(value).map(|it| spec.look.hides_shading = !it))
        .with_default("true")
        .in_urls(Look),
    LayerKey::new("dates", Text, DATED, Hashed(hashed::dates),
        "The pattern of the date in the files' names, such as `%Y%m%d`.",
        |spec, value| some_parsed(value).map(|it| spec.source.cube.dates = it)),
    LayerKey::new("assets", Texts, STAC, Hashed(|spec| hashed::list(&spec.source.cube.assets)),
        "The assets of each item that are its bands.",
        |spec, value| one_or_more(value).map(|it| spec.source.cube.assets = it)),
    LayerKey::new("search", Schema(search::schema), SEARCHED, HashedByContent,
        "The items to ask a STAC API for: `collections`, `bbox`, `dates` or `last`, `max_cloud_cover` and `max_items`.",
        |spec, value| search::read(value).map(|it| spec.source.search = Some(it))),
    LayerKey::new("mosaic", Flag, STAC, Hashed(|spec| json!(spec.source.cube.mosaic)),
        "Whether the items are joined into one raster, whatever their times.",
        |spec, value| values::some(value).map(|it| spec.source.cube.mosaic = it)),

    LayerKey::new("terrain", OneOf(&["hillshade", "relief", "slope", "aspect", "contours", "terrarium", "mapbox", "none"]),
        HEIGHTS, Hashed(hashed::terrain),
        "What is made of the heights.",
        |spec, value| values::terrain(&mut spec.look.terrain, "terrain", value))
        .with_default(r#""none""#)
        .in_urls(UrlParameter::Slice(|choice, text| set_terrain(&mut choice.terrain, "terrain", text))),
    LayerKey::new("azimuth", Number(-360.0, 360.0), HEIGHTS, HashedWithAnother,
        "Where the light comes from, in degrees clockwise from true north.",
        |spec, value| values::terrain(&mut spec.look.terrain, "azimuth", value))
        .with_default("315")
        .in_urls(UrlParameter::Slice(|choice, text| set_terrain(&mut choice.terrain, "azimuth", text))),
    LayerKey::new("altitude", Number(0.0, 90.0), HEIGHTS, HashedWithAnother,
        "The light's height above the horizon, in degrees.",
        |spec, value| values::terrain(&mut spec.look.terrain, "altitude", value))
        .with_default("45")
        .in_urls(UrlParameter::Slice(|choice, text| set_terrain(&mut choice.terrain, "altitude", text))),
    LayerKey::new("exaggeration", Number(1e-6, 1e6), HEIGHTS, HashedWithAnother,
        "What heights are multiplied by before they are shaded.",
        |spec, value| values::terrain(&mut spec.look.terrain, "exaggeration", value))
        .with_default("1")
        .in_urls(UrlParameter::Slice(|choice, text| set_terrain(&mut choice.terrain, "exaggeration", text))),
    LayerKey::new("interval", Number(1e-9, 1e9), HEIGHTS, HashedWithAnother,
        "The height between two contours. By default it follows the zoom.",
        |spec, value| values::terrain(&mut spec.look.terrain, "interval", value))
        .in_urls(UrlParameter::Slice(|choice, text| set_terrain(&mut choice.terrain, "interval", text))),
    LayerKey::new("encoding", OneOf(&["terrarium", "mapbox"]), PACKED,
        Hashed(|spec| json!(spec.source.tiles.packing.map(|it| Product::Packed(it).name()))),
        "How the tiles' colours encode heights.",
        |spec, value| some_parsed(value).map(|it| spec.source.tiles.packing = it)),

    LayerKey::new("bin", Schema(values::bin_schema), POINTS, Hashed(hashed::bins),
        "The cells in which the points are gathered, such as `{ grid = \"h3\", level = 4 }`.",
        |spec, value| values::set_points(&mut spec.source, values::bin(value)?)),
    LayerKey::new("surface", Text, SURFACES, Hashed(|spec| json!(spec.source.surface())),
        "The property that is interpolated into a raster.",
        |spec, value| values::set_points(&mut spec.source, values::surface(value)?)),

    LayerKey::new("headers", Schema(|| json!({"type": "object", "additionalProperties": {"type": "string"}})), REMOTE,
        Hashed(hashed::headers),
        "The HTTP headers that are sent with each request. `${NAME}` is replaced by an environment variable.",
        |spec, value| Deserialize::deserialize(value).map(|it| spec.source.headers = it)),

    LayerKey::new("table", Text, DATABASES, HashedByContent,
        "The table or view to read. With no `table` and no `query`, each table is a layer.",
        |spec, value| values::set_relation(&mut spec.source, RelationSpec::Table(String::deserialize(value)?))),
    LayerKey::new("query", Text, DATABASES, HashedByContent,
        "A `SELECT` with a column of geometry.",
        |spec, value| values::set_relation(&mut spec.source, RelationSpec::Query(String::deserialize(value)?))),
    LayerKey::new("refresh", Quantity, REFRESHED, NoPixels,
        "How long a database's tiles are kept, or `never` to keep them. A search is made again after it; its default is `1h`.",
        |spec, value| values::refresh(value).map(|it| spec.source.refresh = Some(it)))
        .with_default(r#""60s""#),
    LayerKey::new("timeout", Quantity, DATABASES, NoPixels,
        "How long one query may take.",
        |spec, value| values::timeout(value).map(|it| spec.source.database.timeout = it))
        .with_default(r#""10s""#),
];

fn quoted(name: &Option<String>) -> Option<String> {
    name.as_ref().map(|name| format!("\"{name}\""))
}

pub(super) fn named(name: &str) -> Option<&'static LayerKey> {
    KEYS.iter().find(|key| key.name == name)
}

/// The JSON Schema of a `[layers.NAME]` table.
pub(in crate::config) fn schema() -> Value {
    let property = |key: &LayerKey| (key.name.to_owned(), key.value.schema(&key.description(), key.default));
    let properties = serde_json::Map::from_iter(KEYS.iter().map(property));
    json!({"type": "object", "required": ["source"], "additionalProperties": false, "properties": properties})
}
