use serde_json::{Value, json};

use super::{serve, square};
use crate::support::Server;

/// The path of the first link whose relation ends in a word.
#[track_caller]
fn link(server: &Server, document: &Value, relation: &str) -> Option<String> {
    let mut links = document["links"].as_array().unwrap().iter();
    let link = links.find(|link| link["rel"].as_str().unwrap().ends_with(relation))?;
    Some(link["href"].as_str().unwrap().strip_prefix(&server.url).unwrap().into())
}

#[test]
fn links_lead_from_the_landing_page_to_a_tile() {
    let server = serve("");
    let follow = |document: &Value, relation| server.get(&link(&server, document, relation).unwrap()).json();
    let landing = server.get("/ogc/").json();
    assert_eq!(follow(&landing, "conformance")["conformsTo"].as_array().unwrap().len(), 10);
    assert_eq!(follow(&landing, "service-desc")["info"]["title"], "mps");
    let collections = &follow(&landing, "data")["collections"];
    assert_eq!(
        follow(&collections[1], "self")["extent"]["spatial"]["bbox"],
        json!([[170.0, -25.0, -170.0, -15.0]])
    );

    let set = follow(&follow(&collections[0], "tilesets-map")["tilesets"][1], "self");
    assert_eq!(set["tileMatrixSetURI"], "http://www.opengis.net/def/tilematrixset/OGC/1.0/WorldCRS84Quad");
    assert_eq!((&set["dataType"], &set["crs"]), (&json!("map"), &follow(&set, "tiling-scheme")["crs"]));
    let template = link(&server, &set, "item").unwrap();
    let tile = server
        .get(&template.replace("{tileMatrix}", "1").replace("{tileRow}", "1").replace("{tileCol}", "2"));
    assert_eq!(tile.picture()[(0, 255)], square(-89.9, 0.1));
}

#[test]
fn accept_chooses_the_format_where_f_does_not() {
    let (server, tile) = (serve(""), "/ogc/collections/squares/map/tiles/WebMercatorQuad/0/0/0");
    for (accept, expected) in [
        ("*/*", "image/jpeg"),
        ("image/png", "image/png"),
        ("image/png;q=0.5, image/webp", "image/webp"),
        ("image/*, image/jpeg; q=0", "image/png"),
    ] {
        let reply = server.send("GET", tile, &[("accept", accept)], b"");
        assert_eq!((reply.header("content-type"), reply.header("vary")), (expected, "accept"), "{accept}");
    }
    let reply = server.send("GET", &format!("{tile}?f=webp"), &[("accept", "image/png")], b"");
    assert_eq!((reply.header("content-type"), reply.header("vary")), ("image/webp", ""));
    server.get(&format!("{tile}?f=gif")).assert_problem(400, "image/png");
    server.get(&format!("{tile}1")).assert_problem(404, "outside the grid");
}

#[test]
fn tile_matrix_sets_come_a_page_at_a_time() {
    let server = serve("");
    let page = |query: &str| server.get(&format!("/ogc/tileMatrixSets?{query}")).json();
    let (first, both) = (page("limit=70"), page("limit=140"));
    let second = server.get(&link(&server, &first, "next").unwrap()).json();
    let sets = |page: &Value| page["tileMatrixSets"].as_array().unwrap().clone();
    assert_eq!([sets(&first), sets(&second)].concat(), sets(&both));
    assert_eq!(link(&server, &second, "prev"), link(&server, &first, "self"));

    let total = first["numberMatched"].as_u64().unwrap();
    let last = page(&format!("offset={}", total - 3));
    assert_eq!((&last["numberReturned"], link(&server, &last, "next")), (&json!(3), None));
    assert_eq!(sets(&page(&format!("offset={}", total - 50_646)))[0]["id"].as_str().unwrap()[..6], *"world-");
    assert_eq!(page(&format!("offset={}", usize::MAX))["numberReturned"], 0);
}

#[test]
fn a_crs_with_no_code_is_projjson_and_a_composite_has_none() {
    let server = serve("");
    for path in ["/ogc/tileMatrixSets", "/ogc/collections/squares,line/map/tiles"] {
        assert_eq!(server.get(&format!("{path}/zone-n90")).json()["crs"]["wkt"]["type"], "ProjectedCRS");
        server.get(&format!("{path}/belarus")).assert_problem(404, "no PROJ string");
    }
}
