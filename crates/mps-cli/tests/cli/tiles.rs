use std::sync::Barrier;

use crate::support::{Folder, Server};

const RENDERS: &str = "mps_tile_renders_total";
const RED: [u8; 4] = [255, 0, 0, 255];

#[test]
fn quadkey_and_xyz_share_a_cache_entry_and_unknown_parameters_stay_out_of_it() {
    let server = Server::builtin();
    let first = server.get("/tiles/earth/cell-n52-w107/10/511/513.jpg");
    assert_eq!((first.status, first.header("x-cache")), (200, "miss"));
    for same in ["2111111113.jpg", "10/511/513.jpeg", "10/511/513.JPG?v=2"] {
        let reply = server.get(&format!("/tiles/earth/cell-n52-w107/{same}"));
        assert_eq!((reply.header("x-cache"), &reply.body), ("hit", &first.body), "{same}");
    }
    assert_eq!(
        server.get("/tiles/earth/cell-n52-w107/2111111113.jpg?resampling=nearest").header("x-cache"),
        "miss"
    );
    assert_eq!(server.get("/tiles/earth/world-e000/").body, server.get("/tiles/earth/world-e000/0/0/0").body);
}

#[test]
fn a_url_that_is_asked_for_again_and_again_keeps_its_reply() {
    let (server, path) = (Server::builtin(), "/tiles/earth/zone-n90/5/15/15");
    let first = server.get(path);
    for _ in 0..3 {
        let again = server.get(path);
        assert_eq!((again.header("x-cache"), &again.body), ("hit", &first.body));
        for name in ["etag", "content-type", "content-length", "cache-control", "access-control-allow-origin"]
        {
            assert_eq!(again.header(name), first.header(name), "{name}");
        }
    }
    assert_eq!(server.send("GET", path, &[("if-none-match", first.header("etag"))], b"").status, 304);
    assert_eq!(server.send("DELETE", path, &[], b"").status, 405);
    assert_eq!(server.metric("mps_cache_hits_total"), 4.0);
}

#[test]
fn a_reload_changes_what_a_much_used_url_means() {
    let folder = Folder::new();
    let server = folder.world("a.png", RED).serve_config("[layers.a]\nsource = \"a.png\"");
    let colour = || server.get("/tiles/a/zone-n90/5/15/15.png").picture()[(0, 0)].0;
    assert_eq!([colour(), colour(), colour()], [RED; 3]);
    folder.world("a.png", [0, 0, 255, 200]);
    server.signal("HUP");
    let has_reloaded = |_| {
        std::thread::sleep(std::time::Duration::from_millis(20));
        server.metric("mps_reloads_total") == 1.0
    };
    assert!((0..1500).any(has_reloaded));
    assert_eq!(colour(), [0, 0, 255, 200]);
}

#[test]
fn simultaneous_requests_cause_one_render() {
    let (server, start) = (Server::builtin(), Barrier::new(64));
    std::thread::scope(|scope| {
        for _ in 0..64 {
            scope.spawn(|| {
                start.wait();
                assert_eq!(server.get("/tiles/earth/region-n90/3/3/3@2x.webp").status, 200);
            });
        }
    });
    assert_eq!(server.metric(RENDERS), 1.0);
}

#[test]
fn the_extension_or_else_the_opacity_chooses_the_format() {
    let server = Server::builtin();
    for (tile, media_type) in [
        ("3/3/3", "jpeg"),
        ("0/0/0", "png"),
        ("0/0/0.jpg", "jpeg"),
        ("3/3/3.png", "png"),
        ("3/3/3.webp", "webp"),
    ] {
        assert_eq!(
            server.get(&format!("/tiles/earth/region-n90/{tile}")).header("content-type"),
            format!("image/{media_type}")
        );
    }
    let empty = server.get("/tiles/earth/region-n90/5/0/0.png").picture();
    assert!(empty.dimensions() == (256, 256) && empty.pixels().all(|pixel| pixel[3] == 0));
}

#[test]
fn a_dense_tile_shows_the_same_ground() {
    let server = Server::builtin();
    let dense = server.get("/tiles/earth/zone-n45-e000/6/32/31@2x.png").picture();
    let deeper = server.get("/tiles/earth/zone-n45-e000/7/65/63.png").picture();
    assert_eq!(dense.dimensions(), (512, 512));
    for (x, y, pixel) in deeper.enumerate_pixels() {
        assert!((0..4).all(|channel| dense[(256 + x, 256 + y)][channel].abs_diff(pixel[channel]) <= 1));
    }
}

#[test]
fn tiles_answer_head_if_none_match_and_other_origins() {
    let (server, path) = (Server::builtin(), "/tiles/earth/region-s90/2/1/1.png");
    let (tile, head) = (
        server.send("GET", path, &[("origin", "https://example.org")], b""),
        server.send("HEAD", path, &[], b""),
    );
    assert_eq!(tile.header("cache-control"), "public, max-age=86400");
    assert_eq!(tile.header("access-control-allow-origin"), "*");
    assert_eq!(
        (head.header("etag"), head.header("content-length")),
        (tile.header("etag"), &*tile.body.len().to_string())
    );
    for (held, status) in
        [(tile.header("etag"), 304), (&format!("\"x\", W/{}", tile.header("etag")), 304), ("\"x\"", 200)]
    {
        let reply = server.send("GET", path, &[("if-none-match", held)], b"");
        assert_eq!(
            (reply.status, reply.header("etag"), reply.body.is_empty()),
            (status, tile.header("etag"), status == 304)
        );
    }
}

#[test]
fn a_stack_is_drawn_bottom_first() {
    let folder = Folder::new();
    folder.world("red.png", RED).world("Bleu pâle.png", [0, 0, 255, 51]).world("a,b.jpg", [0, 255, 0, 255]);
    let server = folder.serve(&["red.png", "Bleu pâle.png", "a,b.jpg"]);
    let colour =
        |stack: &str| server.get(&format!("/tiles/{stack}/zone-n90/5/15/15.png")).picture()[(9, 9)].0;
    assert_eq!(colour("red,Bleu%20p%C3%A2le"), [204, 0, 51, 255]);
    assert_eq!(colour("Bleu%20p%C3%A2le,red"), RED);
    assert_eq!(colour("a,b"), [0, 255, 0, 255]);
    assert_eq!(colour("red,a,b,Bleu%20p%C3%A2le"), [0, 204, 51, 255]);
}

#[test]
fn the_cache_keeps_to_its_size_and_zero_turns_it_off() {
    for (size, bytes) in [("0", 0.0), ("200KB", 200e3)] {
        let server = Folder::new().serve(&["--cache-memory", size]);
        let get = |x: u32| server.get(&format!("/tiles/earth/zone-n45-e000/6/{x}/32.png"));
        (20..44).for_each(|x| assert_eq!(get(x).status, 200));
        assert!(server.metric("mps_cache_bytes") <= bytes);
        assert_eq!(get(43).header("x-cache"), if bytes > 0.0 { "hit" } else { "miss" });
        assert_eq!(get(20).header("x-cache"), "miss");
    }
}

#[test]
fn a_bad_request_for_a_tile_names_its_fault() {
    let server = Server::builtin();
    for (path, status, phrase) in [
        ("mars/world-e000/0/0/0", 404, "the layers are earth"),
        ("earth/world-e001/0/0/0", 404, "world-e001"),
        ("earth/world-e000/2/4/0", 404, "from 0 to 3"),
        ("earth/world-e000/2/0/99999999999999999999", 404, "from 0 to 3"),
        ("earth/world-e000/25/0/0", 400, "0 to 24"),
        ("earth/world-e000/2/-1/0", 400, "x is"),
        ("earth/world-e000/0124", 400, "quadkey"),
        ("earth/world-e000/0/0/0.gif", 400, "png, jpg or webp"),
        ("earth/world-e000/0/0/0@3x", 400, "2x"),
        ("earth/world-e000/0/0/0?resampling=sinc", 400, "nearest, bilinear or cubic"),
        ("earth/world-e000/0/0/0?rescale=9,1", 400, "min,max"),
        ("earth/world-e000/0/0/0?colormap=pink", 400, "viridis"),
        ("%ff/world-e000/0/0/0", 400, "UTF-8"),
        ("..%2F..%2Fetc/world-e000/0/0/0", 404, "no layer"),
        (&format!("{}/world-e000/0/0/0", ["earth"; 17].join(",")), 400, "at most 16"),
        ("earth", 404, "no route"),
    ] {
        server.get(&format!("/tiles/{path}")).assert_problem(status, phrase);
    }
    server.send("DELETE", "/tiles/earth/world-e000/0/0/0", &[], b"").assert_problem(405, "DELETE");
    assert_eq!(server.metric(RENDERS), 0.0);
}
