//! Where a source's overviews are kept.

use std::sync::Arc;
use std::{fs, io};

use mps_input::Shelf;

use super::stored::{Stored, Writer};
use super::{Failure, Overviews};
use crate::pyramid::Level;
use crate::{Input, OpenOptions, Resampling, companions};

/// The shelf for pixels of `pixel_size` bytes.
pub(super) fn open(overviews: &Overviews, pixel_size: usize) -> io::Result<Shelf> {
    let OpenOptions { bounds, crs, bands, nodata, style, cache_dir, .. } = overviews.options;
    let Some(paths) = overviews.inputs.iter().map(Input::path).collect::<Option<Vec<_>>>() else {
        // Nothing tells when a remote file has changed, so its overviews are not kept.
        return Shelf::scratch(cache_dir.as_deref(), "overviews");
    };
    let colours =
        (style.colormap.is_some(), style.rescale.is_some(), overviews.resampling == Resampling::Nearest);
    let recipe =
        format!("{:?}", (bounds, crs.as_ref().map(ToString::to_string), bands, nodata, colours, pixel_size));
    let recipe = if overviews.options.has_alpha { recipe } else { recipe + " opaque" };
    let files = paths.iter().flat_map(|path| [path.to_path_buf()].into_iter().chain(companions(path)));
    let mut stamp = Shelf::stamp(env!("CARGO_PKG_VERSION"), files)?;
    if !overviews.corrections.is_empty() {
        stamp = Shelf::digest((stamp, overviews.corrections));
    }
    let source = (paths.iter().map(fs::canonicalize).collect::<io::Result<Vec<_>>>()?, recipe);
    Shelf::new(cache_dir.as_deref(), "overviews", source, stamp)
}

/// The file of a level, which `build` fills if it is missing.
pub(super) fn get_or_build(
    shelf: &Arc<Shelf>,
    level: Level,
    build: impl FnOnce(&mut Writer) -> Result<(), Failure>,
) -> Result<Stored, Failure> {
    let name = format!("{}x{}", level.width, level.height);
    let open = || Stored::open(&shelf.path(&name), level, shelf.clone());
    if let Some(stored) = open() {
        return Ok(stored);
    }
    let path = shelf.put(&name, |file| {
        let mut writer = Writer::new(file.as_file(), level);
        build(&mut writer)?;
        Ok::<_, Failure>(writer.finish()?)
    })?;
    open().ok_or_else(|| io::Error::other(format!("{} cannot be read back", path.display())).into())
}
