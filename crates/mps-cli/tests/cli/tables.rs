//! Files of features as people save them, and their colours and labels. tests/features holds each format to GDAL.

use serde_json::{Value, json};

use crate::files::words;
use crate::support::{Folder, Server, assert_near};

fn at_tromso(server: &Server, layer: &str) -> Value {
    let found = server.get(&format!("/layers/{layer}/features?lat=69.65&lon=18.95&zoom=12")).json();
    assert_eq!(found["features"].as_array().map(Vec::len), Some(1), "{layer}: {found}");
    found["features"][0]["properties"].clone()
}

#[test]
fn a_table_reads_the_same_however_it_is_saved() {
    let clean = "name,lat,lon,rain,zip\nTromsø,69.65,18.95,1.5,09008\nOslo,59.9,10.75,2,00150\n";
    let excel = "Towns of Norway;;;;\r\n;;;;\r\nname;Latitude;LNG;rain;zip\r\n\r\nTromsø;69,65;18,95;1,5;09008\r\nOslo;59,9;10,75;2;00150\r\n;;;;\r\n";
    let typed = "name\tLat (°)\tLong (°)\train\tzip\nTromsø\t69°39′N\t18 57 0 E\t1.5\t09008\nNowhere\t-999\t-999\tNA\t\nLost\t\t\t\t\nOslo\t59.9\t10.75\t2\t1\n";
    let files: [(&str, Vec<u8>); 6] = [
        ("clean.csv", clean.into()),
        ("excel.CSV", excel.chars().map(|letter| letter as u8).collect()),
        ("wide.txt", format!("\u{feff}{}", clean.replace("lat,lon", "Y,X")).encode_utf16().flat_map(u16::to_le_bytes).collect()),
        ("typed.tsv", typed.into()),
        ("wkt.csv", "WKT,name,rain,zip\nPOINT Z (18.95 69.65 9),Tromsø,1.5,09008\n\"LINESTRING (1 2, 3\",Cut,,\n".into()),
        ("lines.json", br#"{"type": "Feature", "properties": {"name": "NaN \" NaN", "rain": NaN}, "geometry": {"type": "Point", "coordinates": [0, 0]}}
            {"type": "Feature", "properties": {"name": "Troms\u00f8", "rain": 1.5, "zip": "09008"}, "geometry": {"type": "Point", "coordinates": [18.95, 69.65]}}"#.into()),
    ];
    let folder = Folder::new();
    files.iter().for_each(|(name, bytes)| _ = folder.write(name, bytes));
    let server = folder.serve(&files.each_ref().map(|(name, _)| *name));
    for (name, _) in &files {
        let found = at_tromso(&server, name.split('.').next().unwrap());
        assert_eq!(
            [&found["name"], &found["rain"], &found["zip"]],
            [&json!("Tromsø"), &json!(1.5), &json!("09008")],
            "{name}"
        );
    }
    assert_eq!(
        server.get("/layers/lines/features?lat=0&lon=0&zoom=9").json()["features"][0]["properties"]["name"],
        "NaN \" NaN"
    );
    let log = String::from_utf8(folder.command(&words("check typed.tsv")).output().unwrap().stderr).unwrap();
    assert!(log.contains("no place in 2 of its 4 rows"), "{log}");
}

#[test]
fn the_coordinates_tell_a_decimal_mark_from_one_of_thousands() {
    let folder = Folder::new();
    folder.write("comma.csv", "lat;lon;a;b;c\n°;°;m;m;m\n69,65;18,95;1.234;1 234,5;1.5\n;;total;;\n");
    folder.write("point.csv", "lat,lon,a,b,c\n69.65,18.95,\"1,234\",\"1,234.5\",\"1,5\"\n");
    let server = folder.serve(&["comma.csv", "point.csv"]);
    for (layer, doubtful) in [("comma", "1.5"), ("point", "1,5")] {
        let found = at_tromso(&server, layer);
        assert_eq!([&found["a"], &found["b"], &found["c"]], [&json!(1234), &json!(1234.5), &json!(doubtful)]);
    }
}

#[test]
fn what_is_ambiguous_is_refused_with_its_cause() {
    let folder = Folder::new();
    for (text, phrases) in [
        ("x,y\n385000,6672000\n", ["look projected", "`crs`"]),
        ("lat,lon\n139.7,35.7\n135.5,34.7\n", ["swapped", "feature 1"]),
        ("town,street\nOslo,Storgata\n", ["\"street\"", "lat and lon"]),
        ("lat,lon\n69,65,18,95\n", ["no row with a place", "60.17"]),
        (
            "<kml><Placemark><Point><coordinates>18,95,69,65</coordinates></Point></Placemark></kml>",
            ["18,95,69,65", "longitude,latitude"],
        ),
        ("<gpx><wpt lat='1' lon='2'>", ["cut off", "<wpt>"]),
    ] {
        folder.write("file.csv", text).refuses(&words("check file.csv"), &phrases);
    }
}

#[test]
fn no_xml_entity_is_resolved() {
    let folder = Folder::new();
    let kml = r#"<?xml version="1.0"?><!DOCTYPE kml [<!ENTITY own SYSTEM "own.txt">]>
        <kml><Placemark><name>&own; &amp; &#248;</name><Point><coordinates>18.95, 69.65</coordinates></Point></Placemark></kml>"#;
    folder.write("own.txt", "private").write("pin.kml", kml);
    assert_eq!(at_tromso(&folder.serve(&["pin.kml"]), "pin")["name"], "&own; & ø");
}

#[test]
fn a_zip_that_says_it_inflates_past_the_limit_is_refused_unread() {
    // One stored member with no data, whose directory entry gives it 1 GiB.
    let entry = [20, 0, 0, 0, 0, 0, 0, 0, 33, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 64, 5, 0, 0, 0];
    let directory = [b"PK\x01\x02\x14\0", &entry[..], &[0; 14], b"a.csv"].concat();
    let end = [&b"PK\x05\x06\0\0\0\0\x01\0\x01\0"[..], &[directory.len() as u8, 0, 0, 0, 35, 0, 0, 0, 0, 0]]
        .concat();
    let zip = [b"PK\x03\x04", &entry[..], b"a.csv", &directory, &end].concat();
    Folder::new().write("big.zip", zip).refuses(&words("check big.zip"), &["big.zip", "256 MiB"]);
}

const FIELDS: &str = "wkt;Name;yield;crop
POLYGON ((10 50, 11 50, 11 51, 10 51, 10 50));Große Wiese;0;rye
POLYGON ((11 50, 12 50, 12 51, 11 51, 11 50));Acker;5;oats
POLYGON ((12 50, 13 50, 13 51, 12 51, 12 50));Brache;;rye
POLYGON ((13 50, 14 50, 14 51, 13 51, 13 50));Hang;10;";

#[test]
fn a_property_gives_colours_a_legend_labels_and_names_to_search() {
    let folder = Folder::new();
    let layer = |name: &str, keys: &str| {
        format!("[layers.{name}]\nsource = 'fields.csv'\nfill_opacity = 1\n{keys}\n")
    };
    let config = [
        layer("ramp", "color_by = 'yield'\ncolormap = [[0, 'black'], [10, 'RebeccaPurple']]"),
        layer("kinds", "color_by = 'crop'"),
        layer("named", "label = 'name'\nfill = 'white'"),
    ];
    let server = folder.write("fields.csv", FIELDS).serve_config(&config.concat());
    let view = |layer: &str, lon: f64| {
        server.get(&format!("/map/{layer}.png?lat=50.5&lon={lon}&zoom=9&width=100&height=60")).picture()
    };
    let colours = |layer: &str| [10.5, 11.5, 12.5, 13.5].map(|lon| view(layer, lon).get_pixel(50, 30).0);
    let grey = [190, 190, 190, 255];
    assert_eq!(colours("ramp"), [[0, 0, 0, 255], [51, 26, 77, 255], grey, [102, 51, 153, 255]]);

    let (legend, [rye, oats, again, none]) =
        (&server.get("/layers/kinds").json()["legend"], colours("kinds"));
    assert_eq!((&legend["label"], &legend["names"]), (&json!("crop"), &json!(["oats", "rye"])));
    assert!(
        legend["stops"][0]["color"]
            .as_str()
            .unwrap()
            .starts_with(&format!("#{:02x}{:02x}{:02x}", oats[0], oats[1], oats[2]))
    );
    assert!(rye == again && rye != oats && none == grey);

    assert!(view("named", 11.5).pixels().filter(|pixel| pixel.0[0] < 100).count() > 20);
    let found = &server.get("/search?q=WIESE").json()["results"][0];
    assert_eq!((&found["name"], &found["kind"]), (&json!("Große Wiese"), &json!("named")));
    assert_near(&found["lon"], 10.5, 1e-9);

    folder
        .write("bad.toml", layer("it", "label = 'title'"))
        .refuses(&words("check -c bad.toml"), &["`label`", "\"yield\""]);
}
