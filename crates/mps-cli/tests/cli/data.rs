//! Cubes, terrain, grids and bins. The suites of their own hold them to other programs.

use serde_json::json;

use crate::support::{Folder, assert_near};

/// A Zarr of two days, whose heights rise by 100 m for each thousandth of a degree north, and twice that on the second.
pub(crate) fn write_cube(site: &Folder) {
    let heights = Vec::from_iter((0..2 * 9 * 9).map(|nth| f64::from((1 + nth / 81) * (nth / 9 % 9) * 100)));
    let degrees = Vec::from_iter((-4..=4).map(|nth| f64::from(nth) / 1000.0));
    site.write("a.zarr/.zgroup", r#"{"zarr_format": 2}"#);
    for (name, dimensions, shape, units, values) in [
        ("h", &["time", "lat", "lon"][..], &[2, 9, 9][..], "m", heights),
        ("time", &["time"], &[2], "days since 2020-01-01", vec![0.0, 1.0]),
        ("lat", &["lat"], &[9], "degrees_north", degrees.clone()),
        ("lon", &["lon"], &[9], "degrees_east", degrees),
    ] {
        let array = json!({"zarr_format": 2, "shape": shape, "chunks": shape, "dtype": "<f8", "order": "C"});
        let chunk = format!("a.zarr/{name}/{}", vec!["0"; shape.len()].join("."));
        site.write(&format!("a.zarr/{name}/.zarray"), array.to_string())
            .write(
                &format!("a.zarr/{name}/.zattrs"),
                json!({"_ARRAY_DIMENSIONS": dimensions, "units": units}).to_string(),
            )
            .write(&chunk, Vec::from_iter(values.into_iter().flat_map(f64::to_le_bytes)));
    }
}

#[test]
fn a_cube_has_a_series_and_each_time_has_its_own_terrain() {
    let site = Folder::new();
    write_cube(&site);
    let server = site.serve(&["a.zarr"]);
    assert_eq!(server.get("/layers/a/series?lat=0&lon=0").json()["values"], json!([400.0, 800.0]));
    for (time, rise) in [("2020-01-01", 100.0_f64), ("2020-01-02", 200.0)] {
        // A degree of latitude has 110,574.3 m at the equator.
        let slope = server.get(&format!("/layers/a/point?lat=0&lon=0&time={time}&terrain=slope")).json();
        assert_near(&slope["values"][0], (rise / 110.5743).atan().to_degrees(), 0.01);
    }
    let tile = |query: &str| server.get(&format!("/tiles/a/WebMercatorQuad/17/65536/65536.png?{query}"));
    assert_ne!(tile("terrain=hillshade").picture(), tile("terrain=hillshade&time=2020-01-01").picture());
    assert_eq!(tile("terrain=hillshade&azimuth=-45&interval=7").header("x-cache"), "hit");
    assert_eq!(tile("terrain=hillshade&azimuth=45").header("x-cache"), "miss");
}

#[test]
fn points_are_binned_and_made_a_surface() {
    let site = Folder::new();
    site.write("a.csv", "lat,lon,depth\n54.1,12.1,10\n54.9,12.1,10\n54.5,12.9,40\n");
    let server = site.serve_config(
        "[layers.cells]\nsource = 'a.csv'\nbin = { grid = 'geoweb', level = 1, value = 'depth' }\n\
         [layers.sea]\nsource = 'a.csv'\nsurface = 'depth'",
    );
    let cell =
        &server.get("/layers/cells/features?lat=54.5&lon=12.5&zoom=9").json()["features"][0]["properties"];
    assert_eq!(
        [&cell["cell"], &cell["count"], &cell["mean"]],
        [&json!("2e4n.10e50n.geo"), &json!(3), &json!(20.0)]
    );
    assert_near(&server.get("/layers/sea/point?lat=54.5&lon=12.5").json()["values"][0], 25.0, 0.05);
}
