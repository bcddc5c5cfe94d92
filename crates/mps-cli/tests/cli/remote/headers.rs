//! A layer's `headers`.

use super::mock::{Mock, Request, range_of, reply};
use crate::files::{RED, words, world};
use crate::support::Server;

fn shown(request: &Request) -> [Option<&str>; 2] {
    ["authorization", "x-api-key"].map(|name| request.header(name))
}

#[test]
fn headers_go_to_their_own_server_and_to_no_other() {
    let folder = world(RED);
    folder.run(&words("render -c mps.toml --layer w --lat 0 --lon 0 -z 9 --size 256x256 -o tile.png"));
    let [picture, tile] = ["w.png", "tile.png"].map(|name| std::fs::read(folder.path().join(name)).unwrap());
    let elsewhere = Mock::new(move |request| match request.header("range") {
        Some(_) if request.target.ends_with(".png") => range_of(&picture, "only", request),
        Some(_) => reply(404, "", b""),
        None => reply(200, "", &tile),
    });
    let other = elsewhere.host.clone();
    let own = Mock::new(move |request| match &*request.target {
        "/set.json" => {
            reply(200, "", format!(r#"{{"tiles": ["http://{other}/{{z}}/{{x}}/{{y}}"]}}"#).as_bytes())
        }
        path if path.starts_with("/moved") => reply(307, &format!("Location: http://{other}{path}\r\n"), b""),
        path => reply(302, &format!("Location: /moved{path}\r\n"), b""),
    });
    for path in ["{z}/{x}/{y}", "w.png", "set.json"] {
        let headers = "{ Authorization = 'Bearer ${TOKEN}', X-Api-Key = '${TOKEN}-2' }";
        folder.write(
            "own.toml",
            format!(
                "[server]\nbuiltin = false\n[layers.w]\nsource = 'http://{}/{path}'\nheaders = {headers}",
                own.host
            ),
        );
        let server =
            Server::start(folder.command(&words("-c own.toml -l 127.0.0.1:0")).env("TOKEN", "sesame"));
        assert_eq!(
            server.get("/tiles/w/WebMercatorQuad/3/3/3.png").picture().get_pixel(9, 9).0,
            RED,
            "{path}"
        );
        let (to_own, to_other) = (own.requests(), elsewhere.requests());
        assert!(
            !to_own.is_empty()
                && to_own.iter().all(|it| shown(it) == [Some("Bearer sesame"), Some("sesame-2")]),
            "{path}"
        );
        assert!(!to_other.is_empty() && to_other.iter().all(|it| shown(it) == [None, None]), "{path}");
    }
}
