//! Writing a window as a GeoTIFF.

use libdeflater::{CompressionLvl, Compressor};
use mps_projection::{Affine, Frame, Window};

use crate::{Canvas, Data, Error, Style, Work};

/// The rows in a strip, which are resampled and compressed at one go.
const ROWS: u32 = 256;

/// A GeoTIFF in the making, of a window on a frame's plane.
pub struct GeoTiff<'a> {
    frame: &'a Frame,
    window: &'a Window,
    bytes: Vec<u8>,
    /// The start and the length of each strip.
    strips: [Vec<u32>; 2],
}

/// A tag's value.
enum Field<'a> {
    Text(&'a str),
    Shorts(&'a [u16]),
    Longs(&'a [u32]),
    Doubles(&'a [f64]),
}

impl<'a> GeoTiff<'a> {
    /// One with no pixels yet.
    pub fn new(frame: &'a Frame, window: &'a Window) -> Self {
        Self { frame, window, bytes: b"II*\0\0\0\0\0".into(), strips: Default::default() }
    }

    /// Whether bytes are all of a file that this has written.
    pub fn is_whole(bytes: &[u8]) -> bool {
        let directory = bytes
            .strip_prefix(b"II*\0")
            .and_then(|rest| bytes.get(u32::from_le_bytes(*rest.first_chunk()?) as usize..));
        directory
            .and_then(<[u8]>::split_first_chunk)
            .is_some_and(|(count, rest)| rest.len() == 12 * usize::from(u16::from_le_bytes(*count)) + 4)
    }

    /// The file of a layer's values as 32 bit floats, with NaN for no data. `None` if the layer shows colours.
    pub fn of_values(mut self, data: &dyn Data, style: &Style) -> Result<Option<Vec<u8>>, Error> {
        let mut count = 0;
        for strip in self.window.rect().parts(self.window.width(), ROWS) {
            let Some(planes) = data.resampled(&self.window.crop(strip), style)? else { return Ok(None) };
            count = planes.len();
            let pixels =
                (0..planes[0].len()).flat_map(|nth| planes.iter().map(move |plane| plane[nth].to_le_bytes()));
            self.add_strip(Vec::from_iter(pixels).as_flattened())?;
        }
        let (bits, formats) = (vec![32; count], vec![3; count]);
        let own = vec![
            (258, Field::Shorts(&bits)),
            (262, Field::Shorts(if count == 3 { &[2] } else { &[1] })),
            (339, Field::Shorts(&formats)),
            (42113, Field::Text("nan")),
        ];
        self.finish(count as u16, own).map(Some)
    }

    /// The file of a picture of the window, with alpha.
    pub fn of_picture(mut self, canvas: &Canvas) -> Result<Vec<u8>, Error> {
        canvas
            .pixels()
            .chunks((ROWS * canvas.width()) as usize)
            .try_for_each(|strip| self.add_strip(bytemuck::cast_slice(strip)))?;
        self.finish(
            4,
            vec![(258, Field::Shorts(&[8; 4])), (262, Field::Shorts(&[2])), (338, Field::Shorts(&[2]))],
        )
    }

    fn add_strip(&mut self, plain: &[u8]) -> Result<(), Error> {
        Work::check()?;
        let (mut compressor, start) =
            (Compressor::new(CompressionLvl::new(1).unwrap_or_default()), self.bytes.len());
        self.bytes.resize(start + compressor.zlib_compress_bound(plain.len()), 0);
        let length = compressor
            .zlib_compress(plain, &mut self.bytes[start..])
            .expect("the buffer has the size of the bound");
        self.bytes.truncate(start + length);
        self.strips[0].push(start as u32);
        self.strips[1].push(length as u32);
        Ok(())
    }

    /// GeoTIFF's keys, and the text that they point into. A CRS with no code goes as WKT, where GDAL and ESRI look for it.
    fn keys(&self) -> Result<(Vec<u16>, String), Error> {
        let (definition, mut text) = (self.frame.definition(), String::new());
        let is_geographic = self.frame.crs().is_ok_and(|crs| crs.is_geographic());
        let code =
            definition.epsg.or(is_geographic.then_some(4326).filter(|_| self.frame.crs_uri().is_some()));
        let keys = match (code.and_then(|code| u16::try_from(code).ok()), definition.wkt) {
            (Some(code), _) if is_geographic => [[1024, 0, 1, 2], [1025, 0, 1, 1], [2048, 0, 1, code]],
            (Some(code), _) => [[1024, 0, 1, 1], [1025, 0, 1, 1], [3072, 0, 1, code]],
            (None, Some(wkt)) => {
                text = format!("ESRI PE String = {}|", wkt.replace('|', " "));
                [[1024, 0, 1, 32767], [1025, 0, 1, 1], [3073, 34737, text.len() as u16, 0]]
            }
            (None, None) => {
                let id = self.frame.id();
                return Err(Error::Invalid(format!(
                    "{id} has no CRS that a GeoTIFF can name; use the single layout, in another frame"
                )));
            }
        };
        Ok(([[1, 1, 0, 3]].into_iter().chain(keys).flatten().collect(), text))
    }

    fn finish(self, samples: u16, own: Vec<(u16, Field)>) -> Result<Vec<u8>, Error> {
        let ((keys, text), Affine([a, b, c, d, e, f])) = (self.keys()?, self.window.to_pixels().inverse());
        let Self { mut bytes, strips: [starts, lengths], window, .. } = self;
        let (size, samples) = ([window.width(), window.height()], [samples]);
        let (scale, tie) = ([a, -d, 0.0], [0.0, 0.0, 0.0, e, f, 0.0]);
        let matrix = [[a, c, 0.0, e], [b, d, 0.0, f], [0.0; 4], [0.0, 0.0, 0.0, 1.0]];
        let mut fields = vec![
            (256, Field::Longs(&size[..1])),
            (257, Field::Longs(&size[1..])),
            (259, Field::Shorts(&[8])),
            (273, Field::Longs(&starts)),
            (277, Field::Shorts(&samples)),
            (278, Field::Longs(&[ROWS])),
            (279, Field::Longs(&lengths)),
            (34735, Field::Shorts(&keys)),
        ];
        match b.abs().max(c.abs()) < 1e-12 * a && d < 0.0 {
            true => fields.extend([(33550, Field::Doubles(&scale)), (33922, Field::Doubles(&tie))]),
            false => fields.push((34264, Field::Doubles(matrix.as_flattened()))),
        }
        fields.extend(own.into_iter().chain((!text.is_empty()).then_some((34737, Field::Text(&text)))));
        fields.sort_by_key(|(tag, _)| *tag);

        let mut directory = (fields.len() as u16).to_le_bytes().to_vec();
        for (tag, field) in fields {
            let (kind, size, mut value): (u16, usize, Vec<u8>) = match field {
                Field::Text(text) => (2, 1, text.bytes().chain([0]).collect()),
                Field::Shorts(all) => (3, 2, all.iter().flat_map(|it| it.to_le_bytes()).collect()),
                Field::Longs(all) => (4, 4, all.iter().flat_map(|it| it.to_le_bytes()).collect()),
                Field::Doubles(all) => (12, 8, all.iter().flat_map(|it| it.to_le_bytes()).collect()),
            };
            directory.extend(
                [tag, kind]
                    .into_iter()
                    .flat_map(u16::to_le_bytes)
                    .chain(((value.len() / size) as u32).to_le_bytes()),
            );
            bytes.resize(bytes.len().next_multiple_of(2), 0);
            if value.len() > 4 {
                let offset = (bytes.len() as u32).to_le_bytes().to_vec();
                bytes.extend(std::mem::replace(&mut value, offset));
            }
            value.resize(4, 0);
            directory.extend(value);
        }
        bytes.resize(bytes.len().next_multiple_of(2), 0);
        let offset = bytes.len() as u32;
        bytes[4..8].copy_from_slice(&offset.to_le_bytes());
        bytes.extend(directory.into_iter().chain([0; 4]));
        Ok(bytes)
    }
}
