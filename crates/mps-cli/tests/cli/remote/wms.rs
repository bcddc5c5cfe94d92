//! A WMS as a source.

use image::{Rgba, RgbaImage};

use super::mock::{Mock, Request, reply};
use crate::files::words;
use crate::support::Folder;

/// A colour that tells where a place is: its unit vector.
fn colour(lat: f64, lon: f64) -> [f64; 3] {
    let ((north, ring), (east, front)) = (lat.to_radians().sin_cos(), lon.to_radians().sin_cos());
    [ring * front, ring * east, north].map(|part| 127.5 * (1.0 + (9.0 * part).sin()))
}

/// GetMap, as its two versions specify it.
fn get_map(request: &Request) -> Vec<u8> {
    let pairs = || request.target.split(['?', '&']).filter_map(|pair| pair.split_once('='));
    let given =
        |name: &str| pairs().find(|(key, _)| key.eq_ignore_ascii_case(name)).unwrap().1.replace("%3A", ":");
    if given("layers") != "globe" {
        return reply(200, "", br#"<ServiceExceptionReport><ServiceException code="LayerNotDefined">sesame"#);
    }
    assert_eq!(
        [given("service"), given("request"), given("styles"), given("map")],
        ["WMS", "GetMap", "", "own"]
    );
    let is_new = given("version") == "1.3.0";
    let (crs, mut edges) = (
        given(if is_new { "crs" } else { "srs" }),
        Vec::from_iter(given("bbox").split(',').map(|it| it.parse::<f64>().unwrap())),
    );
    if is_new && crs == "EPSG:4326" {
        edges = vec![edges[1], edges[0], edges[3], edges[2]];
    }
    let [width, height] = ["width", "height"].map(|name| given(name).parse().unwrap());
    let picture = RgbaImage::from_fn(width, height, |column, row| {
        let x = edges[0] + (edges[2] - edges[0]) * (f64::from(column) + 0.5) / f64::from(width);
        let y = edges[3] + (edges[1] - edges[3]) * (f64::from(row) + 0.5) / f64::from(height);
        let [lat, lon] = if crs == "EPSG:3857" {
            [(y / 6_378_137.0).sinh().atan(), x / 6_378_137.0].map(f64::to_degrees)
        } else {
            [y, x]
        };
        assert!(lat.abs() <= 90.0 && lon.abs() <= 180.0, "{}", request.target);
        let [red, green, blue] = colour(lat, lon).map(|level| level.round() as u8);
        Rgba([red, green, blue, 255])
    });
    let mut file = std::io::Cursor::new(Vec::new());
    picture.write_to(&mut file, image::ImageFormat::Png).unwrap();
    reply(200, "", file.get_ref())
}

#[test]
fn a_wms_is_drawn_in_its_place_and_in_degrees_reaches_the_poles() {
    let (wms, folder) = (Mock::new(get_map), Folder::new());
    for (query, top) in
        [("", 90.0), ("&version=1.1.1&bbox=1,2,3,4", 90.0), ("&crs=CRS:84", 90.0), ("&CRS=EPSG:3857", 70.0)]
    {
        let server = folder.serve_config(&format!(
            "[layers.w]\nsource = 'http://{}/wms?map=own&layers=globe{query}'",
            wms.host
        ));
        for (lat, lon, zoom) in [(top, 0.0, 4), (-top, 40.0, 4), (-17.0, 180.0, 6), (52.0, -107.0, 1)] {
            let view = format!("lat={lat}&lon={lon}&zoom={zoom}&width=64&height=64");
            let picture = server.get(&format!("/map/w.png?{view}")).picture();
            for (column, row) in [(32, 32), (20, 40), (45, 29)] {
                let place = server.get(&format!("/view?{view}&column={column}.5&row={row}.5")).json();
                let expected = colour(place["lat"].as_f64().unwrap(), place["lon"].as_f64().unwrap());
                let actual = picture.get_pixel(column, row).0;
                let is_near =
                    expected.iter().zip(actual).all(|(level, own)| (level - f64::from(own)).abs() < 2.5);
                assert!(is_near && actual[3] == 255, "{query} {view}: {actual:?}, not {expected:?}");
            }
        }
    }
}

#[test]
fn what_a_wms_lacks_is_named() {
    let (wms, folder) = (Mock::new(get_map), Folder::new());
    let url = format!("http://{}/ows?service=wms", wms.host);
    folder.refuses(&words(&format!("check {url}&request=GetCapabilities")), &["Add LAYERS="]);
    folder
        .refuses(&words(&format!("check {url}&layers=a&crs=EPSG:3413")), &["EPSG:4326, CRS:84 or EPSG:3857"]);
    let reply =
        folder.serve_config(&format!("[layers.w]\nsource = '{url}&layers=a'")).get("/tiles/w/zone-n90/3/3/3");
    reply.assert_problem(502, "has no such layer");
    assert!(!reply.text().contains("sesame"));
}

#[test]
fn the_commas_of_a_list_stay_commas() {
    let upstream = Mock::new(|_| reply(200, "", &super::fixtures::flat(super::fixtures::RED)));
    let source = format!("http://{}/wms?SERVICE=WMS&LAYERS=rock,soil%2C+wet&STYLES=,grey", upstream.host);
    let folder = Folder::new();
    let server = folder.serve_config(&format!("[layers.set]\nsource = '{source}'"));
    assert_eq!(server.get("/tiles/set/WebMercatorQuad/3/3/3.png").status, 200);
    let target = upstream.requests().remove(0).target;
    assert!(target.contains("LAYERS=rock,soil%2C+wet") && target.contains("STYLES=,grey"), "{target}");
}
