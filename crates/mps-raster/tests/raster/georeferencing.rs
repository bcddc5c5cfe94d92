//! Where files are put on the Earth.

use std::fs;
use std::path::Path;
use std::sync::Arc;

use image::{GrayImage, ImageFormat};
use mps_raster::{Error, Input, OpenOptions, Paint, Resampling, Style, companions, open};

use crate::support::{
    colour_at, degrees, encoded, formula, formula_error, frame, layer, located, options, painted, place,
    tile_at,
};
use crate::tiff_writer::Tiff;

fn opened(tiff: Tiff) -> Arc<dyn Paint> {
    layer([tiff.bytes()], &OpenOptions::default()).unwrap()
}

fn assert_bounds(layer: &dyn Paint, expected: [f64; 4], slack: f64) {
    let bounds = layer.bounds().to_array();
    assert!(
        bounds.iter().zip(expected).all(|(edge, expected)| (edge - expected).abs() <= slack),
        "{bounds:?}"
    );
}

#[test]
fn sources_of_the_formula_are_within_three_levels_of_it() {
    let turned = [0.06, 0.03, 0.03, -0.06, 5.0, 50.0];
    for (name, epsg, to_plane, (lat, lon)) in [
        ("east of 180°", 4326, [0.08, 0.0, 0.0, -0.08, 250.0, 50.0], (42.0, -102.0)),
        ("rows from the south", 4326, [0.08, 0.0, 0.0, 0.08, 0.0, 30.0], (38.0, 8.0)),
        ("rotated", 4326, turned, (47.0, 14.0)),
        ("the north pole", 3413, [8e3, 0.0, 0.0, -8e3, -8e5, 8e5], (90.0, 0.0)),
        ("the south pole", 3031, [8e3, 0.0, 0.0, -8e3, -8e5, 8e5], (-90.0, 0.0)),
        ("Europe", 3035, [8e3, 0.0, 0.0, -8e3, 3.5e6, 4e6], (52.0, 10.0)),
        ("feet", 2277, [2e4, 0.0, 0.0, -2e4, 3e5, 1.2e7], (30.0, -100.0)),
        ("across 180°", 32660, [5e3, 0.0, 0.0, -5e3, 2e5, 6.2e6], (51.5, 179.99)),
    ] {
        let layer = opened(Tiff::formula(epsg, to_plane, 200, 200));
        for (zoom, resampling) in [(7, Resampling::Bilinear), (8, Resampling::Cubic), (16, Resampling::Cubic)]
        {
            let (worst, _) = formula_error(&*layer, &located(lat, lon, zoom), resampling);
            assert!(worst <= 3.0, "{name} at zoom {zoom}: {worst}");
        }
    }
}

#[test]
fn longitudes_from_200_to_330_are_drawn_over_america() {
    let layer = opened(Tiff::new(130, 60, |_, _| [9u8]).at(200.0, 70.0, 1.0));
    assert_bounds(&*layer, [-160.0, 10.0, -30.0, 70.0], 1e-9);
    let alphas =
        [-161.0, -159.0, -31.0, -29.0, 100.0].map(|lon| colour_at(&*layer, 40.0, lon, &Style::default())[3]);
    assert_eq!(alphas, [0, 255, 255, 0, 0]);
}

#[test]
fn a_grid_from_0_to_360_has_no_seam_at_greenwich() {
    let layer = opened(Tiff::formula(4326, [0.125, 0.0, 0.0, -0.125, 0.0, 8.0], 2880, 64));
    assert!(formula_error(&*layer, &degrees(-0.5, 4.0, 0.01, 100, 100), Resampling::Cubic).0 <= 3.0);
}

#[test]
fn a_scene_across_180_is_on_both_sides_and_nowhere_else() {
    let layer = opened(Tiff::new(50, 50, |_, _| [9u8]).placed(32660, [4e3, 0.0, 0.0, -4e3, 6e5, 5.8e6]));
    // From `cs2cs EPSG:32660 EPSG:4326`.
    assert_bounds(&*layer, [178.4113, 50.4751, -178.6026, 52.3412], 1e-3);
    let world = painted(&*layer, &degrees(-180.0, 90.0, 0.5, 720, 360), Resampling::Cubic);
    let shown: Vec<_> =
        world.iter().filter(|(_, colour)| colour[3] > 0).map(|(place, _)| place.unwrap()).collect();
    assert!(shown.iter().all(|place| layer.bounds().contains(*place)));
    assert!(shown.iter().any(|place| place.lon() < 0.0) && shown.iter().any(|place| place.lon() > 0.0));
}

#[test]
fn bounds_reach_a_pole_that_is_inside() {
    let layer = opened(Tiff::new(30, 30, |_, _| [9u8]).placed(3413, [1e5, 0.0, 0.0, -1e5, -1.23e6, 1.71e6]));
    let [west, _, east, north] = layer.bounds().to_array();
    assert_eq!([west, east, north], [-180.0, 180.0, 90.0]);
    let around_pole = painted(&*layer, &tile_at(&frame("zone-n90"), 90.0, 0.0, 6), Resampling::Cubic);
    assert!(around_pole.iter().all(|(_, colour)| *colour == [9, 9, 9, 255]));
}

#[test]
fn pixel_is_point_moves_the_corner_by_half_a_pixel() {
    let tiff =
        Tiff::new(10, 10, |_, _| [9u8]).at(20.0, 40.0, 1.0).keys(&[(1024, 2), (1025, 2), (2048, 4326)], &[]);
    assert_bounds(&*opened(tiff), [19.5, 30.5, 29.5, 40.5], 1e-9);
}

#[test]
fn a_source_enlarged_64_times_is_continuous_across_windows() {
    let layer = opened(
        Tiff::formula(4326, [0.1, 0.0, 0.0, -0.1, 0.0, 10.0], 100, 100).with(|tiff| tiff.tile = Some(16)),
    );
    for west in [1.2, 1.6] {
        for (place, colour) in painted(&*layer, &degrees(west, 8.6, 0.1 / 64.0, 256, 256), Resampling::Cubic)
        {
            let expected = formula(place.unwrap().lat(), place.unwrap().lon());
            assert!((0..3).all(|band| (f64::from(colour[band]) - expected[band]).abs() <= 1.5), "{place:?}");
        }
    }
}

#[test]
fn a_crs_by_parameters_and_units_is_placed() {
    let centred =
        |x: f64, y: f64| Tiff::new(2, 2, |_, _| [9u8]).transform([1.0, 0.0, 0.0, -1.0, x - 1.0, y + 1.0]);
    let europe = [(3082, 4_321_000.0), (3083, 3_210_000.0), (3088, 10.0), (3089, 52.0)];
    let by_axes = [&europe[..], &[(2057, 6_378_137.0), (2059, 298.257_222_101)]].concat();
    for (tiff, lat, lon) in [
        (
            centred(4_321_000.0, 3_210_000.0).keys(&[(1024, 1), (3072, 32767), (3075, 10)], &by_axes),
            52.0,
            10.0,
        ),
        (
            centred(4_321_000.0, 3_210_000.0)
                .keys(&[(1024, 1), (2048, 4326), (3075, 10), (3076, 9002)], &europe),
            52.0,
            10.0,
        ),
        (centred(5e5, 1e7).keys(&[(1024, 1), (2050, 6326), (3074, 16133)], &[]), 0.0, 15.0),
        (centred(5e5 / 0.3048, 0.0).keys(&[(1024, 1), (3072, 32633), (3076, 9002)], &[]), 0.0, 15.0),
        // The Airy transit circle, which is 102 m from WGS 84's meridian.
        (centred(538_885.0, 177_323.0).keys(&[(1024, 1), (3072, 27700)], &[]), 51.477_82, -0.001_48),
    ] {
        assert_bounds(&*opened(tiff), [lon, lat, lon, lat], 1e-4);
    }
}

#[test]
fn what_cannot_be_placed_is_refused_by_name() {
    let plain = || Tiff::new(4, 2, |_, _| [9u8]);
    let moved = || plain().transform([1.0, 0.0, 0.0, -1.0, 5e5, 10.0]);
    let control_points =
        [[0.0, 0.0, 0.0, 1.0, 1.0, 0.0], [4.0, 0.0, 0.0, 2.0, 1.0, 0.0], [2.0, 0.0, 0.0, 1.0, 0.0, 0.0]];
    for (tiff, cause) in [
        (moved(), "no CRS. Give it with --crs, or `crs`"),
        (moved().keys(&[(1024, 1), (3072, 1234)], &[]), "EPSG:1234"),
        (moved().keys(&[(1024, 1), (2048, 4326), (3075, 26)], &[]), "method 26"),
        (moved().keys(&[(1024, 1), (3075, 17)], &[(2057, 3_396_190.0)]), "another body"),
        (
            plain().doubles(33922, control_points.as_flattened()).keys(&[(1024, 2), (2048, 4326)], &[]),
            "ground control points",
        ),
        (plain().keys(&[(1024, 1), (3072, 3857)], &[]), "no coordinates"),
        (plain().at(5e5, 5e6, 30.0), "off the map"),
    ] {
        let message = layer([tiff.bytes()], &OpenOptions::default()).err().expect(cause).to_string();
        assert!(message.contains(cause), "{message}");
    }
}

#[test]
fn crs_supplies_or_overrides_and_bounds_only_supply() {
    let with = |tiff: Tiff, crs: Option<&str>, bounds: Option<&str>| {
        let given = options(|options| {
            (options.crs, options.bounds) =
                (crs.map(|crs| crs.parse().unwrap()), bounds.map(|bounds| bounds.parse().unwrap()));
        });
        layer([tiff.bytes()], &given).unwrap()
    };
    let plain = || Tiff::new(2, 2, |_, y| [y as u8]);
    let on_the_meridian = [1.0, 0.0, 0.0, -1.0, 5e5, 1.0];
    assert_bounds(
        &*with(plain().transform(on_the_meridian), Some("EPSG:32633"), None),
        [15.0, 0.0, 15.0, 0.0],
        1e-4,
    );
    assert_bounds(
        &*with(plain().placed(32601, on_the_meridian), Some("EPSG:32633"), None),
        [15.0, 0.0, 15.0, 0.0],
        1e-4,
    );
    assert_bounds(&*with(plain().at(5.0, 7.0, 1.0), None, Some("0,0,1,1")), [5.0, 5.0, 7.0, 7.0], 1e-9);
    assert_bounds(
        &*with(plain().transform(on_the_meridian), None, Some("0,0,1,1")),
        [0.0, 0.0, 1.0, 1.0],
        1e-9,
    );

    let mercator = with(plain(), Some("EPSG:3857"), Some("-180,0,180,80"));
    assert_bounds(&*mercator, [-180.0, 0.0, 180.0, 80.0], 1e-9);
    // Half way up to 80° on Mercator's map is 57.05°.
    assert_eq!([57.0, 57.1].map(|lat| mercator.values(place(lat, 0.0)).unwrap()[0]), [Some(1.0), Some(0.0)]);
}

fn open_file(path: &Path) -> Result<Arc<dyn Paint>, Error> {
    open(vec![Input::file(path)?], &OpenOptions::default())
}

#[test]
fn a_world_file_and_a_prj_place_a_picture_however_they_are_saved() {
    const PRJ: &str = r#"GEOGCS["GCS_WGS_1984",DATUM["D_WGS_1984",SPHEROID["WGS_1984",6378137.0,298.257223563]],PRIMEM["Greenwich",0.0],UNIT["Degree",0.0174532925199433]]"#;
    let utf16: Vec<u8> =
        "\u{feff}0.5\n0\n0\n-0.5\n10.25\n49.75\n".encode_utf16().flat_map(u16::to_le_bytes).collect();
    for (picture, world, prj, numbers) in [
        ("a.png", "a.pgw", "a.prj", &b"0.5\n0\n0\n-0.5\n10.25\n49.75"[..]),
        ("A.PNG", "A.PGW", "A.PRJ", b"\xef\xbb\xbf 0,5\r\n0,0\r\n0\r\n-5E-1\r\n10,25\r\n49,75\r\n\r\n"),
        ("a.jpeg", "a.jpegw", "a.prj", &utf16),
        ("a.b.png", "a.b.wld", "a.b.prj", &utf16),
    ] {
        let directory = tempfile::tempdir().unwrap();
        let [picture, world, prj] = [picture, world, prj].map(|name| directory.path().join(name));
        fs::write(&picture, encoded(GrayImage::new(8, 4), ImageFormat::Png)).unwrap();
        fs::write(&world, numbers).unwrap();
        assert!(open_file(&picture).err().unwrap().to_string().contains("no CRS"));
        fs::write(&prj, PRJ).unwrap();
        assert_bounds(&*open_file(&picture).unwrap(), [10.0, 48.0, 14.0, 50.0], 1e-9);
        assert_eq!(companions(&picture), [world.clone(), prj]);
        fs::write(&world, "1 2 3").unwrap();
        assert!(open_file(&picture).err().unwrap().to_string().contains("is not a world file"));
    }
}

#[test]
fn only_a_file_that_another_shift_moves_has_a_correction() {
    let corrections = |code, lon, lat| {
        let tiff = Tiff::new(4, 4, |_, _| [9u8])
            .keys(&[(1024, 2), (2048, code)], &[])
            .transform([1e-3, 0.0, 0.0, -1e-3, lon, lat]);
        layer([tiff.bytes()], &OpenOptions::default()).unwrap().corrections().len()
    };
    // PSAD56 in Santiago; and WGS 84, NAD83 and OSGB36, which have one shift where these lie.
    let files = [(4248, -70.67, -33.45), (4326, 9.0, 9.0), (4269, -95.0, 35.0), (4277, -2.0, 53.0)];
    assert_eq!(files.map(|(code, lon, lat)| corrections(code, lon, lat)), [1, 0, 0, 0]);
}
