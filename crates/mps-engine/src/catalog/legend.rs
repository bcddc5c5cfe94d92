//! A layer's legend as a picture, for clients that draw none themselves.

use mps_raster::{Encoding, Format, Style, encode};

use super::{Catalog, Layer};
use crate::Error;

impl Catalog {
    /// The picture of a layer's title and colours, with a request's style laid over its own. It blocks.
    pub fn legend_picture(&self, layer: &Layer, style: &Style, format: Format) -> Result<Vec<u8>, Error> {
        let canvas = mps_figure::legend_picture(layer.legend(style), layer.title(), &self.fonts.faces());
        Ok(encode(canvas, format, Encoding::default())?)
    }
}
