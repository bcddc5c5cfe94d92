//! The styles of a stack, as one document for a client.

use std::collections::HashSet;
use std::sync::Arc;

use serde_json::{Map, Value, json};

use crate::Style;
use crate::sprite::{self, Sprite};
use crate::style_layer::{Origin, StyleLayer};

/// One layer of a stack.
pub struct Part<'a> {
    /// The layer's name, which becomes the id of its source.
    pub name: &'a str,
    /// A finished MapLibre source: vector, or raster if there is no style.
    pub source: Value,
    /// How the layer's features are drawn.
    pub style: Option<&'a Style>,
    /// The absolute URL of the layer's sprite, without an ending.
    pub sprite: String,
}

/// A MapLibre style document.
pub struct Document<'a> {
    /// What clients call the style.
    pub name: String,
    /// The stack, bottom first.
    pub parts: Vec<Part<'a>>,
    /// The finished source of the built-in world, if that is served.
    pub world: Option<Value>,
    /// The URL of glyphs, with `{fontstack}` and `{range}`.
    pub glyphs: String,
    /// Where the map opens, as MapLibre's longitude and latitude.
    pub center: [f64; 2],
    /// MapLibre's zoom at which the map opens.
    pub zoom: f64,
}

impl Document<'_> {
    /// The document. Style layers keep their ids, unless a lower layer has taken them.
    pub fn to_json(&self) -> Value {
        let mut stack = Stack::default();
        // The layers' own sources come first, so that they keep their names.
        let sources: Vec<_> = self.parts.iter().map(|part| stack.source(part.name, &part.source)).collect();
        let mut document = json!({"version": 8, "name": self.name, "center": self.center, "zoom": self.zoom, "glyphs": self.glyphs});
        for (height, (part, source)) in self.parts.iter().zip(&sources).enumerate() {
            let Some(style) = part.style else {
                stack.push(part, StyleLayer::new(part.name, "raster").with("source", source.as_str()));
                continue;
            };
            stack.add(part, style, source, self.world.as_ref(), height == 0);
            for (key, value) in &style.settings {
                if document.get(key).is_none() {
                    document[key] = value.clone();
                }
            }
        }
        match &stack.sprites[..] {
            [] => {}
            [only] => document["sprite"] = only.url.into(),
            all => document["sprite"] = all.iter().map(|one| json!({"id": one.id, "url": one.url})).collect(),
        }
        document["sources"] = stack.sources.into();
        document["layers"] = stack.style_layers.into();
        document
    }
}

/// What has been joined so far.
#[derive(Default)]
struct Stack<'a> {
    sources: Map<String, Value>,
    sprites: Vec<NamedSprite<'a>>,
    style_layers: Vec<Value>,
    rule_ids: HashSet<String>,
}

struct NamedSprite<'a> {
    id: String,
    url: &'a str,
    sprite: &'a Arc<Sprite>,
}

impl<'a> Stack<'a> {
    fn add(
        &mut self,
        part: &'a Part,
        style: &'a Style,
        source: &str,
        world: Option<&Value>,
        is_bottom: bool,
    ) {
        let sprite_id = style.sprite.as_ref().map(|sprite| self.sprite(part, sprite));
        for style_layer in &style.style_layers {
            let is_background = style_layer.text("type") == "background";
            let source = match (&style_layer.origin, world) {
                // Both would hide the layers below.
                (origin, _) if !is_bottom && (is_background || *origin == Origin::World) => continue,
                (Origin::World, None) => continue,
                (Origin::World, Some(world)) => self.source("world", world),
                (Origin::Inline(name), _) => self.source(name, &style.inline[name]),
                (Origin::Layer, _) => source.to_owned(),
            };
            let mut style_layer =
                if is_background { style_layer.clone() } else { style_layer.clone().with("source", source) };
            if let Some(id) = sprite_id.as_deref().filter(|id| *id != sprite::DEFAULT) {
                sprite::prefix_icons(&mut style_layer, id);
            }
            self.push(part, style_layer);
        }
    }

    fn push(&mut self, part: &Part, style_layer: StyleLayer) {
        let mut id = style_layer.text("id").to_owned();
        if self.rule_ids.contains(&id) {
            id = unique(&format!("{}/{id}", part.name), |id| self.rule_ids.contains(id));
        }
        self.style_layers.push(style_layer.with("id", id.as_str()).members.into());
        self.rule_ids.insert(id);
    }

    /// The id of a source, which is added unless it is there.
    fn source(&mut self, name: &str, source: &Value) -> String {
        let id = unique(name, |id| self.sources.get(id).is_some_and(|other| other != source));
        self.sources.entry(&id).or_insert_with(|| source.clone());
        id
    }

    /// The id of a sprite, which is added unless it is there.
    fn sprite(&mut self, part: &'a Part, sprite: &'a Arc<Sprite>) -> String {
        if let Some(known) = self.sprites.iter().find(|known| Arc::ptr_eq(known.sprite, sprite)) {
            return known.id.clone();
        }
        let name = if self.sprites.is_empty() { sprite::DEFAULT } else { part.name };
        let id = unique(name, |id| self.sprites.iter().any(|known| known.id == id));
        self.sprites.push(NamedSprite { id: id.clone(), url: &part.sprite, sprite });
        id
    }
}

/// `name`, or else the first of `name-2`, `name-3`, … that is free.
fn unique(name: &str, is_taken: impl Fn(&str) -> bool) -> String {
    let (mut id, mut count) = (name.to_owned(), 1);
    while is_taken(&id) {
        count += 1;
        id = format!("{name}-{count}");
    }
    id
}
