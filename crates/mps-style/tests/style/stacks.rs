use std::collections::HashSet;

use mps_style::{Style, Theme};
use serde_json::{Value, json};

use crate::{Folder, document, rule, rules, style_of};

fn with_icon(icon: &Value) -> Style {
    let folder = Folder::new();
    folder.sprite("sprite", 4, 10);
    let mut style = style_of(json!([rule("pins", "symbol", json!({"layout": {"icon-image": icon}}))]));
    style["sprite"] = "sprite".into();
    folder.read(&style).expect("a style")
}

#[test]
fn ids_are_unique_and_the_lowest_layer_keeps_its_own() {
    let world = Style::world(Theme::Light, None);
    let document =
        document(&[("land", None), ("a", Some(&world)), ("a", Some(&world)), ("b", Some(&world))], true);
    let ids: HashSet<_> = rules(&document).iter().map(|rule| rule["id"].as_str().unwrap()).collect();
    assert_eq!(ids.len(), rules(&document).len());
    assert_eq!(document["layers"][0], json!({"id": "land", "type": "raster", "source": "land"}));
    assert!(
        rules(&document)
            .iter()
            .all(|rule| document["sources"].get(rule["source"].as_str().unwrap()).is_some())
    );
}

#[test]
fn upper_layer_brings_neither_its_background_nor_the_world() {
    let style = Style::for_tiles(&[], false, Theme::Light, None);
    assert!(rules(&document(&[("wells", Some(&style))], true)).len() > 1);
    assert_eq!(rules(&document(&[("earth", None), ("wells", Some(&style))], true)).len(), 1);
}

#[test]
fn built_in_styles_share_one_sprite() {
    let (world, names) = (Style::world(Theme::Dark, None), Style::names(None));
    let document = document(&[("world", Some(&world)), ("names", Some(&names))], true);
    assert_eq!(document["sprite"], "http://mps.test/sprites/world");
}

#[test]
fn icons_of_an_upper_layer_are_named_by_its_sprite() {
    let (class, zoom) = (json!(["get", "class"]), json!(["zoom"]));
    for (icon, renamed) in [
        (json!("{class}_11"), json!("top:{class}_11")),
        (json!({"stops": [[0, "pin"], [9, ""]]}), json!({"stops": [[0, "top:pin"], [9, ""]]})),
        (json!({"type": "identity", "property": "class"}), json!(["concat", "top:", class])),
        (
            json!(["step", zoom, "pin", 9, class]),
            json!(["step", zoom, "top:pin", 9, ["concat", "top:", class]]),
        ),
        (
            json!(["match", class, "a", "pin", ["b"], "x", ""]),
            json!(["match", class, "a", "top:pin", ["b"], "top:x", ""]),
        ),
        (json!(["case", ["has", "a"], "pin", "x"]), json!(["case", ["has", "a"], "top:pin", "top:x"])),
        (json!(["coalesce", class, "pin"]), json!(["concat", "top:", ["coalesce", class, "pin"]])),
        (
            json!(["coalesce", ["image", class], ["image", "pin"]]),
            json!(["coalesce", ["image", ["concat", "top:", class]], ["image", "top:pin"]]),
        ),
    ] {
        let document = document(&[("low", Some(&with_icon(&icon))), ("top", Some(&with_icon(&icon)))], true);
        assert_eq!(document["layers"][0]["layout"]["icon-image"], icon);
        assert_eq!(document["layers"][1]["layout"]["icon-image"], renamed);
        assert_eq!(document["sprite"][0], json!({"id": "default", "url": "http://mps.test/sprites/low"}));
        assert_eq!(document["sprite"][1], json!({"id": "top", "url": "http://mps.test/sprites/top"}));
    }
}
