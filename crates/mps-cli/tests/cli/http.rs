//! What proxies and caches rely on.

use std::io::Read;

use crate::files::{RED, files, words, world};

#[test]
fn documents_are_compressed_and_have_an_etag() {
    let server = world(RED).serve(&words("-c mps.toml"));
    let paths = [
        "/wmts/1.0.0/WMTSCapabilities.xml",
        "/wmts/?SERVICE=WMTS&REQUEST=GetCapabilities",
        "/wms/?SERVICE=WMS&REQUEST=GetCapabilities",
        "/openapi.json",
    ];
    for path in paths {
        let (plain, gzip) = (server.get(path), ("accept-encoding", "br, GZip;q=0.5"));
        let (packed, mut inflated) = (server.send("GET", path, &[gzip], b""), Vec::new());
        flate2::read::GzDecoder::new(&*packed.body).read_to_end(&mut inflated).unwrap();
        assert!(
            plain.status == 200 && inflated == plain.body && packed.body.len() * 3 < inflated.len(),
            "{path}"
        );
        assert_eq!([packed.header("content-encoding"), plain.header("vary")], ["gzip", "Accept-Encoding"]);
        assert_ne!(packed.header("etag"), plain.header("etag"));
        assert_eq!(
            server.send("GET", path, &[gzip, ("if-none-match", packed.header("etag"))], b"").status,
            304
        );
        let head = server.send("HEAD", path, &[], b"");
        assert_eq!(
            [head.header("etag"), head.header("content-length")],
            [plain.header("etag"), &inflated.len().to_string()]
        );
    }
}

#[test]
fn any_line_of_if_none_match_gives_a_304_with_no_length() {
    let server = world(RED).serve(&words("-c mps.toml"));
    for path in ["/tiles/w/zone-n90/5/15/15", "/map/w.png?lat=0&lon=0&zoom=3&width=9&height=9", "/layers"] {
        let etag = server.get(path).header("etag").to_owned();
        // The third request for a tile takes the way of a URL that is known.
        for _ in 0..2 {
            let reply =
                server.send("GET", path, &[("if-none-match", "\"old\""), ("if-none-match", &etag)], b"");
            assert_eq!((reply.status, reply.header("content-length")), (304, ""), "{path}");
        }
    }
}

#[test]
fn links_follow_what_the_first_proxy_saw_unless_it_is_no_host() {
    let server = world(RED).serve(&words("-c mps.toml"));
    let cases: [(&[_], _); 5] = [
        (&[("x-forwarded-proto", "HTTPS, http")], "https://inner"),
        (&[("x-forwarded-host", "maps.example.org:81, proxy")], "http://maps.example.org:81"),
        (
            &[("forwarded", "for=192.0.2.1;Proto=https;host=\"a.example.org:8\", host=b")],
            "https://a.example.org:8",
        ),
        (&[("x-forwarded-host", "a.example.org/\"><b>")], "http://inner"),
        (&[("forwarded", "proto=javascript;host=a@b")], "http://inner"),
    ];
    for (headers, base) in cases {
        let document =
            server.send("GET", "/openapi.json", &[headers, &[("host", "inner")]].concat(), b"").json();
        assert_eq!(document["servers"][0]["url"], base);
    }
}

#[test]
fn a_small_pmtiles_has_no_offset_of_zero() {
    let folder = world(RED);
    folder.run(&words("export -c mps.toml --layer w --zoom 0-1 -o out/a.pmtiles"));
    let archive = &files(&folder, "out")["a.pmtiles"];
    let sections = archive[8..72].as_chunks::<8>().0.iter().map(|bytes| u64::from_le_bytes(*bytes));
    for [offset, length] in Vec::from_iter(sections).as_chunks().0 {
        assert!(*offset >= 127 && offset + length <= archive.len() as u64);
    }
}
