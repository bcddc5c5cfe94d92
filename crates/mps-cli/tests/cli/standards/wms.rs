use image::Rgba;
use proptest::prelude::*;
use proptest::test_runner::{Config, RngSeed, TestRunner};
use serde_json::json;

use super::{assert_xml, serve, square};

/// A later parameter overrules an earlier one.
const MAP: &str = "/wms?SERVICE=WMS&REQUEST=GetMap&VERSION=1.3.0&LAYERS=squares&STYLES=&FORMAT=image/png&WIDTH=40&HEIGHT=20";

#[test]
fn axes_have_the_order_of_the_version_and_the_crs() {
    let server = serve("");
    for view in [
        "CRS=EPSG:4326&BBOX=40,10,60,50",
        "crs=urn:ogc:def:crs:EPSG::4326&bbox=40,10,60,50",
        "Crs=CRS:84&Bbox=10,40,50,60",
        "version=1.1.1&srs=epsg:4326&bbox=10,40,50,60",
        "CRS=WorldCRS84Quad&BBOX=10,40,50,60",
    ] {
        let picture = server.get(&format!("{MAP}&{view}")).picture();
        assert_eq!([picture[(0, 0)], picture[(39, 19)]], [square(59.5, 10.5), square(40.5, 49.5)], "{view}");
    }
}

#[test]
fn each_of_many_worlds_has_its_places_within_half_a_pixel() {
    let server = serve("");
    // A pixel has 2.1°, and the world 171.4 of them.
    let picture = server.get(&format!("{MAP}&CRS=CRS:84&BBOX=-4000,0,4400,10&WIDTH=4000&HEIGHT=1")).picture();
    for (column, _, colour) in picture.enumerate_pixels() {
        let lon = -4000.0 + 2.1 * (f64::from(column) + 0.5);
        let near = [-1.05, 1.05].map(|east| square(5.0, (lon + east + 180.0).rem_euclid(360.0) - 180.0));
        assert!(near.contains(colour), "{column}");
    }
}

#[test]
fn a_box_may_cross_180_in_either_spelling() {
    let server = serve("");
    // In Web Mercator, 170° is at 18,924,313 m, 190° at 21,150,703 m, 15°S at −1,689,200 m and 25°S at −2,875,745 m.
    for view in [
        "CRS=EPSG:4326&BBOX=-25,170,-15,190",
        "CRS=EPSG:4326&BBOX=-25,170,-15,-170",
        "CRS=CRS:84&BBOX=-190,-25,-170,-15",
        "CRS=EPSG:3857&BBOX=18924313,-2875745,21150703,-1689200",
        "CRS=EPSG:3857&BBOX=18924313,-2875745,-18924313,-1689200",
        "CRS=EPSG:3857&BBOX=-21150703,-2875745,-18924313,-1689200",
    ] {
        let picture = server.get(&format!("{MAP}&{view}")).picture();
        let corners = [picture[(19, 0)], picture[(20, 19)]];
        assert_eq!(corners, [square(-15.5, 179.5), square(-24.5, -179.5)], "{view}");
        let line = server.get(&format!("{MAP}&{view}&LAYERS=line&TRANSPARENT=true")).picture();
        let is_drawn = |x| (0..20).any(|y| line[(x, y)][3] > 0);
        assert_eq!([3, 12, 19, 20, 27, 36].map(is_drawn), [false, true, true, true, true, false], "{view}");
    }
}

#[test]
fn the_background_is_white_unless_the_request_says_otherwise() {
    let server = serve("");
    let map = |more| server.get(&format!("{MAP}&LAYERS=Fiji+%26+Tonga&CRS=CRS:84&BBOX=0,0,2,1&{more}"));
    assert_eq!(map("").picture()[(0, 0)], Rgba([255; 4]));
    assert_eq!(map("BGCOLOR=0x102030").picture()[(0, 0)], Rgba([16, 32, 48, 255]));
    assert_eq!(map("TRANSPARENT=TRUE&BGCOLOR=0x102030").picture()[(0, 0)][3], 0);
    assert_eq!(map("FORMAT=image/jpeg&TRANSPARENT=TRUE").body, map("FORMAT=image/jpeg").body);
    assert_eq!(map("FORMAT=image/png;+mode=8bit").header("content-type"), "image/png");
    assert_eq!(map("FORMAT=image/vnd.jpeg-png").header("content-type"), "image/jpeg");
}

#[test]
fn feature_info_reads_the_pixel_under_the_point() {
    let server = serve("");
    let info =
        |more| server.get(&format!("{MAP}&REQUEST=GetFeatureInfo&CRS=CRS:84&BBOX=160,-30,200,-10&{more}"));
    let features = info("QUERY_LAYERS=squares,Fiji+%26+Tonga&I=39&J=0&INFO_FORMAT=application/json").json();
    let properties = json!({ "layer": "squares", "band_1": 1.0, "band_2": 10.0, "band_3": 200.0 });
    let geometry = json!({ "type": "Point", "coordinates": [-160.5, -10.5] });
    let only =
        json!([{ "type": "Feature", "id": "squares", "geometry": geometry, "properties": properties }]);
    assert_eq!(features["features"], only);
    let text = info("VERSION=1.1.1&QUERY_LAYERS=squares&X=0&Y=19").text();
    assert_eq!(text, "squares\n  band_1 = 34\n  band_2 = 11\n  band_3 = 200\n");
    let html = info("QUERY_LAYERS=Fiji+%26+Tonga&I=20&J=10&INFO_FORMAT=text/html").text();
    assert!(html.contains("<caption>Fiji &amp; Tonga</caption>"), "{html}");
    let gml = info("QUERY_LAYERS=squares&I=0&J=19&INFO_FORMAT=application/vnd.ogc.gml").text();
    assert!(gml.contains("<layer>squares</layer>") && gml.contains("<band_1>34</band_1>"), "{gml}");
    assert_xml(&info("QUERY_LAYERS=squares&I=40&J=0"), 400, &["InvalidPoint", "from 0 to 39"]);
    assert_xml(&info("QUERY_LAYERS=line&I=0&J=0&FEATURE_COUNT=0"), 400, &["FEATURE_COUNT"]);
}

#[test]
fn a_faulty_request_gets_the_exception_of_its_version() {
    let server = serve("");
    for (fault, code, phrase) in [
        ("LAYERS=mars", "LayerNotDefined", "the layers are"),
        ("STYLES=fancy", "StyleNotDefined", "default"),
        ("CRS=EPSG:1", "InvalidCRS", "not known"),
        ("CRS=%2Bproj=merc", "InvalidCRS", "an EPSG code"),
        ("VERSION=1.1.1&SRS=AUTO:42001", "InvalidSRS", "AUTO:42001"),
        ("FORMAT=image/gif", "InvalidFormat", "image/png"),
        ("REQUEST=DescribeLayer", "OperationNotSupported", "GetMap"),
        ("VERSION=", "MissingParameterValue", "VERSION"),
        ("SERVICE=WFS", "InvalidParameterValue", "SERVICE"),
        ("WIDTH=4097", "InvalidParameterValue", "from 1 to 4096"),
        ("HEIGHT=0", "InvalidParameterValue", "HEIGHT"),
        ("BBOX=0,0,1", "InvalidParameterValue", "four numbers"),
        ("BBOX=0,1,1,0", "InvalidParameterValue", "lower corner"),
        ("CRS=EPSG:3031&BBOX=1,0,0,1", "InvalidParameterValue", "lower corner"),
        ("BBOX=0,0,NaN,1", "InvalidParameterValue", "4 million km"),
        ("BBOX=0,0,1e-300,1", "InvalidParameterValue", "0.1 mm"),
        ("BGCOLOR=red", "InvalidParameterValue", "0xRRGGBB"),
        ("TRANSPARENT=maybe", "InvalidParameterValue", "TRUE or FALSE"),
    ] {
        let reply = server.get(&format!("{MAP}&CRS=CRS:84&BBOX=0,0,2,1&{fault}"));
        assert_xml(&reply, 400, &[&format!("code=\"{code}\""), phrase]);
        let expected = if fault.contains("1.1.1") { "application/vnd.ogc.se_xml" } else { "text/xml" };
        assert_eq!(reply.header("content-type"), expected);
    }
}

#[test]
fn versions_are_negotiated_and_text_stays_text() {
    let server = serve("");
    let old = ("<WMT_MS_Capabilities version=\"1.1.1\"", r#"SRS="EPSG:4326" minx="-180" miny="-25""#);
    let new = ("<WMS_Capabilities", r#"CRS="EPSG:4326" minx="-25" miny="-180""#);
    for (asked, (root, corner)) in
        [("", new), ("1.0.0", old), ("1.2.0", old), ("1.3.0", new), ("10.0.0", new)]
    {
        let phrases = [root, corner, "<Title>&lt;b&gt;Fiji&lt;/b&gt;<", "A &amp; B \u{fffd}&lt;i&gt;"];
        assert_xml(&server.get(&format!("/wms?request=getcapabilities&version={asked}")), 200, &phrases);
    }
}

#[test]
fn any_box_is_drawn_or_refused() {
    let server = serve("");
    let length = || (-5.0..10.0_f64).prop_map(|exponent| 10_f64.powf(exponent));
    let edge = || {
        (length(), any::<bool>()).prop_map(|(length, is_negative)| if is_negative { -length } else { length })
    };
    let crs = prop::sample::select(vec![
        "CRS:84",
        "EPSG:3857",
        "EPSG:3031",
        "EPSG:32631",
        "zone-n55-w120",
        "world-e000",
    ]);
    let config =
        Config { cases: 150, rng_seed: RngSeed::Fixed(2014), failure_persistence: None, ..Config::default() };
    let outcome =
        TestRunner::new(config).run(&(crs, edge(), edge(), length(), length()), |(crs, x, y, across, up)| {
            let view = format!("CRS={crs}&BBOX={x},{y},{},{}", x + across, y + up);
            let reply = server.get(&format!("{MAP}&LAYERS=squares,line&resampling=cubic&{view}"));
            prop_assert!(
                reply.status == 200 || reply.status == 400 && reply.text().contains("BBOX"),
                "{}",
                reply.text()
            );
            Ok(())
        });
    outcome.unwrap();
}
