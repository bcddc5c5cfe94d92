//! The files beside a source that say more about it.

use std::path::{Path, PathBuf};

/// The files beside a source that affect it, of those that exist: its world file, its `.prj`, its
/// `.aux.xml`, and its external overviews and mask.
pub fn companions(path: &Path) -> Vec<PathBuf> {
    [world_file(path), prj(path), auxiliary(path), overviews(path), mask(path)]
        .into_iter()
        .flatten()
        .collect()
}

/// The world file of `a.tif` is `a.tfw`, `a.tifw` or `a.wld`.
pub(crate) fn world_file(path: &Path) -> Option<PathBuf> {
    let extension = path.extension().unwrap_or_default().to_string_lossy();
    let ends = extension.chars().next().into_iter().chain(extension.chars().last());
    let extensions = [ends.chain(['w']).collect(), format!("{extension}w"), "wld".into()];
    extensions.iter().find_map(|extension| existing(extension, |extension| path.with_extension(extension)))
}

pub(crate) fn prj(path: &Path) -> Option<PathBuf> {
    existing("prj", |extension| path.with_extension(extension))
}

pub(crate) fn auxiliary(path: &Path) -> Option<PathBuf> {
    existing("aux.xml", |extension| path.with_added_extension(extension))
}

pub(crate) fn overviews(path: &Path) -> Option<PathBuf> {
    existing("ovr", |extension| path.with_added_extension(extension))
}

pub(crate) fn mask(path: &Path) -> Option<PathBuf> {
    existing("msk", |extension| path.with_added_extension(extension))
}

/// The file with an extension in either letter case. Listing the directory would be too slow for a layer of
/// thousands of scenes.
fn existing(extension: &str, path_with: impl Fn(String) -> PathBuf) -> Option<PathBuf> {
    [extension.to_lowercase(), extension.to_uppercase()]
        .map(path_with)
        .into_iter()
        .find(|path| path.is_file())
}
