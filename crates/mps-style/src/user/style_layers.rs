//! Checking the style layers of a user's style. MapLibre shows nothing of a style that has one faulty style layer.

use std::collections::HashMap;

use serde_json::{Map, Value};

use super::properties;
use super::sources::Origins;
use crate::style_layer::{Origin, StyleLayer};

const TYPES: [&str; 10] = [
    "background",
    "fill",
    "line",
    "symbol",
    "circle",
    "heatmap",
    "fill-extrusion",
    "raster",
    "hillshade",
    "color-relief",
];
/// What a style layer with the older `ref` member takes from the style layer that it names.
const SHARED: [&str; 7] = ["type", "source", "source-layer", "minzoom", "maxzoom", "filter", "layout"];

/// The style layers whose sources are kept. An error is the rest of a sentence that starts with the file's name.
pub(super) fn read(listed: &[Value], origins: &Origins) -> Result<Vec<StyleLayer>, String> {
    let mut by_id = HashMap::new();
    for (index, style_layer) in listed.iter().enumerate() {
        let Some((id, members)) = style_layer["id"].as_str().zip(style_layer.as_object()) else {
            return Err(format!(
                "has no \"id\" in style layer {} of its \"layers\". Give it one.",
                index + 1
            ));
        };
        if by_id.insert(id, members).is_some() {
            return Err(format!("has two style layers with the id {id:?}. Rename one."));
        }
    }
    let mut style_layers = Vec::new();
    for members in listed.iter().filter_map(Value::as_object) {
        let refuse = |fault| format!("has a fault in the style layer {}: {fault}", members["id"]);
        style_layers
            .extend(resolve(members, &by_id).and_then(|members| check(members, origins)).map_err(refuse)?);
    }
    Ok(style_layers)
}

fn resolve(
    members: &Map<String, Value>,
    by_id: &HashMap<&str, &Map<String, Value>>,
) -> Result<Map<String, Value>, String> {
    let mut members = members.clone();
    if let Some(id) = members.shift_remove("ref") {
        let named = id.as_str().and_then(|id| by_id.get(id));
        let named = named
            .ok_or_else(|| format!("\"ref\" is {id}, which no style layer has as its id. Correct it."))?;
        members.extend(SHARED.iter().filter_map(|&key| Some((key.to_owned(), named.get(key)?.clone()))));
    }
    Ok(members)
}

fn check(members: Map<String, Value>, origins: &Origins) -> Result<Option<StyleLayer>, String> {
    let mut style_layer = StyleLayer { origin: Origin::Layer, members };
    let kind = style_layer.text("type").to_owned();
    if !TYPES.contains(&kind.as_str()) {
        return Err(format!("its \"type\" is {kind:?}. Give one of {}.", TYPES.join(", ")));
    }
    if kind != "background" {
        let source = style_layer.text("source");
        style_layer.origin = match origins.get(source) {
            Some(Some(origin)) => origin.clone(),
            Some(None) => return Ok(None),
            None => {
                return Err(format!("its \"source\" is {source:?}. Name one of the style's \"sources\"."));
            }
        };
        if matches!(kind.as_str(), "raster" | "hillshade" | "color-relief") {
            return Err(format!(
                "a {kind} style layer cannot draw features. Change its \"type\" or its \"source\"."
            ));
        }
        if style_layer.origin == Origin::Layer && style_layer.text("source-layer").is_empty() {
            return Err("it has no \"source-layer\". Name one of those in the tiles.".to_owned());
        }
    }
    for (key, value) in &style_layer.members {
        match (key.as_str(), value) {
            ("minzoom" | "maxzoom", _)
                if !value.as_f64().is_some_and(|zoom| (0.0..=24.0).contains(&zoom)) =>
            {
                return Err(format!("{key:?} is {value}. Give a number from 0 to 24."));
            }
            ("filter", _) => properties::check_filter(value)?,
            ("layout" | "paint", Value::Object(group)) => {
                group.iter().try_for_each(|(name, value)| properties::check(&kind, key, name, value))?;
            }
            ("layout" | "paint", _) => return Err(format!("{key:?} is not an object. Put it in braces.")),
            _ => {}
        }
    }
    Ok(Some(style_layer))
}
