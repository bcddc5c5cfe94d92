//! Pictures into PNG, JPEG and WebP.

use std::borrow::Cow;
use std::io::Write;
use std::str::FromStr;

use crate::{Canvas, Error, Rgba, Work, jpeg};

/// A PNG of more pixels than this is written row by row, so that its work can stop. One call is quicker for a tile.
const LARGE: usize = 1 << 20;

/// A format in which tiles are written.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Format {
    /// Lossless, with alpha.
    Png,
    /// Lossy, with no alpha.
    Jpeg,
    /// Lossy, with alpha.
    Webp,
    /// No picture, but a Mapbox Vector Tile of the same ground. It is asked for, kept and served as they are.
    Mvt,
    /// A [`GeoTiff`](crate::GeoTiff) of a layer's values, or else of the picture.
    Tiff,
}

impl Format {
    /// Every format of pictures.
    pub const ALL: &[Self] = &[Self::Png, Self::Jpeg, Self::Webp];

    /// JPEG for a picture that is opaque, and else PNG.
    pub fn best_for(canvas: &Canvas) -> Self {
        if canvas.is_opaque() { Self::Jpeg } else { Self::Png }
    }

    /// The format of a picture's file, from its first few bytes.
    pub fn of(bytes: &[u8]) -> Option<Self> {
        match bytes {
            [0x89, b'P', b'N', b'G', ..] => Some(Self::Png),
            [0xff, 0xd8, 0xff, ..] => Some(Self::Jpeg),
            [b'R', b'I', b'F', b'F', _, _, _, _, b'W', b'E', b'B', b'P', ..] => Some(Self::Webp),
            _ => None,
        }
    }

    /// The usual extension, without its dot.
    pub fn extension(self) -> &'static str {
        match self {
            Self::Png => "png",
            Self::Jpeg => "jpg",
            Self::Webp => "webp",
            Self::Mvt => "mvt",
            Self::Tiff => "tif",
        }
    }

    /// The media type.
    pub fn media_type(self) -> &'static str {
        match self {
            Self::Png => "image/png",
            Self::Jpeg => "image/jpeg",
            Self::Webp => "image/webp",
            Self::Mvt => "application/vnd.mapbox-vector-tile",
            Self::Tiff => "image/tiff",
        }
    }
}

/// Reads an extension, in any letter case.
impl FromStr for Format {
    type Err = Error;
    fn from_str(text: &str) -> Result<Self, Error> {
        if ["mvt", "pbf"].iter().any(|name| text.eq_ignore_ascii_case(name)) {
            return Ok(Self::Mvt);
        }
        if ["tif", "tiff", "geotiff"].iter().any(|name| text.eq_ignore_ascii_case(name)) {
            return Ok(Self::Tiff);
        }
        let is_named = |format: &Self| {
            text.eq_ignore_ascii_case(format.extension())
                || text.eq_ignore_ascii_case(&format.media_type()[6..])
        };
        let unknown = || {
            Error::Invalid(format!(
                "the format is {text:?}, but it must be png, jpg or webp, tif for the values, or mvt for a vector tile"
            ))
        };
        Self::ALL.iter().copied().find(is_named).ok_or_else(unknown)
    }
}

/// The settings of the lossy formats.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub struct Encoding {
    /// From 1 to 100. The default is 85.
    pub quality: u8,
    /// What a JPEG shows where the picture is transparent. The default is black.
    pub background: Rgba,
}

impl Default for Encoding {
    fn default() -> Self {
        Self { quality: 85, background: Rgba([0, 0, 0, 255]) }
    }
}

/// The bytes of a picture's file.
pub fn encode(mut canvas: Canvas, format: Format, encoding: Encoding) -> Result<Vec<u8>, Error> {
    let _stage = tracing::trace_span!("encode").entered();
    Work::check()?;
    let quality = encoding.quality.clamp(1, 100);
    let bytes = match format {
        Format::Png => png(&canvas).map_err(|error| error.to_string()),
        Format::Jpeg => {
            canvas.flatten(encoding.background);
            jpeg::encode(&canvas, quality)
        }
        Format::Webp => webp(&canvas, quality),
        Format::Tiff => return Err(Error::Invalid("a GeoTIFF needs a place; use `GeoTiff`".into())),
        Format::Mvt => {
            return Err(Error::Invalid(
                "the format mvt is for tiles alone; a picture is png, jpg or webp".into(),
            ));
        }
    };
    Work::unless_stopped(bytes.map_err(Error::Encode))
}

impl Canvas {
    /// Puts a colour behind the picture, which leaves it opaque.
    pub fn flatten(&mut self, Rgba([red, green, blue, _]): Rgba) {
        if !self.is_opaque() {
            let under = Rgba([red, green, blue, 255]);
            // Most runs are all on the map or all off it.
            for run in self.pixels_mut().chunks_mut(32) {
                let alphas = run.iter().map(|pixel| u32::from_le_bytes(pixel.0) >> 24);
                match alphas.fold((255, 0), |(all, any), alpha| (all & alpha, any | alpha)) {
                    (255, _) => {}
                    (_, 0) => run.fill(under),
                    _ => run.iter_mut().for_each(|pixel| *pixel = pixel.over(under)),
                }
            }
        }
    }
}

fn png(canvas: &Canvas) -> Result<Vec<u8>, png::EncodingError> {
    let mut file = Vec::new();
    let mut encoder = png::Encoder::new(&mut file, canvas.width(), canvas.height());
    // The next setting makes a tile a little smaller and takes twenty times as long.
    encoder.set_compression(png::Compression::Fast);
    let is_opaque = canvas.is_opaque();
    encoder.set_color(if is_opaque { png::ColorType::Rgb } else { png::ColorType::Rgba });
    let bytes = |pixels| match is_opaque {
        true => Cow::Owned(without_alpha(pixels)),
        false => Cow::Borrowed(bytemuck::cast_slice(pixels)),
    };
    let mut writer = encoder.write_header()?;
    if canvas.pixels().len() <= LARGE {
        writer.write_image_data(&bytes(canvas.pixels()))?;
    } else {
        let mut rows = writer.stream_writer_with_size(1 << 18)?;
        for y in 0..canvas.height() {
            Work::tick().map_err(std::io::Error::other)?;
            rows.write_all(&bytes(canvas.row(y)))?;
        }
        rows.finish()?;
    }
    writer.finish()?;
    Ok(file)
}

fn without_alpha(pixels: &[Rgba]) -> Vec<u8> {
    let mut colours = vec![[0; 3]; pixels.len()];
    // With AVX2 or NEON the loop becomes shuffles.
    fearless_simd::dispatch!(fearless_simd::Level::new(), _ => {
        for (colour, &Rgba([red, green, blue, _])) in colours.iter_mut().zip(pixels) {
            *colour = [red, green, blue];
        }
    });
    colours.into_flattened()
}

fn webp(canvas: &Canvas, quality: u8) -> Result<Vec<u8>, String> {
    let mut config = webp::WebPConfig::new().map_err(|()| "libwebp has the wrong version")?;
    config.quality = quality.into();
    // The default, 4, takes three times as long for a few percent of the size.
    config.method = 2;
    let encoder =
        webp::Encoder::from_rgba(bytemuck::cast_slice(canvas.pixels()), canvas.width(), canvas.height());
    encoder.encode_advanced(&config).map(|file| file.to_vec()).map_err(|error| format!("{error:?}"))
}
