//! Layers that are indexed, simplified and thinned.

use std::fs;
use std::path::Path;
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};

use mps_projection::{FrameId, LatLon, Level, Point, Quadkey, Window, Zoom};
use mps_raster::{Input, OpenOptions, Rgba};
use mps_vector::{
    Chooser, Cutting, Feature, FeatureOptions, Features, GeoJson, Property, VectorStyle, features,
    open_features, vector_tile,
};
use proptest::prelude::*;
use serde_json::{Value, json};

use crate::support::{frame, paint, pixel_at, pixels, window};

/// Numbers from 0 to 1, by SplitMix64.
fn chance(mut state: u64) -> impl FnMut() -> f64 {
    move || {
        state = state.wrapping_add(0x9e37_79b9_7f4a_7c15);
        let mixed = (state ^ state >> 30).wrapping_mul(0xbf58_476d_1ce4_e5b9);
        ((mixed ^ mixed >> 27).wrapping_mul(0x94d0_49bb_1331_11eb) >> 11) as f64 / (1_u64 << 53) as f64
    }
}

fn feature(kind: &str, coordinates: Value, properties: Value) -> String {
    json!({"type": "Feature", "geometry": {"type": kind, "coordinates": coordinates}, "properties": properties})
        .to_string()
}

fn collection(features: impl IntoIterator<Item = String>) -> String {
    format!(r#"{{"type": "FeatureCollection", "features": [{}]}}"#, Vec::from_iter(features).join(","))
}

fn square(lon: f64, lat: f64, side: f64) -> Value {
    json!([[[lon, lat], [lon + side, lat], [lon + side, lat + side], [lon, lat + side], [lon, lat]]])
}

/// Opaque areas with no outline.
fn bare() -> VectorStyle {
    let mut style = VectorStyle::default();
    (style.stroke_width, style.fill_opacity) = (Some(0.0), Some(1.0));
    style
}

fn layer(texts: &[&str], style: &VectorStyle) -> Arc<dyn Features> {
    features(texts.iter().map(|text| GeoJson::parse("test", text).expect("valid GeoJSON")).collect(), style)
}

fn world_tile(features: &dyn Features) -> Vec<u8> {
    let whole = "".parse::<Quadkey>().expect("the first tile").address();
    vector_tile(&frame("world-e000"), whole, &[("all", features)]).expect("a tile")
}

fn has(bytes: &[u8], text: &str) -> bool {
    bytes.windows(text.len()).any(|part| part == text.as_bytes())
}

/// The latitude of a coast round the South Pole, with bays of every size down to 100 m.
fn coast(lon: f64) -> f64 {
    -70.0
        + (0..8)
            .map(|octave| 4.0 * 0.3_f64.powi(octave) * (lon.to_radians() * 3_f64.powi(octave + 1)).sin())
            .sum::<f64>()
}

#[test]
fn a_long_coast_round_a_pole_is_where_its_formula_is_at_every_zoom() {
    let ring =
        Vec::from_iter((0..200_000).map(|nth| f64::from(nth) * 0.0018 - 180.0).map(|lon| [lon, coast(lon)]));
    let land = layer(&[&feature("Polygon", json!([ring]), Value::Null)], &bare());
    let places = [("world-e000", 0.0, 1.0), ("region-s90", 40.0, 3.0), ("region-s90", 180.0, 7.0)];
    for (id, lon, zoom) in
        places.into_iter().chain([("zone-s75-e000", 10.0, 10.0), ("zone-s75-e000", -3.0, 15.0)])
    {
        let window = window(id, coast(lon), lon, zoom, 96);
        let (picture, mut sides) = (paint(&*land, &window), [0; 2]);
        for (centre, [.., alpha]) in pixels(&picture) {
            let is_land = |nth: i32| {
                let place =
                    window.place(centre + Point::new((nth % 5 - 2).into(), (nth / 5 - 2).into()) * 0.6)?;
                Some(place.lat() < coast(place.lon()))
            };
            if let Some(is_inside) =
                is_land(0).filter(|first| (1..25).all(|nth| is_land(nth) == Some(*first)))
            {
                assert!(
                    if is_inside { alpha > 240 } else { alpha < 15 },
                    "{id} at {zoom}: {alpha} at {centre:?}"
                );
                sides[usize::from(is_inside)] += 1;
            }
        }
        assert!(sides.iter().all(|count| *count > 200), "{id} at {zoom} shows no coast");
    }
    // Its 200,000 vertices would take two bytes each.
    assert!((1..40_000).contains(&world_tile(&*land).len()));
}

#[test]
fn specks_cover_as_much_ground_when_they_are_merged() {
    // On a lattice of 0.1°, squares of 0.03° cover 9% of the west, and squares of 0.06° cover 36% of the east.
    let specks =
        (0..80_000).map(|nth| (f64::from(nth % 400) * 0.1 - 20.0, f64::from(nth / 400) * 0.1 - 10.0));
    let specks = specks.map(|(lon, lat)| {
        feature("Polygon", square(lon, lat, if lon < 0.0 { 0.03 } else { 0.06 }), Value::Null)
    });
    let specks = layer(&[&collection(specks)], &bare());
    for zoom in [1.0, 3.0, 5.0, 8.0] {
        for (lon, share) in [(-10.0, 0.09), (10.0, 0.36)] {
            let window = window("WorldCRS84Quad", 0.0, lon, zoom, (10.0 * zoom.exp2()).min(256.0) as u32);
            let picture = paint(&*specks, &window);
            let mean = pixels(&picture).map(|(_, [.., alpha])| f64::from(alpha) / 255.0).sum::<f64>()
                / picture.pixels().len() as f64;
            assert!((mean / share - 1.0).abs() < 0.12, "{mean} for {share} at zoom {zoom}");
        }
    }
    assert!((1..500_000).contains(&world_tile(&*specks).len()));
}

/// Notes how many points each feature stands for.
#[derive(Default)]
struct Counts(Vec<f64>);

impl Chooser for Counts {
    fn layer(&mut self, _: &str) -> Option<usize> {
        Some(0)
    }

    fn feature(&mut self, _: usize, feature: &Feature) -> Option<u32> {
        let count = self.0.push_mut(1.0);
        feature.properties(
            |key| key == b"point_count",
            |_, value| {
                if let Property::Number(number) = value {
                    *count = number;
                }
            },
        );
        Some(self.0.len() as u32 - 1)
    }
}

/// The count of each point in a window.
fn counts(features: &dyn Features, window: &Window) -> Vec<f64> {
    let (mut counts, zoom) = (Counts::default(), Zoom::nearest(window.zoom() - 1.0));
    let cutting = Cutting::new(("all", features), (window, 0.0), zoom, (Point::default(), 1.0), &mut counts);
    cutting.expect("a cutting").features().map(|(nth, _)| counts.0[nth as usize]).collect()
}

/// A crowd in 20° of Africa, and one station in Antarctica.
fn crowd(count: usize) -> String {
    let mut next = chance(7);
    let points =
        (0..count).map(|nth| feature("Point", json!([20.0 * next(), 20.0 * next()]), json!({"nth": nth})));
    collection(points.chain([feature("Point", json!([30, -80]), json!({"name": "Plateau"}))]))
}

#[test]
fn thinned_points_stand_for_all_and_a_lone_one_stays() {
    let points = layer(&[&crowd(60_000)], &VectorStyle::default());
    let thinned = counts(&*points, &window("WorldCRS84Quad", 10.0, 10.0, 3.0, 256));
    assert!(thinned.len() < 15_000 && thinned.iter().sum::<f64>() == 60_000.0, "{}", thinned.len());
    let close = counts(&*points, &window("WorldCRS84Quad", 10.0, 10.0, 8.0, 256));
    assert!(close.len() > 200 && close.iter().all(|count| *count == 1.0));

    let tile = world_tile(&*points);
    assert!(tile.len() < 500_000 && has(&tile, "Plateau") && has(&tile, "point_count"));
    let far = window("world-e000", 0.0, 0.0, 0.0, 256);
    assert_eq!(pixel_at(&paint(&*points, &far), &far, -80.0, 30.0), [255, 96, 24, 255]);
}

#[test]
fn thinned_dots_are_as_dark_as_all_of_them_would_be() {
    let mut style = VectorStyle::default();
    (style.marker_color, style.marker_radius) = (Some(Rgba([0, 0, 0, 26])), Some(2.0));
    let window = window("WorldCRS84Quad", 10.0, 10.0, 4.0, 128);
    let picture = paint(&*layer(&[&crowd(10_000), &crowd(20_000)], &style), &window);
    let mean = pixels(&picture).map(|(_, [.., alpha])| f64::from(alpha) / 255.0).sum::<f64>() / 128.0 / 128.0;
    // The dots over a pixel follow Poisson's law. Two thirds of them lie in pairs.
    let (over, each) =
        (10_000.0 * std::f64::consts::PI * 4.0 / (20.0 * 4096.0 / 360.0_f64).powi(2), 26.0 / 255.0_f64);
    let expected = 1.0 - (-over * (each + 1.0 - (1.0 - each).powi(2))).exp();
    assert!((mean - expected).abs() < 0.05, "{mean} for {expected}");
}

#[test]
fn long_lines_that_cannot_merge_still_make_a_small_tile() {
    let mut next = chance(3);
    let mut place = || [360.0 * next() - 180.0, 120.0 * next() - 60.0];
    let routes = (0..12_000).map(|_| feature("LineString", json!([place(), place()]), Value::Null));
    let size = world_tile(&*layer(&[&collection(routes)], &bare())).len();
    assert!((100_000..500_000).contains(&size), "{size}");
}

/// Opens a file, and gives the last progress that was reported.
fn open(file: &Path, cache: &Path, options: &FeatureOptions) -> (Arc<dyn Features>, u64) {
    let (mut shared, most) = (OpenOptions::default(), Arc::new(AtomicU64::new(0)));
    let heard = most.clone();
    shared.cache_dir = Some(cache.into());
    shared.on_progress(move |_, done, all| heard.store(100 * done / all, Ordering::Relaxed));
    let layer = open_features(&[Input::file(file).expect("a file")], options, &shared).expect("features");
    (layer, most.load(Ordering::Relaxed))
}

#[test]
fn a_tile_gives_up_properties_that_are_not_shown_before_it_gives_up_areas() {
    let (folder, mut options) = (tempfile::tempdir().unwrap(), FeatureOptions::default());
    let area = |nth: u32| {
        let properties =
            json!({"essay": format!("essay {nth} {}", "x".repeat(900)), "Name": format!("<{nth}>")});
        feature(
            "Polygon",
            square(f64::from(nth % 40) * 4.0 - 80.0, f64::from(nth / 40) * 4.0 - 50.0, 4.0),
            properties,
        )
    };
    fs::write(folder.path().join("areas.json"), collection((0..1000).map(area))).unwrap();
    options.shown = r#"["get", "name"]"#.into();
    let (areas, _) = open(&folder.path().join("areas.json"), folder.path(), &options);
    let tile = world_tile(&*areas);
    assert!((0..1000).all(|nth| has(&tile, &format!("<{nth}>"))) && !has(&tile, "essay"));
    let near = "12222222".parse::<Quadkey>().unwrap().address();
    assert!(has(&vector_tile(&frame("world-e000"), near, &[("all", &*areas)]).unwrap(), "essay"));
}

#[test]
fn an_index_is_built_once_and_again_when_it_or_its_file_changes() {
    let folder = tempfile::tempdir().unwrap();
    let (file, cache) = (folder.path().join("crowd.json"), folder.path().join("cache"));
    let surveyed = |cache: &Path| {
        let ((layer, progress), mut sum) = (open(&file, cache, &FeatureOptions::default()), 0);
        layer.survey("nth", &mut |value, _| sum += value.as_u64().unwrap()).unwrap();
        (sum, progress)
    };
    let indexes = || {
        let shelves = fs::read_dir(cache.join("indexes")).unwrap().flatten();
        Vec::from_iter(
            shelves.flat_map(|shelf| fs::read_dir(shelf.path()).unwrap().flatten().map(|it| it.path())),
        )
    };
    fs::write(&file, crowd(40_000)).unwrap();
    assert_eq!([surveyed(&cache), surveyed(&cache)], [(20_000 * 39_999, 100), (20_000 * 39_999, 0)]);

    fs::File::options().write(true).open(&indexes()[0]).unwrap().set_len(100_000).unwrap();
    assert_eq!(surveyed(&cache), (20_000 * 39_999, 100));
    fs::write(&file, crowd(40_002)).unwrap();
    assert_eq!((surveyed(&cache), indexes().len()), ((20_001 * 40_001, 100), 1));
    // No directory can be made in a file.
    assert_eq!(surveyed(&file).0, 20_001 * 40_001);

    let mut bytes = fs::read(&indexes()[0]).unwrap();
    bytes[..50_000].fill(0xff);
    fs::write(&indexes()[0], bytes).unwrap();
    let error = open(&file, &cache, &FeatureOptions::default()).0.survey("nth", &mut |_, _| {}).unwrap_err();
    assert!(error.to_string().contains("Delete it"), "{error}");
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 48, rng_seed: prop::test_runner::RngSeed::Fixed(16), ..Default::default() })]

    /// A long property has the same shapes indexed.
    #[test]
    fn an_index_draws_what_the_file_does(
        seed: u64, lat in -89.0..89.0, lon in prop_oneof![Just(179.5), -180.0..180.0], zoom in 3.0..9.0_f64,
    ) {
        let (mut next, reach) = (chance(seed), 100.0 / zoom.exp2());
        let mut ring = |least: f64| Vec::from_iter((0..90).map(|nth| {
            let ((north, east), far) = (f64::from(4 * nth).to_radians().sin_cos(), reach * least * (1.0 + next()));
            [lon + far * east, f64::clamp(lat + far * north, -90.0, 90.0)]
        }));
        let (area, line) = (json!([ring(0.5), ring(0.2)]), json!(ring(0.7)));
        let [plain, indexed] = [0, 500_000].map(|length| {
            let shapes = [
                feature("Polygon", area.clone(), json!({"fill": "#00f", "note": "x".repeat(length)})),
                feature("LineString", line.clone(), json!({"stroke-width": 3})),
                feature("MultiPoint", line.clone(), json!({"marker-size": "small"})),
            ];
            layer(&[&collection(shapes)], &VectorStyle::default())
        });
        let id = FrameId::owning(LatLon::clamped(lat, lon), Level::of(Zoom::nearest(zoom))).to_string();
        let window = window(&id, lat, lon + reach / 2.0, zoom, 128);
        let [one, other] = [&plain, &indexed].map(|layer| paint(&**layer, &window));
        let gaps = Vec::from_iter(pixels(&one).zip(pixels(&other)).map(|((_, a), (_, b))| u32::from(a[3].abs_diff(b[3]))));
        prop_assert!(one.pixels().iter().any(|pixel| pixel.0[3] > 0));
        // Each is simplified by up to 0.3 px.
        prop_assert!(gaps.iter().all(|gap| *gap < 160) && gaps.iter().sum::<u32>() < gaps.len() as u32);
        prop_assert!(plain.bounds().to_array().iter().zip(indexed.bounds().to_array()).all(|(a, b)| (a - b).abs() < 1e-9));
    }
}
