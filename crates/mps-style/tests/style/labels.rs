//! Labels are whole, apart and upright.

use mps_projection::{Frame, LatLon, Layout, Rect, TileAddress, View, Viewport, Zoom, locate};
use mps_raster::Canvas;
use mps_style::Stacked;
use proptest::prelude::*;
use proptest::test_runner::RngSeed;
use serde_json::{Value, json};

use crate::painted::{at, bounds, feature, ink, painted, painter, picture, window};
use crate::{Folder, rule};

fn symbol(layout: Value) -> Value {
    rule("name", "symbol", json!({"layout": layout}))
}

fn named(name: &str, x: f64, y: f64) -> Value {
    feature("Point", json!([x, y]), json!({"name": name}))
}

fn label(name: &str) -> Canvas {
    picture(&Folder::new(), symbol(json!({"text-field": "{name}"})), &[named(name, 256.0, 256.0)])
}

#[test]
fn capitals_have_the_height_of_the_font_and_are_centred() {
    let large = picture(
        &Folder::new(),
        symbol(json!({"text-field": "HH", "text-size": 100})),
        &[named("", 256.0, 256.0)],
    );
    // Noto Sans has capitals of 714 units in 1000.
    let [left, top, right, bottom] = bounds(&large);
    assert!(
        (bottom - top + 1).abs_diff(71) <= 1
            && (left + right).abs_diff(511) <= 1
            && (top + bottom).abs_diff(511) <= 6
    );
}

#[test]
fn word_that_no_font_has_is_left_out_and_a_huge_text_is_not_drawn() {
    assert!(ink(&label("Cairo")) > 50.0);
    assert_eq!(label("Cairo\nالقاهرة"), label("Cairo"));
    assert_eq!(ink(&label("東京")) + ink(&label(&"m".repeat(100_000))), 0.0);
}

#[test]
fn lower_sort_key_wins_and_the_loser_tries_its_other_anchors() {
    let rivals = [("AAAA", 2), ("iiii", 1)]
        .map(|(name, key)| feature("Point", json!([256, 256]), json!({"name": name, "key": key})));
    let mut layout = json!({"text-field": "{name}", "symbol-sort-key": ["get", "key"]});
    assert_eq!(picture(&Folder::new(), symbol(layout.clone()), &rivals), label("iiii"));
    (layout["text-variable-anchor"], layout["text-radial-offset"]) = (json!(["left", "right"]), json!(1));
    let [left, _, right, _] = bounds(&picture(&Folder::new(), symbol(layout), &rivals));
    assert!(left < 256 - 16 - 30 && (256 + 16..256 + 40).contains(&right), "{left} {right}");
}

#[test]
fn crowd_that_comes_row_by_row_is_labelled_all_over() {
    let crowd = Vec::from_iter(
        (0..128 * 128).map(|nth| named("Hi", f64::from(nth % 128 * 4), f64::from(nth / 128 * 4))),
    );
    let drawn = picture(&Folder::new(), symbol(json!({"text-field": "{name}"})), &crowd);
    assert!(
        drawn
            .pixels()
            .chunks(512 * 64)
            .all(|strip| strip.iter().filter(|pixel| pixel.0[3] > 127).count() > 500)
    );
}

#[test]
fn label_where_four_pieces_of_a_mosaic_meet_is_whole() {
    let corner = json!({"type": "Feature", "geometry": {"type": "Point", "coordinates": [-107, 52]}});
    let painter = painter(&Folder::new(), json!([symbol(json!({"text-field": "Four Corners"}))]), &[corner]);
    let stacked = Stacked::all(&[Some(&painter)]).remove(0).unwrap();
    let viewport = Viewport::new(LatLon::new(52.01, -107.02).unwrap(), 10.0, 300, 200).unwrap();
    let views = [Layout::Single, Layout::Mosaic].map(|layout| View::new(viewport, layout));
    let [single, mosaic] =
        views.each_ref().map(|view| mps_raster::draw(view, &[(&stacked, Default::default())]).unwrap());
    assert!(views[1].pieces().len() == 4 && ink(&single) > 100.0);
    assert!((ink(&single) - ink(&mosaic)).abs() < 2.0 && bounds(&single) == bounds(&mosaic));
}

#[test]
fn higher_layer_of_a_stack_has_the_right_of_way() {
    let layer = |name| {
        painter(&Folder::new(), json!([symbol(json!({"text-field": name}))]), &[named("", 256.0, 256.0)])
    };
    let pictures = painted(&[&layer("low"), &layer("high")], &window(512, 512));
    assert_eq!((ink(&pictures[0]), &pictures[1]), (0.0, &label("high")));
}

#[test]
fn shield_is_stretched_around_its_number_and_stays_level_on_a_road() {
    let folder = Folder::new();
    folder.sprite("icons", 8, 200);
    let layout = json!({
        "symbol-placement": "line-center", "text-field": "E75", "text-size": 20, "icon-image": "pin",
        "text-rotation-alignment": "viewport", "icon-rotation-alignment": "viewport",
        "icon-text-fit": "both", "icon-text-fit-padding": [3, 5, 3, 5],
    });
    let shield = picture(
        &folder,
        symbol(layout),
        &[feature("LineString", json!([[100, 100], [300, 300]]), json!({}))],
    );
    // E, 7 and 5 advance by 556, 572 and 572 units, and a line is 1.2 em high.
    let [left, top, right, bottom] = bounds(&shield);
    assert!(
        (right - left + 1).abs_diff(34 + 10) <= 2 && (bottom - top + 1).abs_diff(24 + 6) <= 2,
        "{left} {top} {right} {bottom}"
    );
    assert_eq!(at(&shield, left + 3, top + 3), [200, 200, 200, 255]);
    assert!(shield.pixels().iter().any(|pixel| pixel.0 == [0, 0, 0, 255]));
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 16, failure_persistence: None, rng_seed: RngSeed::Fixed(15), ..Default::default() })]

    /// A row of T has its ink at the top.
    #[test]
    fn name_along_a_line_is_upright_whichever_way_that_runs(angle in -1.3..1.3_f64, sense in prop::sample::select(&[-1.0, 1.0][..])) {
        let (sin, cos) = angle.sin_cos();
        let ends = [-200.0 * sense, 200.0 * sense].map(|along| [256.0 + along * cos, 256.0 + along * sin]);
        let layout = json!({"symbol-placement": "line-center", "text-field": "TTTTT", "text-size": 40});
        let drawn = picture(&Folder::new(), symbol(layout), &[feature("LineString", json!(ends), json!({}))]);
        let below = |(index, pixel): (u32, &mps_raster::Rgba)| {
            (f64::from(index / 512) * cos - f64::from(index % 512) * sin - 256.0 * (cos - sin)) * f64::from(pixel.0[3]) / 255.0
        };
        let mean = (0..).zip(drawn.pixels()).map(below).sum::<f64>() / ink(&drawn);
        prop_assert!((-8.0..-2.0).contains(&mean), "{mean}");
    }

    /// Where two labels of half opacity overlapped, a pixel would have three quarters.
    #[test]
    fn crowded_labels_never_overlap(places in prop::collection::vec((0.0..700.0, 0.0..700.0, 0.0..6.3_f64), 300)) {
        let features = places.iter().enumerate().map(|(nth, &(x, y, angle))| match nth % 3 {
            0 => feature("LineString", json!([[x, y], [x + 300.0 * angle.cos(), y + 300.0 * angle.sin()]]), json!({"name": nth})),
            _ => named("HUHU HUH", x, y),
        });
        let rules = ["point", "line"].map(|way| {
            let layout = json!({"symbol-placement": way, "text-field": ["concat", "HH", ["get", "name"]], "text-size": 24, "text-padding": 1, "text-letter-spacing": 0.1});
            rule(way, "symbol", json!({"layout": layout, "paint": {"text-opacity": 0.5}}))
        });
        let drawn = painted(&[&painter(&Folder::new(), json!(rules), &Vec::from_iter(features))], &window(700, 700)).remove(0);
        prop_assert!(ink(&drawn) > 5000.0);
        prop_assert!(drawn.pixels().iter().all(|pixel| pixel.0[3] <= 130));
    }

    /// Each tile has a painter of its own, as on another replica.
    #[test]
    fn four_tiles_are_the_one_picture_of_their_ground(
        (lat, lon) in prop_oneof![(-89.0..89.0, -180.0..180.0), Just((90.0, 0.0)), Just((-17.0, 180.0))],
        zoom in 3..19_u8,
        density in 1..3_u32,
        spots in prop::collection::vec(prop::array::uniform3((-100.0..612.0, -100.0..612.0)), 60),
    ) {
        let located = locate(LatLon::new(lat, lon).unwrap(), Zoom::new(zoom).unwrap());
        let (frame, TileAddress { zoom, x, y }) = (Frame::from(located.frame), located.tile);
        let tile = |across, down| frame.tile(TileAddress { zoom, x: x - 1 + across, y: y - 1 + down }).unwrap();
        let whole = tile(0, 0).crop(Rect::sized(512, 512));
        let features = Vec::from_iter(spots.iter().enumerate().filter_map(|(nth, spot)| {
            let [a, b, c] = spot.map(|(x, y)| whole.place(mps_projection::Point::new(x, y)).map(|it| [it.lon(), it.lat()]));
            let (kind, positions) = [("Point", json!(a?)), ("LineString", json!([a?, b?, c?])), ("Polygon", json!([[a?, b?, c?, a?]]))][nth % 5 / 2].clone();
            Some(json!({"type": "Feature", "properties": {"name": format!("Place {nth}")}, "geometry": {"type": kind, "coordinates": positions}}))
        }));
        let (folder, halo) = (Folder::new(), json!({"text-halo-width": 1.5, "text-halo-color": "white"}));
        folder.sprite("icons", 9, 90);
        let rules = json!([
            rule("area", "fill", json!({"paint": {"fill-color": "green", "fill-opacity": 0.1}})),
            rule("line", "line", json!({"paint": {"line-width": 3, "line-dasharray": [2, 1], "line-color": "red"}})),
            rule("along", "symbol", json!({"layout": {"symbol-placement": "line", "text-field": "{name}"}, "paint": halo})),
            rule("at", "symbol", json!({"layout": {"text-field": "{name}", "icon-image": "pin", "text-variable-anchor": ["top", "left"], "text-radial-offset": 0.5}, "paint": halo})),
        ]);
        let paint = |window: mps_projection::Window| painted(&[&painter(&folder, rules.clone(), &features)], &window.denser(density)).remove(0);
        let (one, mut joined, side) = (paint(whole), Canvas::new(512 * density, 512 * density), 256 * density);
        for (across, down) in [(1, 1), (0, 1), (1, 0), (0, 0)] {
            joined.paste(Rect { x: side * across, y: side * down, width: side, height: side }, &paint(tile(across, down)));
        }
        prop_assert!(one.pixels().iter().filter(|pixel| pixel.0 == [255; 4]).count() > 500, "there are few labels");
        prop_assert!(one == joined);
    }
}

#[test]
fn label_is_the_same_on_a_corner_of_four_cells_as_inside_one() {
    let drawn = |at: f64| {
        let painter = painter(
            &Folder::new(),
            json!([symbol(json!({"text-field": "Four Corners"}))]),
            &[named("", at, at)],
        );
        painted(
            &[&painter],
            &window(900, 900).crop(Rect { x: at as u32 - 80, y: at as u32 - 80, width: 160, height: 160 }),
        )
        .remove(0)
    };
    let (inside, cornered) = (drawn(100.0), drawn(512.0));
    assert!(
        ink(&inside) > 100.0
            && (ink(&inside) - ink(&cornered)).abs() < 1.0
            && bounds(&inside) == bounds(&cornered)
    );
}
