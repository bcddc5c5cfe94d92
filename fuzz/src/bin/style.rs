//! A MapLibre style: read, written for a client, compiled and drawn.
#![no_main]

use std::path::{Component, Path};
use std::sync::{Arc, LazyLock};

use mps_fuzz::{folder, mutate_json, window};
use mps_projection::LatLon;
use mps_raster::Paint;
use mps_style::{Document, Fonts, Painter, Part, Stacked, Style};
use mps_vector::{Features, GeoJson, VectorStyle};

const SHAPES: &str = r#"{"type": "FeatureCollection", "features": [
    {"type": "Feature", "id": 1, "properties": {"name": "Åbo שלום", "n": 3, "icon": "town-light"},
     "geometry": {"type": "Point", "coordinates": [0.17, 0.18]}},
    {"type": "Feature", "properties": {"name": "Long road", "n": -1e30, "list": [1, 2]},
     "geometry": {"type": "LineString", "coordinates": [[0.05, 0.16], [0.18, 0.17], [0.3, 0.2]]}},
    {"type": "Feature", "properties": {"name": "", "n": "red", "is": true},
     "geometry": {"type": "Polygon", "coordinates": [[[0.16, 0.16], [0.19, 0.16], [0.17, 0.19], [0.16, 0.16]]]}}]}"#;

static SCENE: LazyLock<(Arc<dyn Features>, Arc<Fonts>)> = LazyLock::new(|| {
    let built_in = Style::names(None);
    for (name, is_picture) in [("sprite.json", false), ("sprite.png", true)] {
        std::fs::write(folder().join(name), built_in.sprite(false, is_picture).expect("a sprite"))
            .expect("room");
    }
    let shapes = GeoJson::parse("shapes", SHAPES).expect("GeoJSON");
    (mps_vector::features(vec![shapes], &VectorStyle::default()), Fonts::open(&[]).expect("a font").into())
});

fn is_in_folder(path: &Path) -> bool {
    let is_plain = |rest: &Path| rest.components().all(|part| matches!(part, Component::Normal(_)));
    path.strip_prefix(folder()).is_ok_and(is_plain)
}

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let ((shapes, fonts), path) = (SCENE.clone(), folder().join("style.json"));
    std::fs::write(&path, bytes).expect("room");
    // A style may name any file, though it never has a URL fetched.
    if !Style::files(&path).iter().all(|file| is_in_folder(file)) {
        return;
    }
    let Ok(style) = Style::read(&path, Some("fi")) else { return };
    let source = serde_json::json!({"type": "vector"});
    let parts = vec![Part { name: "shapes", source, style: Some(&style), sprite: "sprite".into() }];
    let (name, glyphs) = Default::default();
    Document { name, parts, world: None, glyphs, center: [0.0; 2], zoom: 0.0 }.to_json();

    let Ok(painter) = Painter::new(&style, "shapes", shapes, None, fonts) else { return };
    for layer in Stacked::all(&[Some(&painter)]).into_iter().flatten() {
        _ = layer.paint(&window(LatLon::clamped(0.175, 0.175), 0.001, 48), &Default::default());
    }
});

libfuzzer_sys::fuzz_mutator!(|bytes: &mut [u8], size: usize, most: usize, seed: u32| {
    mutate_json(bytes, size, most, seed)
});
