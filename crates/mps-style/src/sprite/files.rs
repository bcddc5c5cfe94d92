//! The sprite files that a user's style names.

use std::path::{Path, PathBuf};

use mps_input::{Error, Input};
use serde_json::Value;

use super::sheet::{Icons, Sheet};
use super::{DEFAULT, Sprite};
use crate::user::{is_url, read_json};

/// The most bytes in a sprite's picture.
const LARGEST: u64 = 16 << 20;
/// The most sprites in a style.
const MOST: usize = 16;

/// The id and the URL of each sprite that a style's `sprite` member names, unless that is faulty.
fn named(member: &Value) -> Option<Vec<(&str, &str)>> {
    match member {
        Value::Null => Some(Vec::new()),
        Value::String(url) => Some(vec![(DEFAULT, url.as_str())]),
        Value::Array(list) if list.len() <= MOST => {
            list.iter().map(|sprite| sprite["id"].as_str().zip(sprite["url"].as_str())).collect()
        }
        _ => None,
    }
}

/// Where the files of a sprite are looked for, best first, without their endings.
fn stems(style: &Path, id: &str, url: &str) -> Vec<PathBuf> {
    let last = url.split(['?', '#']).next().and_then(|path| path.rsplit('/').next()).unwrap_or_default();
    let names = if is_url(url) { vec![last, if id == DEFAULT { "sprite" } else { id }] } else { vec![url] };
    names.into_iter().map(|name| style.parent().unwrap_or(Path::new("")).join(name)).collect()
}

/// Every file that [`read`] would take if it were there.
pub(crate) fn paths(member: &Value, style: &Path) -> Vec<PathBuf> {
    let stems = named(member).into_iter().flatten().flat_map(|(id, url)| stems(style, id, url));
    stems.flat_map(|stem| [".json", ".png", "@2x.json", "@2x.png"].map(|end| ending(&stem, end))).collect()
}

/// Reads what the `sprite` member of the style at `path` names. Several sprites become one.
pub(crate) fn read(member: &Value, path: &Path) -> Result<Option<Sprite>, Error> {
    let cure = format!("Give a path, or a list of up to {MOST} objects with an \"id\" and a \"url\".");
    let named = named(member)
        .ok_or_else(|| Error::about(path.display(), format!("has a faulty \"sprite\". {cure}")))?;
    let mut found = Vec::new();
    for (id, url) in named.into_iter().filter(|(_, url)| !url.is_empty()) {
        found.extend(find(path, id, url)?.map(|stems| (id, stems)));
    }
    if found.is_empty() {
        return Ok(None);
    }
    let sheet = |density: usize| {
        let stems: Vec<_> = found.iter().map(|(id, stems)| (*id, stems[density].as_path())).collect();

        read_sheet(&stems)
    };
    Ok(Some(Sprite { plain: sheet(0)?, dense: sheet(1)? }))
}

/// The plain and the dense files of a sprite, without their endings. Either stands in for the other, which
/// works because an index gives each icon's density.
fn find(style: &Path, id: &str, url: &str) -> Result<Option<[PathBuf; 2]>, Error> {
    let wanted = stems(style, id, url);
    for stem in wanted.iter().cloned() {
        let stems = [ending(&stem, "@2x"), stem].into_iter().rev();
        let is_there = |stem: &PathBuf| ending(stem, ".json").is_file() && ending(stem, ".png").is_file();
        let there: Vec<_> = stems.filter(is_there).collect();
        if let Some((plain, dense)) = there.first().zip(there.last()) {
            return Ok(Some([plain.clone(), dense.clone()]));
        }
    }
    if is_url(url) {
        let (style, last) = (style.display(), wanted[0].file_name().unwrap_or_default().display());
        tracing::warn!(
            "{style} has its sprite on another host, so those icons are left out. Put {last}.json and {last}.png beside it."
        );
        return Ok(None);
    }
    let cure = "Put both there, or take \"sprite\" out.";
    Err(Error::about(style.display(), format!("needs {url}.json and {url}.png, relative to itself. {cure}")))
}

fn ending(stem: &Path, ending: &str) -> PathBuf {
    let mut path = stem.as_os_str().to_owned();
    path.push(ending);
    path.into()
}

fn read_sheet(stems: &[(&str, &Path)]) -> Result<Sheet, Error> {
    if let [(DEFAULT, stem)] = stems {
        return read_icons(stem).map(|(icons, picture)| icons.with_picture(picture));
    }
    let sheets = stems.iter().map(|(id, stem)| Ok((*id, read_icons(stem)?.0)));
    Icons::join(sheets.collect::<Result<_, Error>>()?).encode()
}

/// The icons in two files, and the PNG's bytes.
fn read_icons(stem: &Path) -> Result<(Icons, Vec<u8>), Error> {
    let (index, input) = (ending(stem, ".json"), Input::file(ending(stem, ".png"))?);
    let picture = input.read_all(LARGEST)?;
    let icons = Icons::decode(&picture, read_json(&index)?).map_err(|why| Error::about(input.name(), why))?;
    let fits = |icon: &Value, start: &str, length: &str, side: usize| {
        let ends = icon[start].as_u64().zip(icon[length].as_u64());
        ends.is_some_and(|(start, length)| start.saturating_add(length) <= side as u64)
    };
    for (name, icon) in &icons.index {
        if !fits(icon, "x", "width", icons.width) || !fits(icon, "y", "height", icons.height()) {
            let problem =
                format!("does not place the icon {name:?} inside its picture. Make both files again.");
            return Err(Error::about(index.display(), problem));
        }
    }
    Ok((icons, picture))
}
