use std::io::Cursor;

use mps_style::Style;
use serde_json::{Value, json};

use crate::{Folder, alone, style_of};

fn with_sprite(folder: &Folder, sprite: Value) -> Result<Style, String> {
    let mut style = style_of(json!([]));
    style["sprite"] = sprite;
    folder.read(&style)
}

/// The top left pixel of an icon.
fn corner(style: &Style, name: &str) -> Vec<u8> {
    let index: Value =
        serde_json::from_slice(style.sprite(false, false).expect("a sound sprite")).expect("a sound sprite");
    let mut reader = png::Decoder::new(Cursor::new(style.sprite(false, true).expect("a sound sprite")))
        .read_info()
        .expect("a sound sprite");
    let mut pixels = vec![0; reader.output_buffer_size().expect("a sound sprite")];
    let row = reader.next_frame(&mut pixels).expect("a sound sprite").line_size;
    let [x, y] = ["x", "y"].map(|axis| index[name][axis].as_u64().expect("a sound sprite") as usize);
    pixels[y * row + 4 * x..][..4].to_vec()
}

#[test]
fn sprite_is_read_relative_to_the_style() {
    let folder = Folder::new();
    folder.sprite("icons/v1.2", 4, 10);
    folder.sprite("icons/v1.2@2x", 8, 20);
    let style = with_sprite(&folder, json!("icons/v1.2")).unwrap();
    for (is_dense, name) in [(false, "icons/v1.2.png"), (true, "icons/v1.2@2x.png")] {
        assert_eq!(style.sprite(is_dense, true).unwrap(), std::fs::read(folder.path().join(name)).unwrap());
    }
    let files = Style::files(&folder.path().join("style.json"));
    assert!(files.len() == 5 && files.iter().all(|file| file.is_file()), "{files:?}");
    assert_eq!(alone(&style)["sprite"], "http://mps.test/sprites/streets");
}

#[test]
fn either_density_stands_in_for_the_other() {
    for stem in ["icons", "icons@2x"] {
        let folder = Folder::new();
        folder.sprite(stem, 4, 10);
        let style = with_sprite(&folder, json!("icons")).unwrap();
        assert!(style.sprite(true, true).is_some());
        assert_eq!(style.sprite(true, true), style.sprite(false, true));
    }
}

#[test]
fn sprite_on_another_host_is_taken_from_beside_the_style_or_left_out() {
    let url = json!("https://other.test/sprites/ofm?key=1");
    assert!(alone(&with_sprite(&Folder::new(), url.clone()).unwrap()).get("sprite").is_none());
    for stem in ["ofm", "sprite"] {
        let folder = Folder::new();
        folder.sprite(stem, 4, 10);
        assert!(with_sprite(&folder, url.clone()).unwrap().sprite(false, true).is_some());
    }
}

#[test]
fn several_sprites_become_one_with_maplibres_names() {
    let folder = Folder::new();
    folder.sprite("a", 4, 10);
    folder.sprite("b", 6, 20);
    let style =
        with_sprite(&folder, json!([{"id": "default", "url": "a"}, {"id": "signs", "url": "b"}])).unwrap();
    assert_eq!(corner(&style, "pin"), [10, 10, 10, 255]);
    assert_eq!(corner(&style, "signs:pin"), [20, 20, 20, 255]);
}

#[test]
fn faulty_sprite_is_refused_with_its_file() {
    let folder = Folder::new();
    let refusal = |sprite| with_sprite(&folder, sprite).err().unwrap();
    assert!(refusal(json!([{"url": "a"}])).contains("an \"id\" and a \"url\""));
    assert!(refusal(json!("a")).contains("needs a.json and a.png"));
    folder.sprite("a", 4, 10);
    folder.write("a.json", r#"{"pin": {"x": 2, "y": 0, "width": 4, "height": 4}}"#);
    assert!(refusal(json!("a")).contains("a.json does not place the icon \"pin\""));
    folder.write("a.png", &std::fs::read(folder.path().join("a.png")).unwrap()[..45]);
    assert!(refusal(json!("a")).contains("a.png is not a whole PNG"));
}
