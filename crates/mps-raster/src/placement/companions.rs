//! The files beside a source that say more about it.

use std::path::{Path, PathBuf};

use crate::{Error, Input};

/// The files beside a source that affect it, of those that exist: its world file, its `.prj`, its
/// `.aux.xml`, and its external overviews and mask.
pub fn companions(path: &Path) -> Vec<PathBuf> {
    Companion::ALL.into_iter().filter_map(|kind| kind.beside(path)).collect()
}

/// Whether a file's name is one that any of the [`companions`] of some source could have.
pub fn may_be_companion(path: &Path) -> bool {
    let extension = path.extension().unwrap_or_default().to_string_lossy().to_ascii_lowercase();
    extension.ends_with('w') || ["wld", "prj", "xml", "ovr", "msk"].contains(&&*extension)
}

#[derive(Clone, Copy)]
pub(crate) enum Companion {
    WorldFile,
    Prj,
    Auxiliary,
    Overviews,
    Mask,
}

impl Companion {
    pub(crate) const ALL: [Self; 5] =
        [Self::WorldFile, Self::Prj, Self::Auxiliary, Self::Overviews, Self::Mask];

    /// This file of a source, unless there is none or it is empty.
    pub(crate) fn of(self, input: &Input) -> Result<Option<Input>, Error> {
        let found = match input.path() {
            Some(path) => self.beside(path).map(Input::file).transpose()?,
            None => self.added().and_then(|extension| input.companion(extension)).cloned(),
        };
        if let Some(empty) = found.as_ref().filter(|file| file.size() == 0) {
            tracing::warn!("{} is empty, and is left out. Make it again, or delete it.", empty.name());
            return Ok(None);
        }
        Ok(found)
    }

    /// The extension, if it follows the source's own.
    pub(crate) fn added(self) -> Option<&'static str> {
        match self {
            Self::Auxiliary => Some("aux.xml"),
            Self::Overviews => Some("ovr"),
            Self::Mask => Some("msk"),
            Self::WorldFile | Self::Prj => None,
        }
    }

    fn beside(self, path: &Path) -> Option<PathBuf> {
        match self {
            Self::WorldFile => world_file(path),
            Self::Prj => existing("prj", |extension| path.with_extension(extension)),
            _ => existing(self.added()?, |extension| path.with_added_extension(extension)),
        }
    }
}

/// The world file of `a.tif` is `a.tfw`, `a.tifw` or `a.wld`.
fn world_file(path: &Path) -> Option<PathBuf> {
    let extension = path.extension().unwrap_or_default().to_string_lossy();
    let ends = extension.chars().next().into_iter().chain(extension.chars().last());
    let extensions = [ends.chain(['w']).collect(), format!("{extension}w"), "wld".into()];
    extensions.iter().find_map(|extension| existing(extension, |extension| path.with_extension(extension)))
}

/// The file with an extension in either letter case. Listing the directory would be too slow for a layer of
/// thousands of scenes.
fn existing(extension: &str, path_with: impl Fn(String) -> PathBuf) -> Option<PathBuf> {
    [extension.to_lowercase(), extension.to_uppercase()]
        .map(path_with)
        .into_iter()
        .find(|path| path.is_file())
}
