//! Finding the fonts in a folder.

use std::io;
use std::path::{Path, PathBuf};

use mps_input::{Error, Input};

use super::face::Font;

const EXTENSIONS: [&str; 4] = ["ttf", "otf", "ttc", "otc"];
/// The most bytes in a file. A collection for Chinese, Japanese and Korean has about 20 MB.
const LARGEST: u64 = 128 << 20;
/// The most levels of folders, which also ends a loop of links.
const DEEPEST: u32 = 6;

/// The fonts in and below a folder, in the order of their paths.
pub(super) fn read(folder: &Path) -> Result<Vec<Font>, Error> {
    let refuse = |problem: String| Error::about(folder.display(), problem);
    let paths = files(folder).map_err(|error| match error.kind() {
        io::ErrorKind::NotFound => refuse("does not exist. Check the path.".to_owned()),
        io::ErrorKind::NotADirectory => refuse("is a file. Name the folder that holds the fonts.".to_owned()),
        _ => refuse(format!("cannot be read: {error}.")),
    })?;
    let mut fonts = Vec::new();
    for path in paths {
        match read_file(path) {
            Ok(found) => fonts.extend(found),
            Err(error) => tracing::warn!("{error} The font is left out."),
        }
    }
    if fonts.is_empty() {
        return Err(refuse("holds no TTF, OTF or TTC font that can be read. Put one there.".to_owned()));
    }
    Ok(fonts)
}

fn read_file(path: PathBuf) -> Result<Vec<Font>, Error> {
    let input = Input::file(path)?;
    Font::all_in(input.read_all(LARGEST)?.into()).map_err(|cause| input.damaged(cause))
}

/// The paths of the fonts in and below a folder.
pub(super) fn files(folder: &Path) -> io::Result<Vec<PathBuf>> {
    list(folder, DEEPEST)
}

fn list(folder: &Path, levels: u32) -> io::Result<Vec<PathBuf>> {
    let mut paths = Vec::new();
    for entry in folder.read_dir()? {
        let path = entry?.path();
        let extension = path.extension().unwrap_or_default();
        if path.is_dir() && levels > 1 {
            paths.extend(list(&path, levels - 1)?);
        } else if path.is_file() && EXTENSIONS.iter().any(|known| extension.eq_ignore_ascii_case(known)) {
            paths.push(path);
        }
    }
    paths.sort();
    Ok(paths)
}
