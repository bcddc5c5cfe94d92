//! Keys and private layers.

use std::io::Read;
use std::process::Stdio;

use serde_json::Value;

use crate::files::{BLUE, RED, eventually, files, reload, words};
use crate::support::{Folder, Reply, Server};

const SECRET: &str = "0pen+sesame/0123456789";
const KEY: &str = "key=0pen%2Bsesame%2F0123456789";
const OTHER: &str = "key=another-0123456789";
const TILE: &str = "/tiles/hidden-ice/zone-n90/5/15/15.png";
const CAMP: &str = r#"{"type": "Feature", "properties": {"name": "Hidden Camp"}, "geometry": {"type": "Point", "coordinates": [10, 80]}}"#;

const PUBLIC: &str = "[server]\nbuiltin = false\n[layers.open]\nsource = 'open.png'\n";
const PRIVATE: &str = "[layers.hidden-ice]\nsource = 'ice.png'\nprivate = true\n\
    [layers.hidden-camp]\nsource = 'camp.json'\nlabel = 'name'\nprivate = true\n\
    [keys.other]\nsecret = 'another-0123456789'\n";
const PARTNER: &str = "[keys.partner]\nsecret_env = 'PARTNER'\nlayers = ['hidden-ice', 'hidden-camp']\n";

fn folder(config: &[&str]) -> Folder {
    let folder = Folder::new();
    folder
        .world("open.png", RED)
        .world("ice.png", BLUE)
        .write("camp.json", CAMP)
        .write("mps.toml", config.concat());
    folder
}

/// The public URL makes the links of two servers alike.
fn start(folder: &Folder, more: &str) -> Server {
    let line = format!("-c mps.toml -l 127.0.0.1:0 --public-url http://maps.test{more}");
    Server::start(folder.command(&words(&line)).env("PARTNER", format!("{SECRET}\n")))
}

fn with(path: &str, pair: &str) -> String {
    format!("{path}{}{pair}", if path.contains('?') { '&' } else { '?' })
}

/// A method, a target and a body for each operation in OpenAPI, with `layer` wherever a layer is named.
fn operations(server: &Server, layer: &str) -> Vec<(String, String, Vec<u8>)> {
    let (document, mut all) = (server.get("/openapi.json").json(), Vec::new());
    for (path, item) in document["paths"].as_object().unwrap() {
        for (method, operation) in item.as_object().unwrap() {
            let mut target = path.clone();
            for parameter in operation["parameters"].as_array().into_iter().flatten() {
                let (name, example) = (parameter["name"].as_str().unwrap(), &parameter["example"]);
                let example = example.as_str().map_or(example.to_string(), String::from).replace(' ', "%20");
                let value = example.replace("earth", layer).replace("world.", &format!("{layer}."));
                let value = if matches!(&*name.to_lowercase(), "layer" | "layers" | "collectionid")
                    && !value.contains(layer)
                {
                    layer.into()
                } else {
                    value
                };
                if parameter["in"] == "path" {
                    target = target.replace(&format!("{{{name}}}"), &value);
                } else if parameter["required"] == true || value.contains(layer) {
                    target = with(&target, &format!("{name}={value}"));
                }
            }
            assert!(!target.contains(['{', '}']), "{target}");
            let bodies = operation["requestBody"]["content"].as_object().into_iter().flatten();
            let body = bodies.map(|(_, content)| content["example"].to_string()).next().unwrap_or_default();
            all.push((method.to_uppercase(), target, body.into_bytes()));
        }
    }
    let (map, wmts) = (
        "CRS=CRS:84&BBOX=9,79,11,81&WIDTH=9&HEIGHT=9&FORMAT=image/png&STYLES=",
        "STYLE=default&TILEMATRIXSET=zone-n90&TILEMATRIX=5&TILEROW=15&TILECOL=15&FORMAT=image/png",
    );
    let more = [
        "/wms?SERVICE=WMS&REQUEST=GetCapabilities".into(),
        "/wmts?SERVICE=WMTS&REQUEST=GetCapabilities".into(),
        format!("/wms?SERVICE=WMS&VERSION=1.3.0&REQUEST=GetMap&LAYERS={layer}&{map}"),
        format!(
            "/wms?SERVICE=WMS&VERSION=1.3.0&REQUEST=GetFeatureInfo&LAYERS=open&QUERY_LAYERS={layer}&{map}&I=4&J=4"
        ),
        format!("/wms?SERVICE=WMS&REQUEST=GetLegendGraphic&FORMAT=image/png&LAYER={layer}"),
        format!("/wmts?SERVICE=WMTS&VERSION=1.0.0&REQUEST=GetTile&LAYER={layer}&{wmts}"),
        format!("/layers/{layer}/features?lat=80&lon=10&zoom=5"),
        format!("/tiles/{layer}/region-n90/0/0/0.mvt"),
        format!("/plain?layers={layer}"),
        "/plain".into(),
        "/search?q=camp".into(),
    ];
    all.extend(more.map(|target| ("GET".into(), target, Vec::new())));
    // The first differs from one reply to the next, and the second ignores keys.
    all.retain(|(_, target, _)| target != "/metrics" && target != "/healthz");
    all
}

/// Every URL of this server in a document.
fn links(reply: &Reply) -> Vec<String> {
    let text = reply.text();
    let link = |(at, _): (usize, _)| text[at..].split(['"', '<']).next().unwrap().to_owned();
    text.match_indices("http://maps.test/").map(link).collect()
}

#[test]
fn without_its_key_every_route_answers_as_if_a_private_layer_did_not_exist() {
    let (guarded, bare) = (folder(&[PUBLIC, PRIVATE, PARTNER]), folder(&[PUBLIC]));
    let (server, twin) = (start(&guarded, " --store file://store"), start(&bare, ""));
    let (mut opened, mut linked) = (0, 0);
    // Each server has its own copy of the public files, and so its own versions.
    let versions_on = |server: &Server| {
        let layers = server.get("/layers").json()["layers"].as_array().unwrap().clone();
        layers.into_iter().map(|layer| layer["version"].as_str().unwrap().to_owned())
    };
    let versions = Vec::from_iter(versions_on(&server).zip(versions_on(&twin)));
    for layer in ["hidden-ice", "hidden-camp", "open,hidden-ice", "hidden-camp,open"] {
        for (method, target, body) in operations(&server, layer) {
            // Three times, so that its tile is in the store, in memory and among the remembered URLs.
            let bearer = [("authorization", &*format!("Bearer {SECRET}"))];
            let [.., own] = [(); 3].map(|()| server.send(&method, &target, &bearer, &body));
            assert!(own.header("cache-control").starts_with("private"), "{target}");
            let keyed = server.send(&method, &with(&target, KEY), &[], &body);
            assert_eq!((keyed.status, &keyed.body), (own.status, &own.body), "{target}");
            for link in links(&own) {
                assert!(link.contains(KEY), "{target} has {link}");
                linked += 1;
            }

            let expected = twin.send(&method, &target, &[], &body);
            opened += usize::from(own.status == 200 && expected.status != 200);
            let held = [("if-none-match", own.header("etag"))];
            let held = if own.body == expected.body { &[][..] } else { &held };
            let stranger = server.send(&method, &target, held, &body);
            let as_twin =
                versions.iter().fold(stranger.text(), |text, (own, twins)| text.replace(own, twins));
            assert_eq!((stranger.status, as_twin), (expected.status, expected.text()), "{target}");
            let other = server.send(&method, &with(&target, OTHER), held, &body);
            assert_eq!(other.status, expected.status, "{target}");
            assert!(target.contains("hidden") || !other.text().to_lowercase().contains("hidden"), "{target}");
            server
                .send(&method, &with(&target, "key=wrong"), &[], &body)
                .assert_problem(401, "the key is wrong");
        }
    }
    assert!(opened > 60 && linked > 200, "{opened}, {linked}");
    assert_eq!(server.get(&format!("/search?q=camp&{KEY}")).json()["results"][0]["name"], "Hidden Camp");
    let written =
        [server.get("/metrics").text(), Vec::from_iter(files(&guarded, "store").into_keys()).concat()];
    assert!(
        !written[0].contains("hidden")
            && written[1].contains("hidden-ice")
            && !written.concat().contains("sesame")
    );
}

#[test]
fn the_links_of_documents_work_as_they_are() {
    let server = start(&folder(&[PUBLIC, PRIVATE, PARTNER]), "");
    let follow = |link: &Value| {
        let path = link.as_str().unwrap().replace("http://maps.test", "");
        server.get(&path.replace("{z}/{x}/{y}", "0/0/0").replace("{fontstack}/{range}", "a/0-255")).status
    };
    let set =
        server.get(&format!("/tiles/hidden-ice/region-n90/tilejson.json?resampling=nearest&{KEY}")).json();
    let style = server.get(&format!("/styles/hidden-camp/region-n90/style.json?{KEY}")).json();
    let located = server.get(&format!("/locate?lat=0&lon=0&zoom=3&layer=hidden-ice&{KEY}")).json();
    let links =
        [&set["tiles"][0], &style["sources"]["hidden-camp"]["tiles"][0], &style["glyphs"], &located["url"]];
    assert_eq!(links.map(follow), [200; 4]);
    assert!(
        server
            .get(&format!("/wms?SERVICE=WMS&REQUEST=GetCapabilities&{KEY}"))
            .text()
            .contains(&format!("/wms?{KEY}&amp;\""))
    );
}

#[test]
fn a_reload_adds_and_revokes_keys_and_hides_what_was_cached() {
    let folder = folder(&[PUBLIC, &PRIVATE.replace("private = true", "")]);
    let server = start(&folder, "");
    let statuses = || {
        [TILE, TILE, TILE, &with(TILE, KEY), &with(TILE, KEY), &with(TILE, KEY)]
            .map(|path| server.get(path).status)
    };
    assert_eq!(statuses(), [200, 200, 200, 401, 401, 401]);
    folder.write("mps.toml", [PUBLIC, PRIVATE, PARTNER].concat());
    reload(&server, "mps_reloads_total");
    assert_eq!(statuses(), [404, 404, 404, 200, 200, 200]);
    folder.write("mps.toml", [PUBLIC, PRIVATE, &PARTNER.replace("PARTNER", "UNSET")].concat());
    reload(&server, "mps_reload_failures_total");
    assert_eq!(statuses(), [404, 404, 404, 200, 200, 200]);
    folder.write("mps.toml", [PUBLIC, PRIVATE].concat());
    reload(&server, "mps_reloads_total");
    assert_eq!(statuses(), [404, 404, 404, 401, 401, 401]);
}

#[test]
fn keys_and_private_layers_change_even_when_a_layer_fails_to_open() {
    const BROKEN: &str = "[layers.new]\nsource = 'gone.png'\nprivate = true\n";
    const NEW: &str = "[keys.new]\nsecret = 'new-0123456789abc'\nlayers = ['new', 'open', 'hidden-ice']\n";
    let folder = folder(&[PUBLIC, PRIVATE, PARTNER]);
    let server = start(&folder, "");
    let statuses = || {
        let new = "key=new-0123456789abc";
        [&with(TILE, KEY), &with(TILE, new), "/layers/open", &with("/layers/open", new)]
            .map(|path| server.get(path).status)
    };
    assert_eq!([statuses(), statuses()], [[200, 401, 200, 401]; 2]);
    folder.write("mps.toml", [PUBLIC, "private = true\n", PRIVATE, BROKEN, NEW].concat());
    reload(&server, "mps_reload_failures_total");
    assert_eq!(statuses(), [401, 200, 404, 200]);
    // A layer that is being served as private stays so until the config that opens it to all has opened.
    folder.write("mps.toml", [PUBLIC, &PRIVATE.replace("private = true", ""), BROKEN].concat());
    reload(&server, "mps_reload_failures_total");
    assert_eq!((statuses(), server.get(TILE).status), ([401, 401, 200, 401], 404));
}

#[test]
fn capabilities_that_are_kept_are_those_of_one_key_and_one_config() {
    let folder = folder(&[PUBLIC, PRIVATE, PARTNER]);
    let server = start(&folder, "");
    let lists = |pair: &str| {
        let paths = ["/wmts/WMTSCapabilities.xml", "/wms?REQUEST=GetCapabilities"];
        paths.map(|path| server.get(&with(path, pair)).text().contains("hidden-ice"))
    };
    assert_eq!([KEY, "a=b", OTHER, KEY].map(lists), [[true; 2], [false; 2], [false; 2], [true; 2]]);
    folder.write("mps.toml", [PUBLIC, &PRIVATE.replace("private = true", "")].concat());
    reload(&server, "mps_reloads_total");
    assert_eq!(lists("a=b"), [true; 2]);
}

#[test]
fn a_key_serves_only_the_pages_of_its_origins() {
    let public = PUBLIC.replace("[layers", "cors = ['https://else.test']\n[layers");
    let server = start(&folder(&[&public, PRIVATE, PARTNER, "origins = ['https://Example.org/']"]), "");
    for (headers, status) in [
        (&[][..], 200),
        (&[("origin", "https://example.org")], 200),
        (&[("referer", "https://example.org/maps/ice")], 200),
        (&[("referer", "http://maps.test/?layers=hidden-ice")], 200),
        (&[("origin", "https://example.org.else.test")], 403),
        (&[("origin", "null")], 403),
        (&[("sec-fetch-site", "cross-site")], 403),
    ] {
        assert_eq!(server.send("GET", &with(TILE, KEY), headers, b"").status, status, "{headers:?}");
    }
    let asked = [("origin", "https://example.org"), ("access-control-request-method", "GET")];
    let preflight = server.send("OPTIONS", TILE, &asked, b"");
    assert_eq!(preflight.header("access-control-allow-origin"), "https://example.org");
    assert!(preflight.header("access-control-allow-headers").contains("authorization"));
}

#[test]
fn a_server_with_no_keys_ignores_them_and_one_with_nothing_public_still_answers() {
    let open = start(&folder(&[PUBLIC]), "");
    let reply =
        open.send("GET", "/tiles/open/zone-n90/0/0/0?key=any", &[("authorization", "Bearer any")], b"");
    assert_eq!((reply.status, &reply.header("cache-control")[..6]), (200, "public"));
    let closed = start(&folder(&[PUBLIC, "private = true\n", PRIVATE]), "");
    for (method, target, body) in operations(&closed, "open").into_iter().chain([(
        "GET".into(),
        "/locate?lat=0&lon=0&zoom=1".into(),
        Vec::new(),
    )]) {
        assert!(closed.send(&method, &target, &[], &body).status < 500, "{target}");
    }
}

#[test]
fn no_secret_reaches_the_log_or_a_message() {
    let folder = folder(&[PUBLIC, PRIVATE, PARTNER]);
    let mut command = folder.command(&words("-c mps.toml -l 127.0.0.1:0 --log debug"));
    let mut server = Server::start(command.env("PARTNER", SECRET).stderr(Stdio::piped()));
    for query in [KEY, "KEY=0pen+sesame/0123456789", "a=1&%6bey=sesame?x", "SERVICE=WMS?key=sesame"] {
        server.get(&with(TILE, query));
    }
    server.signal("TERM");
    eventually(|| server.process.try_wait().unwrap().is_some());
    let mut log = String::new();
    server.process.stderr.take().unwrap().read_to_string(&mut log).unwrap();
    assert!(log.matches("key=...").count() == 4 && !log.contains("sesame"), "{log}");

    for (table, phrase) in [
        ("[keys.a]\nsecret = sesame", "line 6"),
        ("[keys.a]\nsecrt = 'sesame'", "unknown field `secrt`"),
        ("[keys]\na = 'sesame'", "a table with a `secret_env`"),
        ("[keys.a]\nsecret_env = 'sesame'", "is empty or not set"),
        ("[keys.a]\nsecret = 'open sesame'", "no space"),
        ("[keys.a]\nlayers = ['open']", "give it one of them"),
        ("[keys.a]\nsecret = 'sesame'\nlayers = ['ice']", "there is no layer \"ice\""),
        ("[keys.a]\nsecret = 'sesame'\nrate = 0", "from 1"),
        ("[keys.a]\nsecret = 'sesame'\n[keys.b]\nsecret = 'sesame'", "give each its own"),
        ("headers = { 'X-Key: sesame' = '' }", "a name has a space"),
        ("headers = { X-Key = 'sesame' }", "is for an http://"),
        ("headers = { X-Key = 'sesame ${TOKEN}' }", "TOKEN is empty or not set"),
        ("headers = 'X-Key: sesame'", "expected a map"),
    ] {
        let output = folder
            .write("mps.toml", [PUBLIC, table].concat())
            .command(&words("check -c mps.toml"))
            .output()
            .unwrap();
        let message = String::from_utf8(output.stderr).unwrap();
        assert!(
            !output.status.success() && message.contains(phrase) && !message.contains("sesame"),
            "{message}"
        );
    }
}

#[test]
fn a_refusal_follows_rfc_6750_and_caches_learn_that_a_key_changes_a_reply() {
    let server = start(&folder(&[PUBLIC, PRIVATE, PARTNER]), "");
    let wrong = server.send("GET", "/layers", &[("authorization", "Bearer wrong")], b"");
    assert_eq!(wrong.status, 401);
    let challenge = wrong.header("www-authenticate");
    assert!(
        challenge.starts_with("Bearer realm=\"") && challenge.contains("error=\"invalid_token\""),
        "{challenge}"
    );
    for path in ["/layers", "/wms?request=GetCapabilities", "/ogc/collections", "/search?q=camp", TILE] {
        assert!(server.get(path).headers("vary").to_lowercase().contains("authorization"), "{path}");
    }
}
