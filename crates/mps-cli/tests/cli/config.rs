use crate::support::{Folder, Server};

const RED: [u8; 4] = [255, 0, 0, 255];

#[test]
fn a_fault_is_told_with_the_file_the_line_and_the_cure() {
    let folder = Folder::new();
    folder.world("a.png", RED);
    for (text, line, cure) in [
        ("[server]\nlisen = \"x\"", 2, "`listen`"),
        ("[sever]", 1, "`server`"),
        ("[server]\n\nlisten = \"127.0.0.1\"", 3, "HOST:PORT"),
        ("[server]\npublic_url = \"maps.example.org\"", 2, "https://"),
        ("[server]\ncors = [\"example.org\"]", 2, "https://"),
        ("[cache]\nmemory = \"lots\"", 2, "512MiB"),
        ("[cache]\nmax_age = -1", 2, "1d"),
        ("[layers.a]\nsource = \"a.png\"\nquality = 0", 3, "1 to 100"),
        ("[layers.a]\nsource = \"a.png\"\nresampling = \"sinc\"", 3, "bilinear"),
        ("[layers.a]\nsource = \"a.png\"\nbounds = [0, 50, 10, 40]", 3, "south"),
        ("[layers.a]\nsource = \"a.png\"\nbackground = \"bleu\"", 3, "#rrggbb"),
        ("[layers.a]\nsource = \"a.png\"\ncolormap = [[2, \"#000\"], [1, \"#fff\"]]", 3, "greater"),
        ("[layers.a]\nsource = \"a.png\"\nqualty = 80", 3, "did you mean `quality`?"),
        ("\n[layers.a]\ntitle = \"A\"", 2, "source"),
        ("\n\n[layers.a]\nsource = \"b.png\"", 3, "b.png does not exist"),
        ("[layers.\"a/b\"]\nsource = \"a.png\"", 1, "rename"),
        ("[layers.a]\nsource = \"a.p", 2, "string"),
        ("[frames.a]\nproj = \"+proj=nonesuch\"", 2, "nonesuch"),
        ("[frames.a]", 1, "exactly one"),
        ("[frames.zone-n90]\nproj = \"EPSG:3413\"", 1, "built-in"),
    ] {
        folder
            .write("bad.toml", text)
            .refuses(&["check", "--config", "bad.toml"], &[&format!("bad.toml, line {line}:"), cure]);
    }
    folder.refuses(&["check", "--config", "gone.toml"], &["gone.toml", "does not exist"]);
}

#[test]
fn a_config_as_windows_saves_it_reads_the_same_with_paths_relative_to_it() {
    let folder = Folder::new();
    let text = "\u{feff}[server]\r\nbuiltin = false\r\n[layers.\"zé\"]\r\nsource = \"é.png\"\r\n[layers.a]\r\nsource = \"é.png\"\r\n";
    folder.world("maps/é.png", RED);
    for bytes in [text.into(), Vec::from_iter(text.encode_utf16().flat_map(u16::to_le_bytes))] {
        let listed = folder.write("maps/mps.toml", bytes).run(&["check", "--config", "maps/mps.toml"]);
        assert_eq!(
            Vec::from_iter(
                listed
                    .lines()
                    .filter(|line| line.starts_with(' '))
                    .filter_map(|line| line.split_whitespace().next())
            ),
            ["zé", "a"]
        );
    }
}

#[test]
fn lines_may_end_in_any_of_the_three_ways() {
    let folder = Folder::new();
    folder.world("a.png", RED);
    for end in ["\n", "\r\n", "\r"] {
        let config =
            |quality| ["[server]", "builtin = false", "[layers.a]", quality, "source = 'a.png'"].join(end);
        folder.write("mps.toml", config("quality = 80")).run(&["check", "--config", "mps.toml"]);
        folder
            .write("mps.toml", config("quality = 0"))
            .refuses(&["check", "--config", "mps.toml"], &["mps.toml, line 4:", "\n    quality = 0\n"]);
    }
}

#[test]
fn a_command_after_a_flag_is_not_taken_for_a_file() {
    Folder::new().write("mps.toml", "").refuses(&["-c", "mps.toml", "check"], &["is a command", "mps check"]);
}

#[test]
fn a_key_for_another_kind_of_layer_gets_a_warning() {
    let folder = Folder::new();
    folder.world("a.png", RED).write("b.json", r#"{"type": "Point", "coordinates": [0, 0]}"#);
    let keys = "stroke = '#fff'\nresampling = 'nearest'";
    folder.write(
        "mps.toml",
        format!("[layers.a]\nsource = 'a.png'\n{keys}\n[layers.b]\nsource = 'b.json'\n{keys}"),
    );
    let output = folder.command(&["check", "-c", "mps.toml", "--log", "warn"]).output().unwrap();
    let log = String::from_utf8(output.stderr).unwrap();
    assert!(output.status.success() && log.lines().count() == 2, "{log}");
    assert!(log.contains("`stroke` has no effect on the layer a,"), "{log}");
    assert!(log.contains("`resampling` has no effect on the layer b,"), "{log}");
}

#[test]
fn a_blank_title_counts_as_none() {
    let folder = Folder::new();
    for title in ["", " "] {
        let server = folder
            .world("a.png", RED)
            .serve_config(&format!("[layers.a]\nsource = 'a.png'\ntitle = '{title}'"));
        assert_eq!(server.get("/layers/a").json()["title"], "a");
        let listed = folder.run(&["check", "--config", "mps.toml"]);
        assert!(listed.contains("  a  the world, "), "{listed}");
    }
}

#[test]
fn flags_beat_variables_which_beat_the_file() {
    let folder = Folder::new();
    folder.write("mps.toml", "[server]\nlisten = \"127.0.0.1:0\"\npublic_url = \"https://file.example\"");
    for (flags, variables, winner) in [
        (&[][..], &[][..], "https://file.example/"),
        (&[], &[("MPS_PUBLIC_URL", "https://variable.example")], "https://variable.example/"),
        (
            &["--public-url", "https://flag.example"],
            &[("MPS_PUBLIC_URL", "https://variable.example")],
            "https://flag.example/",
        ),
    ] {
        let server = Server::start(
            folder.command(flags).env("MPS_CONFIG", "mps.toml").envs(variables.iter().copied()),
        );
        assert!(server.get("/locate?lat=0&lon=0&zoom=0").json()["url"].as_str().unwrap().starts_with(winner));
    }
}

#[test]
fn the_settings_reach_the_replies() {
    let folder = Folder::new();
    let server = folder.world("a.png", RED).serve_config(
        r#"cors = "https://app.example"
        public_url = "https://example.org/maps/"
        [cache]
        max_age = "2h"
        [layers."a b"]
        source = "a.png"
        [frames.alps]
        proj = "+proj=laea +lat_0=46 +lon_0=10 +datum=WGS84""#,
    );
    let from = |origin| server.send("GET", "/tiles/a%20b/alps/5/16/16.png", &[("origin", origin)], b"");
    assert_eq!(from("https://app.example").header("access-control-allow-origin"), "https://app.example");
    assert_eq!(from("https://other.example").header("access-control-allow-origin"), "");
    assert_eq!(from("null").header("cache-control"), "public, max-age=7200");
    assert_eq!(from("null").picture()[(0, 0)].0, RED);
    for prefix in ["", "/maps"] {
        let located = server.get(&format!("{prefix}/locate?lat=0&lon=0&zoom=0")).json();
        assert_eq!(located["url"], "https://example.org/maps/tiles/a%20b/world-e000/0/0/0");
        assert_eq!(server.get(&format!("{prefix}/tiles/a%20b/world-e000/0/0/0")).status, 200);
    }
    server.get("/layers/earth").assert_problem(404, "a b");
}

#[test]
fn the_example_config_is_in_order() {
    let listed = Folder::new().run(&[
        "check",
        "--config",
        concat!(env!("CARGO_MANIFEST_DIR"), "/../../config/mps.toml"),
    ]);
    assert!(listed.contains("marble") && listed.contains("frame alps"), "{listed}");
}
