use mps_style::Style;
use serde_json::{Value, json};

use crate::{Folder, alone, rule, rules, style_of};

fn refusal(style: &Value) -> String {
    Folder::new().read(style).err().expect("a refusal")
}

#[test]
fn marks_utf16_and_crlf_read_like_a_clean_file() {
    let text = format!("{:#}", style_of(json!([rule("vägar", "line", json!({}))])));
    let marked = format!("\u{feff}{}", text.replace('\n', "\r\n"));
    let utf16 = |bytes: fn(u16) -> [u8; 2]| marked.encode_utf16().flat_map(bytes).collect::<Vec<_>>();
    let folder = Folder::new();
    let read = |bytes: &[u8]| alone(&Style::read(&folder.write("style.json", bytes), None).unwrap());
    for bytes in [marked.as_bytes(), &utf16(u16::to_le_bytes), &utf16(u16::to_be_bytes)] {
        assert_eq!(read(bytes), read(text.as_bytes()));
    }
}

#[test]
fn file_that_is_no_style_is_refused_with_the_cause() {
    let folder = Folder::new();
    for (text, cause) in [
        (String::new(), "empty or cut off"),
        ("{\n\"version\": 8,\n}".to_owned(), "line 3"),
        ("[]".to_owned(), "not an object"),
        (r#"{"tilejson": "3.0.0"}"#.to_owned(), "\"version\": 8"),
        ("[".repeat(100_000), "not JSON"),
        (" ".repeat(9 << 20), "limit"),
    ] {
        let message = Style::read(&folder.write("a.json", text), None).err().unwrap().to_string();
        assert!(message.contains("a.json") && message.contains(cause), "{message}");
    }
}

#[test]
fn faulty_rule_is_refused_with_its_id_and_the_cure() {
    let deep = (0..70).fold(json!(1), |inner, _| json!(["abs", inner]));
    for (members, cure) in [
        (json!({"type": "lines"}), "Give one of background, fill, line"),
        (json!({"type": "raster"}), "cannot draw features"),
        (json!({"source": "osm"}), "Name one of the style's \"sources\""),
        (json!({"source-layer": null}), "no \"source-layer\""),
        (json!({"minzoom": "5"}), "from 0 to 24"),
        (json!({"ref": "gone"}), "no style layer has"),
        (json!({"paint": []}), "not an object"),
        (json!({"paint": {"line-colour": "red"}}), "\"line-colour\" is not a property of a line style layer"),
        (json!({"paint": {"line-cap": "round"}}), "Move it to \"layout\""),
        (json!({"layout": {"line-cap": "flat"}}), "butt, round, square"),
        (json!({"paint": {"line-color": "ff0000"}}), "CSS colour"),
        (json!({"paint": {"line-color": {"stops": [[1, "redd"]]}}}), "CSS colour"),
        (json!({"paint": {"line-opacity": 50}}), "from 0 up to 1"),
        (json!({"paint": {"line-width": ["+", 1, ["gett", "lanes"]]}}), "unknown operator \"gett\""),
        (json!({"paint": {"line-dasharray": ["step", ["zoom"], [1, 2], 5, [2, 1]]}}), "[\"literal\", [1,2]]"),
        (json!({"paint": {"line-width": deep}}), "64 levels"),
        (json!({"filter": "class = 1"}), "square brackets"),
    ] {
        let message = refusal(&style_of(json!([rule("main road", "line", members)])));
        assert!(message.contains("style layer \"main road\"") && message.contains(cure), "{message}");
    }
}

#[test]
fn rules_need_ids_of_their_own() {
    let road = rule("road", "line", json!({}));
    assert!(refusal(&style_of(json!([road, road]))).contains("two style layers with the id \"road\""));
    assert!(refusal(&style_of(json!([road, 7]))).contains("no \"id\" in style layer 2"));
}

#[test]
fn older_filters_stops_and_refs_are_taken() {
    let filter =
        json!(["all", ["!in", "class", "a", "b"], ["none", ["!has", "ref"]], ["==", "$type", "Point"]]);
    let paint = json!({"line-width": {"base": 1.2, "stops": [[5, 1], [9, 4]]}, "line-color-transition": {"delay": 1}});
    let listed =
        json!([rule("a", "line", json!({"filter": filter, "paint": paint})), {"id": "b", "ref": "a"}]);
    let document = alone(&Folder::new().read(&style_of(listed)).unwrap());
    assert_eq!(document["layers"][0]["paint"], paint);
    assert_eq!(document["layers"][1]["filter"], filter);
}

#[test]
fn document_names_no_other_host() {
    let mut style = style_of(json!([
        rule("shade", "hillshade", json!({"source": "dem"})),
        rule("roads", "line", json!({})),
        rule("contours", "line", json!({"source": "more"})),
        rule("quakes", "circle", json!({"source": "feed"})),
    ]));
    style["sources"]["dem"] = json!({"type": "raster-dem", "url": "https://other.test/dem.json"});
    style["sources"]["more"] = json!({"type": "vector", "tiles": ["https://other.test/{z}/{x}/{y}"]});
    style["sources"]["feed"] = json!({"type": "geojson", "data": "//other.test/quakes.json"});
    style["terrain"] = json!({"source": "dem"});
    style["font-faces"] = json!({"Inter": "https://other.test/inter.ttf"});
    style["glyphs"] = "https://other.test/{fontstack}/{range}.pbf".into();
    style["sprite"] = "https://other.test/icons".into();
    let document = alone(&Folder::new().read(&style).unwrap());
    assert!(!document.to_string().contains("other.test") && document.get("terrain").is_none());
    let kept: Vec<_> = rules(&document).iter().map(|rule| json!([rule["id"], rule["source"]])).collect();
    assert_eq!(kept, [json!(["roads", "streets"]), json!(["contours", "streets"])]);
}

#[test]
fn geojson_file_goes_into_the_document_and_is_watched() {
    let (folder, point) = (Folder::new(), json!({"type": "Point", "coordinates": [1, 2]}));
    let file = folder.write("data/home.geojson", point.to_string());
    let mut style = style_of(json!([{"id": "home", "type": "circle", "source": "home"}]));
    style["sources"]["home"] = json!({"type": "geojson", "data": "data/home.geojson"});
    let style = folder.read(&style).unwrap();
    assert_eq!(alone(&style)["sources"]["home"]["data"], point);
    let path = folder.path().join("style.json");
    assert_eq!(mps_style::Style::files(&path), [path.clone(), file]);
}

#[test]
fn file_that_is_not_geojson_is_never_put_in_a_document() {
    let (folder, mut style) = (Folder::new(), style_of(json!([])));
    folder.write("settings.json", r#"{"type": "private"}"#);
    style["sources"]["home"] = json!({"type": "geojson", "data": "settings.json"});
    assert!(folder.read(&style).err().unwrap().contains("settings.json is not GeoJSON"));
}
