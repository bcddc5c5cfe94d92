use mps_style::{SourceLayer, Style, Theme};
use serde_json::Value;

use crate::{alone, document, rules};

fn layers(ids: &str, field: &str) -> Vec<SourceLayer> {
    ids.split(' ').map(|id| SourceLayer { id: id.to_owned(), fields: vec![field.to_owned()] }).collect()
}

fn streets(is_global: bool) -> Style {
    Style::for_tiles(&layers("transportation water place", "class"), is_global, Theme::Light, None)
}

fn of_source<'a>(document: &'a Value, source: &'a str) -> impl Iterator<Item = &'a Value> {
    rules(document).iter().filter(move |rule| rule["source"] == source)
}

#[test]
fn schema_is_known_by_its_source_layers() {
    for (ids, field, name) in [
        ("transportation water place", "class", Some("OpenMapTiles")),
        ("earth roads water", "kind", Some("Protomaps")),
        ("streets land buildings", "kind", Some("Shortbread")),
        ("roads water buildings", "highway", None),
        ("transportation", "class", None),
    ] {
        assert_eq!(Style::schema(&layers(ids, field)), name, "{ids}");
    }
}

#[test]
fn rules_name_only_the_source_layers_of_the_set() {
    let document = alone(&streets(true));
    let mut named: Vec<_> =
        of_source(&document, "streets").filter_map(|rule| rule["source-layer"].as_str()).collect();
    named.sort_unstable();
    named.dedup();
    assert_eq!(named, ["place", "transportation", "water"]);
}

#[test]
fn unknown_schema_shows_every_geometry_of_every_source_layer() {
    let document = alone(&Style::for_tiles(&layers("wells pipes", "depth"), false, Theme::Dark, None));
    for layer in ["wells", "pipes"] {
        for kind in ["fill", "line", "circle"] {
            assert!(
                rules(&document).iter().any(|rule| rule["source-layer"] == layer && rule["type"] == kind)
            );
        }
    }
}

#[test]
fn polar_sea_has_the_colour_of_the_sets_water_and_lies_over_it() {
    let document = alone(&streets(true));
    let [water, polar] =
        ["water", "world-polar-sea"].map(|id| rules(&document).iter().position(|rule| rule["id"] == id));
    assert!(water < polar);
    assert_eq!(document["layers"][water.unwrap()]["paint"], document["layers"][polar.unwrap()]["paint"]);
}

#[test]
fn city_has_the_world_and_its_names_at_low_zooms_only() {
    let document = alone(&streets(false));
    for layer in ["land", "place"] {
        assert!(of_source(&document, "world").any(|rule| rule["source-layer"] == layer));
    }
    assert!(of_source(&document, "world").all(|rule| rule["maxzoom"].as_f64().unwrap() <= 13.0));
}

#[test]
fn street_map_does_without_the_world_if_that_is_not_served() {
    let document = document(&[("streets", Some(&streets(false)))], false);
    assert!(document["sources"].get("world").is_none());
    assert!(rules(&document)[1..].iter().all(|rule| rule["source"] == "streets"));
}

#[test]
fn names_are_labels_alone() {
    assert!(rules(&alone(&Style::names(None))).iter().all(|rule| rule["type"] == "symbol"));
}

#[test]
fn unknown_theme_is_refused_with_the_known_ones() {
    assert_eq!("dark".parse(), Ok(Theme::Dark));
    assert!("sepia".parse::<Theme>().unwrap_err().to_string().contains("light or dark"));
}
