//! From files to something that can be painted. Each source format is registered here.

use std::sync::Arc;

use crate::{Error, Input, OpenOptions, Paint, picture};

/// Opens the files of one layer. Each is known by its content, whatever its extension.
pub fn open(inputs: Vec<Input>, options: &OpenOptions) -> Result<Arc<dyn Paint>, Error> {
    match &inputs[..] {
        [input] => Ok(Arc::new(picture::open(input, options)?)),
        _ => Err(Error::Invalid("a layer takes one picture".into())),
    }
}
