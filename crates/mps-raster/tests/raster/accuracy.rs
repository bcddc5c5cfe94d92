use std::sync::{Arc, LazyLock};

use mps_projection::{LatLon, Layout, TileAddress, View, Viewport, Zoom};
use mps_raster::{Paint, Resampling, Style, draw};
use proptest::prelude::*;

use crate::support::{
    formula, formula_error, formula_pixel, frame, located, painted, seeded, source, tile_at,
};

const SMOOTH: [Resampling; 2] = [Resampling::Bilinear, Resampling::Cubic];
const DEGREES: f64 = 180.0 / 2049.0;

static WORLD: LazyLock<Arc<dyn Paint>> = LazyLock::new(|| {
    source(4098, 2049, None, |x, y| {
        formula_pixel(90.0 - (f64::from(y) + 0.5) * DEGREES, (f64::from(x) + 0.5) * DEGREES - 180.0)
    })
});

#[track_caller]
fn assert_true_to_formula(layer: &dyn Paint, lat: f64, lon: f64, zoom: u8) {
    for resampling in SMOOTH {
        let (worst, mean) = formula_error(layer, &located(lat, lon, zoom), resampling);
        assert!(
            worst <= 3.0 && mean <= 0.6,
            "worst {worst}, mean {mean} at {lat}, {lon}, zoom {zoom}, {resampling:?}"
        );
    }
}

#[test]
fn tiles_are_true_at_both_poles_and_across_180() {
    for zoom in [5, 6, 7, 8, 10, 13, 17, 22] {
        for (lat, lon) in [
            (90.0, 0.0),
            (-90.0, 0.0),
            (89.9999, -135.0),
            (-89.98, 180.0),
            (0.0, 180.0),
            (64.2, 179.9999),
            (-41.0, -180.0),
        ] {
            assert_true_to_formula(&**WORLD, lat, lon, zoom);
        }
    }
}

#[test]
fn samples_on_the_nodes_are_placed_on_the_nodes() {
    let world = source(3601, 1801, None, |x, y| {
        formula_pixel(90.0 - f64::from(y) / 10.0, f64::from(x) / 10.0 - 180.0)
    });
    for (lat, lon, zoom) in [(90.0, 0.0, 9), (-90.0, 0.0, 5), (10.0, 180.0, 6), (45.0, 45.0, 8)] {
        assert_true_to_formula(&*world, lat, lon, zoom);
    }
}

#[test]
fn a_world_from_0_to_360_wraps_at_greenwich() {
    let at = |x, y| formula_pixel(89.95 - f64::from(y) / 10.0, f64::from(x) / 10.0 + 0.05);
    let world = source(3600, 1800, Some("0,-90,360,90"), at);
    for (lat, lon, zoom) in [(51.0, 0.0, 6), (51.0, -0.001, 12), (-90.0, 0.0, 7), (0.0, 180.0, 7)] {
        assert_true_to_formula(&*world, lat, lon, zoom);
    }
}

#[test]
fn a_region_across_180_is_drawn_inside_its_bounds_alone() {
    let region = source(400, 200, Some("160,50,-160,70"), |_, _| [200, 100, 50, 255]);
    let bounds = region.bounds();
    assert_eq!(bounds.to_array(), [160.0, 50.0, -160.0, 70.0]);
    for (id, zoom) in
        [("world-e180", 0), ("world-e000", 0), ("region-n90", 2), ("zone-n55-e180", 3), ("zone-n55-e180", 5)]
    {
        let window = tile_at(&frame(id), 55.0, 165.0, zoom);
        for resampling in [Resampling::Nearest, Resampling::Cubic] {
            let pixels = painted(&*region, &window, resampling);
            let expected = |place: Option<LatLon>| {
                if place.is_some_and(|place| bounds.contains(place)) { [200, 100, 50, 255] } else { [0; 4] }
            };
            // The lattice may move the edge by an eighth of a pixel.
            assert!(
                pixels.iter().filter(|(place, colour)| *colour != expected(*place)).count() <= 6,
                "{id} {zoom}"
            );
            assert!(pixels.iter().filter(|(_, colour)| colour[3] > 0).count() > 20, "{id} {zoom}");
        }
    }
}

#[test]
fn exactly_the_pixels_inside_an_outline_are_painted() {
    let ids = [
        "world-e000",
        "world-w090",
        "region-n45-e060",
        "region-s90",
        "zone-n15-e000",
        "zone-n45-e060",
        "zone-s75-e180",
    ];
    for frame in ids.map(frame) {
        for (zoom, x, y) in
            (0..=2).flat_map(|zoom| (0..1 << (2 * zoom)).map(move |i| (zoom, i % (1 << zoom), i >> zoom)))
        {
            let window = frame.tile(TileAddress { zoom: Zoom::new(zoom).unwrap(), x, y }).unwrap();
            for (place, colour) in painted(&**WORLD, &window, Resampling::Cubic) {
                assert_eq!(
                    colour[3],
                    if place.is_some() { 255 } else { 0 },
                    "{}/{zoom}/{x}/{y} at {place:?}",
                    frame.id()
                );
            }
        }
    }
}

#[test]
fn the_arc_that_a_cone_makes_of_the_pole_is_exact() {
    for (id, zoom) in [("zone-n75-e000", 5), ("zone-n75-e000", 8), ("zone-n55-e000", 5), ("zone-n45-e000", 4)]
    {
        for lon in [0.0, 70.0, 179.0] {
            let pixels = painted(&**WORLD, &tile_at(&frame(id), 90.0, lon, zoom), Resampling::Bilinear);
            assert!(
                pixels.iter().all(|(place, colour)| place.is_some() == (colour[3] == 255)),
                "{id} {zoom} {lon}"
            );
        }
    }
}

#[test]
fn nodata_never_leaks_into_a_colour() {
    let holed = source(2048, 1024, None, |x, y| {
        if (x / 37 + y / 23) % 2 == 0 { [20, 200, 90, 255] } else { [255, 0, 255, 0] }
    });
    for zoom in [0, 2, 3, 6] {
        for resampling in SMOOTH {
            let pixels = painted(&*holed, &located(33.0, 11.0, zoom), resampling);
            assert!(pixels.iter().any(|(_, colour)| (1..255).contains(&colour[3])));
            assert!(
                pixels.iter().all(|(_, colour)| colour[3] == 0 || colour[..3] == [20, 200, 90]),
                "zoom {zoom}"
            );
        }
    }
}

#[test]
fn nearest_makes_no_new_colours() {
    let classes = source(2048, 1024, None, |x, y| [((x + y) % 2 * 255) as u8, 0, 0, 255]);
    for zoom in [0, 2, 4, 9] {
        let pixels = painted(&*classes, &located(80.0, 0.0, zoom), Resampling::Nearest);
        assert!(pixels.iter().all(|(_, colour)| colour[0] == 0 || colour[0] == 255), "zoom {zoom}");
    }
}

#[test]
fn still_maps_are_true_in_both_layouts() {
    for (lat, lon, zoom) in [(58.0, 20.0, 6.3), (-76.0, -70.0, 8.0), (86.0, 100.0, 9.0), (-17.0, 180.0, 8.0)]
    {
        for layout in [Layout::Single, Layout::Mosaic] {
            let view =
                View::new(Viewport::new(LatLon::new(lat, lon).unwrap(), zoom, 700, 530).unwrap(), layout);
            let canvas = draw(&view, &[(&**WORLD, Style::default())]).unwrap();
            assert!(zoom < 7.5 && layout == Layout::Mosaic || canvas.is_opaque());
            for (pixel, colour) in view.rect().parts(1, 1).zip(canvas.pixels()).step_by(7) {
                let Some((_, place)) = view.place(pixel.centre_of(0.0, 0.0)) else { continue };
                let expected = formula(place.lat(), place.lon());
                assert!(
                    (0..3).all(|channel| (f64::from(colour.0[channel]) - expected[channel]).abs() <= 4.0),
                    "{place:?}"
                );
            }
        }
    }
}

proptest! {
    #![proptest_config(seeded(60))]

    #[test]
    fn tiles_are_true_anywhere(lat in -90.0..90.0, lon in -180.0..180.0, zoom in 5..=22u8) {
        assert_true_to_formula(&**WORLD, lat, lon, zoom);
    }
}
