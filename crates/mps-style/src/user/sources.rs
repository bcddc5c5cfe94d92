//! What becomes of the sources that a user's style names.

use std::collections::BTreeMap;
use std::path::Path;

use mps_input::Error;
use serde_json::Value;

use super::{is_url, read_json};
use crate::Style;
use crate::style_layer::Origin;

/// What stands in for each source, by its name. One that is left out has nothing.
pub(super) type Origins = BTreeMap<String, Option<Origin>>;

/// Sorts out the `sources` member of the style at `path`. Its GeoJSON goes into `style`.
pub(super) fn read(member: &Value, path: &Path, style: &mut Style) -> Result<Origins, Error> {
    let mut origins = Origins::new();
    for (name, source) in member.as_object().into_iter().flatten() {
        let origin = match (source["type"].as_str(), &source["data"]) {
            (Some("vector"), _) => Some(Origin::Layer),
            (Some("geojson"), Value::String(url)) if is_url(url) => None,
            (Some("geojson"), data @ (Value::String(_) | Value::Object(_))) => {
                let mut source = source.clone();
                if let Some(file) = data.as_str().map(|file| path.with_file_name(file)) {
                    source["data"] = read_geojson(&file)?;
                }
                mps_features::GeoJson::parse(
                    &format!("the source {name:?} of {}", path.display()),
                    &source["data"].to_string(),
                )?;
                style.inline.insert(name.clone(), source);
                Some(Origin::Inline(name.clone()))
            }
            (Some("raster" | "raster-dem" | "image" | "video"), _) => None,
            _ => {
                let cure = "Give it the \"type\" \"vector\", or \"geojson\" with \"data\".";
                return Err(Error::about(path.display(), format!("has a faulty source {name:?}. {cure}")));
            }
        };
        origins.insert(name.clone(), origin);
    }
    Ok(origins)
}

/// The file is sent to every client, so a style from elsewhere must not be able to name just any JSON.
fn read_geojson(path: &Path) -> Result<Value, Error> {
    let members = read_json(path)?;
    let holders = ["features", "geometry", "geometries", "coordinates"];
    if !members.contains_key("type") || !holders.iter().any(|key| members.contains_key(*key)) {
        return Err(Error::about(
            path.display(),
            "is not GeoJSON. Correct the \"data\" that names it in the style.",
        ));
    }
    Ok(members.into())
}

/// The options of the sources in a `sources` member that change their features, and that mps does not apply.
pub(super) fn unused_options(member: &Value) -> impl Iterator<Item = String> {
    let sources = member.as_object().into_iter().flatten();
    sources.flat_map(|(name, source)| {
        let is_given = |key: &&str| !matches!(source[key], Value::Null | Value::Bool(false));
        ["cluster", "generateId", "promoteId"]
            .into_iter()
            .filter(is_given)
            .map(move |key| format!("{key} in the source {name:.40?}"))
    })
}

/// Names the sources that are left out, if there are any.
pub(super) fn warn_of_dropped(path: &Path, origins: &Origins, style_layers: usize) {
    let dropped = origins.iter().filter(|(_, origin)| origin.is_none());
    let names: Vec<_> = dropped.map(|(name, _)| format!("{name:?}")).collect();
    if !names.is_empty() {
        tracing::warn!(
            "{} has sources that mps does not serve: {}. They are left out, with {style_layers} of its style layers. \
             To show such data, make it a layer and stack the two.",
            path.display(),
            names.join(", ")
        );
    }
}
