//! Files on which a reader once panicked, hung or took all the memory. Those of `damaged/` were found by `fuzz/run`.

use crate::support::Folder;

#[test]
fn a_small_file_that_stands_for_gigabytes_is_refused() {
    let arc = Vec::from_iter((0..2000).map(|nth| [nth % 2, 0]));
    let line = serde_json::json!({"type": "LineString", "arcs": vec![0; 100_000]});
    let topology = serde_json::json!({"type": "Topology", "arcs": [arc], "objects": {"a": line}});
    let folder = Folder::new();
    folder
        .write("a.topojson", topology.to_string())
        .refuses(&["check", "a.topojson"], &["a.topojson", "past the limit"]);
}

/// A file that is refused fails the check. One that is served has damage only in its pixels.
#[test]
fn each_finding_is_refused_by_name_or_served_without_a_panic() {
    for (name, is_served) in [
        ("long-text.fgb", false),
        ("other-inks.tif", false),
        ("short-geometry.fgb", false),
        ("short-ink.jpg", false),
        ("uneven-inks.jpg", false),
        ("uneven-inks.tif", false),
        ("wide.grib", true),
    ] {
        let path = format!("{}/tests/cli/damaged/{name}", env!("CARGO_MANIFEST_DIR"));
        let folder = Folder::new();
        folder.write(name, std::fs::read(path).unwrap());
        let output = folder.command(&["check", name]).output().unwrap();
        let text = String::from_utf8([output.stdout, output.stderr].concat()).unwrap();
        assert_eq!(output.status.code(), Some(i32::from(!is_served)), "{text}");
        assert!(text.contains(name) && !text.contains("panicked"), "{text}");
    }
}
