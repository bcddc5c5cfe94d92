//! The parts of a MapLibre style that choose what is drawn, and the warnings for those that mps does not apply.

use serde_json::{Value, json};

use crate::files::{BLUE, RED, words};
use crate::support::{Folder, Server};

const RED_TEXT: &str = "rgb(200, 0, 0)";
const BLUE_TEXT: &str = "rgb(0, 0, 200)";

fn towns() -> Value {
    let town = |name: &str, lon: f64| {
        let geometry = json!({"type": "Point", "coordinates": [lon, 47]});
        json!({"type": "Feature", "properties": {"name": name}, "geometry": geometry})
    };
    json!({"type": "FeatureCollection", "features": [town("ZÜRICH", 8.0), town("Chur", 9.0)]})
}

/// A style of dots, in which each of `layers` and the source have some further members.
fn folder(source: &Value, layers: &[Value], state: &Value) -> Folder {
    let with = |mut object: Value, more: &Value| {
        object.as_object_mut().unwrap().extend(more.as_object().unwrap().clone());
        object
    };
    let layer = |(id, more): (usize, &Value)| {
        let paint = json!({"circle-color": RED_TEXT, "circle-radius": 6});
        with(json!({"id": id.to_string(), "type": "circle", "source": "towns", "paint": paint}), more)
    };
    let style = json!({
        "version": 8,
        "state": state,
        "sources": {"towns": with(json!({"type": "geojson", "data": towns()}), source)},
        "layers": Vec::from_iter(layers.iter().enumerate().map(layer)),
    });
    let folder = Folder::new();
    folder.write("towns.json", towns().to_string()).write("style.json", style.to_string());
    folder.write("mps.toml", "[layers.towns]\nsource = 'towns.json'\nstyle = 'style.json'");
    folder
}

fn colours(folder: &Folder) -> [[u8; 4]; 2] {
    let server: Server = folder.serve(&words("-c mps.toml"));
    [8, 9].map(|lon| {
        let still = server.get(&format!("/map/towns.png?lat=47&lon={lon}&zoom=8&width=20&height=20"));
        still.picture().get_pixel(10, 10).0
    })
}

fn warnings(folder: &Folder, line: &str) -> String {
    String::from_utf8(folder.command(&words(line)).output().unwrap().stderr).unwrap()
}

#[test]
fn the_global_state_may_hide_a_layer() {
    let paint = json!({"circle-color": BLUE_TEXT, "circle-radius": 6});
    let layout = json!({"visibility": ["match", ["global-state", "mode"], "night", "visible", "none"]});
    for (mode, expected) in [("day", RED), ("night", BLUE)] {
        let layers = [json!({}), json!({"paint": paint, "layout": layout})];
        assert_eq!(colours(&folder(&json!({}), &layers, &json!({"mode": {"default": mode}}))), [expected; 2]);
    }
}

#[test]
fn a_source_may_filter_its_features() {
    let source = json!({"filter": ["!=", ["get", "name"], "Chur"]});
    assert_eq!(colours(&folder(&source, &[json!({})], &json!({}))), [RED, [0; 4]]);
}

#[test]
fn a_collator_ignores_case_and_accents_unless_it_is_told_not_to() {
    for (options, word, is_equal) in [
        (json!({}), "zurich", true),
        (json!({"diacritic-sensitive": true}), "zurich", false),
        (json!({"diacritic-sensitive": true}), "zürich", true),
        (json!({"case-sensitive": true}), "zürich", false),
        (json!({"case-sensitive": true}), "ZURICH", true),
    ] {
        let layer = json!({"filter": ["==", ["get", "name"], word, ["collator", options]]});
        let expected = if is_equal { RED } else { [0; 4] };
        assert_eq!(
            colours(&folder(&json!({}), &[layer], &json!({}))),
            [expected, [0; 4]],
            "{options} {word}"
        );
    }
}

#[test]
fn what_is_understood_and_not_applied_is_named() {
    let layer = json!({"filter": ["!=", ["number-format", 1, {"locale": "fi"}], ""]});
    let folder = folder(&json!({"cluster": true}), &[layer], &json!({}));
    let said = warnings(&folder, "check -c mps.toml");
    assert!(said.contains("cluster") && said.contains("locale"), "{said}");
    for key in ["azimuth", "altitude", "exaggeration", "interval"] {
        folder.write("other.toml", format!("[layers.towns]\nsource = 'towns.json'\n{key} = 20"));
        assert!(warnings(&folder, "check -c other.toml").contains(key), "{key}");
    }
}
