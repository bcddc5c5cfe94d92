//! Areas, lines and circles have the sizes and colours that their rules give them.

use serde_json::{Value, json};

use crate::painted::{at, bounds, feature, ink, picture};
use crate::{Folder, rule, style_of};

fn level_line() -> [Value; 1] {
    [feature("LineString", json!([[20, 100], [500, 100]]), json!({"width": "wide"}))]
}

fn line(paint: Value) -> mps_raster::Canvas {
    picture(&Folder::new(), rule("line", "line", json!({"paint": paint})), &level_line())
}

#[test]
fn line_has_its_width_gap_and_offset() {
    assert_eq!(bounds(&line(json!({"line-width": 10}))), [20, 95, 499, 104]);
    assert_eq!(bounds(&line(json!({"line-width": 10, "line-offset": 30}))), [20, 125, 499, 134]);
    let cased = line(json!({"line-width": 2, "line-gap-width": 6}));
    assert_eq!(
        Vec::from_iter((94..106).map(|y| at(&cased, 256, y)[3] / 255)),
        [0, 1, 1, 0, 0, 0, 0, 0, 0, 1, 1, 0]
    );
}

#[test]
fn width_is_capped_and_one_of_the_wrong_type_is_the_default() {
    assert_eq!(bounds(&line(json!({"line-width": 1e9}))), [20, 36, 499, 163]);
    assert!((ink(&line(json!({"line-width": ["get", "width"]}))) - 480.0).abs() < 3.0);
}

#[test]
fn dashes_keep_their_rhythm_across_a_tile_edge() {
    let dashed = line(json!({"line-width": 4, "line-dasharray": [3, 2]}));
    let row = Vec::from_iter((40..480).map(|x| at(&dashed, x, 100)[3] > 127));
    let runs = Vec::from_iter(row.chunk_by(|a, b| a == b));
    assert!(
        runs.len() > 40 && runs[1..runs.len() - 1].iter().all(|run| run.len() == if run[0] { 12 } else { 8 })
    );
}

#[test]
fn dashes_that_are_too_fine_to_see_are_their_share_of_ink() {
    let blurred = line(json!({"line-width": 100, "line-dasharray": [0.01, 0.03]}));
    assert!((40..480).all(|x| at(&blurred, x, 100)[3].abs_diff(64) <= 1));
}

#[test]
fn areas_that_meet_leave_no_hairline_and_follow_their_filter() {
    let half = |ring: Value, kind| feature("Polygon", json!([ring]), json!({"kind": kind}));
    let areas = [
        half(json!([[10, 10], [400, 10], [10, 300], [10, 10]]), 1),
        half(json!([[400, 10], [400, 300], [10, 300], [400, 10]]), 2),
        half(json!([[0, 400], [90, 400], [90, 490], [0, 400]]), 3),
    ];
    let fill = rule(
        "fill",
        "fill",
        json!({"filter": ["<", "kind", 3], "paint": {"fill-color": "hsl(240, 100%, 50%)"}}),
    );
    let filled = picture(&Folder::new(), fill, &areas);
    assert_eq!((ink(&filled), at(&filled, 205, 155)), (390.0 * 290.0, [0, 0, 255, 255]));
}

#[test]
fn circle_has_its_radius_and_rim() {
    let paint = json!({"circle-radius": ["*", 2, ["get", "r"]], "circle-stroke-width": 10, "circle-stroke-color": "red"});
    let dot = [feature("Point", json!([250, 260]), json!({"r": 20}))];
    let circle = picture(&Folder::new(), rule("dot", "circle", json!({"paint": paint})), &dot);
    assert!((ink(&circle) / (2500.0 * std::f64::consts::PI) - 1.0).abs() < 0.001);
    assert_eq!([at(&circle, 285, 260), at(&circle, 295, 260)], [[0, 0, 0, 255], [255, 0, 0, 255]]);
}

#[test]
fn patterns_come_from_the_sprite_and_a_missing_one_draws_nothing() {
    let folder = Folder::new();
    folder.sprite("icons", 6, 77);
    let patterned =
        |name: &str| rule("line", "line", json!({"paint": {"line-width": 8, "line-pattern": name}}));
    let drawn = picture(&folder, patterned("pin"), &level_line());
    assert_eq!((bounds(&drawn), at(&drawn, 300, 98)), ([20, 96, 499, 103], [77, 77, 77, 255]));
    assert_eq!(ink(&picture(&folder, patterned("needle"), &level_line())), 0.0);
}

#[test]
fn expression_of_the_wrong_type_or_size_is_refused_by_its_rule_and_property() {
    let doubling =
        |inner, _| json!(["let", "a", ["concat", ["var", "a"], ["var", "a"], ["var", "a"]], inner]);
    for (more, property) in [
        (json!({"paint": {"line-width": ["concat", "a", "b"]}}), "line-width"),
        (json!({"paint": {"line-color": ["interpolate", ["linear"], ["zoom"], 5]}}), "line-color"),
        (json!({"filter": ["+", 1, 2]}), "filter"),
        (
            json!({"filter": ["to-boolean", ["let", "a", "x", (0..14).fold(json!(["var", "a"]), doubling)]]}),
            "million",
        ),
    ] {
        let fault = Folder::new().read(&style_of(json!([rule("road", "line", more)]))).err().unwrap();
        assert!(fault.contains("\"road\"") && fault.contains(property), "{fault}");
    }
}

#[test]
fn expression_whose_text_would_fill_the_memory_is_refused() {
    let name = json!(["get", "name"]);
    let nested =
        |count, around: fn(Value) -> Value, inner: &Value| (0..count).fold(inner.clone(), |it, _| around(it));
    let tripled = |count, text: &str| {
        let around = |it| json!(["let", "a", ["concat", ["var", "a"], ["var", "a"], ["var", "a"]], it]);
        json!(["let", "a", text, nested(count, around, &json!(["var", "a"]))])
    };
    let read = |text: Value| {
        Folder::new().read(&style_of(json!([rule(
            "label",
            "symbol",
            json!({"layout": {"text-field": text}})
        )])))
    };
    for text in [
        tripled(8, &"x".repeat(10_000)),
        json!(["format", "a", {"font-scale": ["length", tripled(14, "x")]}]),
        nested(8, |it| json!(["join", ["split", it, ""], "xxxxxxxxxx"]), &name),
        nested(8, |it| json!(["join", ["split", it, "x"], "xxxxxxxxxx"]), &name),
        nested(12, |it| json!(["to-string", ["split", it, ""]]), &name),
        nested(24, |it| json!(["to-string", ["semiliteral", [it]]]), &name),
    ] {
        assert!(read(text).err().unwrap().contains("16 MB of text"));
    }
    assert!(read(nested(26, |it| json!(["join", ["split", it, "ä"], "ae"]), &name)).is_ok());
}

#[test]
fn what_is_not_drawn_is_skipped_and_the_rest_is_drawn() {
    let gradient = json!(["interpolate", ["linear"], ["line-progress"], 0, "red", 1, "blue"]);
    assert_eq!(at(&line(json!({"line-width": 4, "line-gradient": gradient})), 99, 99), [0, 0, 0, 255]);
    assert_eq!(ink(&picture(&Folder::new(), rule("heat", "heatmap", json!({})), &level_line())), 0.0);
}
