//! TileJSON, OpenAPI, and the links in every kind of document.

use std::collections::HashSet;

use serde_json::json;

use super::serve;

#[test]
fn tilejson_describes_web_mercator_in_the_standard_keys() {
    let server = serve("");
    let world = server.get("/tiles/squares/WebMercatorQuad/tilejson.json").json();
    let version =
        |layer: &str| server.get(&format!("/layers/{layer}")).json()["version"].as_str().unwrap().to_owned();
    assert_eq!(
        world["tiles"],
        json!([format!(
            "{}/tiles/squares/WebMercatorQuad/{{z}}/{{x}}/{{y}}?v={}",
            server.url,
            version("squares")
        )])
    );
    assert_eq!(world["bounds"], json!([-180.0, -85.051_128_779_806_59, 180.0, 85.051_128_779_806_59]));
    assert_eq!((&world["tilejson"], &world["maxzoom"]), (&json!("3.0.0"), &json!(0)));
    assert_eq!((world.get("crs"), world.get("grid")), (None, None));

    let query = "format=webp&scale=2&resampling=nearest&other=1";
    let fiji = server.get(&format!("/tiles/Fiji%20&%20Tonga/WebMercatorQuad/tilejson.json?{query}")).json();
    let template = "/tiles/Fiji%20%26%20Tonga/WebMercatorQuad/{z}/{x}/{y}@2x.webp?resampling=nearest";
    assert_eq!(fiji["tiles"][0], format!("{}{template}&v={}", server.url, version("Fiji%20&%20Tonga")));
    assert_eq!(fiji["bounds"], json!([-180.0, -25.0, 180.0, -15.0]));
    assert_eq!(fiji["attribution"], "A &amp; B \u{1}&lt;i&gt;");
    server.get("/tiles/squares/zone-n90/tilejson.json?colormap=plaid").assert_problem(400, "colormap");
}

#[test]
fn tilejson_adds_the_crs_and_the_grid_of_any_other_frame() {
    let server = serve("");
    let tilejson = |frame| server.get(&format!("/tiles/squares/{frame}/tilejson.json")).json();
    let (cell, frame) = (tilejson("cell-n52-w107"), server.get("/frames/cell-n52-w107").json());
    assert_eq!((&cell["crs"], &cell["grid"]), (&frame["proj"], &frame["grid"]));
    assert_eq!(cell["center"], json!([-106.5, 52.5, 0]));
    let utm = tilejson("UTM31WGS84Quad");
    assert_eq!(
        (&utm["crs"], &utm["minzoom"]),
        (&json!("http://www.opengis.net/def/crs/EPSG/0/32631"), &json!(1))
    );
    assert_eq!(tilejson("belarus").get("crs"), None);
}

#[test]
fn every_operation_has_its_own_id_and_its_place_in_the_docs() {
    let server = serve("");
    let (document, page) = (server.get("/openapi.json").json(), server.get("/docs").text());
    let operations =
        document["paths"].as_object().unwrap().values().flat_map(|path| path.as_object().unwrap().values());
    let mut ids = HashSet::new();
    for id in operations.map(|operation| operation["operationId"].as_str().unwrap()) {
        assert!(ids.insert(id), "{id} names two operations");
        assert!(page.contains(&format!("<article id=\"{id}\">")), "/docs lacks {id}");
    }
    assert!(ids.contains("tiles_by_address") && ids.contains("wms_key_value"));
    for reference in document.to_string().split("\"$ref\":\"#").skip(1) {
        let pointer = reference.split('"').next().unwrap();
        assert!(document.pointer(pointer).is_some(), "{pointer} leads nowhere");
    }
}

const WITH_LINKS: [(&str, &str); 9] = [
    ("/tiles/squares/zone-n90/tilejson.json", "/tiles/squares/zone-n90/{z}"),
    ("/wmts/zone-n90/WMTSCapabilities.xml", "/wmts/squares/{Style}"),
    ("/wmts?request=GetCapabilities", "/wmts?"),
    ("/wms?request=GetCapabilities", "/wms?"),
    ("/ogc", "/ogc/collections"),
    ("/ogc/collections", "/ogc/collections/squares/map/tiles"),
    ("/ogc/collections/squares", "/ogc/collections/squares/map/tiles"),
    ("/ogc/tileMatrixSets?limit=1", "/ogc/tileMatrixSets/WebMercatorQuad"),
    ("/openapi.json", "\""),
];

#[test]
fn links_start_with_the_public_url_whether_the_proxy_strips_its_path_or_not() {
    // Two of these are also the first parts of routes.
    for prefix in ["/geo/v1", "/tiles", "/map"] {
        let server = serve(&format!("public_url = \"https://example.org{prefix}/\""));
        for (path, link) in WITH_LINKS {
            let text = server.get(path).text();
            assert!(text.contains(&format!("\"https://example.org{prefix}{link}")), "{path} lacks {link}");
            assert!(!text.contains("127.0.0.1"), "{path}");
            assert!(server.get(&format!("{prefix}{path}")).text() == text, "{prefix}{path} differs");
        }
    }
}

#[test]
fn links_follow_the_host_where_there_is_no_public_url() {
    let server = serve("");
    for (path, link) in WITH_LINKS {
        let reply =
            server.send("GET", path, &[("host", "example.org:8443"), ("x-forwarded-proto", "https")], b"");
        assert!(reply.text().contains(&format!("\"https://example.org:8443{link}")), "{path} lacks {link}");
    }
}
