//! Web servers that answer for ranges in their own ways, and the files beside a remote one.

use std::sync::atomic::{AtomicUsize, Ordering::SeqCst};

use super::fixtures::*;
use super::mock::{Mock, Request, range_of, reply};
use crate::files::files;
use crate::support::{Folder, Server};

const TILE: &str = "/tiles/set/WorldCRS84Quad/2/1/1.png";

fn config(mock: &Mock, name: &str) -> String {
    format!("[layers.set]\nsource = 'http://{}/{name}'\nbounds = [-180, -90, 180, 90]", mock.host)
}

/// A server of the TIFF alone.
fn tiff_server(answer: impl Fn(&[u8], &Request) -> Vec<u8> + Send + Sync + 'static) -> Mock {
    let file = tiled_tiff(0);
    Mock::new(move |it| if it.target.ends_with(".tif") { answer(&file, it) } else { reply(404, "", b"") })
}

#[track_caller]
fn assert_serves_the_tiff(mock: &Mock) {
    let tile = Folder::new().serve_config(&config(mock, "a.tif")).get(TILE).picture();
    assert_eq!([(32, 32), (224, 224)].map(|(x, y)| tile.get_pixel(x, y)[0]), [4 * 32 + 4, 7 * 32 + 7]);
}

/// At most `most` bytes of the range, with `size` as the file's.
fn part(file: &[u8], request: &Request, most: usize, size: &str, etag: &str) -> Vec<u8> {
    let (first, last) = request.header("range").unwrap()[6..].split_once('-').unwrap();
    let first: usize = first.parse().unwrap();
    if first >= file.len() {
        return reply(416, "", b"");
    }
    let last = last.parse::<usize>().unwrap().min(file.len() - 1).min(first + most - 1);
    let headers = format!("Content-Range: bytes {first}-{last}/{size}\r\nETag: {etag}\r\n");
    reply(206, &headers, &file[first..=last])
}

#[test]
fn ranges_may_come_short_or_with_no_size_and_are_asked_for_unencoded() {
    for (most, has_size) in [(10_000, true), (1 << 30, false), (10_000, false)] {
        let mock = tiff_server(move |file, request| {
            part(file, request, most, &if has_size { file.len().to_string() } else { "*".into() }, "\"a\"")
        });
        assert_serves_the_tiff(&mock);
        assert!(mock.requests().iter().all(|request| request.header("accept-encoding") == Some("identity")));
    }
}

#[test]
fn an_etag_that_turns_weak_or_is_another_mirrors_is_no_change() {
    static COUNT: AtomicUsize = AtomicUsize::new(0);
    assert_serves_the_tiff(&tiff_server(|file, request| {
        let is_first = request.header("range").unwrap().starts_with("bytes=0-");
        part(file, request, 1 << 30, &file.len().to_string(), if is_first { "\"a\"" } else { "W/\"a\"" })
    }));
    assert_serves_the_tiff(&tiff_server(|file, it| {
        range_of(file, &(COUNT.fetch_add(1, SeqCst) % 3).to_string(), it)
    }));
}

#[test]
fn a_redirect_is_followed_once_and_again_when_its_target_runs_out() {
    static SIGNATURE: AtomicUsize = AtomicUsize::new(0);
    let mock =
        tiff_server(|file, request| match (&*request.target, format!("/{}/b.tif", SIGNATURE.load(SeqCst))) {
            ("/a.tif", signed) => reply(302, &format!("Location: {signed}\r\n"), b""),
            (target, signed) if target == signed => range_of(file, "first", request),
            _ => reply(403, "", b""),
        });
    let server = Folder::new().serve_config(&config(&mock, "a.tif"));
    server.get(TILE).picture();
    assert_eq!(mock.requests().iter().filter(|request| request.target == "/a.tif").count(), 1);
    SIGNATURE.store(1, SeqCst);
    server.get("/tiles/set/WorldCRS84Quad/2/6/3.png").picture();
}

#[test]
fn a_picture_comes_whole_from_a_server_with_no_ranges() {
    let file = [flat(RED), vec![0; 200_000]].concat();
    let mock =
        Mock::new(move |it| if it.target == "/a.png" { reply(200, "", &file) } else { reply(404, "", b"") });
    assert_eq!(middle(&Folder::new().serve_config(&config(&mock, "a.png")), "2/1/1"), RED);
}

#[test]
fn an_aux_xml_beside_a_remote_file_counts_and_changes_its_fingerprint() {
    let xml =
        b"<PAMDataset><PAMRasterBand band='1'><NoDataValue>132</NoDataValue></PAMRasterBand></PAMDataset>";
    let (folder, mock) = (Folder::new(), tiff_server(|file, request| range_of(file, "first", request)));
    let alpha = || {
        let server =
            folder.serve_config(&format!("[cache]\nstore = 'file://store'\n{}", config(&mock, "a.tif")));
        let alpha = server.get(TILE).picture().get_pixel(32, 32)[3];
        crate::files::eventually(|| server.metric("mps_store_writes_total") == 1.0);
        alpha
    };
    assert_eq!(alpha(), 255);
    mock.switch_to(|request| match &*request.target {
        "/a.tif" => range_of(&tiled_tiff(0), "first", request),
        "/a.tif.aux.xml" => range_of(xml, "other", request),
        _ => reply(200, "", b"<!DOCTYPE html><p>Not here"),
    });
    assert_eq!((alpha(), files(&folder, "store").len()), (0, 2));
}

#[test]
fn a_warning_says_when_the_files_beside_one_cannot_be_looked_for() {
    let file = tiled_tiff(0);
    let mock = Mock::new(move |request| match &*request.target {
        "/a.tif" => range_of(&file, "a", request),
        "/a.tif.ovr" => reply(503, "", b""),
        "/a.tif.msk" => reply(405, "", b""),
        _ => reply(403, "", b""),
    });
    let output = Folder::new().command(&["check", &format!("http://{}/a.tif", mock.host)]).output().unwrap();
    let log = String::from_utf8(output.stderr).unwrap();
    assert!(
        output.status.success() && log.contains(".aux.xml or .ovr or .msk") && log.contains("world file"),
        "{log}"
    );
}

#[test]
fn an_empty_aws_variable_is_not_set() {
    let (mock, folder) = (Mock::with_file(pmtiles([(address(0, 0, 0), flat(RED))])), Folder::new());
    let mut command = folder.command(&["s3://maps/set.pmtiles", "--listen", "127.0.0.1:0"]);
    command.env("AWS_ENDPOINT_URL", format!("http://{}", mock.host));
    command.env("AWS_ACCESS_KEY_ID", "test").env("AWS_SECRET_ACCESS_KEY", "test");
    command.envs(["AWS_SESSION_TOKEN", "AWS_REGION", "AWS_SKIP_SIGNATURE"].map(|name| (name, "")));
    assert_eq!(middle(&Server::start(&mut command), "0/0/0"), RED);
    let first = &mock.requests()[0];
    assert!(first.header("authorization").unwrap().contains("/us-east-1/"));
    assert_eq!(first.header("x-amz-security-token"), None);
}
