//! A layer's version, and how long it lets clients keep tiles.

use crate::files::{BLUE, RED, reload, words, world};
use crate::support::Server;

fn version(server: &Server, layer: &str) -> String {
    server.get(&format!("/layers/{layer}")).json()["version"].as_str().unwrap().into()
}

/// That of a tile, which is the same whether it is drawn, found in the cache, or found by its URL.
fn cache_control(server: &Server, layers: &str, version: &str) -> String {
    let path = format!("/tiles/{layers}/zone-n90/1/0/0?v={version}");
    let replies = [(); 3].map(|()| server.get(&path).header("cache-control").to_owned());
    assert!(replies.iter().all(|reply| *reply == replies[0]), "{replies:?}");
    replies[0].clone()
}

#[test]
fn only_the_current_version_is_immutable_and_only_a_change_makes_another() {
    let folder = world(RED);
    folder.world("other.png", RED);
    let server = folder.serve(&words("-c mps.toml other.png"));
    let (first, other) = (version(&server, "w"), version(&server, "other"));
    assert!(cache_control(&server, "w,other", &format!("{first}-{other}")).ends_with("immutable"));

    folder.world("w.png", BLUE);
    reload(&server, "mps_reloads_total");
    let second = version(&server, "w");
    assert_eq!(cache_control(&server, "w", &first), "public, max-age=0, s-maxage=86400");
    assert!(cache_control(&server, "w", &second).ends_with("immutable"));
    let style = server.get("/styles/w/zone-n90/style.json").json();
    assert!(style["sources"]["w"]["tiles"][0].as_str().unwrap().ends_with(&format!("?v={second}")));

    folder.write("mps.toml", "layers.w = { source = 'w.png', opacity = 0.5 }");
    reload(&server, "mps_reloads_total");
    assert!(![first, second].contains(&version(&server, "w")));
    assert_eq!(version(&server, "other"), other);
}
