//! A picture of icons, with its index.

use std::io::Cursor;
use std::sync::OnceLock;

use mps_input::Error;
use png::{ColorType, Transformations};
use serde_json::{Map, Value};

use super::{Atlas, DEFAULT};

/// The longest side of a picture, in pixels. Few graphics cards take a larger texture.
const LONGEST: u32 = 8192;

/// The two files, as they are served.
pub(crate) struct Sheet {
    pub(crate) index: Vec<u8>,
    pub(crate) picture: Vec<u8>,
    atlas: OnceLock<Atlas>,
}

impl Sheet {
    /// Its icons, which are decoded when a picture first needs them.
    pub(crate) fn atlas(&self) -> &Atlas {
        self.atlas.get_or_init(|| {
            // Both files were checked when they were read.
            let index = serde_json::from_slice(&self.index).unwrap_or_default();
            Atlas::new(Icons::decode(&self.picture, index).unwrap_or_default())
        })
    }
}

/// A sheet that is open.
#[derive(Default)]
pub(super) struct Icons {
    pub(super) index: Map<String, Value>,
    pub(super) width: usize,
    pub(super) pixels: Vec<[u8; 4]>,
}

impl Icons {
    /// Opens a PNG. An error is the rest of a sentence that starts with the file's name.
    pub(super) fn decode(picture: &[u8], index: Map<String, Value>) -> Result<Self, String> {
        let damaged = |error| format!("is not a whole PNG ({error}). Export it again.");
        let mut decoder = png::Decoder::new(Cursor::new(picture));
        decoder.set_transformations(Transformations::ALPHA | Transformations::STRIP_16);
        let mut reader = decoder.read_info().map_err(damaged)?;
        let (width, height) = reader.info().size();
        if width.max(height) > LONGEST {
            return Err(format!(
                "is {width}×{height}, and a sprite may have {LONGEST} pixels a side. Use fewer icons."
            ));
        }
        let mut bytes = vec![0; reader.output_buffer_size().unwrap_or_default()];
        let pixels = match reader.next_frame(&mut bytes).map_err(damaged)?.color_type {
            ColorType::GrayscaleAlpha => {
                bytes.as_chunks().0.iter().map(|&[grey, alpha]| [grey, grey, grey, alpha]).collect()
            }
            _ => bytes.as_chunks().0.to_vec(),
        };
        Ok(Self { index, width: width as usize, pixels })
    }

    pub(super) fn height(&self) -> usize {
        self.pixels.len() / self.width.max(1)
    }

    /// Puts sheets one below another. Icons get the names that MapLibre gives those of a sprite with that id.
    pub(super) fn join(sheets: Vec<(&str, Self)>) -> Self {
        let width = sheets.iter().map(|(_, sheet)| sheet.width).max().unwrap_or_default();
        let mut joined = Self { width, ..Self::default() };
        for (id, sheet) in sheets {
            let top = joined.height() as u64;
            for row in sheet.pixels.chunks(sheet.width) {
                joined.pixels.extend(row.iter().chain(std::iter::repeat(&[0; 4])).take(width));
            }
            for (name, mut icon) in sheet.index {
                icon["y"] = (icon["y"].as_u64().unwrap_or_default() + top).into();
                joined.index.insert(if id == DEFAULT { name } else { format!("{id}:{name}") }, icon);
            }
        }
        joined
    }

    pub(super) fn encode(self) -> Result<Sheet, Error> {
        let mut picture = Vec::new();
        let mut encoder = png::Encoder::new(&mut picture, self.width as u32, self.height() as u32);
        encoder.set_color(ColorType::Rgba);
        encoder
            .write_header()
            .and_then(|mut writer| writer.write_image_data(self.pixels.as_flattened()))
            .map_err(|error| Error::Encode(error.to_string()))?;
        Ok(self.with_picture(picture))
    }

    /// The sheet, given a PNG of these pixels.
    pub(super) fn with_picture(self, picture: Vec<u8>) -> Sheet {
        Sheet { index: Value::from(self.index).to_string().into_bytes(), picture, atlas: OnceLock::new() }
    }
}
