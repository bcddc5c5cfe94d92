//! Rates, and the deadline. A rate of 1 and costs of minutes leave the results to no clock.

use crate::data::write_cube;
use crate::files::{RED, world};
use crate::support::{Folder, Reply, Server};

const TILE: &str = "/tiles/w/zone-n90/5/15/15.png";
/// 100 tiles.
const STILL: &str = "/map/w.jpg?lat=0&lon=0&zoom=9&width=2560&height=2560";
const LAYER: &str = "[layers.w]\nsource = 'w.png'\n";

fn wait(reply: &Reply) -> u64 {
    reply.assert_problem(429, "try again in");
    reply.header("retry-after").parse().unwrap()
}

fn from(server: &Server, client: &str, path: &str) -> Reply {
    server.send("GET", path, &[("x-forwarded-for", client)], b"")
}

#[test]
fn a_picture_costs_its_tiles_and_only_its_own_client_pays() {
    let keys =
        "[keys.free]\nsecret = 'free-0123456789ab'\n[keys.paid]\nsecret = 'paid-0123456789ab'\nrate = 1\n";
    let server =
        world(RED).serve_config(&format!("rate = 1\ntrusted_proxies = '127.0.0.0/8'\n{LAYER}{keys}"));
    assert_eq!(from(&server, "192.0.2.1", &format!("{TILE}?key=free-0123456789ab")).status, 200);
    assert_eq!(from(&server, "192.0.2.1", STILL).status, 200);
    for path in [TILE, "/layers", "/nowhere", "/layers?key=guess"] {
        assert!((40..=100).contains(&wait(&from(&server, "198.51.100.9, 192.0.2.1", path))), "{path}");
    }
    assert_eq!(from(&server, "192.0.2.1", "/healthz").status, 200);
    assert_eq!(from(&server, "192.0.2.2", TILE).status, 200);
    assert!(
        (0..20).all(|_| from(&server, "192.0.2.1", &format!("{TILE}?key=free-0123456789ab")).status == 200)
    );

    let wms = "/wms?SERVICE=WMS&VERSION=1.3.0&REQUEST=GetMap&LAYERS=w&CRS=CRS:84&BBOX=0,0,9,9&WIDTH=2560&HEIGHT=2560&FORMAT=image/jpeg";
    assert_eq!(from(&server, "192.0.2.3", &format!("{wms}&key=paid-0123456789ab")).status, 200);
    assert!(wait(&from(&server, "192.0.2.4", &format!("{TILE}?key=paid-0123456789ab"))) > 40);
    assert_eq!(from(&server, "192.0.2.3", TILE).status, 200);
}

#[test]
fn past_its_rate_an_address_cannot_tell_a_right_guess_from_a_wrong_one() {
    let keys = "[keys.own]\nsecret = 'own-0123456789abc'\n[keys.other]\nsecret = 'other-0123456789a'\n";
    let server =
        world(RED).serve_config(&format!("rate = 1\ntrusted_proxies = '127.0.0.0/8'\n{LAYER}{keys}"));
    let with = |client, path: &str, key: &str| from(&server, client, &format!("{path}?key={key}"));
    assert_eq!(with("192.0.2.1", TILE, "own-0123456789abc").status, 200);
    assert_eq!(with("192.0.2.2", TILE, "other-0123456789a").status, 200);
    assert_eq!(from(&server, "192.0.2.1", STILL).status, 200);
    for guess in ["other-0123456789a", "other-0123456789b", "other-0123456789a"] {
        assert!(wait(&with("192.0.2.1", TILE, guess)) > 40, "{guess}");
        let health = with("192.0.2.1", "/healthz", guess);
        assert_eq!((health.status, health.header("cache-control")), (200, "no-store"), "{guess}");
    }
    assert_eq!(with("192.0.2.1", TILE, "own-0123456789abc").status, 200);
}

#[test]
fn a_tile_that_is_drawn_with_a_long_expression_counts_as_many() {
    let site = Folder::new();
    write_cube(&site);
    let server =
        site.serve_config("rate = 1\ntrusted_proxies = '127.0.0.0/8'\n[layers.a]\nsource = 'a.zarr'");
    // 331 operands, 165 products and 165 powers of 16 steps each are 49 times the 64 steps of a pixel.
    let formula = format!("{}h", "h^h*".repeat(165));
    let tile =
        format!("/tiles/a/WebMercatorQuad/17/65536/65536.png?expression={}", formula.replace('^', "%5E"));
    assert_eq!(from(&server, "192.0.2.1", &tile).header("x-cache"), "miss");
    assert!((20..=50).contains(&wait(&from(&server, "192.0.2.1", "/layers"))));
    assert_eq!(from(&server, "192.0.2.2", &tile).header("x-cache"), "hit");
    let next = from(&server, "192.0.2.2", "/layers");
    assert!(next.status == 200 || wait(&next) == 1);
}

#[test]
fn a_stranger_cannot_say_that_it_is_another() {
    let server = world(RED).serve_config(&format!("rate = 1\ntrusted_proxies = ['192.0.2.0/24']\n{LAYER}"));
    assert_eq!(from(&server, "198.51.100.1", STILL).status, 200);
    assert!(wait(&from(&server, "198.51.100.2", TILE)) > 40);
}

#[test]
fn a_statistic_costs_the_tiles_that_its_pixels_would_fill() {
    let server = world(RED).write("mps.toml", "[server]\nrate = 1").serve(&["-c", "mps.toml"]);
    assert_eq!(server.get("/layers/earth/statistics").status, 200);
    // Blue Marble's 5400×2700 pixels are 222 tiles.
    assert!((160..=223).contains(&wait(&server.get("/layers"))));
}

#[test]
fn work_past_the_deadline_is_stopped() {
    let server = world(RED).serve_config(&format!("render_timeout = '1ns'\n{LAYER}"));
    for path in [TILE, STILL, "/layers/w/statistics"] {
        let reply = server.get(path);
        reply.assert_problem(503, "render_timeout");
        assert_eq!(reply.header("retry-after"), "");
    }
    assert_eq!(server.metric("mps_renders_abandoned_total"), 3.0);
}
