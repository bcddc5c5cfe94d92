//! URL templates.

use std::collections::HashSet;
use std::fs::{self, File};
use std::io::{Read, Write};
use std::net::{TcpListener, TcpStream};
use std::sync::atomic::{AtomicUsize, Ordering::SeqCst};
use std::sync::{Arc, Condvar, Mutex};
use std::thread;
use std::time::Duration;

use super::fixtures::*;
use super::mock::{Mock, Request, reply};
use crate::files::eventually;
use crate::support::{Folder, Server};

/// A window inside the one upstream tile 0/0/0.
const SMALL: &str = "/map/set.png?frame=WebMercatorQuad&lat=0&lon=0&zoom=0&width=64&height=64";

fn config(mock: &Mock, settings: &str) -> String {
    let url = format!("http://me:SECRET@{}/SECRET/{{z}}/{{x}}/{{y}}?key=SECRET", mock.host);
    format!("[layers.set]\nsource = '{url}'\n{settings}")
}

fn serve(mock: &Mock, settings: &str) -> Server {
    Folder::new().serve_config(&config(mock, settings))
}

fn always(answer: Vec<u8>) -> impl Fn(&Request) -> Vec<u8> {
    move |_| answer.clone()
}

fn red() -> Vec<u8> {
    reply(200, "", &flat(RED))
}

fn zooms(requests: &[Request]) -> HashSet<u8> {
    requests.iter().map(|request| request.tile().zoom.get()).collect()
}

#[test]
fn a_client_that_leaves_frees_its_thread_and_its_download_at_once() {
    // Nothing is ever sent, so the server's requests end only when it gives them up.
    let silent = TcpListener::bind("127.0.0.1:0").unwrap();
    let config =
        format!("[layers.set]\nsource = 'http://{}/{{z}}/{{x}}/{{y}}'", silent.local_addr().unwrap());
    let server = Folder::new().serve_config(&config);
    let mut client = TcpStream::connect(server.url.trim_start_matches("http://")).unwrap();
    write!(client, "GET {SMALL} HTTP/1.1\r\nhost: test\r\n\r\n").unwrap();
    let (mut download, _) = silent.accept().unwrap();
    drop(client);
    download.read_to_end(&mut Vec::new()).unwrap();
    eventually(|| server.metric("mps_render_queue_depth") == 0.0);
    assert_eq!(server.metric("mps_renders_abandoned_total"), 1.0);
    // A download that had merely timed out would have been tried again.
    silent.set_nonblocking(true).unwrap();
    assert!(silent.accept().is_err());
}

#[test]
fn an_upstream_shows_the_formula_in_either_size_of_tile() {
    for (side, settings) in [(256, "max_zoom = 9"), (512, "max_zoom = 2")] {
        let mock = Mock::new(move |request| reply(200, "", &formula_tile(request.tile(), side)));
        assert_shows_the_formula(&serve(&mock, settings));
    }
}

#[test]
fn the_zoom_is_chosen_for_the_latitude() {
    let mock = Mock::new(always(red()));
    let server = serve(&mock, "");
    assert!(mock.requests().is_empty());
    // Web Mercator's scale is the secant of the latitude: 1, 2 and 4.
    for (lat, zoom) in [(0.5, 10), (60.0, 9), (75.5, 8)] {
        server.get(&format!("/map/set.png?lat={lat}&lon=9&zoom=10&width=256&height=256")).picture();
        assert_eq!(zooms(&mock.requests()), [zoom].into());
    }
}

#[test]
fn each_tile_is_asked_for_once_and_a_few_at_a_time() {
    let (busy, answer) = (Arc::new((Mutex::new((0, 0)), Condvar::new())), red());
    let mock = Mock::new({
        let busy = busy.clone();
        move |_| {
            let mut counts = busy.0.lock().unwrap();
            *counts = (counts.0 + 1, counts.1.max(counts.0 + 1));
            busy.1.notify_all();
            // The first replies are held back until as many requests are open as may be.
            drop(busy.1.wait_timeout_while(counts, Duration::from_secs(5), |(_, most)| *most < 12));
            thread::sleep(Duration::from_millis(20));
            busy.0.lock().unwrap().0 -= 1;
            answer.clone()
        }
    });
    let server = serve(&mock, "");
    thread::scope(|scope| {
        for width in 1000..1004 {
            let path =
                format!("/map/set.jpg?frame=WebMercatorQuad&lat=0&lon=0&zoom=5&width={width}&height=1000");
            let server = &server;
            scope.spawn(move || assert_eq!(server.get(&path).status, 200));
        }
    });
    let requests = mock.requests();
    assert_eq!((requests.len(), busy.0.lock().unwrap().1), (16, 12));
    assert_eq!(requests[0].header("user-agent"), Some(concat!("mps/", env!("CARGO_PKG_VERSION"))));
    assert_eq!(requests[0].header("authorization"), Some("Basic bWU6U0VDUkVU"));
}

#[test]
fn a_missing_tile_falls_back_and_the_bounds_and_zooms_are_kept() {
    let answer = red();
    let mock = Mock::new(move |request| match request.tile().zoom.get() {
        4 => answer.clone(),
        5 => reply(204, "", b""),
        _ => reply(404, "", b""),
    });
    let server = serve(&mock, "min_zoom = 3\nmax_zoom = 6\nbounds = [0, 0, 20, 20]");
    assert_eq!([middle(&server, "9/260/250"), middle(&server, "9/240/250")], [RED, [0; 4]]);
    let requests = mock.requests();
    assert_eq!(zooms(&requests), [4, 5, 6].into());
    assert!(requests.iter().map(Request::tile).all(|tile| tile.x >> (tile.zoom.get() - 1) == 1));
}

#[test]
fn a_window_far_below_the_least_zoom_costs_few_requests() {
    let mock = Mock::new(always(red()));
    let world = serve(&mock, "min_zoom = 14");
    assert_eq!(
        (middle(&world, "0/0/0"), middle(&world, "11/5/5"), mock.requests().len()),
        ([0; 4], [0; 4], 0)
    );
    assert_eq!(middle(&world, "13/5/5"), RED);
    assert_eq!(zooms(&mock.requests()), [14].into());

    // The nine tiles of a small set are few enough for any zoom.
    let town = serve(&mock, "min_zoom = 8\nbounds = [0, -4, 4, 0]");
    assert_eq!((middle(&town, "0/0/0"), mock.requests().len()), (RED, 9));
}

#[test]
fn a_failure_is_a_502_that_is_not_kept_and_tells_no_key() {
    let (folder, mock) = (Folder::new(), Mock::new(always(red())));
    let log = folder.path().join("log");
    folder.write("mps.toml", format!("[server]\nbuiltin = false\n{}", config(&mock, "")));
    let arguments = ["--config", "mps.toml", "--listen", "127.0.0.1:0", "--log", "trace"];
    let server = Server::start(folder.command(&arguments).stderr(File::create(&log).unwrap()));
    for (answer, attempts, phrase) in [
        (reply(500, "", b"SECRET"), 3, "answered 500"),
        (reply(403, "", b"SECRET"), 1, "check the key"),
        (reply(200, "", b"<html>SECRET"), 1, "other than a JPEG, PNG or WebP"),
        (reply(200, "", &flat(RED)[..200]), 1, "cut off"),
        (reply(200, "", &vec![0; 9 << 20]), 1, "more than 8"),
        (reply(302, "Location: /SECRET/0/0/0\r\n", b""), 6, "redirects too often"),
        (reply(302, "Location: ftp://127.0.0.1:1/SECRET\r\n", b""), 1, "redirects to"),
        (red()[..300].to_vec(), 3, "broke off"),
        (Vec::new(), 3, "broke off"),
    ] {
        mock.switch_to(always(answer));
        let failed = server.get(SMALL);
        failed.assert_problem(502, phrase);
        assert_eq!(
            (mock.requests().len(), failed.header("cache-control")),
            (attempts, "no-store"),
            "{phrase}"
        );
        assert!(!failed.text().contains("SECRET"), "{}", failed.text());
    }
    mock.switch_to(always(red()));
    assert_eq!(server.get(SMALL).picture().get_pixel(0, 0).0, RED);
    assert!(!server.get("/layers").text().contains("SECRET"));
    let log = fs::read_to_string(log).unwrap();
    assert!(log.contains("answered 500") && !log.contains("SECRET"), "{log}");
}

#[test]
fn an_upstream_that_says_nothing_times_out() {
    let mock = Mock::new(|_| {
        thread::sleep(Duration::from_secs(60));
        Vec::new()
    });
    serve(&mock, "").get(SMALL).assert_problem(502, "sent nothing for 8 s");
    assert_eq!(mock.requests().len(), 1);
}

#[test]
fn a_short_retry_after_is_sat_out_and_a_long_one_stops_all_requests() {
    let (count, answer) = (AtomicUsize::new(0), red());
    let mock = Mock::new(move |_| match count.fetch_add(1, SeqCst) {
        1 => answer.clone(),
        count => reply(429, &format!("Retry-After: {}\r\n", 1 + 300 * count), b""),
    });
    let server = serve(&mock, "");
    assert_eq!((server.get(SMALL).status, mock.requests().len()), (200, 2));
    for (lon, requests) in [(90, 1), (-90, 0)] {
        let path = format!("/map/set.png?frame=WebMercatorQuad&lat=60&lon={lon}&zoom=1&width=64&height=64");
        server.get(&path).assert_problem(502, "wants no requests for another");
        assert_eq!(mock.requests().len(), requests);
    }
}

#[test]
fn a_stated_tile_size_holds_although_a_placeholder_comes_first() {
    let (mock, stripes) = (Mock::new(always(red())), png(512, |x, _| [RED, BLUE][x as usize % 2]));
    let server = serve(&mock, "tile_size = 512");
    assert_eq!(middle(&server, "5/0/0"), RED);
    mock.switch_to(always(reply(200, "", &stripes)));
    let tile = server.get("/tiles/set/WebMercatorQuad/5/20/20.png").picture();
    assert_eq!([0, 1].map(|x| tile.get_pixel(x, 0).0), [RED, BLUE]);
}

#[test]
fn nearest_asks_for_no_neighbours() {
    let mock = Mock::new(always(red()));
    assert_eq!((middle(&serve(&mock, "resampling = 'nearest'"), "5/9/9"), mock.requests().len()), (RED, 1));
}

#[test]
fn a_hidden_layer_is_not_asked() {
    let (folder, mock) = (Folder::new(), Mock::new(always(reply(403, "", b""))));
    folder.world("top.png", BLUE);
    let server = folder.serve_config(&config(&mock, "[layers.top]\nsource = 'top.png'"));
    let tile = server.get("/tiles/set,top/WebMercatorQuad/5/9/9.png").picture();
    assert_eq!((tile.get_pixel(0, 0).0, mock.requests().len()), (BLUE, 0));
}

#[test]
fn every_way_to_say_that_a_tile_is_missing_spares_its_neighbours() {
    let denied = reply(403, "", b"<?xml version='1.0'?><Error><Code>AccessDenied</Code></Error>");
    let report = b"<ExceptionReport><Exception exceptionCode='TileOutOfRange'/></ExceptionReport>";
    for missing in [denied.clone(), reply(200, "", b""), reply(400, "", report), reply(200, "", report)] {
        let mock = Mock::new(move |it| if it.tile() == address(5, 9, 9) { red() } else { missing.clone() });
        let server = serve(&mock, "max_zoom = 5");
        assert_eq!([middle(&server, "6/19/19"), middle(&server, "5/20/20")], [RED, [0; 4]]);
        // The key runs out.
        mock.switch_to(always(denied.clone()));
        server.get("/tiles/set/WebMercatorQuad/5/2/2.png").assert_problem(502, "check the key");
    }
    serve(&Mock::new(always(denied)), "")
        .get("/tiles/set/WebMercatorQuad/5/2/2.png")
        .assert_problem(502, "check the key");
}

#[test]
fn a_tile_that_is_sent_gzipped_is_inflated_within_the_limit() {
    let mock = Mock::new(always(reply(200, "Content-Encoding: gzip\r\n", &gzip(&flat(RED)))));
    assert_eq!(middle(&serve(&mock, ""), "0/0/0"), RED);
    mock.switch_to(always(reply(200, "Content-Encoding: gzip\r\n", &gzip(&vec![0; 9 << 20]))));
    serve(&mock, "").get(SMALL).assert_problem(502, "more than 8");
}

#[test]
fn a_damaged_vector_tile_fails_only_those_that_need_it_and_is_not_kept() {
    // One point in the middle of a source-layer `a`.
    const POINT: &[u8] = b"\x1a\x10\x78\x02\x0a\x01a\x12\x09\x18\x01\x22\x05\x09\x80\x20\x80\x20";
    let many = [&b"\x1a\x13\x78\x02\x0a\x01a\x12\x0c\x18\x01\x22\x08\x81\x80\x80\x20"[..], &[0; 4]].concat();
    for (damaged, phrase) in [
        (POINT[..9].to_vec(), "cut off"),
        (gzip(&vec![0x1a; 17 << 20]), "16 MiB"),
        (many, "4 million points"),
    ] {
        let mock =
            Mock::new(move |it| reply(200, "", if it.tile() == address(5, 9, 9) { &damaged } else { POINT }));
        let server = serve(&mock, "style = 'light'\nmax_zoom = 5");
        server.get("/tiles/set/WebMercatorQuad/6/18/18.mvt").assert_problem(502, phrase);
        assert_eq!(server.get("/tiles/set/WebMercatorQuad/5/20/20.mvt").body, POINT);
        mock.switch_to(always(reply(200, "", POINT)));
        assert_eq!(server.get("/tiles/set/WebMercatorQuad/6/18/18.mvt").status, 200);
    }
}
