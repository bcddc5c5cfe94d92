use std::io::{Read, Write};
use std::net::{TcpListener, TcpStream};

use serde_json::Value;

use crate::support::{Folder, Server};

#[test]
fn locate_takes_negative_numbers() {
    let folder = Folder::new();
    assert!(folder.run(&["locate", "52.13", "-106.67", "--zoom", "10"]).contains("2111111113"));
    let located: Value =
        serde_json::from_str(&folder.run(&["locate", "-0.5", "-0.5", "--zoom", "9", "--json"])).unwrap();
    assert_eq!(located["frame"], "cell-s01-w001");
    folder.refuses(&["locate", "-106.67", "52.13", "--zoom", "10"], &["lat", "-90 to 90"]);
}

#[test]
fn render_draws_the_users_file_and_never_over_it() {
    let folder = Folder::new();
    folder.world("green.png", [0, 200, 0, 255]);
    let render =
        ["render", "green.png", "--lat", "-76", "--lon", "-70", "--zoom", "6.5", "--size", "600x40", "-o"];
    folder.run(&[&render[..], &["map.png"]].concat());
    let map = image::open(folder.path().join("map.png")).unwrap().into_rgba8();
    assert!(map.dimensions() == (600, 40) && map.pixels().all(|pixel| pixel.0 == [0, 200, 0, 255]));
    folder.refuses(&[&render[..], &["./green.png"]].concat(), &["is a source"]);
    folder.refuses(&[&render[..], &["map.gif"]].concat(), &["png, jpg or webp"]);
}

#[test]
fn a_file_that_cannot_be_served_is_named_with_the_cure() {
    let folder = Folder::new();
    folder
        .world("a/sea.png", [0; 4])
        .world("b/sea.png", [0; 4])
        .write("notes.png", "hello")
        .write("mps.toml", "");
    image::RgbImage::new(40, 30).save(folder.path().join("photo.png")).unwrap();
    folder.refuses(&["check", "gone.jpg"], &["gone.jpg", "does not exist"]);
    folder.refuses(&["check", "notes.png"], &["notes.png", "JPEG"]);
    folder.refuses(&["check", "photo.png"], &["photo.png", "40×30", "--bounds"]);
    folder.refuses(&["check", "a"], &["directory"]);
    folder.refuses(&["check", "a/*.tif"], &["matches no file"]);
    folder.refuses(&["check", "a/sea.png", "b/sea.png"], &["two layers", "sea"]);
    folder.refuses(&["check", "a/sea.png", "--max-picture", "1KB"], &["sea.png", "limit", "--max-picture"]);
    folder.refuses(&["check", "mps.toml"], &["--config mps.toml"]);
    assert!(folder.run(&["check", "photo.png", "--bounds", "-10,40,30,70"]).contains("-10,40,30,70"));
}

#[test]
fn a_port_in_use_is_named_with_the_cure() {
    let taken = TcpListener::bind("127.0.0.1:0").unwrap();
    let address = taken.local_addr().unwrap().to_string();
    Folder::new().refuses(&["--listen", &address], &[&address, "in use", "--listen"]);
}

#[test]
fn completions_know_the_flags() {
    assert!(Folder::new().run(&["completions", "bash"]).contains("--cache-memory"));
}

#[test]
fn sigterm_lets_a_request_in_flight_finish() {
    let mut server = Server::builtin();
    let body = r#"{"type": "LineString", "coordinates": [[0, 0], [1, 0]]}"#;
    let mut client = TcpStream::connect(server.url.strip_prefix("http://").unwrap()).unwrap();
    write!(
        client,
        "POST /measure HTTP/1.1\r\nHost: a\r\nExpect: 100-continue\r\nContent-Length: {}\r\n\r\n",
        body.len()
    )
    .unwrap();
    // The interim reply shows that the handler has started.
    client.read_exact(&mut [0; "HTTP/1.1 100 Continue\r\n\r\n".len()]).unwrap();
    server.signal("TERM");
    let mut reply = String::new();
    client.write_all(body.as_bytes()).and_then(|()| client.read_to_string(&mut reply)).unwrap();
    assert!(reply.starts_with("HTTP/1.1 200") && reply.contains("111319.49"), "{reply}");
    assert!(server.process.wait().unwrap().success());
}

#[test]
fn a_key_in_a_template_does_not_name_its_layer() {
    let upstream = Server::builtin();
    let server = Folder::new().serve(&[&format!("{}/SECRET/{{z}}/{{x}}/{{y}}.png", upstream.url)]);
    let layers = server.get("/layers").text();
    assert!(layers.contains(r#""name":"127.0.0.1""#) && !layers.contains("SECRET"), "{layers}");
}

#[test]
fn check_says_what_it_understood() {
    let said = Folder::new().world("sea.png", [0; 4]).run(&["check", "sea.png"]);
    assert!(said.contains("sea.png") && said.contains("64×32"), "{said}");
}

#[test]
fn check_lists_the_users_layers_first_and_the_built_in_ones_in_a_line() {
    let said = Folder::new().world("sea.png", [0; 4]).run(&["check", "sea.png"]);
    let listed = Vec::from_iter(said.lines().filter(|line| line.starts_with("  ")));
    assert!(
        matches!(listed[..], [own, rest] if own.starts_with("  sea  ") && rest.contains("21 built-in layers")),
        "{said}"
    );
}

#[test]
fn schema_describes_the_keys_of_a_config() {
    let schema: serde_json::Value = serde_json::from_str(&Folder::new().run(&["schema"])).unwrap();
    let layer = &schema["properties"]["layers"]["additionalProperties"];
    assert_eq!(
        (&layer["required"][0], &layer["properties"]["quality"]["maximum"]),
        (&"source".into(), &100.0.into())
    );
    assert_eq!(schema["properties"]["cache"]["properties"]["memory"]["default"], "512MiB");
}
