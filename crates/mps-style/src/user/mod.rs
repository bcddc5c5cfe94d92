//! A user's style, read from its file.

mod properties;
mod sources;
mod style_layers;

use std::path::{Path, PathBuf};
use std::sync::Arc;

use mps_input::{Error, read_text};
use serde_json::{Map, Value};

use crate::program::Program;
use crate::{Style, language, sprite};

/// The most bytes in a style, in a sprite's index, or in a GeoJSON file that a style names.
const LARGEST: u64 = 8 << 20;
/// The members that are passed on. The others name other hosts, or places and projections that mean
/// something else in a frame.
const SETTINGS: [&str; 4] = ["light", "sky", "state", "transition"];
/// Those of the others that would change the map, and that nothing of mps stands in for.
const DROPPED: [&str; 4] = ["terrain", "projection", "font-faces", "imports"];

impl Style {
    /// Reads a MapLibre style and its sprite. What would make a client ask another host is left out, with a
    /// warning. Labels that show a name show the one in `language`, where there is one.
    pub fn read(path: &Path, language: Option<&str>) -> Result<Self, Error> {
        let document = Value::from(read_json(path)?);
        let refuse = |problem: String| Error::about(path.display(), problem);
        let (Some(8.0), Some(listed)) = (document["version"].as_f64(), document["layers"].as_array()) else {
            let cure = "Give one that has \"version\": 8 and a list of \"layers\".";
            return Err(refuse(format!("is not a MapLibre style. {cure}")));
        };
        let mut style = Self::default();
        let origins = sources::read(&document["sources"], path, &mut style)?;
        style.style_layers = style_layers::read(listed, &origins).map_err(refuse)?;
        if let Some(language) = language {
            let labels = style
                .style_layers
                .iter_mut()
                .filter_map(|style_layer| style_layer.property_mut("layout", "text-field"));
            labels.for_each(|label| language::prefer(label, language));
        }
        style.sprite = sprite::read(&document["sprite"], path)?.map(Arc::new);
        style.settings =
            SETTINGS.iter().filter_map(|&key| Some((key.to_owned(), document.get(key)?.clone()))).collect();

        sources::warn_of_dropped(path, &origins, listed.len() - style.style_layers.len());
        let mut program = Program::new(&style).map_err(refuse)?;
        for (name, source) in &mut style.inline {
            if let Some(filter) = source.get("filter").cloned() {
                let filtered = program.filter_source(&filter, &mut source["data"]);
                filtered.map_err(|why| {
                    refuse(format!("has a fault in the \"filter\" of the source {name:?}. {why}"))
                })?;
            }
        }
        style.is_corrected = program.is_corrected;
        program.undrawn.extend(sources::unused_options(&document["sources"]));
        let dropped =
            Vec::from_iter(DROPPED.into_iter().filter(|key| document.get(key).is_some())).join(", ");
        if !dropped.is_empty() {
            tracing::warn!("{} has members that mps leaves out: {dropped}.", path.display());
        }
        let undrawn = Vec::from_iter(program.undrawn).join(", ");
        if !undrawn.is_empty() {
            tracing::warn!(
                "{} has what mps leaves to clients, and skips in its own pictures: {undrawn}.",
                path.display()
            );
        }
        Ok(style)
    }

    /// The files that the style at `path` is read from, or would be if they were there: its own, its sprite's and its
    /// GeoJSON's.
    pub fn files(path: &Path) -> Vec<PathBuf> {
        let document = Value::from(read_json(path).unwrap_or_default());
        let sources = document["sources"].as_object().into_iter().flat_map(Map::values);
        let data = sources.filter_map(|source| {
            Some(path.with_file_name(source["data"].as_str().filter(|it| !is_url(it))?))
        });
        [path.to_owned()].into_iter().chain(sprite::paths(&document["sprite"], path)).chain(data).collect()
    }
}

/// Reads a file that holds a JSON object.
pub(crate) fn read_json(path: &Path) -> Result<Map<String, Value>, Error> {
    let problem = match serde_json::from_str(&read_text(path, LARGEST)?) {
        Ok(Value::Object(members)) => return Ok(members),
        Ok(_) => "is JSON, but not an object. Check that it is the right file.".to_owned(),
        Err(error) if error.is_eof() => "is empty or cut off. Copy or export it again.".to_owned(),
        Err(error) => format!("is not JSON: {error}. Correct it there."),
    };
    Err(Error::about(path.display(), problem))
}

/// Whether a style means another host by this, rather than a file.
pub(crate) fn is_url(text: &str) -> bool {
    text.contains("://") || text.starts_with("//")
}
