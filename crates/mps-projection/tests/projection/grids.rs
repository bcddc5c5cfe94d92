use mps_projection::{Distortion, Frame, Point, TileAddress, Zoom};
use serde_json::{Value, json};

use crate::{assert_near, place};

#[test]
fn standard_grids_have_morecantiles_tiles() {
    let rows: Vec<_> = include_str!("grids.csv").lines().filter(|line| !line.starts_with('#')).collect();
    let mut ids: Vec<_> = rows.iter().map(|row| row.split(',').next().unwrap()).collect();
    ids.dedup();
    let matrices: usize = ids.iter().map(|id| Frame::named(id).unwrap().grid().matrices().len()).sum();
    assert_eq!((ids.len(), matrices), (7, rows.len()));
    for row in rows {
        let fields: Vec<_> = row.split(',').collect();
        let frame = Frame::named(fields[0]).unwrap();
        let tile = TileAddress {
            zoom: fields[1].parse().unwrap(),
            x: fields[2].parse().unwrap(),
            y: fields[3].parse().unwrap(),
        };
        let matrix = frame.grid().holding(tile).unwrap();
        assert_eq!((matrix.columns, matrix.rows), (tile.x + 1, tile.y + 1), "{row}");
        let corner = matrix.to_plane(tile.x, tile.y).apply(Point::new(0.0, 256.0));
        let miss = corner - Point::new(fields[4].parse().unwrap(), fields[5].parse().unwrap());
        assert!(miss.length() * frame.projection().metres_per_unit() < 1e-5, "{row}: {miss:?}");
    }
}

#[test]
fn web_mercator_has_bildiricis_scales_on_the_ellipsoid() {
    let frame = Frame::named("WebMercatorQuad").unwrap();
    for (lat, h, k) in [(0.0, 1.006_739, 1.0), (60.0, 1.998_334, 1.994_973), (85.0, 11.436_12, 11.435_54)] {
        let distortion = Distortion::at(&**frame.projection(), place(lat, 20.0)).unwrap();
        assert_near(distortion.h / h, 1.0, 1e-6);
        assert_near(distortion.k / k, 1.0, 1e-6);
    }
}

#[test]
fn a_tile_matrix_set_follows_the_registry_and_its_axis_order() {
    let europe = Frame::named("EuropeanETRS89_LAEAQuad").unwrap().tile_matrix_set().unwrap();
    assert_eq!(europe["crs"], "http://www.opengis.net/def/crs/EPSG/0/3035");
    assert_eq!(europe["tileMatrices"][0]["pointOfOrigin"], json!([5.5e6, 2e6]));
    let world = Frame::named("WorldCRS84Quad").unwrap().tile_matrix_set().unwrap();
    assert_eq!(world["crs"], "http://www.opengis.net/def/crs/OGC/1.3/CRS84");
    assert_eq!(world["tileMatrices"][0]["pointOfOrigin"], json!([-180.0, 90.0]));
    assert_near(world["tileMatrices"][0]["scaleDenominator"].as_f64().unwrap(), 279_541_132.014_358, 1e-5);
    let zone = Frame::named("zone-n45-e060").unwrap().tile_matrix_set().unwrap();
    assert_eq!(zone["crs"]["wkt"]["conversion"]["method"]["name"], "Equidistant Conic");
}

#[test]
fn a_pixel_covers_the_same_ground_in_any_unit_and_the_square_holds_the_crs() {
    for (code, lat, lon) in [("2277", 31.0, -99.0), ("4326", 50.0, 179.0), ("4527", 40.0, 117.0)] {
        let frame = Frame::from_crs("own", &code.parse().unwrap());
        let tile = frame.tile(TileAddress { zoom: Zoom::MIN, x: 0, y: 0 }).unwrap();
        assert_near(tile.zoom(), 0.0, 1e-12);
        let position = tile.position(place(lat, lon)).unwrap();
        assert!((0.0..256.0).contains(&position.x) && (0.0..256.0).contains(&position.y), "{code}");
    }
}

fn read(change: impl Fn(&mut Value)) -> Result<Frame, String> {
    let matrix = |id: &str, pixel: f64| {
        json!({ "id": id, "cellSize": pixel, "pointOfOrigin": [6.2e6, 1e6],
                "tileWidth": 512, "tileHeight": 256, "matrixWidth": 3, "matrixHeight": 5 })
    };
    let mut set = json!({ "crs": { "uri": "urn:ogc:def:crs:EPSG::2193" }, "tileMatrices": [matrix("far", 900.0), matrix("near", 70.0)] });
    change(&mut set);
    Frame::from_tile_matrix_set("own", &format!("\u{feff}{set}")).map_err(|error| error.to_string())
}

#[test]
fn a_users_tile_matrix_set_keeps_its_origin_scales_and_sizes() {
    let matrix = read(|_| {}).unwrap().grid().matrices()[1];
    assert_eq!((matrix.zoom.get(), matrix.pixel, matrix.top_left), (1, 70.0, Point::new(1e6, 6.2e6)));
    assert_eq!([matrix.tile_width, matrix.tile_height, matrix.columns, matrix.rows], [512, 256, 3, 5]);
    let east_first = read(|set| set["orderedAxes"] = json!(["E", "N"])).unwrap();
    assert_eq!(east_first.grid().matrices()[0].top_left, Point::new(6.2e6, 1e6));
}

#[test]
fn a_tile_matrix_set_that_cannot_be_served_is_refused_by_name() {
    for (key, value, cause) in [
        ("cornerOfOrigin", json!("bottomLeft"), "topLeft"),
        ("variableMatrixWidths", json!([{ "coalesce": 2 }]), "variableMatrixWidths"),
        ("tileWidth", json!(100_000), "2048"),
        ("cellSize", json!(0), "cellSize"),
        ("cellSize", json!(1000), "finer"),
        ("pointOfOrigin", json!(null), "version 2.0"),
    ] {
        let message = read(|set| set["tileMatrices"][1][key] = value.clone()).unwrap_err();
        assert!(message.contains(cause), "{message}");
    }
}
