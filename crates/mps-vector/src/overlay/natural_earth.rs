//! Natural Earth's coastlines and borders, from the files that `assets/data/README.md` describes.

use std::sync::{Arc, OnceLock};

use mps_projection::{Point, Window, Zoom};
use mps_raster::{Canvas, Error, Paint, Style};

use super::line_work;
use crate::drawing::StrokeStyle;
use crate::lines::{Lines, globe};
use crate::mvt::{Geometry, wire};
use crate::{Features, Sheet, SimpleLook};

/// The zooms from which 1:50 million and 1:10 million take over from the scale before.
const FINER_FROM: [f64; 2] = [2.5, 5.5];

/// The zoom whose pixels are nearest to the 400 m between the columns of the files' grid.
const MAX_ZOOM: f64 = 9.0;

static COASTLINES: Scales = Scales::of(mps_assets::COASTLINES);
static BORDERS: Scales = Scales::of(mps_assets::BORDERS);

/// Natural Earth's coastlines, with detail that follows the zoom.
pub fn coastlines() -> Arc<dyn Paint> {
    Arc::new(NaturalEarth::COASTLINES)
}

/// Natural Earth's land borders between countries, with detail that follows the zoom.
pub fn borders() -> Arc<dyn Paint> {
    Arc::new(NaturalEarth::BORDERS)
}

pub(super) struct NaturalEarth {
    scales: &'static Scales,
    strokes: [StrokeStyle; 2],
}

impl NaturalEarth {
    pub(super) const COASTLINES: Self = Self {
        scales: &COASTLINES,
        strokes: [StrokeStyle::new([0, 12, 24, 150], 2.4), StrokeStyle::new([255, 244, 200, 255], 1.0)],
    };
    pub(super) const BORDERS: Self = Self {
        scales: &BORDERS,
        strokes: [StrokeStyle::new([32, 0, 24, 130], 2.4), StrokeStyle::new([255, 168, 216, 255], 1.0)],
    };

    fn lines(&self, window: &Window) -> &'static Lines {
        self.scales.lines(FINER_FROM.partition_point(|zoom| *zoom <= window.zoom()))
    }
}

impl Features for NaturalEarth {
    fn cut(&self, name: &str, sheet: &mut Sheet) -> Result<(), Error> {
        let (lines, Some(layer)) = (self.lines(&sheet.window), sheet.layer(name)) else { return Ok(()) };
        for line in lines.on(sheet.encoder.reprojector.ground) {
            let describe = || (Some(u64::from(line) + 1), Default::default());
            sheet.feature((layer, Geometry::Lines), describe, |encoder| {
                encoder.add_degrees(Geometry::Lines, lines.vertices(line));
            });
        }
        Ok(())
    }

    fn look(&self) -> Option<SimpleLook> {
        Some(SimpleLook::of_stroke(self.strokes[1]))
    }
}

impl Paint for NaturalEarth {
    fn paint(&self, window: &Window, _: &Style) -> Result<Option<Canvas>, Error> {
        line_work(window, &self.strokes, |ground, tracer| {
            let lines = self.lines(window);
            for line in lines.on(ground) {
                lines.trace(line, tracer, &mut |tracer, from, to| tracer.edge(from, to));
            }
        })
    }

    fn max_zoom(&self) -> Zoom {
        Zoom::nearest(MAX_ZOOM)
    }
}

/// One file, each of whose scales is unpacked when a window first needs it.
struct Scales {
    file: &'static [u8],
    unpacked: [OnceLock<Lines>; 3],
}

impl Scales {
    const fn of(file: &'static [u8]) -> Self {
        Self { file, unpacked: [const { OnceLock::new() }; 3] }
    }

    fn lines(&self, scale: usize) -> &Lines {
        self.unpacked[scale].get_or_init(|| {
            sections(self.file).nth(scale).and_then(unpack).expect("the embedded outlines are whole")
        })
    }
}

fn sections(mut file: &[u8]) -> impl Iterator<Item = &[u8]> {
    std::iter::from_fn(move || {
        let length = u32::from_le_bytes(take(&mut file)?);
        file.split_off(..length as usize)
    })
}

fn unpack(mut bytes: &[u8]) -> Option<Lines> {
    let mut point =
        || Some(Point::new(f64::from_le_bytes(take(&mut bytes)?), f64::from_le_bytes(take(&mut bytes)?)));
    let (cell, origin) = (point()?, point()?);
    let (mut vertices, mut ranges) = (Vec::new(), Vec::new());
    while !bytes.is_empty() {
        let (start, mut column, mut row) = (vertices.len(), 0, 0);
        for _ in 0..varint(&mut bytes)? {
            column += varint(&mut bytes)?;
            row += varint(&mut bytes)?;
            vertices.push(origin + Point::new(cell.x * f64::from(column), cell.y * f64::from(row)));
        }
        globe::unwrap(&mut vertices[start..]);
        ranges.push(start as u32..vertices.len() as u32);
    }
    vertices.shrink_to_fit();
    Some(Lines::new(vertices, &ranges, |_, extent| extent))
}

fn take<const N: usize>(bytes: &mut &[u8]) -> Option<[u8; N]> {
    bytes.split_off(..N)?.try_into().ok()
}

/// A number in zigzag LEB128.
fn varint(bytes: &mut &[u8]) -> Option<i32> {
    wire::unzigzag(wire::varint(bytes).ok()?).try_into().ok()
}
