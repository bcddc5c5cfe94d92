use std::path::Path;

use super::LayerSpec;
use super::key::{Effect, LayerKey};
use super::keys::KEYS;
use crate::config::value_type::ValueType;
use crate::source_kind::SourceKind;

fn read(keys: &str) -> Result<LayerSpec, toml::de::Error> {
    toml::from_str(&format!("source = 'a'\n{keys}"))
}

/// A value of a key that is not its default, as TOML.
fn sample(key: &LayerKey) -> String {
    let value = match (key.name, key.value) {
        ("bounds", _) => "[0, -10, 20, 30]".into(),
        ("crs", _) => "3413".into(),
        ("background" | "stroke" | "fill" | "marker_color", _) => "'teal'".into(),
        ("bands" | "nodata", _) => "2".into(),
        ("colormap", _) => "'magma'".into(),
        ("rescale", _) => "[1, 2]".into(),
        ("tile_size", _) => "512".into(),
        ("select", _) => "{ level = 500 }".into(),
        ("wind", _) => "['u', 'v']".into(),
        ("dates", _) => "'%Y%m'".into(),
        ("bin", _) => "{ grid = 'h3', level = 2 }".into(),
        ("classes", _) => "{ method = 'jenks', count = 4 }".into(),
        ("join", _) => "{ source = 'b.csv', on = 'c' }".into(),
        ("search", _) => "{ collections = 'b' }".into(),
        ("opacity", _) => "0.5".into(),
        ("headers", _) => "{ X-Key = 'b' }".into(),
        (_, ValueType::Flag) => (key.default != Some("true")).to_string(),
        (_, ValueType::Number(_, most)) => most.to_string(),
        (_, ValueType::OneOf(words)) => format!("'{}'", words[1]),
        (_, ValueType::Quantity) => "'5s'".into(),
        _ => "'b1'".into(),
    };
    format!("{} = {value}", key.name)
}

fn keys_beside_the_source() -> impl Iterator<Item = &'static LayerKey> {
    KEYS.iter().filter(|key| key.name != "source")
}

#[test]
fn a_key_changes_the_fingerprint_exactly_if_its_row_says_so() {
    let plain = read("").unwrap().fingerprint();
    for key in keys_beside_the_source() {
        let is_hashed = matches!(key.effect, Effect::Hashed(_) | Effect::HashedWithAnother);
        assert_eq!(read(&sample(key)).unwrap().fingerprint() != plain, is_hashed, "{}", key.name);
    }
}

/// The expected text is what the second release hashed, by its source.
#[test]
fn the_hashed_text_is_the_released_one_in_whatever_order_the_keys_are_written() {
    let spec = read(
        r##"headers = { X-Key = "${KEY}" }
        bin = { grid = "h3", level = 2, value = "a\"b" }
        encoding = "mapbox"
        altitude = 30
        terrain = "terrarium"
        mosaic = false
        assets = "red"
        dates = "%Y-%m"
        select = { level = 500, time = 2020-01-02 }
        variable = "t"
        unscale = true
        long_edges = "short"
        alpha = false
        marker_radius = 3
        fill_opacity = 0.5
        tile_size = 512
        min_zoom = 2
        colormap = [[0, "#000"], [1.5, "#fff"]]
        nodata = nan
        bands = [3, 2, 1]
        quality = 70
        bounds = [0, -10, 20, 30]"##,
    );
    let text = spec.unwrap().hashed_text();
    let expected = [
        r##""bounds":[0.0,-10.0,20.0,30.0],"quality":70,"bands":[3,2,1],"nodata":"NaN","colormap":[[0,"#000"],[1.5,"#fff"]],"##,
        r#""min_zoom":2,"tile_size":512,"fill_opacity":0.5,"marker_radius":3.0,"alpha":false,"long_edges":"Short","#,
        r#""unscale":true,"variable":"t","select":[["level","500"],["time","2020-01-02"]],"dates":"DatePattern(\"%Y-%m\")","#,
        r#""assets":["red"],"mosaic":false,"terrain":"Terrain { product: Some(Packed(Terrarium)), azimuth: None, "#,
        r#"altitude: Some(30.0), exaggeration: None, interval: None }","encoding":"mapbox","#,
        r#""bin":"h3 2 Some(\"a\\\"b\") mean None","headers":[["X-Key","${KEY}"]]}"#,
    ];
    assert!(text.starts_with(r#"{"style":""#), "{text}");
    assert_eq!(text.split_once(',').unwrap().1, expected.concat());
}

#[test]
fn every_stated_default_and_word_is_read_and_no_number_past_its_range() {
    for key in keys_beside_the_source() {
        let is_read = |value: String| read(&format!("{} = {value}", key.name)).is_ok();
        assert!(key.default.is_none_or(|default| is_read(default.into())), "{}", key.name);
        match key.value {
            ValueType::OneOf(words) => {
                assert!(words.iter().all(|word| is_read(format!("'{word}'"))), "{}", key.name);
            }
            ValueType::Number(least, most) => {
                let read = [least - 1.0, least, most, most + 1.0].map(|number| is_read(number.to_string()));
                assert_eq!(read, [false, true, true, false], "{}", key.name);
            }
            _ => {}
        }
    }
}

#[test]
fn a_mistyped_key_gets_the_nearest_name_and_no_list() {
    for (typed, meant) in [
        ("colourmap", "colormap"),
        ("colour_by", "color_by"),
        ("maxzoom", "max_zoom"),
        ("stroke-width", "stroke_width"),
        ("Title", "title"),
        ("atribution", "attribution"),
        ("no_data", "nodata"),
    ] {
        let error = read(&format!("{typed} = 1")).unwrap_err();
        assert_eq!(error.message(), format!("a layer has no key `{typed}`; did you mean `{meant}`?"));
    }
    assert!(read("xyzzy = 1").unwrap_err().message().ends_with("`mps schema` list the keys"));
}

#[test]
fn a_key_for_another_kind_of_source_is_a_warning_or_an_error() {
    use SourceKind::*;
    for (keys, kind, outcome) in [
        ("azimuth = 10", Raster, "applies"),
        ("azimuth = 10", FeatureFile, "warning"),
        ("unscale = true", Cube, "warning"),
        ("assets = 'red'", DatedRasters, "warning"),
        ("long_edges = 'short'", Database, "warning"),
        ("headers = { a = 'b' }", Cube, "warning"),
        ("colormap = 'magma'", FeatureFile, "warning"),
        ("colormap = 'magma'\ncolor_by = 'a'", FeatureFile, "applies"),
        ("colormap = 'magma'", PictureTiles, "error"),
        ("colormap = 'magma'", HeightTiles, "applies"),
        ("style = 'dark'", Raster, "warning"),
        ("style = 'a.json'\nterrain = 'contours'", Raster, "applies"),
        ("tile_size = 512", VectorTiles, "warning"),
        ("max_zoom = 3", Raster, "error"),
        ("refresh = '1m'", FeatureFile, "error"),
        ("surface = 'a'", Raster, "error"),
    ] {
        let found = match read(keys).unwrap().check_keys("a", kind) {
            Ok(warnings) if warnings.is_empty() => "applies",
            Ok(_) => "warning",
            Err(_) => "error",
        };
        assert_eq!(found, outcome, "{keys} for {kind:?}");
    }
}

fn manual_row(key: &LayerKey) -> String {
    let scope = match key.scope.page {
        "" => key.scope.name.to_owned(),
        page => format!("[{}]({page})", key.scope.name),
    };
    let values = match key.value {
        ValueType::OneOf(words) => format!(" One of `{}`.", words.join("`, `")),
        ValueType::Number(least, most) if most < 1e3 => format!(" From {least} to {most}."),
        _ => String::new(),
    };
    let default = key.default.map_or(String::new(), |default| format!("`{}` ", default.trim_matches('"')));
    let url = if key.url.is_some() { "yes " } else { "" };
    format!("| `{}` | {scope} | {default}| {url}| {}{values} |\n", key.name, key.doc)
}

/// With `MPS_WRITE_DOCS=1` it rewrites the manual's table first.
#[test]
fn the_manual_has_the_table_of_keys() {
    const HEAD: &str = "| key | for | default | in URLs | meaning |\n|---|---|---|---|---|\n";
    let path = Path::new(env!("CARGO_MANIFEST_DIR")).join("../../docs/config.md");
    let table = String::from_iter(KEYS.iter().map(manual_row));
    let manual = std::fs::read_to_string(&path).unwrap().replace('\r', "");
    let (before, rest) = manual.split_once(HEAD).unwrap();
    let expected = format!("{before}{HEAD}{table}{}", &rest[rest.find("\n\n").unwrap() + 1..]);
    if std::env::var_os("MPS_WRITE_DOCS").is_some() {
        std::fs::write(&path, &expected).unwrap();
    } else {
        assert!(manual == expected, "docs/config.md is out of date. Run this test with MPS_WRITE_DOCS=1.");
    }
}
