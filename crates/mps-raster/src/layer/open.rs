//! From files to something that can be painted.

use std::sync::Arc;

use rayon::prelude::*;

use super::Layer;
use super::scene::Scene;
use crate::format;
use crate::format::picture::Allowance;
use crate::pixel::{Value, Values};
use crate::{Error, Input, OpenOptions, Paint, Rgba};

/// Opens the files of one layer, of which later ones lie on top. Each is known by its content, whatever its
/// extension.
///
/// The first time that it meets a large file with no overviews, it reads all of it to build them.
pub fn open(inputs: Vec<Input>, options: &OpenOptions) -> Result<Arc<dyn Paint>, Error> {
    if inputs.is_empty() {
        return Err(Error::Invalid("a layer needs at least one file".into()));
    }
    let allowance = Allowance::new(options.max_picture);
    let open = |input: Input| {
        let head = input.head(format::HEAD)?;
        Scene::open(input, head, &allowance, options)
    };
    // The results are gathered first, so that the error is that of the first bad file and not of the quickest.
    let scenes =
        inputs.into_par_iter().map(open).collect::<Vec<_>>().into_iter().collect::<Result<Vec<_>, _>>()?;
    Ok(if scenes.iter().all(|scene| scene.selection.fits_bytes) {
        Arc::new(Layer::<Rgba>::new(scenes, options)?)
    } else if scenes.iter().all(|scene| scene.selection.is_single()) {
        Arc::new(Layer::<Value>::new(scenes, options)?)
    } else {
        Arc::new(Layer::<Values>::new(scenes, options)?)
    })
}
