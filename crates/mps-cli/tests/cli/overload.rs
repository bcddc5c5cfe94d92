//! More work than the server can take, and clients that stall.

use std::io::{ErrorKind, Read, Write};
use std::net::TcpStream;
use std::time::Duration;

use crate::files::{RED, eventually, world};
use crate::support::Server;

const LAYER: &str = "\n[layers.w]\nsource = 'w.png'";
const TILE: &str = "/tiles/w/zone-n90/5/15/15.png";
const LARGE: &str = "/map/w.jpg?lat=0&lon=0&zoom=5&width=2048&height=2048";

fn connect(server: &Server, sent: &str) -> TcpStream {
    let mut stream = TcpStream::connect(server.url.trim_start_matches("http://")).unwrap();
    stream.set_read_timeout(Some(Duration::from_secs(60))).unwrap();
    stream.set_write_timeout(Some(Duration::from_secs(60))).unwrap();
    stream.write_all(sent.as_bytes()).unwrap();
    stream
}

fn request(path: &str) -> String {
    format!("GET {path} HTTP/1.1\r\nhost: test\r\n\r\n")
}

#[test]
fn a_full_queue_refuses_renders_and_still_serves_the_cache_until_its_clients_leave() {
    let server =
        world(RED).serve_config(&format!("threads = 1\nrender_queue = 64\nrender_memory = 1{LAYER}"));
    assert_eq!(server.get(TILE).status, 200);
    let mut clients = Vec::from_iter((0..64).map(|_| connect(&server, &request(LARGE))));
    eventually(|| {
        clients.extend((0..4).map(|_| connect(&server, &request(LARGE))));
        // A probe that finds a place waits for a large picture to end, and so leaves room for the next probe.
        if server.metric("mps_render_queue_depth") < 64.0 {
            return false;
        }
        let reply = server.get("/map/w.png?lat=0&lon=0&zoom=5&width=8&height=8");
        assert!(matches!((reply.status, reply.header("retry-after")), (200, "") | (503, "1")));
        reply.status == 503
    });
    assert_eq!([server.get(TILE).status, server.get("/healthz").status], [200, 200]);

    drop(clients);
    eventually(|| server.metric("mps_render_queue_depth") == 0.0);
    assert!(server.metric("mps_render_seconds_count") < 64.0);
}

#[test]
fn a_client_that_is_idle_or_stalls_is_cut_off() {
    let server = world(RED).serve_config(&format!("timeout = '200ms'{LAYER}"));
    let stalled_body = "POST /measure HTTP/1.1\r\nhost: test\r\ncontent-length: 99\r\n\r\n{";
    let cases =
        [("", ""), ("GET /heal", ""), (&request("/healthz"), "HTTP/1.1 200"), (stalled_body, "HTTP/1.1 400")];
    for (mut stream, start) in cases.map(|(sent, start)| (connect(&server, sent), start)) {
        let mut reply = String::new();
        stream.read_to_string(&mut reply).unwrap();
        assert!(reply.starts_with(start), "{reply}");
    }
}

#[test]
fn a_client_that_never_reads_is_cut_off() {
    let server = world(RED).serve_config(&format!("timeout = '200ms'{LAYER}"));
    let (mut stream, requests) = (connect(&server, ""), request(TILE).repeat(1000));
    // The replies fill the sockets' buffers, and then the requests do, until the server hangs up.
    let error = (0..5000).find_map(|_| stream.write_all(requests.as_bytes()).err()).unwrap();
    assert!(matches!(error.kind(), ErrorKind::ConnectionReset | ErrorKind::BrokenPipe), "{error}");
}

#[test]
fn bodies_that_are_on_their_way_share_a_budget() {
    let server = world(RED).serve_config(&format!("render_memory = '8MiB'{LAYER}"));
    let line = r#"{"type": "LineString", "coordinates": [[0, 0], [1, 1]]}"#;
    let post = |padding: usize| {
        server.send("POST", "/measure", &[], format!("{line}{}", " ".repeat(padding)).as_bytes())
    };
    let head =
        "POST /measure HTTP/1.1\r\nhost: test\r\nexpect: 100-continue\r\ncontent-length: 1000000\r\n\r\n";
    let status = |stream: &mut TcpStream| {
        let mut start = [0; 12];
        stream.read_exact(&mut start).unwrap();
        String::from_utf8_lossy(&start[9..]).into_owned()
    };
    // The server asks for a body only once it has room for it, and here it has room for one.
    let mut slow = connect(&server, head);
    assert_eq!([status(&mut slow), status(&mut connect(&server, head))], ["100", "503"]);
    assert_eq!(post(0).status, 200);
    drop(slow);
    assert_eq!(post(999_000).status, 200);
}

#[test]
fn replies_that_nobody_reads_share_a_budget_and_leave_tiles_alone() {
    const PICTURE: &str = "/map/earth.png?lat=30&lon=20&zoom=5&width=3000&height=3000";
    let server = world(RED).write("mps.toml", "[server]\nrender_memory = '8MiB'").serve(&["-c", "mps.toml"]);
    let mut unread = connect(&server, &request(PICTURE));
    unread.read_exact(&mut [0]).unwrap();
    let smaller = PICTURE.replace("3000", "1000");
    server.get(&smaller).assert_problem(503, "try again");
    assert_eq!(server.get("/tiles/earth/WebMercatorQuad/2/2/1@2x.png").picture().width(), 512);
    drop(unread);
    assert_eq!(server.get(&smaller).picture().width(), 1000);
}
