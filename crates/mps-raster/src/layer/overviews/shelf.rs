//! Where a source's overviews are kept.

use std::{fs, io};

use mps_input::Shelf;

use super::Overviews;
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
