//! Styles, documents and fonts, through the crate's public interface.

mod builtin;
mod drawing;
mod fonts;
mod labels;
mod painted;
mod reading;
mod sprites;
mod stacks;

use std::path::{Path, PathBuf};

use mps_style::{Document, Part, Style};
use serde_json::{Value, json};
use tempfile::TempDir;

/// The document of a stack, in which a layer with no style is a raster.
fn document(stack: &[(&str, Option<&Style>)], has_world: bool) -> Value {
    let source =
        |name: &str, kind: &str| json!({"type": kind, "tiles": [format!("http://mps.test/tiles/{name}")]});
    let parts = stack.iter().map(|&(name, style)| Part {
        name,
        source: source(name, if style.is_some() { "vector" } else { "raster" }),
        style,
        sprite: format!("http://mps.test/sprites/{name}"),
    });
    let document = Document {
        name: "test".to_owned(),
        parts: parts.collect(),
        world: has_world.then(|| source("world", "vector")),
        glyphs: "http://mps.test/fonts/{fontstack}/{range}.pbf".to_owned(),
        center: [0.0, 0.0],
        zoom: 0.0,
    };
    document.to_json()
}

fn alone(style: &Style) -> Value {
    document(&[("streets", Some(style))], true)
}

fn rules(document: &Value) -> &[Value] {
    document["layers"].as_array().expect("a document has rules")
}

/// A style with one vector source, `tiles`.
fn style_of(rules: Value) -> Value {
    json!({"version": 8, "sources": {"tiles": {"type": "vector", "url": "https://other.test/v3.json"}}, "layers": rules})
}

/// A rule of that source, with more members.
fn rule(id: &str, kind: &str, more: Value) -> Value {
    let mut rule = json!({"id": id, "type": kind, "source": "tiles", "source-layer": "poi"});
    more.as_object().into_iter().flatten().for_each(|(key, value)| rule[key] = value.clone());
    rule
}

struct Folder(TempDir);

impl Folder {
    fn new() -> Self {
        Self(TempDir::new().expect("a temporary folder"))
    }

    fn path(&self) -> &Path {
        self.0.path()
    }

    fn write(&self, name: &str, bytes: impl AsRef<[u8]>) -> PathBuf {
        let path = self.path().join(name);
        std::fs::create_dir_all(path.parent().expect("a parent")).expect("a folder");
        std::fs::write(&path, bytes).expect("a file");
        path
    }

    /// Saves a style here and reads it. An error is its message.
    fn read(&self, style: &Value) -> Result<Style, String> {
        Style::read(&self.write("style.json", style.to_string()), None).map_err(|error| error.to_string())
    }

    /// Saves a sprite of one square icon, `pin`, in a grey.
    fn sprite(&self, stem: &str, side: u32, grey: u8) {
        let mut picture = Vec::new();
        let mut writer = png::Encoder::new(&mut picture, side, side).write_header().expect("a header");
        writer.write_image_data(&vec![grey; (side * side) as usize]).expect("pixels");
        drop(writer);
        self.write(&format!("{stem}.png"), picture);
        let index = json!({"pin": {"x": 0, "y": 0, "width": side, "height": side, "pixelRatio": 1}});
        self.write(&format!("{stem}.json"), index.to_string());
    }
}
