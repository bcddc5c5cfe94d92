use super::{assert_xml, serve};

const TILE: &str = "/wmts?service=WMTS&request=GetTile&version=1.0.0&layer=squares&style=default&format=image/png\
    &TileMatrixSet=zone-n55-w120&TileMatrix=3&TileRow=4&TileCol=2";

#[test]
fn every_protocol_shares_one_tile_and_its_cache_entry() {
    let server = serve("");
    let tile = server.get("/tiles/squares/zone-n55-w120/3/2/4.png");
    assert_eq!(tile.header("x-cache"), "miss");
    for path in [
        TILE,
        "/wmts/squares/default/zone-n55-w120/3/4/2.png",
        "/ogc/collections/squares/map/tiles/zone-n55-w120/3/4/2?f=png",
    ] {
        let same = server.get(path);
        assert_eq!((same.header("x-cache"), &same.body), ("hit", &tile.body), "{path}");
    }
}

#[test]
fn the_main_document_lists_the_grids_and_the_polar_frames() {
    let server = serve("");
    let main = server.get("/wmts/WMTSCapabilities.xml");
    let sets = ["WebMercatorQuad", "UTM60WGS84Quad", "region-n90", "region-s90", "zone-n90", "zone-s90"];
    let sets = sets.map(|set| format!("<ows:Identifier>{set}</ows:Identifier>"));
    assert_xml(&main, 200, &sets.each_ref().map(String::as_str));
    assert_eq!(main.text().matches("<ows:SupportedCRS>").count(), 6 + 60 + 4);
    // EPSG:3035 has its northing first.
    let phrases = ["<TopLeftCorner>5500000.0 2000000.0<", "/wmts/Fiji%20%26%20Tonga/", "B \u{fffd}&lt;i&gt;"];
    assert_xml(&main, 200, &phrases);
    assert_eq!(
        server.get("/wmts?SERVICE=WMTS&REQUEST=GetCapabilities&AcceptVersions=2.0.0,1.0.0").body,
        main.body
    );
}

#[test]
fn a_frame_with_no_code_is_named_by_its_proj_string() {
    let server = serve("");
    let frame = server.get("/frames/cell-n52-w107").json();
    let proj = frame["proj"].as_str().unwrap();
    let phrases = [format!("<ows:SupportedCRS>{proj}<"), format!("<ows:BoundingBox crs=\"{proj}\">")];
    assert_xml(
        &server.get("/wmts/cell-n52-w107/WMTSCapabilities.xml"),
        200,
        &phrases.each_ref().map(String::as_str),
    );
    assert_xml(&server.get("/wmts/belarus/WMTSCapabilities.xml"), 404, &["no PROJ string"]);
}

#[test]
fn an_exception_points_at_its_parameter() {
    let server = serve("");
    for (fault, code, locator) in [
        ("layer=mars", "InvalidParameterValue", "LAYER"),
        ("layer=", "MissingParameterValue", "LAYER"),
        ("style=fancy", "InvalidParameterValue", "STYLE"),
        ("format=image/gif", "InvalidParameterValue", "FORMAT"),
        ("version=2.0.0", "InvalidParameterValue", "VERSION"),
        ("request=GetMap", "InvalidParameterValue", "REQUEST"),
        ("TileMatrixSet=zone-n56", "InvalidParameterValue", "TILEMATRIXSET"),
        ("TileMatrix=25", "InvalidParameterValue", "TILEMATRIX"),
        ("TileRow=x", "InvalidParameterValue", "TILEROW"),
        ("TileRow=8", "TileOutOfRange", "TILEROW"),
        ("TileCol=-1", "TileOutOfRange", "TILECOL"),
        ("request=GetFeatureInfo&i=0&j=256", "PointIJOutOfRange", "J"),
        ("request=GetCapabilities&AcceptVersions=2.0.0", "VersionNegotiationFailed", "ACCEPTVERSIONS"),
    ] {
        let exception = format!("exceptionCode=\"{code}\" locator=\"{locator}\"");
        assert_xml(&server.get(&format!("{TILE}&{fault}")), 400, &[&exception]);
    }
    assert_xml(&server.get("/wmts/squares/default/zone-n90/3/8/2.png"), 404, &["TileOutOfRange"]);
    assert_xml(&server.get("/wmts/%FF/default/zone-n90/3/4/2.png"), 400, &["UTF-8"]);
}

#[test]
fn feature_info_reads_a_pixel_of_a_tile() {
    // The last pixel of the western half of the world is just off the south pole, at the prime meridian.
    let pixel =
        "request=GetFeatureInfo&TileMatrixSet=WorldCRS84Quad&TileMatrix=0&TileRow=0&TileCol=0&i=255&j=255";
    let text = serve("").get(&format!("{TILE}&{pixel}")).text();
    assert_eq!(text, "squares\n  band_1 = 17\n  band_2 = 17\n  band_3 = 200\n");
}
