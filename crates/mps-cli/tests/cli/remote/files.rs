//! GeoTIFFs and PMTiles by range request.

use super::archives::FORMULA;
use super::fixtures::*;
use super::mock::{Mock, range_of, reply};
use crate::support::{Folder, Server};

/// A tile over rows 4 to 7 and columns 4 to 7 of the TIFF's tiles.
const TILE: &str = "/tiles/set/WorldCRS84Quad/2/1/1.png";

fn serve(mock: &Mock, name: &str) -> Server {
    let url = format!("http://{}/{name}?key=SECRET", mock.host);
    Folder::new().serve_config(&format!("[layers.set]\nsource = '{url}'\nbounds = [-180, -90, 180, 90]"))
}

#[test]
fn a_remote_archive_shows_the_formula() {
    let mock = Mock::with_file(FORMULA.clone());
    assert_shows_the_formula(&serve(&mock, "set.pmtiles"));
    assert!(mock.requests().iter().all(|request| request.target == "/set.pmtiles?key=SECRET"));
}

#[test]
fn neighbouring_tiles_of_an_archive_come_in_one_request() {
    let padded = [flat(RED), vec![0; 20_000]].concat();
    let mock = Mock::with_file(pmtiles(tiles_of(3).map(|tile| (tile, padded.clone()))));
    let server = serve(&mock, "set.pmtiles");
    mock.requests();
    // The window lies in the middle of four tiles that follow each other on the Hilbert curve.
    let map = server.get("/map/set.png?frame=WebMercatorQuad&lat=79.17&lon=135&zoom=3&width=300&height=300");
    assert_eq!((map.picture().get_pixel(0, 0).0, mock.requests().len()), (RED, 1));
}

#[test]
fn a_remote_tiff_is_read_by_range_with_neighbours_merged() {
    let mock = Mock::with_file(tiled_tiff(0));
    let server = serve(&mock, "world.tif");
    mock.requests();
    let tile = server.get(TILE).picture();
    assert_eq!([(32, 32), (224, 224)].map(|(x, y)| tile.get_pixel(x, y)[0]), [4 * 32 + 4, 7 * 32 + 7]);
    let requests = mock.requests();
    // Resampling needs a ring of tiles around the 16 in the window: six rows of six.
    assert!((1..=6).contains(&requests.len()), "{requests:#?}");
}

#[test]
fn a_file_that_changes_is_an_error_and_no_mix() {
    let mock = Mock::with_file(tiled_tiff(0));
    let (server, second) = (serve(&mock, "world.tif"), tiled_tiff(9));
    mock.switch_to(move |request| range_of(&second, "second", request));
    server.get(TILE).assert_problem(502, "has changed since it was opened");
    assert_eq!(serve(&mock, "world.tif").get(TILE).picture().get_pixel(32, 32)[0], 4 * 32 + 4 + 9);
}

#[test]
fn a_failed_range_is_not_kept() {
    let (mock, file) = (Mock::with_file(tiled_tiff(0)), tiled_tiff(0));
    let server = serve(&mock, "world.tif");
    mock.switch_to(|_| reply(403, "", b"SECRET has expired"));
    // Inside one of the TIFF's tiles, so that no other range is still on its way when the failure comes.
    let path = "/map/set.png?frame=WorldCRS84Quad&lat=-39.4&lon=118.1&zoom=2&width=16&height=16";
    let failed = server.get(path);
    failed.assert_problem(502, "403 Forbidden");
    assert!(!failed.text().contains("SECRET"));
    mock.switch_to(move |request| range_of(&file, "first", request));
    assert_eq!(server.get(path).status, 200);
}

#[test]
fn a_file_that_cannot_be_read_by_range_is_refused_at_the_start() {
    let other_range = reply(206, "Content-Range: bytes 5-9/10\r\n", b"56789");
    for (answer, phrase) in [
        (reply(200, "", &tiled_tiff(0)), "ignores range requests"),
        (reply(404, "", b""), "404 Not Found"),
        (other_range, "other bytes"),
        (reply(302, "Location: /again\r\n", b""), "redirects too often"),
        (reply(200, "", b"SQLite format 3\0"), "must be on disk"),
    ] {
        let mock = Mock::new(move |_| answer.clone());
        let url = format!("http://me:SECRET@{}/SECRET/world.tif?SECRET", mock.host);
        let output = Folder::new().command(&["check", &url]).output().unwrap();
        let message = String::from_utf8(output.stderr).unwrap();
        assert_eq!(output.status.code(), Some(1), "{message}");
        assert!(
            message.contains("world.tif") && message.contains(phrase) && !message.contains("SECRET"),
            "{message}"
        );
    }
}

#[test]
fn s3_over_plain_http_needs_no_certificates() {
    let (mock, folder) = (Mock::with_file(pmtiles([(address(0, 0, 0), flat(RED))])), Folder::new());
    let mut command =
        folder.write("none.pem", "").command(&["s3://maps/a b/set.pmtiles", "--listen", "127.0.0.1:0"]);
    command.env("AWS_ENDPOINT_URL", format!("http://{}", mock.host)).env("SSL_CERT_FILE", "none.pem");
    command.env("AWS_ACCESS_KEY_ID", "test").env("AWS_SECRET_ACCESS_KEY", "test");
    assert_eq!(middle(&Server::start(&mut command), "0/0/0"), RED);
    let first = &mock.requests()[0];
    assert_eq!(first.target, "/maps/a%20b/set.pmtiles");
    assert!(first.header("authorization").unwrap().contains("Credential=test/"));
}

#[test]
fn files_that_report_one_version_share_no_tiles() {
    let (earlier, mut later) = (tiled_tiff(0), tiled_tiff(0));
    later[1 << 17..].fill(7);
    let mock = Mock::new(move |request| {
        range_of(if request.target.contains("2020") { &earlier } else { &later }, "same", request)
    });
    let layer = |year| format!("[layers.y{year}]\nsource = 'http://{}/{year}/ice.tif'\n", mock.host);
    let server = Folder::new().serve_config(&(layer(2020) + &layer(2021)));
    let grey = |name| server.get(&TILE.replace("set", name)).picture().get_pixel(32, 32)[0];
    assert_eq!(["y2020", "y2021"].map(grey), [4 * 32 + 4, 7]);
}

#[test]
fn damaged_bytes_are_fetched_again() {
    let padded = [flat(RED), vec![0; 70_000]].concat();
    let archive = pmtiles(tiles_of(2).map(|tile| (tile, padded.clone())));
    let (mock, zeros) = (Mock::with_file(archive.clone()), vec![0; archive.len()]);
    let server = serve(&mock, "set.pmtiles");
    mock.switch_to(move |request| range_of(&zeros, "first", request));
    server.get("/tiles/set/WebMercatorQuad/2/3/0.png").assert_problem(500, "is not a JPEG");
    mock.switch_to(move |request| range_of(&archive, "first", request));
    assert_eq!(middle(&server, "2/3/0"), RED);
}

#[test]
fn a_failing_range_of_an_archive_is_tried_three_times() {
    let padded = [flat(RED), vec![0; 70_000]].concat();
    let mock = Mock::with_file(pmtiles(tiles_of(2).map(|tile| (tile, padded.clone()))));
    let server = serve(&mock, "set.pmtiles");
    mock.switch_to(|_| reply(500, "", b""));
    mock.requests();
    let map = server.get("/map/set.png?frame=WebMercatorQuad&lat=79&lon=135&zoom=2&width=64&height=64");
    map.assert_problem(502, "answered 500");
    assert_eq!(mock.requests().len(), 3);
}
