//! The five overlays that need no file.

use std::f64::consts::PI;

use mps_projection::{Grid, Point, Window};
use mps_raster::{Canvas, Paint};
use mps_vector::{borders, coastlines, cores, graticule, tissot};

use crate::support::{frame, frames, paint, pixel, pixel_at, pixels, window, window_on};

fn is_blank(overlay: &dyn Paint, window: &Window) -> bool {
    overlay.paint(window, &Default::default()) == Ok(None)
}

/// The middle of the ink in one row, from the window's left edge.
fn middle_of_row(picture: &Canvas, y: u32) -> f64 {
    let ink = |x: u32| f64::from(pixel(picture, x, y)[3]);
    (0..picture.width()).map(|x| (f64::from(x) + 0.5) * ink(x)).sum::<f64>()
        / (0..picture.width()).map(ink).sum::<f64>()
}

#[test]
fn every_map_has_overlays_and_none_off_its_outline() {
    for frame in frames() {
        let window = window_on(&frame, Point::default(), -0.5, 190, 20.0);
        for overlay in [coastlines(), borders(), graticule(), tissot(), cores()] {
            let picture = paint(&*overlay, &window);
            let inked: Vec<_> = pixels(&picture).filter(|(_, colour)| colour[3] > 0).collect();
            assert!(!inked.is_empty() && inked.iter().all(|(at, _)| window.contains(*at)), "{}", frame.id());
        }
    }
}

#[test]
fn tiles_meet_without_a_seam() {
    let windows = [
        window("world-e000", 0.0, 0.0, 0.0, 256),
        window("region-n90", 90.0, 0.0, 3.0, 256),
        window("zone-n45-e000", 47.0, 10.0, 5.0, 256),
        window("WorldCRS84Quad", 65.0, 180.0, 5.0, 256),
        window("cell-s90", -90.0, 0.0, 24.0, 256).denser(2),
    ];
    for (window, index) in windows.iter().zip(0..) {
        for (overlay, name) in [coastlines(), borders(), graticule(), tissot(), cores()].iter().zip(0..) {
            let whole = paint(&**overlay, window);
            for part in window.rect().parts(128, 100) {
                for (at, colour) in pixels(&paint(&**overlay, &window.crop(part))) {
                    let other = pixel(&whole, part.x + at.x as u32, part.y + at.y as u32);
                    assert!(
                        colour[3].abs_diff(other[3]) <= 1,
                        "window {index}, overlay {name}, {part:?}, {at:?}"
                    );
                }
            }
        }
    }
}

#[test]
fn graticule_is_only_on_round_degrees() {
    for id in ["world-w090", "zone-n45-e060", "WebMercatorQuad", "atlas-bonne", "atlas-transverse-mercator"] {
        let window = window_on(&frame(id), Point::default(), 0.5, 400, 0.0);
        let cell = |at: Point| {
            window.place(at).map(|place| [place.lat(), place.lon()].map(|degrees| (degrees / 30.0).floor()))
        };
        for (at, _) in pixels(&paint(&*graticule(), &window)).filter(|(_, colour)| colour[3] > 0) {
            let corners = [(-2.0, -2.0), (2.0, -2.0), (-2.0, 2.0), (2.0, 2.0)]
                .map(|(x, y)| cell(at + Point::new(x, y)));
            assert!(corners.iter().any(|corner| *corner != cell(at)), "{id} has ink at {at:?}");
        }
    }
}

#[test]
fn meridian_is_in_place_at_zoom_24() {
    // The step is 0.000005°, or 59.7 pixels of Web Mercator. The window is 3.25 pixels east of 179°.
    let pixel = 360.0 / 256.0 / 2f64.powi(24);
    let picture =
        paint(&*graticule(), &window("WebMercatorQuad", 0.000_002_5, 179.0 + 3.25 * pixel, 24.0, 32));
    assert!((middle_of_row(&picture, 16) - 12.75).abs() < 0.05, "{}", middle_of_row(&picture, 16));
}

#[test]
fn meridian_on_the_cut_is_on_both_edges_of_the_map() {
    for lon in [-180.0, 180.0] {
        for zoom in [2.0, 24.0] {
            assert!(
                !is_blank(&*graticule(), &window("world-e000", 15.000_002_5, lon, zoom, 8)),
                "{lon} at {zoom}"
            );
        }
    }
}

#[test]
fn lines_widen_with_density() {
    let window = window("WebMercatorQuad", 15.0, 0.1, 2.0, 16);
    let ink = |window: &Window| {
        (0..window.width()).map(|x| f64::from(pixel(&paint(&*graticule(), window), x, 4)[3])).sum::<f64>()
    };
    assert!((ink(&window.denser(2)) / ink(&window) - 2.0).abs() < 0.1);
}

#[test]
fn edges_that_close_natural_earths_polygons_are_not_coast() {
    for zoom in [2.0, 4.0, 7.0] {
        // Chukotka and Antarctica on 180°, and the South Pole.
        assert!(is_blank(&*coastlines(), &window("region-n90", 67.4, 180.0, zoom, 1)), "{zoom}");
        assert!(is_blank(&*coastlines(), &window("region-s90", -87.5, 180.0, zoom, 4)), "{zoom}");
        assert!(is_blank(&*coastlines(), &window("region-s90", -90.0, 0.0, zoom, 8)), "{zoom}");
        assert!(is_blank(&*coastlines(), &window("WorldCRS84Quad", -90.0, 0.0, zoom, 8)), "{zoom}");
    }
}

#[test]
fn open_ocean_has_no_streak_from_the_cut() {
    // The latitudes at which Fiji, Chukotka and Wrangel Island cross 180°, on the other side of the map.
    for (lat, lon) in [(-16.5, -20.0), (65.0, -3.0), (71.0, 5.0)] {
        for zoom in [2.0, 3.0, 6.0] {
            assert!(
                is_blank(&*coastlines(), &window("WebMercatorQuad", lat, lon, zoom, 12)),
                "{lat} {lon} {zoom}"
            );
        }
    }
}

#[test]
fn detail_follows_the_zoom() {
    // Saint Helena is too small for 1:110 million.
    let island = |zoom: f64| is_blank(&*coastlines(), &window("zone-s15-e000", -15.96, -5.71, zoom, 32));
    assert_eq!([1.0, 3.0, 7.0].map(island), [true, false, false]);
}

#[test]
fn borders_are_between_countries_and_not_on_coasts() {
    let (canada, portugal) =
        (window("zone-n45-w120", 49.0, -105.0, 6.0, 8), window("zone-n35-e000", 38.78, -9.5, 6.0, 8));
    assert!(!is_blank(&*borders(), &canada) && is_blank(&*coastlines(), &canada));
    assert!(is_blank(&*borders(), &portugal) && !is_blank(&*coastlines(), &portugal));
}

#[test]
fn tissot_circles_grow_as_mercators_scale_does() {
    // At zoom 10 the step is 0.1°, and the radius a fifth of it.
    let radius = 0.02f64.to_radians() * 6_378_137.0 / Grid::pixel_size(10.0);
    for (lat, side) in [(0.0f64, 44), (60.0, 72)] {
        let picture = paint(&*tissot(), &window("WorldMercatorWGS84Quad", lat, 0.0, 10.0, side));
        let scale = (1.0 - 0.006_694_38 * lat.to_radians().sin().powi(2)).sqrt() / lat.to_radians().cos();
        let area = pixels(&picture).filter(|(_, colour)| colour[3] > 127 || colour[3] == 110).count() as f64;
        // The stroke reaches half a pixel past the circle.
        assert!(((area / PI).sqrt() - 0.5 - radius * scale).abs() < 0.2, "{lat}: {}", (area / PI).sqrt());
    }
}

#[test]
fn cores_are_those_of_the_zooms_level() {
    // An edge of each level's cores, which is inside a core of the level before.
    for (zoom, lat, lon) in [(1.0, 5.0, 15.0), (2.0, 22.5, 0.0), (5.0, 40.0, 0.0), (8.0, 41.0, 0.5)] {
        let window_at = |zoom: f64| window("region-n45-e000", lat, lon, zoom, 3);
        let window = window_at(zoom);
        assert!(pixel_at(&paint(&*cores(), &window), &window, lat, lon)[3] > 200, "{zoom}");
        assert!(zoom == 1.0 || is_blank(&*cores(), &window_at(zoom - 1.0)), "{zoom}");
    }
}
